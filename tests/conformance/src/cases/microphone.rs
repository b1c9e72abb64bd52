use onset::*;

use super::{Case, case};
use crate::check::*;

/// That of `signals.csv`.
const VOICE: Instant = 1500 * MILLISECOND;

pub const CASES: &[Case] = &[
    case("microphone.denied", || {
        refused(microphone::start(), ErrorCode::Denied)?;
        refused(microphone::read(), ErrorCode::WrongState).map(drop)
    }),
    case("microphone.voice-key", || {
        timing::wait_until(MILLISECOND);
        let (period, since) = (1e9 / f64::from(optional(microphone::start())?), timing::now());
        refused(microphone::wait_voice(0.1, 0, SECOND), ErrorCode::NotFound)?;
        invalid(microphone::wait_voice(0.0, since, SECOND))?;
        same(microphone::wait_voice(0.1, since, VOICE - MILLISECOND)?, None)?;
        let voice = microphone::wait_voice(0.1, since, 3 * SECOND)?;
        near(voice.map_or(0.0, |voice| voice.onset as f64), VOICE as f64, period)?;
        same(microphone::wait_voice(0.9, since, 2 * SECOND)?, None)
    })
    .needing("microphone signals"),
    case("microphone.samples", || {
        let period = 1e9 / f64::from(optional(microphone::start())?);
        timing::wait_until(2 * SECOND);
        let (stretches, mut next, mut loud) = (microphone::read()?, None, Vec::new());
        for stretch in &stretches {
            check!(!stretch.follows_gap);
            near(stretch.time as f64, next.unwrap_or(stretch.time as f64), period)?;
            let time = |index: usize| stretch.time as f64 + index as f64 * period;
            loud.extend((0..stretch.samples.len()).filter(|&index| stretch.samples[index].abs() > 0.1).map(time));
            next = Some(time(stretch.samples.len()));
        }
        near(loud.first().copied().unwrap_or(0.0), VOICE as f64, period)?;
        near(loud.last().copied().unwrap_or(0.0), 1.7e9, 1e6)?;
        check!(microphone::read()?.iter().all(|later| Some(later.time as f64 + period) > next));
        microphone::stop();
        refused(microphone::read(), ErrorCode::WrongState).map(drop)
    })
    .needing("microphone signals"),
];
