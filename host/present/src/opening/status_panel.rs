//! What the experimenter's window shows beside its mirror: how the run is going, and a ring where the participant looks.

use std::time::{Duration, Instant};

use super::labels::{FAINT_INK, INK, Labels, PAPER, WARNING};
use crate::{
    Blend, Chain, Description, Encoding, Format, Layer, Mask, Outline, Pattern, Point, Rect, Result, Rgba, Shape, Size,
    Stimulus, Target, Tone, Window,
};

pub(super) const PANEL_SIZE: Size = Size::new(380, 420);
const MARGIN: f32 = 14.0;
/// Its text is drawn again no more often than this, since the GPU is the participant's.
const INTERVAL: Duration = Duration::from_millis(250);
const RING_SIDE: u32 = 28;

pub(super) struct StatusPanel {
    labels: Labels,
    panel: Chain,
    ring: Chain,
    lines: Vec<(Tone, String)>,
    drawn_at: Option<Instant>,
}

/// It is green within black, so that it shows on any stimulus.
fn make_ring(window: &Window) -> Result<Chain> {
    let description = Description::new(Size::new(RING_SIDE, RING_SIDE), Format::Rgba8, Encoding::Srgb);
    let (ring, side) = (Chain::new(window, Description { is_static: true, ..description })?, RING_SIDE as f32);
    let band = |width: f32, stroke, g| {
        let (center, color) = (Point { x: side / 2.0, y: side / 2.0 }, Rgba { r: 0.0, g, b: 0.0, a: 1.0 });
        let (outline, pattern, mask) = (Outline::Ellipse, Pattern::Solid, Mask::Hard);
        Shape { center, width, height: width, angle: 0.0, outline, stroke, color, pattern, mask, additive: false }
    };
    Target::from(&ring).paint(&[band(side, 6.0, 0.0), band(side - 3.0, 3.0, 1.0)].map(Stimulus::Shape))?;
    ring.commit().map(|()| ring)
}

impl StatusPanel {
    pub fn new(window: &Window) -> Result<Self> {
        let panel = Chain::new(window, Description::new(PANEL_SIZE, Format::Rgba8, Encoding::Srgb))?;
        let mut made =
            Self { labels: Labels::new()?, panel, ring: make_ring(window)?, lines: Vec::new(), drawn_at: None };
        // The driver compiles what this takes now, and not between two of the participant's frames.
        made.update(window, vec![(Tone::Heading, "Starting".into())])?;
        Ok(made)
    }

    /// Draws these lines, or as many as fit, unless they are as they were or were drawn only just now.
    pub fn update(&mut self, window: &Window, lines: Vec<(Tone, String)>) -> Result<()> {
        if lines == self.lines || self.drawn_at.is_some_and(|time| time.elapsed() < INTERVAL) {
            return Ok(());
        }
        (self.lines, self.drawn_at) = (lines, Some(Instant::now()));
        Target::from(&self.panel).clear(PAPER)?;
        let mut top = MARGIN;
        for (index, (tone, words)) in self.lines.iter().enumerate() {
            let (size, color, space_above) = match tone {
                Tone::Heading => (17.0, INK, if index == 0 { 0.0 } else { 8.0 }),
                Tone::Plain => (13.0, FAINT_INK, 2.0),
                Tone::Warning => (13.0, WARNING, 2.0),
            };
            let text = self.labels.set(window, words, size, Some(PANEL_SIZE.width as f32 - 2.0 * MARGIN))?;
            text.paint_at(
                (&self.panel).into(),
                Point { x: MARGIN, y: top + space_above },
                Point::default(),
                0.0,
                color,
            )?;
            top += space_above + text.measure().1;
            if top > PANEL_SIZE.height as f32 {
                break;
            }
        }
        self.panel.commit()
    }

    /// The panel, with its left edge here.
    pub fn layer(&self, x: i32) -> Layer<'_> {
        Layer { destination: Some(Rect { x, ..PANEL_SIZE.into() }), ..Layer::new(&self.panel) }
    }

    /// The ring, round this point.
    pub fn ring(&self, center: Point) -> Layer<'_> {
        let [x, y] = [center.x, center.y].map(|place| place.round() as i32 - RING_SIDE as i32 / 2);
        let destination = Some(Rect { x, y, width: RING_SIDE, height: RING_SIDE });
        Layer { destination, blend: Blend::Premultiplied, ..Layer::new(&self.ring) }
    }
}
