//! Whether a device's sound takes a route whose delay its system does not know, however steady its times look.

use cpal::traits::DeviceTrait;

use super::choice::Chosen;

/// Whether ALSA has loaded this plug-in, and the device can be using it. ALSA's `default` can lead anywhere, so it is
/// judged by what opening it has loaded.
pub(super) fn may_use_plugin(chosen: &Chosen, plugin: &str) -> bool {
    let is_card = ["hw:", "plughw:"].iter().any(|start| chosen.name.starts_with(start));
    let loaded = std::fs::read_to_string("/proc/self/maps").unwrap_or_default();
    !is_card && loaded.contains(&format!("libasound_module_pcm_{plugin}"))
}

/// Why a device is unfit for timing, as far as can be told before its stream runs.
pub(super) fn known_flaw(chosen: &Chosen) -> Option<String> {
    if cfg!(windows) {
        use cpal::InterfaceType::{Bluetooth, Network, Virtual};
        let about = chosen.device.description().ok()?;
        // cpal knows only one of Bluetooth's drivers, and a headset's telephone profile has another.
        let names = format!("{} {}", about.name(), about.driver().unwrap_or_default()).to_lowercase();
        let is_relayed = matches!(about.interface_type(), Bluetooth | Network | Virtual)
            || ["bluetooth", "hands-free"].iter().any(|word| names.contains(word));
        return is_relayed
            .then(|| "it is wireless, remote or virtual, and Windows does not know all of its delay".into());
    }
    let flaws = [
        ("pulse", "it goes through PulseAudio, whose timestamps are only estimates"),
        ("bluealsa", "it goes over Bluetooth, whose delay is not known"),
    ];
    flaws.into_iter().find(|(plugin, _)| may_use_plugin(chosen, plugin)).map(|(_, flaw)| flaw.into())
}
