//! Short ways to make colours and stimuli. Change a field with `Shape { angle: 45.0, ..Shape::gabor(…) }`.

use crate::*;

impl Rgba {
    /// An opaque colour, in linear light.
    pub const fn rgb(r: f32, g: f32, b: f32) -> Self {
        Self { r, g, b, a: 1.0 }
    }

    /// An opaque grey, in linear light.
    pub const fn gray(level: f32) -> Self {
        Self::rgb(level, level, level)
    }
}

impl Point {
    /// This far right and down.
    pub const fn new(x: f32, y: f32) -> Self {
        Self { x, y }
    }
}

impl Size {
    /// This many columns and rows.
    pub const fn new(width: u32, height: u32) -> Self {
        Self { width, height }
    }

    /// Its middle.
    pub fn center(self) -> Point {
        Point::new(self.width as f32 / 2.0, self.height as f32 / 2.0)
    }
}

impl Rect {
    /// From its top left corner.
    pub const fn new(x: i32, y: i32, width: u32, height: u32) -> Self {
        Self { x, y, width, height }
    }
}

impl From<Size> for Rect {
    fn from(size: Size) -> Self {
        Self::new(0, 0, size.width, size.height)
    }
}

impl Grating {
    /// A still sine wave, in cycles per pixel and cycles.
    pub const fn sine(frequency: f32, phase: f32) -> Self {
        Self { waveform: Waveform::Sine, frequency, phase, drift: 0.0 }
    }
}

impl Shape {
    /// A filled rectangle.
    pub const fn rectangle(center: Point, width: f32, height: f32, color: Rgba) -> Self {
        let (outline, pattern, mask) = (Outline::Rectangle, Pattern::Solid, Mask::Hard);
        Self { center, width, height, angle: 0.0, outline, stroke: 0.0, color, pattern, mask, additive: false }
    }

    /// A filled ellipse.
    pub const fn ellipse(center: Point, width: f32, height: f32, color: Rgba) -> Self {
        Self { outline: Outline::Ellipse, ..Self::rectangle(center, width, height, color) }
    }

    /// A Gabor that is cut off at 4σ. Its amplitude is its contrast times the background's luminance.
    pub const fn gabor(center: Point, sigma: f32, grating: Grating, amplitude: f32) -> Self {
        let plain = Self::rectangle(center, 8.0 * sigma, 8.0 * sigma, Rgba::gray(amplitude));
        Self { pattern: Pattern::Grating(grating), mask: Mask::Gaussian(sigma), additive: true, ..plain }
    }
}

impl Polygon {
    /// A fixation cross. It is sharp when its size and thickness are even and its centre is on whole pixels.
    pub fn cross(center: Point, size: f32, thickness: f32, color: Rgba) -> Self {
        let (long, short) = (size / 2.0, thickness.min(size) / 2.0);
        let mut points = Vec::new();
        for (cosine, sine) in [(1.0, 0.0), (0.0, 1.0), (-1.0, 0.0), (0.0, -1.0)] {
            for (x, y) in [(short, -short), (long, -short), (long, short)] {
                points.push(Point::new(center.x + x * cosine - y * sine, center.y + x * sine + y * cosine));
            }
        }
        Self { points, color }
    }
}

impl stimuli::Span<'_> {
    /// Words in the text's own style.
    pub fn new(text: &str) -> Self {
        Self { text: text.into(), font: None, size: None, bold: false, italic: false, color: None }
    }
}

impl Placement {
    /// A whole image, upright and untinted, at this size.
    pub const fn new(center: Point, width: f32, height: f32) -> Self {
        Self { source: None, center, width, height, angle: 0.0, tint: Rgba::gray(1.0) }
    }
}

impl TextStyle<'_> {
    /// The default font, centred, with no wrapping.
    pub const fn new(size: f32) -> Self {
        Self { font: None, size, wrap_width: None, alignment: Alignment::Center }
    }
}

macro_rules! stimuli {
    ($($kind:ident),+) => {$(
        impl From<$kind> for Stimulus {
            fn from(stimulus: $kind) -> Self {
                Self::$kind(stimulus)
            }
        }
    )+};
}

stimuli!(Shape, Line, Polygon, Dots);
