use onset::sound::{Clip, Outcome, Output, Playing, SoundResult, Start};
use onset::*;

use super::{Case, case};
use crate::check::*;

const MS: u64 = MILLISECOND;

fn output() -> Check<Output> {
    optional(sound::open())
}

/// Quiet, for a real output.
fn softly(times: u32) -> Playing {
    Playing { gains: vec![0.01], times, ramp: 0 }
}

/// Far enough ahead for the output, and for a busy machine.
fn soon(output: &Output) -> Instant {
    timing::now() + output.latency + 300 * MS
}

/// A dropout is the machine's doing, and is told of.
#[track_caller]
fn heard_at(result: SoundResult, time: Option<Instant>, expected: Instant, output: &Output) -> Check {
    if result.status == Outcome::Broken {
        return skip("the output had a dropout");
    }
    let Some(time) = time else { return fail(format!("{result:?} lacks a time")) };
    near(time as f64, expected as f64, (SECOND / u64::from(output.rate) + 2 * result.uncertainty) as f64)
}

pub const CASES: &[Case] = &[
    case("sound.clips", || {
        let output = output()?;
        check!(output.rate >= 8000 && output.channels >= 1);
        let clips = [
            Clip::tone(440.0, 100 * MS)?,
            Clip::noise(1, 100 * MS)?,
            Clip::from_samples(&[0.0; 3 * 2205], 3, 22_050)?,
            Clip::load("stereo.wav")?,
            Clip::from_packed_samples(&0.5f32.to_le_bytes().repeat(2 * 2205), 2, 22_050)?,
        ];
        same(clips.each_ref().map(Clip::channels), [1, 1, 3, 2, 2])?;
        clips.iter().try_for_each(|clip| near(clip.length() as f64, 1e8, 1e9 / f64::from(output.rate)))
    }),
    case("sound.on-the-sample", || {
        let (output, clip) = (output()?, Clip::tone(1000.0, 20 * MS)?);
        let time = soon(&output) + 12_345;
        let id = sound::play(&clip, &Start::At(time), &Playing { ramp: 5 * MS, ..softly(3) })?;
        same((id, sound::poll_result(id)?), (0, None))?;
        let began = sound::wait_onset(id)?;
        heard_at(began, began.onset, time, &output)?;
        same((began.status, began.requested, began.source), (Outcome::Played, time, output.source))?;
        check!(Some(timing::now()) >= began.onset);
        let ended = sound::wait_end(id)?;
        heard_at(ended, ended.end, began.onset.unwrap_or(0) + 3 * clip.length(), &output)?;
        same(sound::poll_result(id)?, Some(ended))
    }),
    case("sound.late", || {
        let (_, clip) = (output()?, Clip::noise(1, 10 * MS)?);
        timing::wait_until(timing::now() + 50 * MS);
        let now = timing::now();
        let [late, at_once] =
            [Start::At(now - 20 * MS), Start::Now].map(|start| sound::play(&clip, &start, &softly(1)));
        let [late, at_once] = [sound::wait_onset(late?)?, sound::wait_onset(at_once?)?];
        check!(matches!(late.status, Outcome::Late | Outcome::Broken) && late.onset > Some(now - MS));
        check!(matches!(at_once.status, Outcome::Played | Outcome::Broken) && at_once.requested == 0);
        Ok(())
    }),
    case("sound.with-frame", || {
        let (output, clip, window) = (output()?, Clip::noise(1, 10 * MS)?, open()?);
        let first = window.present(&[], When::Asap)?;
        let id = sound::play(&clip, &Start::WithFrame(&window), &softly(1))?;
        refused(sound::wait_onset(id), ErrorCode::WrongState)?;
        let frame = window.present(&[], When::After((first, window.refreshes(output.latency + 300 * MS))))?;
        let (heard, seen) = (sound::wait_end(id)?, window.result(frame)?);
        let Some((onset, shown)) = heard.onset.zip(seen.onset) else { return skip("the frame was not seen") };
        same(heard.requested, shown)?;
        // A display can miss, but the result must then say so.
        let is_together = onset.abs_diff(shown) <= MS + seen.uncertainty;
        check!(heard.status == Outcome::Broken || is_together == (heard.status == Outcome::Played));
        check!(is_together || seen.source != Source::Simulated);
        Ok(())
    }),
    case("sound.stop", || {
        let (output, clip) = (output()?, Clip::tone(500.0, 10 * MS)?);
        let time = soon(&output);
        let [endless, never] = [0, 50 * MS].map(|delay| sound::play(&clip, &Start::At(time + delay), &softly(0)));
        let (endless, never) = (endless?, never?);
        refused(sound::wait_end(endless), ErrorCode::WrongState)?;
        sound::set_gains(endless, &[0.02], time + 10 * MS, 5 * MS)?;
        sound::stop(endless, time + 40 * MS, 10 * MS)?;
        sound::stop(never, time + 40 * MS, 10 * MS)?;
        let (ended, cancelled) = (sound::wait_end(endless)?, sound::wait_end(never)?);
        same((cancelled.status, cancelled.onset, cancelled.end), (Outcome::Cancelled, None, None))?;
        sound::stop(endless, 0, 0)?;
        heard_at(ended, ended.end, time + 50 * MS, &output)
    }),
    case("sound.refusals", || {
        let (output, clip) = (output()?, Clip::tone(500.0, 10 * MS)?);
        invalid(Clip::tone(f64::from(output.rate) / 2.0, SECOND))?;
        invalid(Clip::noise(1, 0))?;
        invalid(Clip::from_samples(&[0.0; 3], 2, 48_000))?;
        invalid(Clip::from_samples(&[f32::NAN], 1, 48_000))?;
        invalid(Clip::from_packed_samples(&f32::NAN.to_le_bytes(), 1, 48_000))?;
        invalid(Clip::from_packed_samples(&[0; 6], 1, 48_000))?;
        invalid(sound::play(&clip, &Start::Now, &Playing { gains: vec![0.0; 33], ..softly(1) }))?;
        invalid(sound::play(&clip, &Start::Now, &Playing { ramp: 6 * MS, ..softly(1) }))?;
        refused(Clip::load("absent.wav"), ErrorCode::NotFound)?;
        refused(Clip::load("cut.wav"), ErrorCode::BadData)?;
        refused(Clip::load("deep.png"), ErrorCode::BadData)?;
        refused(sound::wait_onset(0), ErrorCode::NotFound).map(drop)
    }),
    case("sound.limits", || {
        let (_, clip) = (output()?, Clip::tone(500.0, 10 * MS)?);
        refused(Clip::noise(1, 1 << 62), ErrorCode::Limit)?;
        let play = || sound::play(&clip, &Start::At(3600 * SECOND), &softly(1));
        (0..256).try_for_each(|_| play().map(drop))?;
        refused(play(), ErrorCode::Limit).map(drop)
    }),
];
