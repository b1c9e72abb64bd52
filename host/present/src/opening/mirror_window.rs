//! Opening a second window, in which the experimenter sees what the participant does.

use std::sync::atomic::Ordering::SeqCst;
use std::time::{Duration, Instant};

use onset_core::internal::error;

use crate::texture::{Role, Texture};
use crate::window::Onlooker;
use crate::{
    Chain, ColorSpace, Description, Encoding, Filter, Format, Layer, PresentMode, Rect, Request, Result, Size, When,
    Window,
};

/// The experimenter needs no more frames than this allows, and the GPU is the participant's.
const ONLOOKER_INTERVAL: Duration = Duration::from_millis(33);
const ONLOOKER_WIDTH: u32 = 640;

impl Window {
    /// Opens a second window, in which the experimenter sees what this one shows. It runs on a thread of its own, and
    /// this window never waits for it.
    pub fn open_mirror_window(&mut self) -> Result<()> {
        let whole = self.granted().frame_size();
        let width = whole.width.min(ONLOOKER_WIDTH);
        let size = Size::new(width, (whole.height * width / whole.width).max(1));
        let listener = self.session().listener(self.id(), true);
        let stop = listener.dismissed.clone();
        // A present that waits for a refresh would hold a queue that this window may need.
        let open = |mode| {
            let (title, gpu) = (Some("Onset mirror".into()), Some(self.granted().gpu.index));
            let formats = vec![Format::Bgra8, Format::Rgba8, Format::Bgr10a2, Format::Rgb10a2];
            let request =
                Request { title, gpu, formats, size: Some(size), present_mode: Some(mode), ..Default::default() };
            self.session().open_onlooker(&request, listener.clone())
        };
        let mut window = open(PresentMode::Mailbox)
            .or_else(|_| open(PresentMode::Immediate))
            .or_else(|_| open(PresentMode::Fifo))?;
        window.remove_calibration();

        let (encoding, gain) = match self.granted().color_space {
            ColorSpace::Hdr10 => (Encoding::Pq, 1.0),
            ColorSpace::Scrgb => (Encoding::Linear, 80.0 / self.color().reference_white.0),
            _ => (Encoding::Srgb, 1.0),
        };
        // Half floats keep code values as they are: scaling into an 8-bit sRGB image would encode them again.
        let description = Description {
            primaries: self.granted().color_space.primaries(),
            ..Description::new(size, Format::Rgba16f, encoding)
        };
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
        self.set_onlooker(Onlooker { texture, stop, thread })
    }
}

/// The largest centred rectangle of `picture`'s shape within `window`.
fn fitted(picture: Size, window: Size) -> Rect {
    let scale =
        (f64::from(window.width) / f64::from(picture.width)).min(f64::from(window.height) / f64::from(picture.height));
    let [width, height] = [picture.width, picture.height].map(|side| (f64::from(side) * scale) as u32);
    Rect { x: (window.width - width) as i32 / 2, y: (window.height - height) as i32 / 2, width, height }
}
