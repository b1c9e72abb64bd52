//! Image files as a session's pictures. The crate `onset-images` decodes them.

use onset_color::internal::{PrimariesMath, srgb_light};
use onset_core::internal::Charge;
use onset_images::internal::{Decoded, Pending, Rules, decode};

use crate::{Chain, Clock, Description, Encoding, Format, Pixels, Primaries, Result, Session, Window};

/// A decoded image file: `image` of `wit/images.wit`.
#[non_exhaustive]
pub struct Picture {
    /// Its values, at the file's depth.
    pub pixels: Pixels,
    /// What they mean.
    pub encoding: Encoding,
    /// Their gamut.
    pub primaries: Primaries,
    /// Whether its colours are multiplied by their alpha.
    pub is_premultiplied: bool,
    /// What the file holds that these leave out, such as a colour profile. Each reads on from the file's name.
    pub warnings: Vec<String>,
    /// The signs of damage that the file showed, though it could be decoded. This too reads on from the file's name.
    pub damage: Option<String>,
    _charge: Charge,
}

impl Picture {
    /// Decodes a file's bytes. Its size is checked against the session's limit first.
    pub fn decode(session: &Session, bytes: &[u8]) -> Result<Self> {
        decode(session.budget(), bytes, Rules::Current).map(Self::new)
    }

    /// The same, by the rules of the release that made a recording of this format.
    #[doc(hidden)]
    pub fn decode_as_recorded(session: &Session, bytes: &[u8], format: u32) -> Result<Self> {
        decode(session.budget(), bytes, Rules::of_recording(format)).map(Self::new)
    }

    fn new(Decoded { pixels, encoding, primaries, is_premultiplied, warnings, damage, charge }: Decoded) -> Self {
        let damage = damage.map(|damage| damage.to_string());
        Self { pixels, encoding, primaries, is_premultiplied, warnings, damage, _charge: charge }
    }

    /// Whether every pixel's alpha is full.
    pub fn is_opaque(&self) -> bool {
        let Pixels { format, data, .. } = &self.pixels;
        let mut alphas = data.chunks_exact(format.bytes()).map(|pixel| &pixel[pixel.len() / 4 * 3..]);
        match format {
            Format::Rgba32f => alphas.all(|alpha| bytemuck::pod_read_unaligned::<f32>(alpha) >= 1.0),
            _ => format.is_gray() || alphas.all(|alpha| alpha.iter().all(|&byte| byte == 255)),
        }
    }

    /// Its pixels in BT.709, as sRGB codes in `rgba8` if that loses nothing, and otherwise as linear light in `rgba32f`.
    #[doc(hidden)]
    pub fn to_rgba(&self) -> Pixels {
        let Pixels { size, format, data } = &self.pixels;
        match format {
            Format::Rgba8 => return self.pixels.clone(),
            Format::Gray8 => {
                let data = data.iter().flat_map(|&gray| [gray, gray, gray, 255]).collect();
                return Pixels { size: *size, format: Format::Rgba8, data };
            }
            _ => {}
        }
        let matrix = self.primaries.matrix_to(Primaries::Bt709);
        let to_light = |value: f32| match format.max_code() {
            Some(full) => srgb_light(f64::from(value) / f64::from(full)),
            None => value.into(),
        };
        let alpha_of = |pixel: &[u8]| match format {
            Format::Rgba16 => f32::from(u16::from_le_bytes([pixel[6], pixel[7]])) / 65535.0,
            Format::Rgba32f => bytemuck::pod_read_unaligned(&pixel[12..]),
            _ => 1.0,
        };
        let mut converted = Vec::with_capacity(size.area() as usize * Format::Rgba32f.bytes());
        for (values, pixel) in self.pixels.values().zip(data.chunks_exact(format.bytes())) {
            let alpha = alpha_of(pixel);
            let coverage = if self.is_premultiplied && alpha > 0.0 { alpha } else { 1.0 };
            let light = (matrix * glam::DVec3::from(values.map(to_light))).as_vec3() / coverage;
            converted.extend(light.extend(alpha).to_array().into_iter().flat_map(f32::to_le_bytes));
        }
        Pixels { size: *size, format: Format::Rgba32f, data: converted }
    }

    /// A committed static chain that holds it. `encoding` overrides the file's.
    pub fn to_chain(&self, window: &Window, encoding: Option<Encoding>) -> Result<Chain> {
        let plain = Description::new(self.pixels.size, self.pixels.format, encoding.unwrap_or(self.encoding));
        let chain = Chain::new(window, Description { primaries: self.primaries, is_static: true, ..plain })?;
        chain.write(&self.pixels.data, 0, None)?;
        chain.commit()?;
        Ok(chain)
    }
}

/// An image that is being decoded on another thread: `loading` of `wit/images.wit`.
pub struct Loading {
    pending: Pending,
    clock: Clock,
}

impl Loading {
    /// Queues a file's bytes behind those that were started before.
    pub fn start(session: &Session, bytes: Vec<u8>) -> Result<Self> {
        Self::start_by(session, bytes, Rules::Current)
    }

    /// The same, by the rules of the release that made a recording of this format.
    #[doc(hidden)]
    pub fn start_as_recorded(session: &Session, bytes: Vec<u8>, format: u32) -> Result<Self> {
        Self::start_by(session, bytes, Rules::of_recording(format))
    }

    fn start_by(session: &Session, bytes: Vec<u8>, rules: Rules) -> Result<Self> {
        Ok(Self { pending: session.image_decoder().start(bytes, rules)?, clock: session.clock().clone() })
    }

    /// Waits for what [`Picture::decode`] would have given.
    pub fn wait(self) -> Result<Picture> {
        self.pending.wait(&self.clock).map(Picture::new)
    }
}
