//! `onset diagnose`: black and white in turn, with no guest, and a verdict on the timing.

use std::path::PathBuf;

use onset_present::{Display, Granted, Request, Session, When, Window};
use onset_runtime::{Ending, FrameRow, RunFolder};

use crate::exit::{Exit, Status, print, print_json, say};
use crate::flags::{Place, WindowFlags};
use crate::report::{Figures, Verdict};
use crate::supervise::{catch_interrupts, is_interrupted};

/// Results are collected this far behind, so that the queue stays full.
const LAG: u64 = 16;

#[derive(clap::Args)]
pub struct Arguments {
    /// How many frames to show
    #[arg(long, value_name = "N", default_value_t = 300, value_parser = clap::value_parser!(u64).range(2..))]
    frames: u64,
    /// Keep the frames' times in this folder, for `onset report`
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Print the figures as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    place: Place,
    #[command(flatten)]
    window: WindowFlags,
}

/// Frames are sent as fast as they are taken, so only the display can give them a rhythm.
fn flash(session: &Session, window: &mut Window, frames: u64) -> onset_present::Result<(Vec<FrameRow>, Ending)> {
    let (mut rows, mut sent, mut ending) = (Vec::new(), 0, Ending::Done);
    while sent < frames && ending == Ending::Done {
        let whole = window.size().into();
        window.photodiode(whole, (sent % 2) as f32)?;
        sent = window.present(&[], When::Asap)? + 1;
        if sent > LAG {
            rows.push(FrameRow::of(0, &window.wait_result(rows.len() as u64)?));
        }
        while let Some(event) = session.wait_event(Default::default())? {
            if event.kind == onset_present::EventKind::Close {
                ending = Ending::Closed;
            }
        }
        if is_interrupted() {
            ending = Ending::Interrupted;
        }
    }
    for frame in rows.len() as u64..sent {
        rows.push(FrameRow::of(0, &window.wait_result(frame)?));
    }
    Ok((rows, ending))
}

fn describe(granted: &Granted, figures: &Figures, verdict: &Verdict) -> String {
    let known = |value: Option<f64>, unit: &str| value.map_or("unknown".into(), |value| format!("{value:.3} {unit}"));
    let mut lines = vec![
        format!(
            "display        {}, {}, {} in {}, {}",
            granted.system, granted.size, granted.format, granted.color_space, granted.present_mode
        ),
        format!("device         {}", granted.gpu),
        format!("source         {}", granted.source),
        format!("real time      {}", if granted.realtime { "granted" } else { "not granted" }),
        format!("nominal rate   {}", known(figures.nominal_hz, "Hz")),
        format!("measured rate  {}", known(figures.measured_hz, "Hz")),
        format!("jitter         {}", known(figures.jitter_ms, "ms")),
        format!(
            "frames         {} of {} shown; {} late, missing {} refreshes",
            figures.shown, figures.frames, figures.late, figures.missed
        ),
        format!("\n{}", verdict.summary),
    ];
    lines.extend(verdict.advice.iter().map(|advice| format!("- {advice}")));
    lines.join("\n")
}

fn diagnose(arguments: &Arguments, display: Display) -> Exit {
    catch_interrupts();
    let mut config = arguments.window.config();
    let folder = arguments.out.as_deref().map(|path| RunFolder::create(path, config.overrides.clone())).transpose()?;
    if let Some(folder) = &folder {
        config.observer = folder.clone();
    }
    let test = || -> onset_present::Result<_> {
        let session = Session::new(display, config)?;
        folder.iter().for_each(|folder| folder.set_clock(session.clock()));
        let mut request = Request::default();
        request.title = Some("Onset: sync test".into());
        let mut window = session.open(&request)?;
        let (rows, ending) = flash(&session, &mut window, arguments.frames)?;
        window.close();
        Ok((window.granted().clone(), rows, ending, session.validation_messages()))
    };
    let tested = test();
    let ending = tested.as_ref().map_or_else(|cause| Ending::Unable(cause.message.clone()), |found| found.2.clone());
    folder.iter().try_for_each(|folder| folder.finish(ending.clone()))?;
    let (granted, rows, _, messages) = tested?;

    let figures = Figures::of(&rows, &granted, true);
    let verdict = Verdict::of(&figures, &granted);
    if arguments.json {
        let mut json = serde_json::to_value(&figures)?;
        (json["verdict"], json["granted"]) = (serde_json::to_value(&verdict)?, serde_json::to_value(&granted)?);
        print_json(&json)?;
    } else {
        print(describe(&granted, &figures, &verdict));
    }
    if !ending.is_complete() {
        say(&ending);
    }
    Ok(match ending {
        Ending::Interrupted => Status::Interrupted,
        _ if messages > 0 => Status::Failed,
        _ if verdict.synchronised => Status::Done,
        _ => Status::Unable,
    })
}

pub fn main(arguments: Arguments) -> Exit {
    arguments.place.with(|display| diagnose(&arguments, display))
}
