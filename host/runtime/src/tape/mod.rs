//! The recording of a guest's calls, the gate that they all pass, and replay. `docs/recording-format.md` has the format.

mod assets;
pub(crate) mod format1;
mod gate;
mod records;
mod replay;
pub(crate) mod wire;

pub(crate) use assets::{AssetHasher, Stamp, read_at};
pub(crate) use gate::{Gate, Tape};
pub(crate) use records::header;
pub(crate) use replay::Player;
pub use replay::Replay;
