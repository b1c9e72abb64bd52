//! Starts a guest as the flags say.

use std::path::{Path, PathBuf};
use std::sync::mpsc;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use onset_present::internal::FormField;
use onset_present::{Calibration, Display, MeasuredPrimaries, Script, VirtualDisplay};
use onset_runtime::internal::StudyOptions;
use onset_runtime::{Capture, Control, Guest, Options, Outcome, Run, Viewing, save_frame};

use super::arguments::RunFlags;
use crate::exit::say;
use crate::files::{read_listed, write_below};
use crate::flags::{Grant, Needs, engine, read_table};
use crate::origin::Origin;
use crate::python::is_psychopys;
use crate::supervise::{STACK_BYTES, catch_interrupts, supervise};
use crate::video::SOUND_CAPTURE;
use crate::walk::{FOLDER_LINKS, Walk};

/// All that starting the guest takes, read and checked once.
pub(super) struct Launcher<'a> {
    path: &'a Path,
    arguments: &'a RunFlags,
    origin: Origin,
    engine: onset_runtime::Engine,
    config: onset_present::Config,
    primaries: Option<MeasuredPrimaries>,
}

impl<'a> Launcher<'a> {
    pub fn new(path: &'a Path, arguments: &'a RunFlags) -> Result<Self> {
        let is_nameless = arguments.study.study.is_some() && arguments.study.options()?.participant.is_none();
        ensure!(
            !(is_nameless && arguments.place.is_virtual()),
            "a dry run can't show the form that asks for the participant; add --participant ID"
        );
        let mut config = arguments.window.config()?;
        config.limits = arguments.needs.limits.limits().1;
        config.calibration =
            arguments.calibration.as_deref().map(|path| read_table(path, Calibration::from_csv)).transpose()?;
        config.script =
            arguments.input.as_deref().map_or(Ok(Script::default()), |path| read_table(path, Script::from_csv))?;
        arguments.stereo.apply(&mut config, arguments.place.is_virtual())?;
        ensure!(
            !(arguments.mirror && arguments.place.is_virtual()),
            "--mirror opens a real window, so it can't be used with a virtual display"
        );
        config.dither = arguments.dither.then(|| arguments.seed.unwrap_or(0) as u32);
        let primaries =
            arguments.primaries.as_deref().map(|path| read_table(path, MeasuredPrimaries::from_table)).transpose()?;
        Ok(Self {
            path,
            arguments,
            origin: Origin::open(path, &arguments.libraries)?,
            engine: engine()?,
            config,
            primaries,
        })
    }

    pub fn load(&self) -> Result<Guest> {
        let needs = &self.arguments.needs;
        let guest = self.origin.load(&self.engine, &needs.limits.limits().0)?;
        guest.check().with_context(|| self.path.display().to_string())?;
        let (given, mut wanted) = (needs.as_flags(), guest.pack().asks.clone());
        wanted.retain(|flag| !given.iter().any(|given| subject_of(given) == subject_of(flag)));
        if !wanted.is_empty() {
            say(format!(
                "the experiment asks for {:.400}; add that to the command if you trust the experiment",
                wanted.join(" ")
            ));
        }
        // A wrong value is then refused before any window opens.
        if !self.arguments.parameters.is_empty() {
            let options = self.harmless_options(StudyOptions::default());
            crate::parameters::declared_by(&guest, &options)?;
        }
        Ok(guest)
    }

    /// The files whose change makes another run: the guest's sources and its assets.
    pub fn files(&self) -> Vec<PathBuf> {
        let mut files = self.origin.files();
        for folder in self.assets().iter() {
            files.extend(Walk::new(folder, FOLDER_LINKS).files.into_keys().map(|name| folder.join(name)));
        }
        files
    }

    fn assets(&self) -> Option<PathBuf> {
        self.arguments.assets.clone().or_else(|| self.origin.assets())
    }

    /// The options that shape what a guest does, and which touch nothing beyond it.
    fn harmless_options(&self, study: StudyOptions) -> Options {
        let RunFlags { args, seed, needs, screen_width_cm, distance_cm, .. } = self.arguments;
        let mut options = Options::default();
        (options.args, options.seed, options.assets, options.study) = (args.clone(), *seed, self.assets(), study);
        (options.limits, options.primaries) = (needs.limits.limits().0, self.primaries.clone());
        options.parameters = self.arguments.parameters.iter().cloned().collect();
        options.viewing = screen_width_cm.zip(*distance_cm).map(|(width, distance)| Viewing::new(width, distance));
        options
    }

    /// The fields of the guest's form, as a silent dry run up to its first frame finds them. If that fails, the real run will
    /// say why, or will show a form of its own.
    fn fields_of(&self, guest: &Guest, study: &StudyOptions) -> Vec<FormField> {
        const PATIENCE: Duration = Duration::from_secs(5);
        let (sender, fields) = mpsc::channel();
        let mut options = self.harmless_options(StudyOptions { wants_fields: Some(sender), ..study.clone() });
        options.stdout = Some(Box::new(std::io::sink()));
        options.stderr = Some(Box::new(std::io::sink()));
        options.frames = Some(1);
        crate::flags::prepare(&mut options.config, false);
        let Ok(run) = Run::new(guest, Display::Virtual(VirtualDisplay::default()), options) else { return Vec::new() };
        // Ctrl-C is not caught yet, so it still ends the process at once, here and in the form.
        let control = run.control();
        let thread = std::thread::Builder::new().stack_size(STACK_BYTES).spawn(move || run.run());
        let start = Instant::now();
        while thread.as_ref().is_ok_and(|thread| !thread.is_finished()) && start.elapsed() < PATIENCE {
            std::thread::sleep(Duration::from_millis(5));
        }
        control.stop();
        fields.try_recv().unwrap_or_default()
    }

    /// Runs it, and says how that went.
    pub fn launch(&self, guest: &Guest, display: Display, tick: impl FnMut(&Control)) -> Result<Outcome> {
        let (flags, is_dry_run) = (&self.arguments.study, self.arguments.place.is_virtual());
        let mut study = flags.options()?;
        flags.ask_for_participant(&mut study, &self.config, |study| self.fields_of(guest, study))?;
        let in_study = flags.make_folder(&mut study, is_dry_run)?;
        let needs_spare = in_study.is_none() && self.arguments.out.is_none() && !is_dry_run && !self.arguments.watch;
        study.spare_folder = needs_spare.then(crate::places::spare_run_folder).flatten();
        // A script of PsychoPy's saves files of its own, so it needs a whole run folder.
        let made = in_study.or_else(|| study.spare_folder.take_if(|_| is_psychopys(guest)));
        let out = made.clone().or_else(|| self.arguments.out.clone());
        study.may_read_terminal = true;
        let outcome = self.run(guest, display, &out, study, tick);
        if let Some(folder) = made {
            crate::study::remove_if_empty(&folder);
            if folder.exists() {
                say(format!("the run is kept in {}", folder.display()));
            }
        }
        outcome
    }

    fn run(
        &self,
        guest: &Guest,
        display: Display,
        out: &Option<PathBuf>,
        study: StudyOptions,
        mut tick: impl FnMut(&Control),
    ) -> Result<Outcome> {
        let RunFlags { capture, frames, assets, mirror, strict, needs: Needs { allow, .. }, .. } = self.arguments;
        let mut options = self.harmless_options(study);
        (options.out, options.frames, options.strict) = (out.clone(), *frames, *strict);
        (options.allow_gl, options.allow_gl_copy) = (allow.contains(&Grant::Gl), allow.contains(&Grant::GlCopy));
        (options.config, options.mirror) = (self.config.clone(), *mirror);
        self.arguments.equipment.apply(&mut options, allow.contains(&Grant::Microphone));
        options.capture_sound = out.as_ref().filter(|_| *capture).map(|out| out.join(SOUND_CAPTURE));
        let folder = out.as_ref().filter(|_| *capture).map(|out| out.join("frames"));
        let bar = folder.as_ref().map(|_| crate::progress::bar("capturing frame", *frames));
        options.capture = folder.map(|folder| {
            Capture::new(|_, _| true, move |window, frame, pixels| save_frame(&folder, window, frame, &pixels))
        });

        catch_interrupts();
        let run = Run::new(guest, display, options)?;
        if let (Some(out), None, Origin::Script(_, script)) = (out, assets, &self.origin) {
            if script.is_psychopys() {
                // Its folder may hold other people's data, so the run keeps only the files that it opens.
                _ = std::fs::create_dir_all(out.join("source/assets"));
            } else {
                script.assets().iter().for_each(|assets| keep_assets(assets, out, &run.control()));
            }
        }
        let outcome = supervise(run, |control| {
            bar.iter().for_each(|bar| bar.set_position(control.frames_presented()));
            tick(control);
        })?;
        drop(bar);
        if let Some(summary) = summary(&outcome) {
            say(summary);
        }
        for (what, statuses) in [("sounds", &outcome.sounds), ("triggers", &outcome.triggers)] {
            let counts: Vec<_> = statuses.iter().map(|(status, count)| format!("{count} {status}")).collect();
            if !counts.is_empty() {
                say(format!("{what}: {}", counts.join(", ")));
            }
        }
        Ok(outcome)
    }
}

/// What a flag that a guest asks for is about. A limit is met by any value, but each grant is its own.
fn subject_of(flag: &str) -> &str {
    if flag == "--allow microphone" { flag } else { flag.split(' ').next().unwrap_or_default() }
}

/// Copies a script's assets into its run folder if they are small, so that the run replays after they have changed.
///
/// A replay finds a file by its own name, so links to folders are not followed. The run adds any hidden file that it opens.
fn keep_assets(assets: &Path, out: &Path, control: &Control) {
    const MOST_BYTES: u64 = 6_000_000;
    let (walk, copy) = (Walk::new(assets, 0), out.join("source/assets"));
    let advice = "a replay will need them as they are now, so keep them unchanged, or pack the experiment with `onset \
                  pack` and run the packed file";
    if walk.is_cut || walk.files.values().fold(0u64, |total, &length| total.saturating_add(length)) > MOST_BYTES {
        say(format!("the assets are over 6 MB, and are not copied into the run folder; {advice}"));
        return;
    }
    let made = std::fs::create_dir_all(&copy).map_err(anyhow::Error::from);
    if let Err(cause) = made.and_then(|()| write_below(&copy, &read_listed(assets, walk.files)?)) {
        let message = format!("the assets could not be copied into the run folder ({cause:#}); {advice}");
        control.warn("assets-not-kept", &message);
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
