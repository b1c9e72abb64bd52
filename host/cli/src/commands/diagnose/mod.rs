//! `onset diagnose`: black and white in turn, with no guest, and a verdict on the timing.

mod findings;
mod flashing;
mod machine;
mod photodiode;

use std::path::{Path, PathBuf};
use std::sync::PoisonError;

use anyhow::Context;
use onset_present::{Display, Request, Result, SchedulerLog, Session};
use onset_runtime::{Ending, RunFolder};
use serde_json::json;

use self::findings::Findings;
use self::flashing::{Plan, flash};
use self::machine::Machine;
use self::photodiode::{Photodiode, PhotodiodeFlags};
use crate::exit::{Exit, Status, print, print_json, say};
use crate::flags::WindowFlags;
use crate::place::Place;
use crate::supervise::catch_interrupts;

#[derive(clap::Args)]
pub struct Arguments {
    /// The number of frames to show. A tenth of them are scheduled a number of refreshes after the frame before
    /// (`after`), and a tenth for a time on the clock (`at`)
    #[arg(long, value_name = "N", default_value_t = 300, value_parser = clap::value_parser!(u64).range(2..))]
    frames: u64,
    /// Save the results and the frame times in this folder, for `onset report` or a bug report
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Print the results as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    rig: crate::rig::RigFlag,
    #[command(flatten)]
    light: PhotodiodeFlags,
    #[command(flatten)]
    place: Place,
    #[command(flatten)]
    window: WindowFlags,
}

fn test(session: &Session, arguments: &Arguments) -> Result<(Findings, Ending)> {
    let photodiode = Photodiode::open(&arguments.light, session)?;
    let mut request = Request::default();
    request.title = Some("Onset: sync test".into());
    let (mut window, plan) = (session.open(&request)?, Plan::new(arguments.frames));
    if let Some(photodiode) = photodiode {
        return photodiode.measure(session, &mut window);
    }
    let (rows, ending) = flash(session, &mut window, &plan)?;
    window.close();
    Ok((Findings::new(&rows, Some(&plan), window.granted().clone()), ending))
}

/// A window that would not open is worth a report as well.
fn save(
    folder: &Path,
    machine: &Machine,
    log: &SchedulerLog,
    tested: &Result<(Findings, Ending)>,
) -> anyhow::Result<()> {
    let (text, json) = match tested {
        Ok((findings, _)) => (findings.to_string(), json!({ "findings": findings, "machine": machine })),
        Err(cause) => (cause.to_string(), json!({ "error": cause.message, "machine": machine })),
    };
    let inputs = log.lock().unwrap_or_else(PoisonError::into_inner);
    let inputs: Vec<_> = inputs.iter().map(serde_json::to_string).collect::<Result<_, _>>()?;
    let json = serde_json::to_string_pretty(&json)?;
    for (name, contents) in [("diagnosis.txt", text), ("diagnosis.json", json), ("scheduler.jsonl", inputs.join("\n"))]
    {
        let path = folder.join(name);
        std::fs::write(&path, contents + "\n").with_context(|| format!("{} can't be written", path.display()))?;
    }
    Ok(())
}

fn diagnose(arguments: &Arguments, display: Display) -> Exit {
    catch_interrupts();
    let (mut config, destination) = match arguments.light.photodiode {
        Some(_) => {
            (arguments.window.config_for_measuring(), Some(photodiode::destination(&arguments.window.measurement)?))
        }
        None => (arguments.window.config()?, None),
    };
    let folder = arguments.out.as_deref().map(|path| RunFolder::create(path, config.overrides.clone())).transpose()?;
    let log = SchedulerLog::default();
    if let Some(folder) = &folder {
        config.observer = folder.clone();
        config.scheduler_log = Some(log.clone());
    }
    let session = Session::new(display, config);
    if let (Some(folder), Ok(session)) = (&folder, &session) {
        folder.set_clock(session.clock());
    }
    let tested = session.clone().and_then(|session| test(&session, arguments));
    if let Some((folder, path)) = folder.zip(arguments.out.as_deref()) {
        folder.finish(match &tested {
            Ok((_, ending)) => ending.clone(),
            Err(cause) => Ending::Unable(cause.message.clone()),
        })?;
        save(path, &Machine::describe(session.as_ref().ok()), &log, &tested)?;
    }

    let (findings, ending) = tested?;
    if arguments.json {
        print_json(&findings)?;
    } else {
        print(&findings);
    }
    if !ending.is_complete() {
        say(&ending);
    }
    let measurement = findings.granted.measurement.as_deref();
    if let Some((measurement, path)) = measurement.zip(destination.as_deref()) {
        photodiode::save(measurement, path)?;
        say(format!(
            "the measurement is in {}; to use it, give that file to --measurement, or name it in the rig file as \
             `measurement`",
            path.display()
        ));
    }
    // A source that vouches for its times does not make up for light that contradicts them.
    let is_confirmed = match (&destination, measurement) {
        (Some(_), _) => measurement.is_some_and(|measurement| measurement.shortfall().is_none()),
        (None, _) => measurement.is_none_or(|measurement| !measurement.contradicts_onsets()),
    };
    Ok(match ending {
        Ending::Interrupted => Status::Interrupted,
        _ if session?.validation_messages() > 0 => Status::Failed,
        _ if findings.verdict.synchronised && is_confirmed => Status::Done,
        _ => Status::Unable,
    })
}

pub fn main(arguments: Arguments) -> Exit {
    arguments.place.with(|display| diagnose(&arguments, display))
}
