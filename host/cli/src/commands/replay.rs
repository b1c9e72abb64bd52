//! `onset replay`.

use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use anyhow::{Context, Result, ensure};
use onset_present::Time;
use onset_runtime::internal::Scratch;
use onset_runtime::{Capture, Ending, FrameRow, Guest, Options, Replay, Run, SoundRow, Summary, save_frame};

use crate::exit::{Exit, Status, say};
use crate::flags::{LimitFlags, engine, prepare};
use crate::place::Place;
use crate::supervise::supervise;
use crate::video::{SOUND_CAPTURE, Video, sound_span};

#[derive(clap::Args)]
pub struct Arguments {
    /// The run folder to replay, which `onset run` wrote with --out or --study
    run: PathBuf,
    /// Save the replay's trial rows and frame times in this new folder
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Save each frame as an image with its exact pixel values, and the sound as a WAV file, in the folder of --out
    #[arg(long, requires = "out")]
    capture: bool,
    /// Put only these frames in the capture or the video, such as 100..199. Frames count from 0, and both ends are
    /// included [default: all frames]
    #[arg(long, value_name = "FIRST..LAST", value_parser = range)]
    range: Option<RangeInclusive<u64>>,
    /// Save the replay as a video, with its sound. A .y4m file needs no other program, and any other kind, such as
    /// .mp4, needs ffmpeg
    #[arg(long, value_name = "FILE")]
    video: Option<PathBuf>,
    /// Show the replay in a window, at its original speed. This is the default unless --out, --video or --display is
    /// given
    #[arg(long, conflicts_with = "display")]
    window: bool,
    /// Replay with no window, as fast as possible
    #[arg(long, value_name = "virtual", value_parser = ["virtual"])]
    display: Option<String>,
    /// The folder that now holds the experiment's assets
    /// [default: the run folder's copy, or else where they were during the run]
    #[arg(long, value_name = "DIR")]
    assets: Option<PathBuf>,
    /// Allow OpenGL, which is needed to replay a run that used it. Do so only if you trust the experiment
    #[arg(long, value_name = "GRANT", value_parser = ["gl"])]
    allow: Option<String>,
    /// Turn on Vulkan's validation layer, to debug Onset or a driver
    #[arg(long)]
    validate: bool,
    #[command(flatten)]
    limits: LimitFlags,
}

fn range(text: &str) -> Result<RangeInclusive<u64>> {
    let (first, last) = text.split_once("..").or(text.split_once('-')).unwrap_or((text, text));
    let end = |text: &str, open| if text.is_empty() { Ok(open) } else { text.parse().context("write it as 100..199") };
    let range = end(first, 0)?..=end(last, u64::MAX)?;
    ensure!(!range.is_empty(), "the first frame comes after the last");
    Ok(range)
}

/// A run folder may be anyone's, so only the person who replays it can grant its guest anything.
pub fn open(
    folder: &Path,
    paced: bool,
    assets: Option<PathBuf>,
    allow_gl: bool,
    flags: &LimitFlags,
) -> Result<(Summary, Guest, Options)> {
    let replay = Replay::open(folder, paced)?;
    let (summary, path) = (replay.summary.clone(), replay.guest_path());
    ensure!(
        allow_gl || summary.gl_sharing.is_none(),
        "the run drew with OpenGL; if you trust the experiment, add --allow gl"
    );
    let mut options = replay.into_options();
    flags.apply(&mut options.limits, &mut options.config.limits);
    (options.allow_gl, options.allow_gl_copy) = (allow_gl, allow_gl);
    options.allow_unhashed_assets = assets.is_some();
    options.assets = assets.or(options.assets);
    Ok((summary, crate::progress::load(&engine()?, &path, &options.limits)?, options))
}

pub fn main(arguments: Arguments) -> Exit {
    let Arguments { run, out, capture, range, video, window, display, assets, allow, validate, limits } = arguments;
    let paced = window || (out.is_none() && video.is_none() && display.is_none());
    let (summary, guest, mut options) = open(&run, paced, assets, allow.is_some(), &limits)?;
    let rows = FrameRow::read_all(&run)?;
    let range = range.unwrap_or(0..=u64::MAX);
    let sounds = SoundRow::read_all(&run)?;
    // A captured mix is kept, and its samples count from time 0.
    options.capture_sound_span = (video.is_some() && !capture).then(|| sound_span(&summary, &rows, &sounds, &range));
    let mix_start = options.capture_sound_span.as_ref().map_or(Time(0), |span| span.start);
    let in_run = |path: &Path| {
        std::path::absolute(path)
            .ok()?
            .parent()?
            .canonicalize()
            .ok()?
            .starts_with(run.canonicalize().ok()?)
            .then_some(())
    };
    ensure!(
        video.as_deref().and_then(in_run).is_none(),
        "a replay never writes into the original folder; put the video elsewhere"
    );
    let (video_path, video) = (video, Arc::new(Mutex::new(None::<Video>)));
    let (folder, film) = (out.as_ref().filter(|_| capture).map(|out| out.join("frames")), video.clone());
    if capture || video_path.is_some() {
        options.capture = Some(Capture::new(
            move |_, frame| range.contains(&frame),
            move |window, frame, pixels| {
                folder.iter().try_for_each(|folder| save_frame(folder, window, frame, &pixels))?;
                film.lock()
                    .map_or(Ok(()), |mut film| film.iter_mut().try_for_each(|film| film.add(window, frame, &pixels)))
            },
        ));
    }
    let scratch = Scratch::new()?;
    let mix = out.as_deref().filter(|_| capture).unwrap_or(scratch.path()).join(SOUND_CAPTURE);
    options.capture_sound = options.capture.is_some().then(|| mix.clone());
    options.out = out;
    prepare(&mut options.config, validate);

    Place::new(!paced).with(|display| {
        let bar = crate::progress::bar("replaying frame", Some(rows.len() as u64));
        let run = Run::new(&guest, display, options)?;
        if let (Some(path), Ok(mut video)) = (video_path, video.lock()) {
            *video = Some(Video::create(&path, &summary, &rows, &sounds)?);
        }
        let outcome = supervise(run, |control| bar.set_position(control.frames_presented()))?;
        drop(bar);
        video.lock().ok().and_then(|mut video| video.take()).map_or(Ok(()), |video| video.finish(&mix, mix_start))?;
        drop(scratch);
        if outcome.ending == Ending::Done {
            let cut = if summary.ended.is_complete() {
                String::new()
            } else {
                format!(", up to where the run ended early: {}", summary.ended)
            };
            say(format!("replayed {} frames, with every call as it was recorded{cut}", outcome.frames.presented));
            let seen = rows.iter().filter(|row| row.onset_ns.is_some()).count() as u64;
            if seen < outcome.frames.presented {
                say(format!("only {seen} of them are known to have been shown in the run; its frames.csv says which"));
            }
        }
        Ok::<Status, _>(crate::exit::conclude(&outcome))
    })
}
