//! The Rust SDK for Onset guests: the bindings to `wit/`, and short ways to do what every experiment does.
//!
//! Each interface is a module, and the types of all of them are also here at the top.
#![warn(missing_docs)]

pub mod adaptive;
mod arguments;
mod conditions;
mod equipment;
mod fields;
pub mod motion;
pub mod orders;
pub mod plugin;
pub mod responses;
mod shapes;
mod shortcuts;
mod sight;
mod viewing;
pub mod widgets;

/// What wit-bindgen generates.
#[allow(missing_docs, clippy::too_many_arguments)]
pub mod bindings {
    wit_bindgen::generate!({
        path: "../../wit",
        world: "renderer",
        pub_export_macro: true,
        export_macro_name: "export_with",
        additional_derives: [PartialEq],
        additional_derives_ignore: ["layer", "target", "chain-target", "text-style", "span", "figure", "start", "moment"],
    });
}

pub use arguments::{argument, numbers};
pub use bindings::exports::onset::present::lifecycle::Guest as Renderer;
pub use bindings::onset::present::{
    color, design, devices, draw, figures, films, frames, gl, images, input, log, microphone, sound, stereo, stimuli,
    streams, study, tables, textures, timing, triggers, types, window,
};
pub use color::{Calibration, HdrMetadata, HdrProperties, LightLevels, Reading};
pub use conditions::{Condition, conditions};
pub use draw::{
    Buffer, ChainTarget, Compare, Cull, Depth, Pass, Sampler, Shader, Stencil, StencilOp, Target, Topology, View, Wrap,
};
pub use images::Image;
pub use input::{Button, Event, EventKind, Key, TimeSource};
pub use log::Value;
pub use shortcuts::{MILLISECOND, SECOND, bytes, wait_key};
pub use stimuli::{
    Alignment, Distribution, Dots, Font, Grating, Line, Mask, Noise, Outline, Pattern, Placement, Polygon, Scene,
    Shape, Stimulus, Text, TextStyle, Waveform,
};
pub use textures::{Chain, Description, ImageShape, Layer, Region};
pub use timing::{FrameResult, Source, Status};
pub use types::*;
pub use viewing::{CLIP_CORRECTION, Viewing};
pub use window::{ColorSpace, Grade, Precision, PresentMode, Request, Window};

/// Exports a type that implements [`Renderer`], from a crate that is a `cdylib`.
#[macro_export]
macro_rules! export {
    ($renderer:ident) => {
        $crate::bindings::export_with!($renderer with_types_in $crate::bindings);
    };
}

/// What `main` returns, so that `?` works on any error and a failure is printed in plain words.
pub type Result<T = (), E = Failure> = std::result::Result<T, E>;

/// Any error, as its message.
pub struct Failure(String);

impl std::fmt::Debug for Failure {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.0)
    }
}

impl<E: Into<Box<dyn std::error::Error>>> From<E> for Failure {
    fn from(cause: E) -> Self {
        let cause = cause.into();
        Self(cause.downcast_ref::<Error>().map_or_else(|| cause.to_string(), |error| error.message.clone()))
    }
}

/// The host's answer, for a call that can't return an error.
#[track_caller]
fn granted<T>(result: Result<T, Error>) -> T {
    result.unwrap_or_else(|error| panic!("{}", error.message))
}
