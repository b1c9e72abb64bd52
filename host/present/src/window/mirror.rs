//! Copies of what a window shows: a texture for its owner, and a second window for the experimenter.

use std::sync::atomic::Ordering::SeqCst;
use std::sync::{Arc, Weak};

use onset_core::internal::ensure;

use super::{Window, closed};
use crate::texture::{Hold, Role, Texture};
use crate::{Chain, Description, Encoding, Format, Result, Size};

#[derive(Default)]
pub(super) struct Mirrors {
    /// The texture, and the chain whose life it shares.
    owner: Option<(Weak<Texture>, Weak<dyn Send + Sync>)>,
    onlooker: Option<Onlooker>,
}

/// The experimenter's window, as the mirrored window knows it.
pub(crate) struct Onlooker {
    pub texture: Arc<Texture>,
    pub stop: Arc<std::sync::atomic::AtomicBool>,
    pub thread: Option<std::thread::JoinHandle<()>>,
}

impl Drop for Onlooker {
    fn drop(&mut self) {
        self.stop.store(true, SeqCst);
        if let Some(thread) = self.thread.take() {
            thread.thread().unpark();
            _ = thread.join();
        }
    }
}

impl Mirrors {
    fn owned(&self) -> Option<Arc<Texture>> {
        self.owner.as_ref().filter(|(_, chain)| chain.strong_count() > 0)?.0.upgrade()
    }

    /// The owner's reads wait for queued frames, so that they are repeatable. The experimenter's never wait.
    pub fn holds(&self) -> [Option<Hold>; 2] {
        let watched = self.onlooker.as_ref().filter(|onlooker| !onlooker.stop.load(SeqCst));
        [self.owned().map(|texture| texture.hold(true)), watched.map(|onlooker| onlooker.texture.hold(false))]
    }
}

impl Window {
    /// Makes the mirror: a read-only raw chain that always holds the latest frame, scaled. There is one at a time.
    pub fn mirror(&mut self, size: Size, format: Format) -> Result<Chain> {
        self.mirror_with(size, format, |window, description| Texture::new(window.gpu()?, description, Role::Sampled))
    }

    pub(crate) fn mirror_with(
        &mut self,
        size: Size,
        format: Format,
        make: impl FnOnce(&Self, Description) -> Result<Arc<Texture>>,
    ) -> Result<Chain> {
        let taken = self.open.as_ref().is_some_and(|open| open.mirrors.owned().is_some());
        ensure!(!taken, WrongState, "the window already has a mirror; drop that one first");
        let description = Description::new(size, format, Encoding::Raw);
        description.validate()?;
        let texture = make(self, description)?;
        ensure!(texture.can_scale(&self.gpu()?.device), Unsupported, "this GPU can't scale frames into {format}");
        let chain = Chain::read_only(self, texture.clone())?;
        self.open.as_mut().ok_or_else(closed)?.mirrors.owner = Some((Arc::downgrade(&texture), chain.downgrade()));
        Ok(chain)
    }

    /// Has each frame copied into the texture that the experimenter's window shows.
    pub(crate) fn set_onlooker(&mut self, onlooker: Onlooker) -> Result<()> {
        self.open.as_mut().ok_or_else(closed)?.mirrors.onlooker = Some(onlooker);
        Ok(())
    }
}
