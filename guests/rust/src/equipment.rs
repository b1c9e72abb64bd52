//! Short ways to play sounds and films.

use crate::films::Film;
use crate::sound::{self, Clip, Playing, SoundId, Start};
use crate::*;

impl Default for Playing {
    /// Once, as it is.
    fn default() -> Self {
        Self { gains: vec![1.0], times: 1, ramp: 0 }
    }
}

impl Clip {
    /// Plays it once, as it is. [`sound::play`] also takes gains, repeats and a ramp.
    pub fn play(&self, start: Start<'_>) -> Result<SoundId, Error> {
        sound::play(self, &start, &Playing::default())
    }
}

impl Film {
    /// Plays it from where it is to its end, as this layer of each frame. Its chain is what [`Film::attach`] gave.
    pub fn show(&self, window: &Window, layer: Layer<'_>) -> Result<(), Error> {
        self.play(None)?;
        let layers = [layer];
        while let Some(showing) = self.advance()? {
            window.present(&layers, showing.when)?;
        }
        Ok(())
    }
}
