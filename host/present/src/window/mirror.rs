//! Copies of what a window shows: a texture for its owner, and a second window for the experimenter.

use std::sync::atomic::Ordering::SeqCst;
use std::sync::{Arc, Weak};
use std::time::{Duration, Instant};

use super::{Window, closed};
use crate::error::{Result, ensure, error};
use crate::texture::{Hold, Role, Texture};
use crate::{Chain, ColorSpace, Description, Encoding, Filter, Format, Layer, PresentMode, Rect, Request, Size, When};

/// The experimenter needs no more frames than this allows, and the GPU is the participant's.
const ONLOOKER_INTERVAL: Duration = Duration::from_millis(33);
const ONLOOKER_WIDTH: u32 = 640;

#[derive(Default)]
pub(super) struct Mirrors {
    /// The texture, and the chain whose life it shares.
    owner: Option<(Weak<Texture>, Weak<dyn Send + Sync>)>,
    onlooker: Option<Onlooker>,
}

struct Onlooker {
    texture: Arc<Texture>,
    stop: Arc<std::sync::atomic::AtomicBool>,
    thread: Option<std::thread::JoinHandle<()>>,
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

    /// Opens a second window, in which the experimenter sees what this one shows. It runs on a thread of its own, and
    /// this window never waits for it.
    pub fn open_mirror_window(&mut self) -> Result<()> {
        let whole = self.granted.frame_size();
        let width = whole.width.min(ONLOOKER_WIDTH);
        let size = Size::new(width, (whole.height * width / whole.width).max(1));
        let listener = self.session.listener(self.id(), true);
        let stop = listener.dismissed.clone();
        // A present that waits for a refresh would hold a queue that this window may need.
        let open = |mode| {
            let (title, gpu) = (Some("Onset mirror".into()), Some(self.granted.gpu.index));
            let formats = vec![Format::Bgra8, Format::Rgba8, Format::Bgr10a2, Format::Rgb10a2];
            let request =
                Request { title, gpu, formats, size: Some(size), present_mode: Some(mode), ..Default::default() };
            self.session.open_onlooker(&request, listener.clone())
        };
        let mut window = open(PresentMode::Mailbox)
            .or_else(|_| open(PresentMode::Immediate))
            .or_else(|_| open(PresentMode::Fifo))?;
        window.color.calibration = None;

        let (encoding, gain) = match self.plan.space {
            ColorSpace::Hdr10 => (Encoding::Pq, 1.0),
            ColorSpace::Scrgb => (Encoding::Linear, 80.0 / self.color.reference_white.0),
            _ => (Encoding::Srgb, 1.0),
        };
        // Half floats keep code values as they are: scaling into an 8-bit sRGB image would encode them again.
        let description =
            Description { primaries: self.plan.space.primaries(), ..Description::new(size, Format::Rgba16f, encoding) };
        let texture = Texture::new(self.gpu()?, description, Role::Sampled)?;
        let chain = Chain::read_only(&window, texture.clone())?;
        let dismissed = stop.clone();
        let watch = move || {
            while !dismissed.load(SeqCst) {
                let start = Instant::now();
                let destination = Some(fitted(size, window.size()));
                if window
                    .present(&[Layer { destination, filter: Filter::Linear, gain, ..Layer::new(&chain) }], When::Asap)
                    .is_err()
                {
                    break;
                }
                std::thread::park_timeout(ONLOOKER_INTERVAL.saturating_sub(start.elapsed()));
            }
        };
        let thread = std::thread::Builder::new().name("mirror".into()).spawn(watch);
        let thread = Some(thread.map_err(|cause| error!(Other, "the mirror could not start: {cause}"))?);
        self.open.as_mut().ok_or_else(closed)?.mirrors.onlooker = Some(Onlooker { texture, stop, thread });
        Ok(())
    }
}

/// The largest centred rectangle of `picture`'s shape within `window`.
fn fitted(picture: Size, window: Size) -> Rect {
    let scale =
        (f64::from(window.width) / f64::from(picture.width)).min(f64::from(window.height) / f64::from(picture.height));
    let [width, height] = [picture.width, picture.height].map(|side| (f64::from(side) * scale) as u32);
    Rect { x: (window.width - width) as i32 / 2, y: (window.height - height) as i32 / 2, width, height }
}
