//! Watching a window's frames for light that its display can't give.

use super::{Open, Window};
use crate::compose::{Clipping, Frame};

impl Window {
    /// How the frames that were presented since this was last called passed the display's range, if they did.
    #[doc(hidden)]
    pub fn take_clipping(&mut self) -> Option<Clipping> {
        self.clipping.take()
    }

    /// `canvas` is the index of the one that the frame was drawn into.
    pub(super) fn watch_for_clipping(&mut self, frame: &mut Frame, canvas: usize) {
        let Some(Open { gpu, canvases, clipping_workspace, .. }) = &mut self.open else { return };
        let canvas = canvases[canvas].as_ref();
        let background = canvas.and_then(|canvas| frame.clipped_background(canvas.cleared_to));
        let found = if gpu.switches.finds_clipping {
            let drawn = canvas.map(|canvas| &canvas.light);
            // The budget may empty the cache while the search allocates, so the cache is not locked meanwhile.
            let mut workspace = std::mem::take(&mut *clipping_workspace.lock());
            let found = frame.find_clipping(gpu, drawn, &mut workspace);
            *clipping_workspace.lock() = workspace;
            // A frame that fits in memory on a real display must not fail in a replay for want of more.
            found.unwrap_or(background)
        } else {
            background
        };
        self.clipping = self.clipping.or(found);
    }
}
