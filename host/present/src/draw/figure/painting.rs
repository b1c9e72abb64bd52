//! Drawing a figure.

use std::sync::Arc;

use super::{Figure, Plan};
use crate::draw::instance::check_seconds;
use crate::draw::stroke::Stroke;
use crate::error::{Result, ensure};
use crate::{Blend, Chain, Target};

impl Target<'_> {
    /// Draws a figure, with each grating drifted for `seconds`.
    pub fn paint_figure(self, figure: &Figure<'_>, seconds: f64) -> Result<()> {
        check_seconds(seconds)?;
        let blends = matches!(figure.blend, Blend::Over | Blend::Premultiplied | Blend::Add);
        ensure!(blends, InvalidArgument, "a figure's blend is over, premultiplied or add");
        if figure.is_signed() {
            self.require_signed()?;
        }
        let plan = Arc::new(Plan::new(&self, figure, seconds)?);
        self.stroke(Stroke::Figure(&plan), figure.chains().all(Chain::is_constant))?;
        figure.chains().for_each(Chain::note_use);
        Ok(())
    }
}
