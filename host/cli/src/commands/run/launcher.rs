//! Starts a guest as the flags say.

use std::sync::Arc;

use anyhow::{Context, Result};
use onset_present::{Calibration, Display, Script};
use onset_runtime::{Capture, Control, Guest, Options, Outcome, Run, save_frame};

use super::arguments::{Arguments, Grant};
use crate::exit::say;
use crate::flags::{engine, read_table};
use crate::project::Project;
use crate::supervise::{catch_interrupts, supervise};
use crate::warnings::Warnings;

/// All that starting the guest takes, read and checked once.
pub(super) struct Launcher<'a> {
    arguments: &'a Arguments,
    pub project: Option<Project>,
    engine: onset_runtime::Engine,
    config: onset_present::Config,
    warnings: Arc<Warnings>,
}

impl<'a> Launcher<'a> {
    pub fn new(arguments: &'a Arguments) -> Result<Self> {
        let mut config = arguments.window.config();
        config.limits = arguments.limits.limits().1;
        config.calibration =
            arguments.calibration.as_deref().map(|path| read_table(path, Calibration::from_csv)).transpose()?;
        config.script =
            arguments.input.as_deref().map_or(Ok(Script::default()), |path| read_table(path, Script::from_csv))?;
        config.dither = arguments.dither.then(|| arguments.seed.unwrap_or(0) as u32);
        let warnings = Arc::new(Warnings::default());
        config.observer = warnings.clone();
        let project = arguments.guest.is_dir().then(|| Project::open(&arguments.guest)).transpose()?;
        Ok(Self { arguments, project, engine: engine()?, config, warnings })
    }

    /// Builds the guest if it is a project, and compiles it.
    pub fn load(&self) -> Result<Guest> {
        let path = self.project.as_ref().map_or(Ok(self.arguments.guest.clone()), Project::build)?;
        let guest = crate::progress::load(&self.engine, &path, &self.arguments.limits.limits().0)?;
        guest.check().with_context(|| path.display().to_string())?;
        Ok(guest)
    }

    /// Runs it, and says how that went.
    pub fn launch(&self, guest: &Guest, display: Display, mut tick: impl FnMut(&Control)) -> Result<Outcome> {
        let Arguments { args, out, capture, frames, assets, seed, allow, mirror, limits, .. } = self.arguments;
        let mut options = Options::default();
        (options.args, options.out, options.frames, options.seed) = (args.clone(), out.clone(), *frames, *seed);
        (options.allow_gl, options.allow_gl_copy) = (allow.contains(&Grant::Gl), allow.contains(&Grant::GlCopy));
        (options.limits, options.config, options.mirror) = (limits.limits().0, self.config.clone(), *mirror);
        options.assets = assets.clone().or_else(|| self.project.as_ref()?.assets());
        let folder = out.as_ref().filter(|_| *capture).map(|out| out.join("frames"));
        let bar = folder.as_ref().map(|_| crate::progress::bar("capturing frame", *frames));
        options.capture = folder.map(|folder| {
            Capture::new(|_, _| true, move |window, frame, pixels| save_frame(&folder, window, frame, &pixels))
        });

        catch_interrupts();
        let outcome = supervise(Run::new(guest, display, options)?, |control| {
            bar.iter().for_each(|bar| bar.set_position(control.frames_presented()));
            tick(control);
        })?;
        drop(bar);
        if let Some(summary) = summary(&outcome) {
            say(summary);
        }
        self.warnings.conclude();
        Ok(outcome)
    }
}

fn summary(outcome: &Outcome) -> Option<String> {
    let (frames, source) = (outcome.frames, outcome.source?);
    let mut line = format!(
        "{} frames: {} shown, {} discarded, {} unknown",
        frames.presented, frames.shown, frames.discarded, frames.unknown
    );
    line += &format!("; {} late, by {} refreshes in all", frames.late, frames.missed);
    line.extend(
        outcome.mean_interval.map(|interval| format!("; {:.3} ms apart on average", interval.as_secs_f64() * 1e3)),
    );
    line += &format!("; source {source}");
    line.extend(outcome.gl_sharing.map(|way| format!("; OpenGL by {way}")));
    Some(line)
}
