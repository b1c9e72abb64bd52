//! A window's latest texts, so that words which are written in every frame are shaped only once.

use std::collections::VecDeque;
use std::sync::Arc;

use crate::Rect;
use crate::texture::Texture;

const MOST_TEXTS: usize = 128;

/// All that a text's pixels depend on.
#[derive(PartialEq)]
pub(super) struct Wording {
    pub text: String,
    pub font: u64,
    pub size: f32,
    pub wrap_width: Option<f32>,
    pub alignment: u8,
}

/// A text's pixels.
#[derive(Clone)]
pub(super) struct Raster {
    pub texture: Arc<Texture>,
    /// Where the texture lies, from the box's top left corner. Ink can overhang the box.
    pub ink: Rect,
    pub extent: (f32, f32),
}

/// The most recently used come first.
#[derive(Default)]
pub(crate) struct RecentText(VecDeque<(Wording, Raster)>);

impl RecentText {
    pub(super) fn take(&mut self, wording: &Wording) -> Option<Raster> {
        let index = self.0.iter().position(|(kept, _)| kept == wording)?;
        self.0.remove(index).map(|(_, raster)| raster)
    }

    /// Keeps it, and as many of the others as fit in `most_pixels`.
    pub(super) fn keep(&mut self, wording: Wording, raster: Raster, most_pixels: u64) {
        self.0.push_front((wording, raster));
        let mut pixels = 0;
        let fitting = self.0.iter().take(MOST_TEXTS).take_while(|(_, raster)| {
            pixels += raster.ink.size().area();
            pixels <= most_pixels
        });
        self.0.truncate(fitting.count());
    }
}
