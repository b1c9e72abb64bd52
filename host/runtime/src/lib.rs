//! Runs sandboxed WebAssembly guests against the `onset:present` interface.
//!
//! An [`Engine`] loads a [`Guest`]. A [`Run`] gives it a display, limits and files, and runs it on the calling thread
//! until it ends or a [`Control`] stops it. Runs share nothing but the engine, so one that traps disturbs no other.
//! To ask a guest for one frame at a time, with no window, see [`plugin`].
//!
//! ```no_run
//! use onset_runtime::{Engine, Options, Run};
//! use onset_runtime::present::{Display, VirtualDisplay};
//!
//! let mut options = Options::default();
//! options.frames = Some(60);
//! let guest = Engine::new(None)?.load("gabor.wasm".as_ref(), &options.limits)?;
//! let outcome = Run::new(&guest, Display::Virtual(VirtualDisplay::default()), options)?.run();
//! println!("{}", outcome.ending);
//! # Ok::<(), onset_runtime::Error>(())
//! ```
#![deny(unsafe_code)]
// What serves OpenGL is unused in a host that has none.
#![cfg_attr(not(all(feature = "opengl", any(target_os = "linux", windows))), allow(dead_code))]

mod adapters;
mod application;
mod assets;
mod bindings;
mod cache;
mod capture;
mod console;
mod control;
mod convert;
mod dialogs;
mod ending;
mod engine;
mod equipment;
mod explanation;
mod failure;
mod file_names;
mod folder;
mod frame_requests;
mod guest;
mod guest_file;
mod host;
mod lent_wasi;
mod limits;
mod linker;
mod missing_files;
mod mounts;
mod nans;
mod options;
mod outline;
mod outputs;
mod pack;
mod parameter;
mod parameter_values;
mod paths;
pub mod plugin;
mod printable;
mod progress;
mod renderer;
mod replacing;
mod resources;
mod run;
mod scratch;
mod simulated_participant;
mod spare_folder;
mod stack_report;
mod stop;
mod tape;
mod view;
mod waits;
mod warnings;
mod wasi;
mod watchdog;
mod windows;

pub use capture::{Capture, save_frame};
pub use control::Control;
pub use ending::{Ending, Outcome};
pub use engine::Engine;
pub use folder::{
    EventRow, FilmSummary, FrameRow, Loss, PictureRow, RunFolder, Settings, SoundRow, Summary, TriggerRow, Viewing,
    WindowSummary, guarded, unguarded,
};
pub use guest::{Guest, World};
pub use host::Host;
pub use limits::Limits;
pub use onset_films as films;
pub use onset_present::{self as present, Error, ErrorCode, Result, Warning};
pub use onset_sound as sound;
pub use onset_triggers as triggers;
pub use options::Options;
pub use pack::Pack;
pub use printable::printable;
pub use run::Run;
pub use tape::Replay;
pub use wasmtime;

/// What the `onset` command shares with this crate. It can change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::cache::users_folder as cache_folder;
    pub use crate::dialogs::ask_before_run;
    pub use crate::engine::NAMES_A_PROGRAM;
    pub use crate::folder::{LoggedTrials, TrialTimes, logged_number};
    pub use crate::mounts::WANTS_TEMPORARY_FOLDER;
    pub use crate::options::StudyOptions;
    pub use crate::plugin::{list_parameters, load_file};
    pub use crate::scratch::Scratch;
    pub use crate::stack_report::STACK_REPORT_EXPORT;
}
