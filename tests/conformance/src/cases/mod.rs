//! The cases, in a file for each prefix of their ids.

mod color;
mod cones;
mod design;
mod devices;
mod draw;
mod figures;
mod films;
mod images;
mod input;
mod interop;
mod lifecycle;
mod limits;
mod log;
mod microphone;
mod responses;
mod sound;
mod stereo;
mod stimuli;
mod streams;
mod study;
mod tables;
mod text;
mod textures;
mod timing;
mod triggers;
mod window;

pub struct Case {
    pub id: &'static str,
    /// What it needs of its runner, as `docs/conformance.md` lists.
    pub needs: &'static str,
    pub run: fn() -> crate::check::Check,
}

const fn case(id: &'static str, run: fn() -> crate::check::Check) -> Case {
    Case { id, needs: "", run }
}

impl Case {
    const fn needing(self, needs: &'static str) -> Self {
        Self { needs, ..self }
    }
}

/// The cases that are in `renderer.rs`, with their needs.
pub const RENDERER: [&str; 11] = [
    "lifecycle.order renderer",
    "lifecycle.ready-later renderer",
    "lifecycle.ready-twice renderer",
    "lifecycle.request-update renderer input",
    "plugin.initial-values renderer",
    "plugin.given-values renderer parameters",
    "plugin.refusals renderer",
    "plugin.image renderer parameters",
    "plugin.image-in-shader renderer parameters",
    "plugin.unset-image renderer",
    "plugin.application renderer parameters application",
];

pub fn all() -> impl Iterator<Item = &'static Case> {
    let files =
        [devices::CASES, window::CASES, textures::CASES, timing::CASES, color::CASES, images::CASES, draw::CASES];
    files
        .into_iter()
        .chain([stimuli::CASES, interop::CASES, input::CASES, log::CASES, limits::CASES, lifecycle::CASES])
        .chain([tables::CASES, figures::CASES, text::CASES, cones::CASES, stereo::CASES, responses::CASES])
        .chain([sound::CASES, microphone::CASES, triggers::CASES, streams::CASES, films::CASES, design::CASES])
        .chain([study::CASES])
        .flatten()
}
