//! A procedure as text, to go on with in a later session. `docs/procedures.md` describes the form.
//!
//! The names of the fields here, and in the settings, are part of version 1. To change one, add a version.

use std::borrow::Cow;
use std::io::{BufReader, Read, Write};

use onset_core::internal::{ensure, error};
use onset_core::{Error, ErrorCode, Result};
use serde::{Deserialize, Serialize};

use crate::procedure::{Answer, Method, Procedure};
use crate::quest::{Quest, QuestSettings};
use crate::quest_plus::{QuestPlus, QuestPlusSettings, Weights};
use crate::staircase::{Progress, Staircase, StaircaseSettings};
use crate::work::{List, Work};

const SIGNATURE: &str = "onset-procedure";
const VERSION: &str = "1";
const BLOCK_BYTES: usize = 1 << 16;

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Saved<'a> {
    trials: Option<u32>,
    history: Cow<'a, [Answer]>,
    method: SavedMethod<'a>,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
enum SavedMethod<'a> {
    Staircase { settings: Cow<'a, StaircaseSettings>, progress: Progress, reversal_levels: Cow<'a, [f64]> },
    Quest { settings: Cow<'a, QuestSettings>, posterior: Cow<'a, [f64]> },
    QuestPlus { settings: Cow<'a, QuestPlusSettings>, posterior: Cow<'a, [f64]> },
}

/// Bytes on their way to or from serde, whose work can then be stopped. It keeps the failure that serde can't carry.
struct Stream<'a, 'w, T> {
    bytes: T,
    work: &'a mut Work<'w>,
    failure: Option<Error>,
}

impl<T> Stream<'_, '_, T> {
    fn passed(&mut self, count: usize, result: Result<()>) -> std::io::Result<usize> {
        self.failure = result.and_then(|()| self.work.advance(count)).err();
        if self.failure.is_some() { Err(std::io::ErrorKind::Other.into()) } else { Ok(count) }
    }
}

impl Write for Stream<'_, '_, List<u8>> {
    fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
        let result = self.bytes.extend(bytes);
        self.passed(bytes.len(), result)
    }

    fn flush(&mut self) -> std::io::Result<()> {
        Ok(())
    }
}

impl Read for Stream<'_, '_, &[u8]> {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        let count = self.bytes.read(buffer)?;
        self.passed(count, Ok(()))
    }
}

fn checksum(json: &[u8], work: &mut Work<'_>) -> Result<u32> {
    let mut hasher = crc32fast::Hasher::new();
    for block in json.chunks(BLOCK_BYTES) {
        hasher.update(block);
        work.advance(block.len())?;
    }
    Ok(hasher.finalize())
}

fn header(checksum: u32) -> String {
    format!("{SIGNATURE} {VERSION} {checksum:08x}\n")
}

fn damaged(cause: impl std::fmt::Display) -> Error {
    let cause = cause.to_string();
    error!(BadData, "the saved procedure is damaged ({cause:.200}); use the text just as `save` gave it")
}

/// The JSON after the first line, once that line has vouched for it.
fn checked_json<'a>(text: &'a str, work: &mut Work<'_>) -> Result<&'a [u8]> {
    // An editor may have added a byte order mark, or changed the ends of lines.
    let text = text.strip_prefix('\u{feff}').unwrap_or(text);
    let start = text.bytes().take(100).position(|byte| byte == b'\n').unwrap_or(0);
    let words: Vec<_> = text[..start].split_whitespace().collect();
    let [SIGNATURE, version, stated] = words[..] else {
        return Err(error!(BadData, "this is not a saved procedure; pass the text that `save` gave, and not a path"));
    };
    ensure!(
        version == VERSION,
        BadData,
        "the procedure was saved in version {version} of the format, but this Onset reads version {VERSION}; update \
         Onset"
    );
    let json = text[start..].trim_ascii().as_bytes();
    if u32::from_str_radix(stated, 16) != Ok(checksum(json, work)?) {
        return Err(damaged("it has been cut short or changed"));
    }
    Ok(json)
}

/// A bound on the memory that parsing takes. A list has a comma or a quote for each item, and may be half empty.
fn parsed_bytes(json: &[u8], work: &mut Work<'_>) -> Result<usize> {
    let mut bytes = json.len();
    for block in json.chunks(BLOCK_BYTES) {
        let count = |wanted: u8| block.iter().filter(|&&byte| byte == wanted).count();
        bytes = bytes.saturating_add(16 * count(b',') + 48 * count(b'"'));
        work.advance(block.len())?;
    }
    Ok(bytes)
}

impl Procedure {
    /// The procedure's settings and state, as text that this release and every later one can restore.
    pub fn save(&self, work: &mut Work<'_>) -> Result<String> {
        let method = match &self.method {
            Method::Staircase(staircase) => SavedMethod::Staircase {
                settings: Cow::Borrowed(&staircase.settings),
                progress: staircase.progress,
                reversal_levels: Cow::Borrowed(&staircase.reversal_levels),
            },
            Method::Quest(Quest { settings, posterior, .. }) => {
                SavedMethod::Quest { settings: Cow::Borrowed(settings), posterior: Cow::Borrowed(&posterior.weights) }
            }
            Method::QuestPlus(QuestPlus { settings, posterior, .. }) => SavedMethod::QuestPlus {
                settings: Cow::Borrowed(settings),
                posterior: Cow::Borrowed(&posterior.weights),
            },
        };
        let saved = Saved { trials: self.trials, history: Cow::Borrowed(&self.history), method };
        let unsaved = |cause: &dyn std::fmt::Display| error!(Other, "the procedure can't be saved: {cause}");

        // The first line has the same length whatever its checksum, so it is filled in afterwards.
        let mut stream = Stream { bytes: work.adopt(header(0).into_bytes())?, work, failure: None };
        let start = stream.bytes.len();
        serde_json::to_writer(&mut stream, &saved).map_err(|cause| stream.failure.take().unwrap_or(unsaved(&cause)))?;
        let mut text = stream.bytes;
        let header = header(checksum(&text[start..], work)?);
        text[..start].copy_from_slice(header.as_bytes());
        text.extend(b"\n")?;
        String::from_utf8(text.into_vec()).map_err(|cause| unsaved(&cause))
    }

    /// With a `kind`, it fails unless the saved procedure is of that kind.
    pub fn restore(text: &str, kind: Option<&str>, work: &mut Work<'_>) -> Result<Self> {
        let json = checked_json(text, work)?;
        let bytes = parsed_bytes(json, work)?;
        let parsing = work.charge(bytes)?;
        let mut stream = Stream { bytes: json, work, failure: None };
        let saved = serde_json::from_reader(BufReader::new(&mut stream));
        let saved = saved.map_err(|cause| stream.failure.take().unwrap_or_else(|| damaged(cause)))?;
        drop(parsing);

        let procedure = Self::from_saved(saved, work)
            .map_err(|cause| if cause.code == ErrorCode::InvalidArgument { damaged(cause) } else { cause })?;
        let (found, wanted) = (procedure.kind(), kind.unwrap_or(procedure.kind()));
        ensure!(
            found == wanted,
            BadData,
            "the saved procedure is a {found}, and not a {wanted:.40}; restore it as one"
        );
        Ok(procedure)
    }

    fn from_saved(saved: Saved<'_>, work: &mut Work<'_>) -> Result<Self> {
        let history = work.adopt(saved.history.into_owned())?;
        let method = match saved.method {
            SavedMethod::Staircase { settings, progress, reversal_levels } => {
                let mut staircase = Staircase::new(settings.into_owned(), work)?;
                staircase.set_progress(progress)?;
                staircase.set_reversal_levels(reversal_levels.into_owned(), work)?;
                Method::Staircase(staircase)
            }
            SavedMethod::Quest { settings, posterior } => {
                Method::Quest(Quest::new(settings.into_owned(), Some(posterior.into_owned()), work)?)
            }
            SavedMethod::QuestPlus { settings, posterior } => {
                Method::QuestPlus(QuestPlus::new(settings.into_owned(), Weights::Saved(posterior.into_owned()), work)?)
            }
        };
        let mut procedure = Self::new(method, saved.trials, work)?;
        history.iter().try_for_each(|&answer| procedure.check_answer(answer).and_then(|()| work.advance(1)))?;
        procedure.history = history;
        Ok(procedure)
    }
}
