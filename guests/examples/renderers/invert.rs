//! A plug-in that gives 255 less each 8-bit code of its input's red, green and blue, and keeps the alpha.

use onset::plugin::{self, Effect, Plugin};
use onset::*;

const SHADER: &str = "
@group(2) @binding(0) var source: texture_2d<f32>;

@fragment fn shade(@builtin(position) position: vec4f) -> @location(0) vec4f {
    let codes = textureLoad(source, vec2u(position.xy), 0);
    return vec4f(1.0 - codes.rgb, codes.a);
}";

struct Invert {
    effect: Effect,
    /// It is raw, so that its codes reach the frame as they are.
    inverted: Option<Chain>,
}

impl Plugin for Invert {
    fn declare(request: &Request) -> Result<(), Error> {
        request.set_title("Invert");
        plugin::declare_image("source", "The picture to invert")
    }

    fn init(window: &Window) -> Result<Self, Error> {
        Ok(Self { effect: Effect::new(window, SHADER)?, inverted: None })
    }

    fn frame(&mut self, window: &Window) -> Result<(), Error> {
        let source = plugin::get_image("source")?;
        let Description { size, encoding, .. } = source.description();
        if encoding != Encoding::Srgb {
            let message = "invert works on 8-bit codes, and its source is deeper than that".into();
            return Err(Error { code: ErrorCode::InvalidArgument, message });
        }
        // In the window's own format, a layer keeps its alpha.
        let format = if window.format() == Format::Bgra8 { Format::Bgra8 } else { Format::Rgba8 };
        let inverted = match self.inverted.take().filter(|chain| chain.description().size == size) {
            Some(chain) => self.inverted.insert(chain),
            None => self.inverted.insert(Chain::create(window, Description::new(size, format, Encoding::Raw))?),
        };
        self.effect.pass.set_texture(0, &source, View::Stored)?;
        self.effect.pass.draw(&inverted.target(), 3, 1)?;
        inverted.commit()?;
        plugin::present(&[inverted.layer_at(window.size())]).map(drop)
    }
}

export_plugin!(Invert);
