//! The latency timer of an FTDI chip, which is in most USB serial adapters and response boxes.

use std::time::Duration;

/// An FTDI chip holds what it receives for this long. It comes with how to shorten that.
#[cfg(not(windows))]
pub(crate) fn latency_timer(path: &str) -> Option<(Duration, &'static str)> {
    let name = std::fs::canonicalize(path).ok()?.file_name()?.to_str()?.to_owned();
    let text = std::fs::read_to_string(format!("/sys/bus/usb-serial/devices/{name}/latency_timer")).ok()?;
    let advice = "its driver refused low-latency mode, so as root, write 1 to its latency_timer under \
                  /sys/bus/usb-serial/devices";
    Some((Duration::from_millis(text.trim().parse().ok()?), advice))
}

#[cfg(windows)]
pub(crate) fn latency_timer(path: &str) -> Option<(Duration, &'static str)> {
    let port = path.trim_start_matches(r"\\.\");
    let chips = winreg::HKLM.open_subkey(r"SYSTEM\CurrentControlSet\Enum\FTDIBUS").ok()?;
    let mut settings =
        chips.enum_keys().flatten().flat_map(|chip| chips.open_subkey(chip + r"\0000\Device Parameters"));
    let is_ours = |settings: &winreg::RegKey| {
        settings.get_value("PortName").is_ok_and(|name: String| name.eq_ignore_ascii_case(port))
    };
    let milliseconds: u32 = settings.find(is_ours)?.get_value("LatencyTimer").ok()?;
    let advice = "set its Latency Timer to 1 in the Device Manager, under Port Settings and Advanced";
    Some((Duration::from_millis(milliseconds.into()), advice))
}

/// Sets the port's flag `ASYNC_LOW_LATENCY`, which any user may do, and which makes the timer 1 ms until it is unplugged.
#[cfg(target_os = "linux")]
pub(super) fn ask_for_low_latency(port: &impl std::os::fd::AsRawFd) {
    const ASYNC_LOW_LATENCY: libc::c_int = 1 << 13;
    /// `serial_struct` of `linux/serial.h`, with room to spare.
    #[repr(C)]
    #[derive(Default)]
    struct SerialStruct {
        _before: [libc::c_int; 4],
        flags: libc::c_int,
        _after: [u64; 16],
    }

    let mut settings = SerialStruct::default();
    // SAFETY: the port is open, and the value is larger than the structure that the calls write and read.
    unsafe {
        if libc::ioctl(port.as_raw_fd(), libc::TIOCGSERIAL, &raw mut settings) == 0 {
            settings.flags |= ASYNC_LOW_LATENCY;
            libc::ioctl(port.as_raw_fd(), libc::TIOCSSERIAL, &raw const settings);
        }
    }
}
