//! Sizes, rectangles and points.

use serde::{Deserialize, Serialize};

use crate::error::{Result, ensure};

/// A size in physical pixels.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Size {
    /// The width, in pixels.
    pub width: u32,
    /// The height, in pixels.
    pub height: u32,
}

impl Size {
    /// This many columns and rows.
    pub const fn new(width: u32, height: u32) -> Self {
        Self { width, height }
    }

    /// How many pixels it holds.
    pub fn area(self) -> u64 {
        u64::from(self.width) * u64::from(self.height)
    }
}

/// Arithmetic on the sizes of textures.
pub trait SizeMath {
    /// The greater of its width and its height.
    fn longest(self) -> u32;

    /// The size of a mipmap level.
    fn at_level(self, level: u32) -> Self;
}

impl SizeMath for Size {
    fn longest(self) -> u32 {
        self.width.max(self.height)
    }

    fn at_level(self, level: u32) -> Self {
        Self::new((self.width >> level).max(1), (self.height >> level).max(1))
    }
}

impl std::fmt::Display for Size {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}x{}", self.width, self.height)
    }
}

impl std::str::FromStr for Size {
    type Err = crate::Error;

    fn from_str(text: &str) -> Result<Self> {
        let side = |side: &str| side.trim().parse().ok().filter(|&side: &u32| side > 0);
        text.split_once(['x', 'X', '×'])
            .and_then(|(width, height)| Some(Self::new(side(width)?, side(height)?)))
            .ok_or_else(|| crate::error::error!(InvalidArgument, "{text:?} is not a size such as 1920x1080"))
    }
}

/// A rectangle of whole pixels, from its top left corner.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Rect {
    /// The left edge, in pixels from the left.
    pub x: i32,
    /// The top edge, in pixels from the top.
    pub y: i32,
    /// The width, in pixels.
    pub width: u32,
    /// The height, in pixels.
    pub height: u32,
}

impl From<Size> for Rect {
    fn from(size: Size) -> Self {
        Self { x: 0, y: 0, width: size.width, height: size.height }
    }
}

impl std::fmt::Display for Rect {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} at {},{}", self.size(), self.x, self.y)
    }
}

impl Rect {
    /// Its size.
    pub fn size(self) -> Size {
        Size::new(self.width, self.height)
    }
}

/// Bounding and clipping rectangles.
pub trait RectMath: Sized {
    /// The pixels of an image of this size that a rotated box can touch. `turn` is the cosine and sine of its angle.
    fn around(center: [f32; 2], half_size: [f32; 2], turn: [f32; 2], size: Size) -> Option<Self>;

    /// The smallest rectangle that holds both. They must lie within an image.
    fn union(self, other: Self) -> Self;

    /// Its intersection with a part of an image.
    fn within(self, part: Self) -> Option<Self>;

    /// The part that lies within an image of this size.
    fn clipped(self, size: Size) -> Option<Self>;

    /// Fails unless it has pixels, and all of them are within an image of this size. `what` names it in the error.
    fn require_within(self, size: Size, what: &str) -> Result<()>;
}

impl RectMath for Rect {
    fn around(center: [f32; 2], half_size: [f32; 2], turn: [f32; 2], size: Size) -> Option<Self> {
        let ([cosine, sine], [along, across]) = (turn.map(f32::abs), half_size);
        let span = |center: f32, reach: f32, limit: u32| {
            // A cast cuts off what is negative.
            let (low, high) = ((center - reach) as u32, ((center + reach).ceil() as u32).min(limit));
            (high > low).then(|| (low as i32, high - low))
        };
        let (x, width) = span(center[0], along * cosine + across * sine, size.width)?;
        let (y, height) = span(center[1], along * sine + across * cosine, size.height)?;
        Some(Self { x, y, width, height })
    }

    fn union(self, other: Self) -> Self {
        let (x, y) = (self.x.min(other.x), self.y.min(other.y));
        let right = (self.x + self.width as i32).max(other.x + other.width as i32);
        let bottom = (self.y + self.height as i32).max(other.y + other.height as i32);
        Self { x, y, width: right.abs_diff(x), height: bottom.abs_diff(y) }
    }

    fn within(self, part: Self) -> Option<Self> {
        let moved = Self { x: self.x.saturating_sub(part.x), y: self.y.saturating_sub(part.y), ..self };
        moved.clipped(part.size()).map(|common| Self { x: common.x + part.x, y: common.y + part.y, ..common })
    }

    fn clipped(self, size: Size) -> Option<Self> {
        let span = |start: i32, length: u32, limit: u32| {
            let (low, high) = (i64::from(start).max(0), (i64::from(start) + i64::from(length)).min(limit.into()));
            (high > low).then_some((low as i32, (high - low) as u32))
        };
        let (x, width) = span(self.x, self.width, size.width)?;
        let (y, height) = span(self.y, self.height, size.height)?;
        Some(Self { x, y, width, height })
    }

    fn require_within(self, size: Size, what: &str) -> Result<()> {
        ensure!(self.clipped(size) == Some(self), InvalidArgument, "{what} ({self}) is empty or not within {size}");
        Ok(())
    }
}

/// A position in pixels. The centre of the top left pixel is (0.5, 0.5).
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Point {
    /// The distance rightwards, in pixels.
    pub x: f32,
    /// The distance downwards, in pixels.
    pub y: f32,
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn clipping_survives_extreme_rectangles() {
        let size = Size::new(10, 10);
        let huge = Rect { x: i32::MIN, y: -1, width: u32::MAX, height: u32::MAX };
        assert_eq!(huge.clipped(size), Some(size.into()));
        assert_eq!(Rect { x: i32::MAX, ..huge }.clipped(size), None);
        assert_eq!(Rect { x: 3, y: 3, width: 0, height: 1 }.clipped(size), None);
    }
}
