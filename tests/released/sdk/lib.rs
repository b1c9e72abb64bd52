//! Uses every public item of the Rust SDK, as each release had it. Nothing here runs: it only has to compile.
//!
//! `cargo xtask freeze` writes the modules.
#![allow(warnings, clippy::all)]

#[rustfmt::skip]
#[path = "../0.1.0/api/guest.rs"]
mod first_release;

#[rustfmt::skip]
#[path = "../0.2.0/api/guest.rs"]
mod second_release;

#[rustfmt::skip]
#[path = "../0.3.0/api/guest.rs"]
mod third_release;
