//! What the keys of a US keyboard type, for a script that does not say.

use onset_core::internal::{DIGITS, PUNCTUATION};

/// The other keys that type, with what each types alone and with Shift. Num Lock is taken to be on.
const SPACE_AND_NUMBER_PAD: [(&str, &str); 6] = [
    ("Space", "  "),
    ("NumpadAdd", "++"),
    ("NumpadSubtract", "--"),
    ("NumpadMultiply", "**"),
    ("NumpadDivide", "//"),
    ("NumpadDecimal", ".."),
];

#[derive(Default)]
pub(super) struct UsKeyboard {
    left_shift: bool,
    right_shift: bool,
    caps_lock: bool,
}

impl UsKeyboard {
    /// Presses a key, and gives what it types.
    pub fn press(&mut self, code: &str) -> Option<char> {
        self.left_shift |= code == "ShiftLeft";
        self.right_shift |= code == "ShiftRight";
        self.caps_lock ^= code == "CapsLock";
        let shift = self.left_shift || self.right_shift;
        let after = |prefix| code.strip_prefix(prefix).and_then(|rest: &str| rest.parse::<char>().ok());
        if let Some(letter) = after("Key") {
            Some(if shift == self.caps_lock { letter.to_ascii_lowercase() } else { letter })
        } else if let Some(digit) = after("Digit").filter(|_| shift) {
            DIGITS[digit.to_digit(10)? as usize].chars().last()
        } else if let Some(digit) = after("Digit").or(after("Numpad")) {
            Some(digit)
        } else {
            PUNCTUATION
                .iter()
                .chain(&SPACE_AND_NUMBER_PAD)
                .find(|(known, _)| *known == code)?
                .1
                .chars()
                .nth(shift.into())
        }
    }

    pub fn release(&mut self, code: &str) {
        self.left_shift &= code != "ShiftLeft";
        self.right_shift &= code != "ShiftRight";
    }
}
