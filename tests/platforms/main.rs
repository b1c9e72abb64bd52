//! Tests on rigs that are too slow to set up for every change. `cargo xtask platforms` makes them and runs these.
#![cfg(target_os = "linux")]

mod mutter;
mod numpy;
mod psychopy;
mod wine_equipment;
mod wine_files;
mod wine_replay;
mod wine_windows;
