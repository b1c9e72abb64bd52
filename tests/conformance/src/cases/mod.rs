//! The cases, in a file for each prefix of their ids.

/// Lists cases: an id, what the case needs of its runner, and its body.
macro_rules! cases {
    ($($id:literal $(needs $needs:literal)? $body:block)+) => {
        pub const CASES: &[super::Case] = &[$(super::Case { id: $id, needs: concat!($($needs)?), run: || $body }),+];
    };
}

mod color;
mod devices;
mod draw;
mod images;
mod input;
mod interop;
mod lifecycle;
mod limits;
mod log;
mod stimuli;
mod textures;
mod timing;
mod window;

pub struct Case {
    pub id: &'static str,
    pub needs: &'static str,
    pub run: fn() -> crate::check::Check,
}

/// The cases that are in `renderer.rs`, with their needs.
pub const RENDERER: [&str; 4] = [
    "lifecycle.order renderer",
    "lifecycle.ready-later renderer",
    "lifecycle.ready-twice renderer",
    "lifecycle.request-update renderer input",
];

pub fn all() -> impl Iterator<Item = &'static Case> {
    let files =
        [devices::CASES, window::CASES, textures::CASES, timing::CASES, color::CASES, images::CASES, draw::CASES];
    files
        .into_iter()
        .chain([stimuli::CASES, interop::CASES, input::CASES, log::CASES, limits::CASES, lifecycle::CASES])
        .flatten()
}
