//! The kinds of damage that the readers of images, sounds and films look for, in the same words for all.

/// What a file's own structure shows to be wrong with it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Damage {
    /// It ends before its structure does.
    CutShort,
    /// Some of it has been lost or overwritten.
    Corrupt,
    /// Another file follows its end.
    Joined,
}

/// The words read on from a file's name, or from "it".
impl std::fmt::Display for Damage {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(match self {
            Self::CutShort => "is cut short; copy it again",
            Self::Corrupt => "is damaged: part of it is missing or has been overwritten; copy it again",
            Self::Joined => "is several files end to end; join them with a program that knows their format",
        })
    }
}

/// Whether `bytes` has a run of zeros of at least `least`, up to 256. A run of under twice that may be missed.
pub fn has_run_of_zeros(bytes: &[u8], least: usize) -> bool {
    static ZEROS: [u8; 256] = [0; 256];
    bytes.chunks_exact(least).any(|block| *block == ZEROS[..least])
}
