//! What response boxes say on a serial port: plain bytes, or Cedrus's XID.

use std::time::{Duration, Instant};

use onset_core::{Error, ErrorCode, Key, Result};

use crate::native::Serial;

/// `k`, flags, and four bytes of the box's own timer.
const XID_PACKET: usize = 6;

pub(crate) enum Protocol {
    Bytes,
    /// With the start of a packet whose end has not come.
    Xid(Vec<u8>),
}

impl Protocol {
    /// Gives `press` each key that the bytes complete, and whether it went down. It returns how many made no sense.
    pub fn read(&mut self, bytes: &[u8], mut press: impl FnMut(Key, bool)) -> usize {
        let Self::Xid(held) = self else {
            for &byte in bytes {
                press(Key::of_byte(byte), true);
                press(Key { text: String::new(), ..Key::of_byte(byte) }, false);
            }
            return 0;
        };
        held.extend(bytes);
        let mut skipped = 0;
        loop {
            // The flags are the port in bits 0 to 3, of which only two are used; down in bit 4; and the button.
            match held[..] {
                [] | [b'k'] => return skipped,
                [b'k', flags, ..] if flags & 0x0c == 0 => {
                    if held.len() < XID_PACKET {
                        return skipped;
                    }
                    let button = if flags >> 5 == 0 { 8 } else { flags >> 5 };
                    press(Key::of_xid(flags & 3, button), flags & 0x10 != 0);
                    held.drain(..XID_PACKET);
                }
                _ => {
                    held.remove(0);
                    skipped += 1;
                }
            }
        }
    }
}

/// Sends a command, a byte at a time since older boxes need that, and gives what comes back in a moment.
fn ask(serial: &mut Serial, command: &[u8]) -> std::io::Result<Vec<u8>> {
    for byte in command.chunks(1) {
        serial.write(byte)?;
        std::thread::sleep(Duration::from_millis(2));
    }
    let (start, mut answer) = (Instant::now(), Vec::new());
    while start.elapsed() < Duration::from_millis(300) && !answer.windows(5).any(|word| word.starts_with(b"_xid")) {
        answer.extend(serial.read(&mut [0; 64])?);
    }
    Ok(answer)
}

/// Checks that a Cedrus box is there, and in its own protocol.
pub(crate) fn greet(serial: &mut Serial, path: &str) -> Result<Protocol> {
    let unsupported =
        |problem: String| Error::new(ErrorCode::Unsupported, format!("the Cedrus box on {path} {problem}"));
    serial.discard_input();
    let answer = ask(serial, b"_c1").map_err(|cause| unsupported(format!("can't be reached: {cause}")))?;
    match answer.windows(5).find(|word| word.starts_with(b"_xid")) {
        Some(b"_xid0") => Ok(Protocol::Xid(Vec::new())),
        Some(_) => Err(unsupported("is set to another maker's protocol; set it to XID".into())),
        None => Err(unsupported("does not answer; check its baud rate, and give it as xid:PATH@BAUD".into())),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn packets_are_found_however_they_are_cut_and_after_noise() {
        // Button 3 down, with `k`s in its timer; noise; button 8 of port 2 up.
        let bytes = b"k\x70kkkk\xffk\x0ck\x02\x01\x02\x03\x04";
        for length in 1..bytes.len() {
            let (mut protocol, mut keys) = (Protocol::Xid(Vec::new()), Vec::new());
            let read = |piece| protocol.read(piece, |key, is_down| keys.push((key.code, is_down)));
            assert_eq!(bytes.chunks(length).map(read).sum::<usize>(), 3);
            assert_eq!(keys, [("Xid3".into(), true), ("Xid8Port2".into(), false)]);
        }
    }
}
