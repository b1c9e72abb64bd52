//! Drawing a figure.

use std::sync::Arc;

use glam::DMat3;
use onset_core::internal::ensure;

use crate::canvas::instance::check_seconds;
use crate::canvas::{DrawCall, FigurePlan};
use crate::{Blend, Chain, Figure, Result, Target};

impl Target<'_> {
    /// Draws a figure, with each grating drifted for `seconds`.
    pub fn paint_figure(self, figure: &Figure<'_>, seconds: f64) -> Result<()> {
        check_seconds(seconds)?;
        let blends = matches!(figure.blend, Blend::Over | Blend::Premultiplied | Blend::Add);
        ensure!(blends, InvalidArgument, "a figure's blend must be over, premultiplied or add");
        if figure.is_signed() {
            self.require_signed()?;
        }
        let matrix = match figure.picture.map(Chain::description) {
            Some(picture) => self.matrix_from(picture.encoding, picture.primaries)?,
            None => DMat3::IDENTITY,
        };
        let plan = Arc::new(FigurePlan::new(&*self.gpu()?, figure, matrix, seconds)?);
        self.submit(DrawCall::Figure(&plan), figure.chains().all(Chain::is_constant))?;
        figure.chains().for_each(Chain::note_use);
        Ok(())
    }
}
