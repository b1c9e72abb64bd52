//! The interface's free functions as methods, and the values that most calls take.

use crate::*;

/// On the clock.
pub const MILLISECOND: u64 = 1_000_000;
/// On the clock.
pub const SECOND: u64 = 1_000_000_000;

/// Floats as the bytes that [`Chain::write`], [`Buffer::write`] and [`Pass::set_uniforms`] take, without a copy.
pub fn bytes(floats: &[f32]) -> &[u8] {
    // SAFETY: a float is four initialised bytes, and bytes need no alignment.
    unsafe { std::slice::from_raw_parts(floats.as_ptr().cast(), size_of_val(floats)) }
}

/// Waits for one of these keys to go down at or after `since`, and gives its name and time, or None at the deadline.
/// All earlier events are dropped. [`responses`] has the names, and the other ways to wait.
pub fn wait_key(codes: &[&str], since: Instant, deadline: Option<Instant>) -> Option<(String, Instant)> {
    responses::Responses::default().wait_press(Some(codes), since, deadline).map(|press| (press.name, press.time))
}

impl Window {
    /// Opens a window with this title, and leaves all else to the operator.
    pub fn titled(title: &str) -> Result<Self, Error> {
        let request = Request::new();
        request.set_title(title);
        Self::open(&request)
    }

    /// Fills the next frame with a colour.
    pub fn clear(&self, color: Rgba) -> Result<(), Error> {
        draw::clear(&self.target(), color)
    }

    /// Draws stimuli into the next frame.
    pub fn paint(&self, stimuli: &[Stimulus]) -> Result<(), Error> {
        stimuli::paint(&self.target(), stimuli)
    }

    /// Queues what has been drawn, with these layers over it.
    pub fn present(&self, layers: &[Layer<'_>], when: When) -> Result<FrameId, Error> {
        textures::present(self, layers, when)
    }

    /// Presents a frame and waits for its fate, so that input which is read next is on the screen one refresh later.
    pub fn show(&self, layers: &[Layer<'_>], when: When) -> Result<FrameResult, Error> {
        self.result(self.present(layers, when)?)
    }

    /// The code values that `present` would send now.
    pub fn grab(&self, layers: &[Layer<'_>]) -> Result<Pixels, Error> {
        textures::grab(self, layers)
    }

    /// Waits for a frame's fate.
    pub fn result(&self, frame: FrameId) -> Result<FrameResult, Error> {
        timing::wait_result(self, frame)
    }

    /// When the next frame is expected to appear, in seconds: the time to draw an animation at.
    pub fn seconds(&self) -> f64 {
        timing::predict_onset(self) as f64 / SECOND as f64
    }

    /// The number of refreshes, 1 or more, that is nearest to a duration, at the rate that `after` counts in.
    pub fn refreshes(&self, duration: Duration) -> u32 {
        timing::refreshes_in(self, duration)
    }

    /// Its next frame, as a place to draw.
    pub fn target(&self) -> Target<'_> {
        Target::Window(self)
    }
}

impl Description {
    /// Flat BT.709 images with one level and one sample, which can be committed again and again.
    pub const fn new(size: Size, format: Format, encoding: Encoding) -> Self {
        let (primaries, shape) = (Primaries::Bt709, ImageShape::Flat);
        Self { size, format, encoding, primaries, shape, levels: 1, samples: 1, is_static: false }
    }
}

impl Chain {
    /// A committed static chain that holds these pixels.
    pub fn holding(window: &Window, description: Description, pixels: &[u8]) -> Result<Self, Error> {
        let chain = Self::create(window, Description { is_static: true, ..description })?;
        chain.update(pixels).map(|()| chain)
    }

    /// Writes a whole image and commits it.
    pub fn update(&self, pixels: &[u8]) -> Result<(), Error> {
        self.write(pixels, 0, None).and_then(|()| self.commit())
    }

    /// Its latest image, unscaled, at the top left.
    pub fn layer(&self) -> Layer<'_> {
        Layer {
            chain: self,
            source: None,
            destination: None,
            filter: Filter::Nearest,
            blend: Blend::Replace,
            gain: 1.0,
        }
    }

    /// Its latest image, stretched over a rectangle.
    pub fn layer_at(&self, destination: impl Into<Rect>) -> Layer<'_> {
        Layer { destination: Some(destination.into()), ..self.layer() }
    }

    /// Its current image, as a place to draw.
    pub fn target(&self) -> Target<'_> {
        Target::Chain(ChainTarget { chain: self, layer: 0, level: 0 })
    }
}

impl Format {
    /// The code value of full range. Float formats have none.
    pub const fn max_code(self) -> Option<u32> {
        match self {
            Self::Gray8 | Self::Rgba8 | Self::Bgra8 => Some(255),
            Self::Rgb10a2 | Self::Bgr10a2 => Some(1023),
            Self::Gray16 | Self::Rgba16 => Some(65_535),
            Self::Rgba16f | Self::Rgba32f | Self::Gray32f => None,
        }
    }
}

macro_rules! values {
    ($($variant:ident: $($type:ty),+;)+) => {$($(
        impl From<$type> for Value {
            fn from(value: $type) -> Self {
                Self::$variant(value.into())
            }
        }
    )+)+};
}

values! {
    Integer: bool, i32, u32, i64;
    Number: f64;
    Text: &str, String;
}

impl<T: Into<Self>> From<Option<T>> for Value {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Missing, Into::into)
    }
}

/// Logs a trial row: `trial!(number = 3, side = "left", rt = Some(0.41))`.
#[macro_export]
macro_rules! trial {
    ($($column:ident = $value:expr),+ $(,)?) => {
        $crate::log::trial(&[$((stringify!($column).into(), $crate::Value::from($value))),+])
    };
}

/// As [`trial!`], but a name that is new adds a column.
#[macro_export]
macro_rules! add_row {
    ($($column:ident = $value:expr),+ $(,)?) => {
        $crate::log::add_row(&[$((stringify!($column).into(), $crate::Value::from($value))),+])
    };
}
