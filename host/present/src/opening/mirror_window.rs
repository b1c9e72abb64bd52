//! Opening a second window, in which the experimenter sees what the participant does.

use std::sync::atomic::Ordering::SeqCst;
use std::time::{Duration, Instant};

use onset_core::internal::error;

use super::status_panel::{PANEL_SIZE, StatusPanel};
use crate::texture::{Role, Texture};
use crate::window::Onlooker;
use crate::{Chain, ColorSpace, Description, Encoding, Filter, Format, Layer, Point, Rect, Result, Size, When, Window};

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
        let observer = self.session().config().observer.clone();
        let beside = if observer.status().is_some() && cfg!(feature = "text") { PANEL_SIZE } else { Size::default() };
        let both = Size::new(size.width + beside.width, size.height.max(beside.height));
        let mut window =
            self.session().open_onlooker("Onset mirror", both, Some(self.granted().gpu.index), listener)?;
        let mut panel = (beside.width > 0).then(|| StatusPanel::new(&window)).transpose()?;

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
        // The driver compiles what the mirror's frames take now, and not during the participant's first.
        self.warm_up_mirror(&texture)?;
        let picture = Layer { destination: Some(size.into()), filter: Filter::Linear, gain, ..Layer::new(&chain) };
        let mut layers = vec![picture];
        layers.extend(panel.iter().flat_map(|panel| [panel.layer(size.width as i32), panel.ring(Point::default())]));
        window.grab(&layers)?;
        let first = window.present(&layers[..layers.len().min(2)], When::Asap)?;
        window.wait_result(first)?;
        let dismissed = stop.clone();
        let watch = move || {
            std::thread::park_timeout(ONLOOKER_INTERVAL);
            while !dismissed.load(SeqCst) {
                let start = Instant::now();
                let room = Size::new(window.size().width.saturating_sub(beside.width).max(1), window.size().height);
                let (area, status) = (fitted(size, room), observer.status().unwrap_or_default());
                let mut layers =
                    vec![Layer { destination: Some(area), filter: Filter::Linear, gain, ..Layer::new(&chain) }];
                if let Some(panel) = &mut panel {
                    // The mirror is worth having even if there is no memory left for new text.
                    _ = panel.update(&window, status.lines);
                    layers.push(panel.layer(room.width as i32));
                    layers.extend(status.gaze.map(|gaze| panel.ring(mirrored(gaze, whole, area))));
                }
                if window.present(&layers, When::Asap).is_err() {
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

/// Where a point of the participant's window is in the mirror. One that is outside it is held to its edge.
fn mirrored(point: Point, whole: Size, mirror: Rect) -> Point {
    Point {
        x: mirror.x as f32 + (point.x / whole.width as f32).clamp(0.0, 1.0) * mirror.width as f32,
        y: mirror.y as f32 + (point.y / whole.height as f32).clamp(0.0, 1.0) * mirror.height as f32,
    }
}

/// The largest centred rectangle of `picture`'s shape within `window`.
fn fitted(picture: Size, window: Size) -> Rect {
    let scale =
        (f64::from(window.width) / f64::from(picture.width)).min(f64::from(window.height) / f64::from(picture.height));
    let [width, height] = [picture.width, picture.height].map(|side| (f64::from(side) * scale) as u32);
    Rect { x: (window.width - width) as i32 / 2, y: (window.height - height) as i32 / 2, width, height }
}
