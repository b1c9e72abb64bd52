//! Shows frames through Vulkan, and says exactly what was shown and when.
//!
//! A [`Session`] opens [`Window`]s. Pixels go into a [`Chain`], which is committed and presented as a [`Layer`].
//! Most types here carry out the `onset:present` WIT package, whose comments are their specification.
//!
//! ```
//! use onset_present::*;
//!
//! let session = Session::new(Display::Virtual(VirtualDisplay::default()), Config::default())?;
//! let mut window = session.open(&Request::default())?;
//! let chain = Chain::new(&window, Description::new(Size::new(1, 1), Format::Rgba8, Encoding::Raw))?;
//! chain.write(&[255, 128, 0, 255], 0, None)?;
//! chain.commit()?;
//! let frame = window.present(&[Layer::new(&chain)], When::Asap)?;
//! assert_eq!(window.wait_result(frame)?.source, Source::Simulated);
//! # Ok::<(), Error>(())
//! ```
// What serves a feature that is left out is unused.
#![cfg_attr(not(all(feature = "opengl", feature = "openxr", feature = "text")), allow(dead_code))]

mod canvas;
mod compose;
mod desktop;
mod display;
mod draw;
#[cfg(any(target_os = "linux", windows))]
mod interop;
mod opening;
mod picture;
mod request;
mod session;
mod shader;
mod stereo;
mod text;
mod texture;
mod vulkan;
mod window;

pub use ash;
pub use onset_color::{
    Blend, Calibration, Chromaticity, ColorSpace, Cones, Dkl, Encoding, Filter, Format, Gamut, HdrMetadata,
    HdrProperties, LightLevels, MeasuredPrimaries, Nits, Pixels, PlanarFormat, Primaries, Reading, Rgba,
};
#[doc(hidden)]
pub use onset_core::internal;
pub use onset_core::{
    Button, Clock, Cue, Error, ErrorCode, Event, EventKind, EventQueue, Forecast, Key, Point, Rect, Result, Size, Time,
    TimeSource, Warning, When, ask_for_realtime,
};
#[doc(hidden)]
pub use onset_tables::internal::{Level as TableNoteLevel, Note as TableNote, Reaction, click_at, key_tap};
pub use onset_tables::{Cell, Script, Signal, Table};
pub use onset_timing::{Counters, FrameResult, Source, Spacing, Status};

#[doc(hidden)]
pub use canvas::is_hit;
pub use canvas::{
    Channel, Distribution, Dots, Field, Figure, Grating, Line, Mask, Noise, Outline, Pattern, Polygon, Shape, Stimulus,
    Waveform,
};
pub use compose::Layer;
#[doc(hidden)]
pub use compose::{Clipping, Delivery};
pub use desktop::{Desktop, Mode, Screen, Viewport};
pub use display::{Observer, VirtualDisplay};
#[doc(hidden)]
pub use display::{RunStatus, SchedulerLog, Tone};
pub use draw::{Band, Pass, Placement, PlanarChain, Scene, Shader, Spectrum, StorageBuffer, Target, Text};
#[cfg(any(target_os = "linux", windows))]
pub use interop::{ClientChain, ExportedImage, ExportedSemaphores, GpuId, SharedChain, Sharing, VulkanClient};
#[cfg(all(feature = "opengl", any(target_os = "linux", windows)))]
pub use interop::{GlChain, GlClient, GlRenderer, GlShader, Uniform};
pub use picture::{Loading, Picture};
#[doc(hidden)]
pub use request::{DisplayPath, Measurement, Monitor};
pub use request::{Evidence, Grade, Granted, Precision, PresentMode, Request, Trust};
pub use session::{Config, Display, Session};
pub use shader::serve_shader_translation;
pub use stereo::{
    Apparatus, Eye, EyeSettings, EyeView, Head, HeadScript, HeadsetInfo, Participant, StereoMode, Tracking, Views,
    VirtualScreen,
};
pub use text::{Alignment, Font, Span, TextStyle};
#[doc(hidden)]
pub use texture::ExchangeImage;
pub use texture::{Chain, Description, ImageShape};
pub use vulkan::{
    Compare, Cull, Depth, GpuInfo, GpuKind, Limits, PassState, Readback, Region, Sampler, Stencil, StencilOp, Topology,
    Uuid, View, Wrap,
};
pub use window::Window;
