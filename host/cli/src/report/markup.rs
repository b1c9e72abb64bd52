//! Text as HTML and XML.

/// Everything from a run folder goes through this, since a guest or a stranger may have written it.
pub fn escape(text: &str) -> String {
    let text = onset_runtime::printable(text);
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;").replace('\'', "&#39;")
}
