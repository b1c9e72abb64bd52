//! What the layer is to play, from JSON in `ONSET_TEST_DISPLAY`, and its log.

use std::io::Write;
use std::sync::LazyLock;

use parking_lot::Mutex;
use serde::Deserialize;

#[derive(Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Script {
    /// A file that gets a line of JSON for each thing that happens.
    log: Option<String>,
    pub hz: f64,
    /// Whole refreshes that every frame spends in a queue.
    pub depth: u32,
    pub variable: bool,
    /// `present-timing`, `display-timing`, `present-wait` or `x11-present`.
    pub timing: Vec<String>,
    /// Those of them that are offered but never answer.
    pub mute: Vec<String>,
    /// Present timing counts on a clock of the swapchain's own.
    pub local_clock: bool,
    /// Frames whose first pixel's red is one of these come two refreshes late.
    pub late: Vec<u8>,
    /// One for each copy of the driver. The default is one discrete GPU.
    pub devices: Vec<Device>,
    pub separate_queue: bool,
    pub hdr: bool,
    pub faults: Vec<Fault>,
    /// Logs every fallible call.
    pub trace: bool,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Device {
    pub name: String,
    /// A `VkPhysicalDeviceType`.
    pub kind: i32,
    /// Offers 10 bits.
    pub deep: bool,
    pub cannot_present: bool,
}

/// Makes one call fail.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Fault {
    pub call: String,
    /// Which one, from 1, counting from when `after_presents` frames have been presented.
    pub nth: u32,
    #[serde(default)]
    pub after_presents: u64,
    /// A `VkResult`.
    pub result: i32,
}

impl Default for Script {
    fn default() -> Self {
        let (log, depth, variable, timing, mute, local_clock, late, separate_queue, hdr, faults, trace) =
            Default::default();
        let devices = vec![Device { name: "Test GPU".into(), kind: 2, deep: true, cannot_present: false }];
        Self {
            log,
            hz: 60.0,
            depth,
            variable,
            timing,
            mute,
            local_clock,
            late,
            devices,
            separate_queue,
            hdr,
            faults,
            trace,
        }
    }
}

pub static SCRIPT: LazyLock<Script> = LazyLock::new(|| {
    serde_json::from_str(&std::env::var("ONSET_TEST_DISPLAY").unwrap_or("{}".into()))
        .expect("the layer's script is valid")
});

impl Script {
    pub fn offers(&self, timing: &str) -> bool {
        self.timing.iter().any(|name| name == timing)
    }

    pub fn answers(&self, timing: &str) -> bool {
        self.offers(timing) && !self.mute.iter().any(|name| name == timing)
    }

    pub fn interval(&self) -> f64 {
        1e9 / self.hz
    }
}

pub fn log(line: serde_json::Value) {
    static FILE: LazyLock<Option<Mutex<std::fs::File>>> = LazyLock::new(|| {
        SCRIPT
            .log
            .as_ref()
            .map(|path| std::fs::File::options().append(true).create(true).open(path).expect("the log opens").into())
    });
    if let Some(file) = &*FILE {
        file.lock().write_all(format!("{line}\n").as_bytes()).expect("the log can be written");
    }
}

/// A rule of the specification. A breach is reported as validation's are, which fails any test.
pub fn require(holds: bool, rule: &str) {
    if !holds {
        eprintln!("Vulkan validation: test display layer: {rule}");
    }
}

/// `CLOCK_MONOTONIC`.
pub fn now() -> u64 {
    let mut time = libc::timespec { tv_sec: 0, tv_nsec: 0 };
    // SAFETY: the pointer is to a live timespec.
    unsafe { libc::clock_gettime(libc::CLOCK_MONOTONIC, &mut time) };
    time.tv_sec as u64 * 1_000_000_000 + time.tv_nsec as u64
}

/// Waits for a time, for at most `timeout` nanoseconds. False if it has not come.
pub fn wait_for(time: u64, timeout: u64) -> bool {
    let left = time.saturating_sub(now());
    std::thread::sleep(std::time::Duration::from_nanos(left.min(timeout)));
    left <= timeout
}
