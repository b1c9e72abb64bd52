//! The warnings of a window that has opened, but not in the way that its user would take for granted.

use crate::{GpuKind, Granted, Size, Warning};

pub(super) const NO_EXCLUSIVE: &str = "no-exclusive";

/// What happened as a window opened on a real display, beside what it was granted.
#[derive(Default)]
pub(crate) struct Compromises {
    /// A line for each GPU that was tried before the window's, with the reason.
    pub passed_over: Vec<String>,
    /// The size of the screen in the window's pixels and in the monitor's, if they differ.
    pub rescaling: Option<(Size, Size)>,
    /// Exclusive mode was asked of a driver that has it, and was not given.
    pub lacks_exclusive: bool,
}

impl Compromises {
    pub fn warnings(self, granted: &Granted) -> Vec<Warning> {
        let gpu = &granted.gpu;
        let mut warnings = Vec::new();
        for line in self.passed_over {
            let message = format!(
                "{line}\n  So the window is on {gpu}. If that is the GPU that you want, choose it with --gpu {}",
                gpu.index
            );
            warnings.push(Warning::new("gpu-passed-over", message));
        }
        if gpu.kind == GpuKind::Software {
            let message = format!(
                "the CPU is drawing, as {}, so frames are slow to make and likely to be late; install the Vulkan driver \
                 of your GPU, or restart the computer if it has just been updated, and check with `onset devices`",
                gpu.name
            );
            warnings.push(Warning::new("software-gpu", message));
        }
        if let Some((drawn, sent)) = self.rescaling {
            let fix = match &*granted.system {
                "windows" => "use the monitor's own resolution, and leave out --size",
                "x11" => "set the screen's scale to 100% in the desktop's settings, or use `xrandr --scale 1x1`",
                _ => "set the screen's scale to 100% in the desktop's settings",
            };
            let message = format!(
                "the desktop rescales this screen from {drawn} to {sent} pixels, which blurs stimuli and changes their \
                 code values; {fix}"
            );
            warnings.push(Warning::new("rescaled", message));
        }
        if self.lacks_exclusive {
            let message = "the driver did not grant exclusive mode, so frames go through the desktop's compositor, \
                           which can delay them; keep the window in front as it opens, and close overlays and screen \
                           recorders, or accept this with --no-exclusive";
            warnings.push(Warning::new(NO_EXCLUSIVE, message));
        }
        warnings
    }
}
