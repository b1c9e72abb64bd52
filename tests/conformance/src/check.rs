//! What cases are written with.

use std::panic::Location;

use onset::*;

pub const SIZE: Size = Size::new(64, 48);
pub const BLACK: [u32; 3] = [0; 3];
pub const WHITE: [u32; 3] = [255; 3];

pub enum Stop {
    Fail(String),
    Skip(String),
}

pub type Check<T = ()> = Result<T, Stop>;

/// Prints the line that a runner reads.
pub fn report(result: Check) {
    match result {
        Ok(()) => println!("result pass"),
        Err(Stop::Fail(reason)) => println!("result fail {}", reason.replace('\n', " ")),
        Err(Stop::Skip(reason)) => println!("result skip {}", reason.replace('\n', " ")),
    }
}

#[track_caller]
pub fn fail<T>(reason: impl std::fmt::Display) -> Check<T> {
    let place = Location::caller();
    Err(Stop::Fail(format!("{reason} ({}:{})", place.file().rsplit('/').next().unwrap_or_default(), place.line())))
}

pub fn skip<T>(reason: impl Into<String>) -> Check<T> {
    Err(Stop::Skip(reason.into()))
}

impl From<Error> for Stop {
    #[track_caller]
    fn from(Error { code, message }: Error) -> Self {
        fail::<()>(format!("{code:?}: {message}")).unwrap_err()
    }
}

/// For what a host may lack.
pub fn optional<T>(result: Result<T, Error>) -> Check<T> {
    match result {
        Err(cause) if cause.code == ErrorCode::Unsupported => skip(cause.message),
        other => Ok(other?),
    }
}

macro_rules! check {
    ($condition:expr) => {
        let holds: bool = $condition;
        if !holds {
            return $crate::check::fail(concat!("not so: ", stringify!($condition)));
        }
    };
}

#[track_caller]
pub fn same<T: PartialEq + std::fmt::Debug>(found: T, expected: T) -> Check {
    if found == expected { Ok(()) } else { fail(format!("found {found:?}, expected {expected:?}")) }
}

#[track_caller]
pub fn near(found: f64, expected: f64, tolerance: f64) -> Check {
    if (found - expected).abs() <= tolerance {
        Ok(())
    } else {
        fail(format!("found {found}, expected {expected} ± {tolerance}"))
    }
}

/// The call must fail in this way, and say why. Gives the message.
#[track_caller]
pub fn refused<T>(result: Result<T, Error>, code: ErrorCode) -> Check<String> {
    match result {
        Err(cause) if cause.code == code && !cause.message.is_empty() => Ok(cause.message),
        Err(cause) => fail(format!("found {:?} ({}), expected {code:?}", cause.code, cause.message)),
        Ok(_) => fail(format!("a call succeeded, but {code:?} was expected")),
    }
}

#[track_caller]
pub fn invalid<T>(result: Result<T, Error>) -> Check {
    refused(result, ErrorCode::InvalidArgument).map(drop)
}

pub fn try_open(adjust: impl FnOnce(&Request)) -> Result<Window, Error> {
    let request = Request::new();
    request.set_title("Onset conformance");
    request.set_size(SIZE);
    adjust(&request);
    Window::open(&request)
}

/// An 8-bit window.
pub fn open() -> Check<Window> {
    optional(try_open(|_| {}))
}

pub fn open_at(precision: Precision, space: ColorSpace, size: Size) -> Check<Window> {
    let window = optional(try_open(|request| {
        request.set_precision(precision);
        request.set_color_space(space);
        request.set_size(size);
    }))?;
    if window.size() == size { Ok(window) } else { skip("the desktop gave the window another size") }
}

pub fn raw(width: u32, height: u32) -> Description {
    Description::new(Size::new(width, height), Format::Rgba8, Encoding::Raw)
}

/// One raw pixel.
pub fn dot(window: &Window, [r, g, b]: [u8; 3]) -> Check<Chain> {
    Ok(Chain::holding(window, raw(1, 1), &[r, g, b, 255])?)
}

/// Rows of float pixels.
pub fn floats(
    window: &Window,
    width: u32,
    encoding: Encoding,
    primaries: Primaries,
    pixels: &[[f32; 4]],
) -> Check<Chain> {
    let description = Description::new(Size::new(width, pixels.len() as u32 / width), Format::Rgba32f, encoding);
    Ok(Chain::holding(window, Description { primaries, ..description }, bytes(pixels.as_flattened()))?)
}

pub fn light(window: &Window, pixels: &[[f32; 4]]) -> Check<Chain> {
    floats(window, pixels.len() as u32, Encoding::Linear, Primaries::Bt709, pixels)
}

/// A frame's code values.
pub struct Shot(pub Pixels);

pub fn shot(window: &Window, layers: &[Layer<'_>]) -> Check<Shot> {
    let pixels = window.grab(layers)?;
    same((pixels.size, pixels.format), (window.size(), window.format()))?;
    Ok(Shot(pixels))
}

impl Shot {
    /// A half float's code value is its bits.
    pub fn at(&self, x: u32, y: u32) -> [u32; 3] {
        let Pixels { size, format, data } = &self.0;
        let pixel = &data[(y * size.width + x) as usize * (data.len() / (size.width * size.height) as usize)..];
        let word = u32::from_le_bytes([pixel[0], pixel[1], pixel[2], pixel[3]]);
        let order = if matches!(format, Format::Bgra8 | Format::Bgr10a2) { [2, 1, 0] } else { [0, 1, 2] };
        order.map(|channel: usize| match format {
            Format::Rgba8 | Format::Bgra8 => pixel[channel].into(),
            Format::Rgb10a2 | Format::Bgr10a2 => word >> (10 * channel) & 1023,
            _ => u16::from_le_bytes([pixel[2 * channel], pixel[2 * channel + 1]]).into(),
        })
    }

    #[track_caller]
    pub fn has(&self, pixels: &[(u32, u32, [u32; 3])]) -> Check {
        for &(x, y, expected) in pixels {
            same((x, y, self.at(x, y)), (x, y, expected))?;
        }
        Ok(())
    }

    /// The pixel is this signal, from 0 to 1, to within some codes.
    #[track_caller]
    pub fn has_signal(&self, x: u32, y: u32, signal: [f64; 3], tolerance: f64) -> Check {
        let (found, expected) =
            (self.at(x, y), signal.map(|signal| signal * f64::from(self.0.format.max_code().unwrap_or(1))));
        let close =
            found.iter().zip(expected).all(|(&found, expected)| (f64::from(found) - expected).abs() <= tolerance);
        if close {
            Ok(())
        } else {
            fail(format!("at {x},{y}: found {found:?}, expected {expected:.2?} ± {tolerance}"))
        }
    }

    /// The pixel of an sRGB window is the nearest code to this grey, give or take a float's error.
    #[track_caller]
    pub fn has_gray(&self, x: u32, y: u32, light: f64) -> Check {
        self.has_signal(x, y, [crate::reference::srgb_signal(light); 3], 0.55)
    }

    pub fn all(&self) -> impl Iterator<Item = (u32, u32, [u32; 3])> {
        let Size { width, height } = self.0.size;
        (0..height).flat_map(move |y| (0..width).map(move |x| (x, y, self.at(x, y))))
    }

    /// The box around all that is not black: left, top, right and bottom, inclusive.
    pub fn ink(&self) -> [u32; 4] {
        let lit = self.all().filter(|pixel| pixel.2 != BLACK);
        lit.fold([u32::MAX, u32::MAX, 0, 0], |[left, top, right, bottom], (x, y, _)| {
            [left.min(x), top.min(y), right.max(x), bottom.max(y)]
        })
    }
}
