//! One file for each WIT interface. They convert types and pass calls on; `onset_present` does the work.

mod color;
mod design;
mod devices;
mod draw;
mod figures;
mod films;
mod frames;
#[cfg_attr(not(all(feature = "opengl", any(target_os = "linux", windows))), path = "gl_absent.rs")]
mod gl;
mod images;
mod input;
mod log;
mod microphone;
mod responses;
mod sound;
mod stereo;
mod stimuli;
mod streams;
mod tables;
mod textures;
mod timing;
mod triggers;
mod types;
mod window;

pub(crate) use color::ColorView;
pub(crate) use design::{DesignView, Designs};
pub(crate) use devices::DevicesView;
pub(crate) use draw::DrawView;
pub(crate) use figures::FiguresView;
pub(crate) use films::FilmsView;
pub(crate) use frames::{FramesView, Loop};
pub(crate) use gl::{Gl, GlView};
pub(crate) use images::ImagesView;
pub(crate) use input::InputView;
pub(crate) use log::{Log, LogView};
pub(crate) use microphone::MicrophoneView;
pub(crate) use responses::ResponsesView;
pub(crate) use sound::{SoundView, hush};
pub(crate) use stereo::StereoView;
pub(crate) use stimuli::StimuliView;
pub(crate) use streams::StreamsView;
pub(crate) use tables::TablesView;
pub(crate) use textures::{TexturesView, add_uncopied_to_linker};
pub(crate) use timing::TimingView;
pub(crate) use triggers::TriggersView;
pub(crate) use window::WindowView;
