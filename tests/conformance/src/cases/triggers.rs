use onset::sound::{Clip, Playing, Start};
use onset::triggers::{Delivery, Moment, TriggerResult};
use onset::*;

use super::{Case, case};
use crate::check::*;

/// A host may have no output for it, but a code that went must be judged truly.
#[track_caller]
fn is_true(result: TriggerResult, code: u32, due: Instant, doubt: Duration) -> Check {
    same((result.code, result.sent.is_none()), (code, result.status == Delivery::Failed))?;
    same(result.requested, due)?;
    let Some(sent) = result.sent else { return Ok(()) };
    same(sent.abs_diff(due) <= MILLISECOND + doubt, result.status == Delivery::Sent)
}

pub const CASES: &[Case] = &[
    case("triggers.at-a-time", || {
        let time = timing::now() + 200 * MILLISECOND;
        same((triggers::send(7, &Moment::At(time))?, triggers::send(8, &Moment::Now)?), (0, 1))?;
        check!(triggers::wait_result(1)?.requested <= timing::now());
        let result = triggers::wait_result(0)?;
        check!(result.sent <= Some(timing::now()));
        is_true(result, 7, time, 0)
    }),
    case("triggers.with-frame", || {
        let window = open()?;
        let first = window.present(&[], When::Asap)?;
        let id = triggers::send(200, &Moment::WithFrame(&window))?;
        refused(triggers::wait_result(id), ErrorCode::WrongState)?;
        let frame = window.result(window.present(&[], When::After((first, 10)))?)?;
        let Some(onset) = frame.onset else { return skip("the frame was not seen") };
        same(triggers::wait_result(id)?.status, Delivery::Sent)?;
        is_true(triggers::wait_result(id)?, 200, onset, frame.uncertainty)
    })
    .needing("pixel"),
    case("triggers.with-sound", || {
        let (output, clip) = (optional(sound::open())?, Clip::noise(1, MILLISECOND)?);
        let start = Start::At(timing::now() + output.latency + 100 * MILLISECOND);
        let sound = sound::play(&clip, &start, &Playing { gains: vec![0.01], ..Default::default() })?;
        let result = triggers::wait_result(triggers::send(9, &Moment::WithSound(sound))?)?;
        let heard = sound::wait_onset(sound)?;
        is_true(result, 9, heard.onset.unwrap_or(0), heard.uncertainty)
    }),
    case("triggers.overlap", || {
        let window = open()?;
        let [first, second] = [1, 2].map(|code| triggers::send(code, &Moment::WithFrame(&window)));
        let orphan = window.present(&[], When::Asap).and_then(|_| triggers::send(3, &Moment::WithFrame(&window)))?;
        window.close();
        check!(triggers::wait_result(first?)?.status != Delivery::Failed);
        same(triggers::wait_result(second?)?.status, Delivery::Failed)?;
        same(triggers::wait_result(orphan)?.status, Delivery::Cancelled)
    })
    .needing("pixel"),
    case("triggers.refusals", || {
        invalid(triggers::send(0, &Moment::Now))?;
        invalid(triggers::send(1 << 24, &Moment::Now))?;
        refused(triggers::send(1, &Moment::WithSound(0)), ErrorCode::NotFound)?;
        refused(triggers::wait_result(0), ErrorCode::NotFound).map(drop)
    }),
];
