//! What a bug report needs to know of the machine. Nothing here names it or its user.

use std::collections::BTreeMap;

use onset_present::{GpuInfo, Screen, Session};
use serde::Serialize;

/// The variables that say which desktop this is, or that change how a driver presents.
const VARIABLES: [&str; 7] = [
    "XDG_CURRENT_DESKTOP",
    "XDG_SESSION_TYPE",
    "MESA_VK_WSI_PRESENT_MODE",
    "MESA_SHADER_CACHE_DISABLE",
    "DRI_PRIME",
    "__NV_PRIME_RENDER_OFFLOAD",
    "__GL_VRR_ALLOWED",
];

#[derive(Serialize)]
pub struct Machine {
    distribution: Option<String>,
    kernel: Option<String>,
    cores: Option<usize>,
    environment: BTreeMap<&'static str, String>,
    gpus: Vec<GpuInfo>,
    screens: Vec<Screen>,
}

impl Machine {
    /// There is no session if Vulkan could not start.
    pub fn describe(session: Option<&Session>) -> Self {
        let read = |path| std::fs::read_to_string(path).ok();
        let release = read("/etc/os-release").unwrap_or_default();
        let distribution = release.lines().find_map(|line| line.strip_prefix("PRETTY_NAME="));
        Self {
            distribution: distribution.map(|name| name.trim_matches('"').into()),
            kernel: read("/proc/sys/kernel/osrelease").map(|version| version.trim().into()),
            cores: std::thread::available_parallelism().ok().map(usize::from),
            environment: VARIABLES.into_iter().filter_map(|name| Some((name, std::env::var(name).ok()?))).collect(),
            gpus: session.map(Session::gpus).unwrap_or_default(),
            screens: session.and_then(|session| session.screens().ok()).unwrap_or_default(),
        }
    }
}
