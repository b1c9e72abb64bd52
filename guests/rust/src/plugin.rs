//! Plug-ins: renderers with parameters and input images, which an application can ask for one frame at a time.
//!
//! Implement [`Plugin`], and name your type in [`export_plugin!`](crate::export_plugin). `onset new --plugin` makes one.

pub use crate::bindings::onset::present::plugin::{
    declare_choice, declare_color, declare_image, declare_number, declare_point, declare_switch, declare_text,
    get_choice, get_color, get_image, get_number, get_pixels, get_point, get_switch, get_text, has_image,
};
use crate::*;

/// One triangle that covers its target, with `place` from (0, 0) at the top left to (1, 1) at the bottom right.
const COVERING_STAGE: &str = "
struct Covering { @builtin(position) position: vec4f, @location(0) place: vec2f }
@vertex fn cover(@builtin(vertex_index) vertex: u32) -> Covering {
    let place = vec2f(f32((vertex << 1u) & 2u), f32(vertex & 2u));
    return Covering(vec4f(2.0 * place - 1.0, 0.0, 1.0), place);
}";

/// A [`Renderer`] with a state of its own, and with only the callbacks that most plug-ins need.
pub trait Plugin: Sized + 'static {
    /// Declares its parameters and its input images. The request counts where it gets a window of its own.
    fn declare(request: &Request) -> Result<(), Error>;

    /// Makes its shaders and textures. It is dropped and made again if the GPU is lost.
    fn init(window: &Window) -> Result<Self, Error>;

    /// Draws the frame for the time `window.seconds()`. What it has drawn is presented, unless it calls [`present`].
    fn frame(&mut self, window: &Window) -> Result<(), Error>;

    /// Hears of input, where it has a window of its own.
    fn handle_event(&mut self, _window: &Window, _event: Event) -> Result<(), Error> {
        Ok(())
    }
}

/// Ends the frame, with these layers over what has been drawn.
pub fn present(layers: &[Layer<'_>]) -> Result<FrameId, Error> {
    frames::ready(layers, When::Next)
}

/// A WGSL fragment shader that is run for every pixel of the frame.
///
/// Its entry point takes `@location(0) place: vec2f`, from (0, 0) at the top left to (1, 1), and gives linear light.
pub struct Effect {
    /// For any other state that it needs.
    pub pass: Pass,
}

impl Effect {
    /// Compiles a source that has a `@fragment` entry point and no `@vertex` one.
    pub fn new(window: &Window, source: &str) -> Result<Self, Error> {
        let pass = Pass::new(&Shader::compile(window, &format!("{source}{COVERING_STAGE}"))?);
        pass.set_sampler(0, Sampler { filter: Filter::Linear, mip_filter: Filter::Nearest, wrap: Wrap::Clamp })?;
        Ok(Self { pass })
    }

    /// Fills the frame. The floats are the uniform buffer at `@group(0) @binding(0)`. The input images of these names
    /// are `@group(2) @binding(0)` and so on, and are read as linear light. `@group(3) @binding(0)` is a linear sampler.
    pub fn draw(&self, window: &Window, uniforms: &[f32], images: &[&str]) -> Result<(), Error> {
        self.pass.set_uniforms(bytes(uniforms))?;
        for (slot, name) in (0..).zip(images) {
            let image = get_image(name)?;
            let view = if image.description().encoding == Encoding::Srgb { View::Srgb } else { View::Stored };
            self.pass.set_texture(slot, &image, view)?;
        }
        self.pass.draw(&window.target(), 3, 1)
    }
}

#[doc(hidden)]
pub mod glue {
    use std::any::Any;
    use std::cell::RefCell;

    use super::*;

    thread_local! {
        static STATE: RefCell<Option<Box<dyn Any>>> = const { RefCell::new(None) };
    }

    /// A plug-in as a renderer.
    pub struct AsRenderer<P>(std::marker::PhantomData<P>);

    fn with_state<P: Plugin>(call: impl FnOnce(&mut P) -> Result<(), Error>) -> Result<(), Error> {
        STATE.with_borrow_mut(|state| state.as_mut().and_then(|state| state.downcast_mut()).map_or(Ok(()), call))
    }

    impl<P: Plugin> Renderer for AsRenderer<P> {
        fn pre_init(request: &Request) {
            granted(P::declare(request));
        }

        fn init(window: &Window) -> Result<(), Error> {
            STATE.set(Some(Box::new(P::init(window)?)));
            Ok(())
        }

        fn surface_ready(_: &Window) -> Result<(), Error> {
            Ok(())
        }

        fn frame(window: &Window) -> Result<(), Error> {
            let index = frames::current_index();
            with_state(|plugin: &mut P| plugin.frame(window))?;
            if frames::current_index() == index {
                present(&[])?;
            }
            frames::request_update();
            Ok(())
        }

        fn resume(_: &Window) -> Result<(), Error> {
            Ok(())
        }

        fn handle_event(window: &Window, event: Event) -> Result<(), Error> {
            with_state(|plugin: &mut P| plugin.handle_event(window, event))
        }

        fn surface_released() {}

        fn release() {
            STATE.set(None);
        }

        fn device_lost() {}
    }
}

/// Exports a type that implements [`Plugin`](plugin::Plugin), from a crate that is a `cdylib`.
#[macro_export]
macro_rules! export_plugin {
    ($plugin:ty) => {
        type OnsetPluginAsRenderer = $crate::plugin::glue::AsRenderer<$plugin>;
        $crate::export!(OnsetPluginAsRenderer);
    };
}
