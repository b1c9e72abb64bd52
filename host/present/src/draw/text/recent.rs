//! A window's latest texts, so that words which are written in every frame are shaped only once.

use std::collections::VecDeque;
use std::sync::Arc;

use super::Raster;
use crate::Rgba;

const MOST_TEXTS: usize = 128;

#[derive(PartialEq)]
pub(super) struct Words {
    pub text: String,
    pub font: u64,
    pub size: f32,
    pub bold: bool,
    pub italic: bool,
    pub color: Option<Rgba>,
}

/// All that a text's pixels depend on.
#[derive(PartialEq)]
pub(super) struct Wording {
    pub spans: Vec<Words>,
    /// None for plain text, whose faces the shaper picks.
    pub stand_ins: Option<Vec<u64>>,
    pub size: f32,
    pub wrap_width: Option<f32>,
    pub alignment: u8,
}

/// The most recently used come first.
#[derive(Default)]
pub(crate) struct RecentText(VecDeque<(Wording, Arc<Raster>)>);

impl RecentText {
    pub(super) fn take(&mut self, wording: &Wording) -> Option<Arc<Raster>> {
        let index = self.0.iter().position(|(kept, _)| kept == wording)?;
        self.0.remove(index).map(|(_, raster)| raster)
    }

    /// Keeps it, and as many of the others as fit in `most_pixels`.
    pub(super) fn keep(&mut self, wording: Wording, raster: Arc<Raster>, most_pixels: u64) {
        self.0.push_front((wording, raster));
        let mut pixels = 0;
        let fitting = self.0.iter().take(MOST_TEXTS).take_while(|(_, raster)| {
            pixels += raster.inks.iter().map(|ink| ink.area.size().area()).sum::<u64>();
            pixels <= most_pixels
        });
        self.0.truncate(fitting.count());
    }
}
