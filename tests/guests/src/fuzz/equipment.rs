//! The fuzzer's calls for sound, the microphone, triggers, streams and films. None waits for long.

use onset::films::Film;
use onset::sound::{Clip, Playing, Start};
use onset::triggers::Moment;
use onset::*;

use super::{Dice, Pools};

const PATHS: [&str; 6] = ["film.mkv", "beep.wav", "picture.png", "", "../x", "\0"];

fn length(dice: &Dice) -> u64 {
    dice.mostly(dice.below(20) as u64 * MILLISECOND, &[0, 1, 1 << 62, u64::MAX])
}

fn time(dice: &Dice) -> u64 {
    dice.mostly(timing::now().saturating_add(dice.below(50) as u64 * MILLISECOND), &[0, 1, 1 << 62, u64::MAX])
}

fn gains(dice: &Dice) -> Vec<f32> {
    (0..dice.mostly(1, &[0, 2, 2, 33])).map(|_| dice.float(1.0)).collect()
}

fn recent(dice: &Dice, latest: u64) -> u64 {
    dice.mostly(latest.saturating_sub(dice.below(4) as u64), &[0, latest + 1, u64::MAX])
}

fn make(dice: &Dice, pools: &mut Pools) -> Result<(), Error> {
    let made = match dice.below(40) {
        // Each starts several processes, so they are few.
        0 if dice.below(4) == 0 => {
            return dice.keep(
                &mut pools.films,
                2,
                Film::open(dice.mostly(PATHS[0], &PATHS), dice.float(1.0), dice.below(2) == 0),
            );
        }
        0..10 => Clip::tone(dice.float(9000.0).into(), length(dice)),
        10..20 => Clip::noise(dice.count(9), length(dice)),
        20..23 => Clip::load(dice.of(&PATHS)),
        _ => {
            let samples: Vec<_> = (0..dice.of(&[0, 1, 6, 12])).map(|_| dice.float(1.0)).collect();
            let rate = dice.of(&[48_000, 48_000, 44_100, 1000, 768_000, dice.count(9)]);
            match dice.below(4) {
                0 => Clip::from_packed_samples(&dice.bytes(24), dice.count(4), rate),
                _ => Clip::from_samples(&samples, dice.count(4), rate),
            }
        }
    };
    dice.keep(&mut pools.clips, 4, made.inspect(|clip| _ = (clip.length(), clip.channels())))
}

fn steer(dice: &Dice, pools: &mut Pools) -> Option<Result<(), Error>> {
    let film = dice.pick(&pools.films)?;
    Some(match dice.below(24) {
        0..3 => dice.keep(&mut pools.chains, 6, film.attach(dice.pick(&pools.windows)?)),
        3..6 => film.play(dice.maybe(time(dice))).map(drop),
        6 => film.pause(),
        7 => film.seek(length(dice)),
        8 => film.end().map(|_| _ = film.about()),
        _ => film.advance().map(drop),
    })
}

pub fn work(dice: &Dice, pools: &mut Pools) -> Option<Result<(), Error>> {
    let (sound, soon) =
        (recent(dice, pools.latest_sound), timing::now().saturating_add(dice.below(3) as u64 * MILLISECOND));
    Some(match dice.below(20) {
        0..4 => make(dice, pools),
        4..7 => return steer(dice, pools),
        7..10 => {
            let start = match dice.below(3) {
                0 => Start::Now,
                1 => Start::At(time(dice)),
                _ => Start::WithFrame(dice.pick(&pools.windows)?),
            };
            let how = Playing { gains: gains(dice), times: dice.mostly(1, &[0, 2, u32::MAX]), ramp: length(dice) };
            sound::play(dice.pick(&pools.clips)?, &start, &how).map(|sound| pools.latest_sound = sound)
        }
        10 => sound::set_gains(sound, &gains(dice), time(dice), length(dice)),
        11 => sound::stop(sound, time(dice), length(dice)),
        12 => sound::poll_result(sound).and_then(|known| match known {
            Some(result) if result.end.is_some() => sound::wait_end(sound).map(drop),
            Some(_) => sound::wait_onset(sound).map(drop),
            None => sound::open().map(drop),
        }),
        13..16 => {
            let moment = match dice.below(4) {
                0 => Moment::Now,
                1 => Moment::At(time(dice)),
                2 => Moment::WithSound(sound),
                _ => Moment::WithFrame(dice.pick(&pools.windows)?),
            };
            triggers::send(dice.count(300), &moment).map(drop)
        }
        16 => triggers::send(1, &Moment::Now)
            .and_then(|latest| triggers::wait_result(dice.of(&[latest, u64::MAX])))
            .map(drop),
        17 => Ok(_ = (streams::next_marker(Some(soon)), streams::take_samples())),
        18 => microphone::wait_voice(dice.float(1.0), time(dice), soon).map(drop),
        _ => match dice.below(4) {
            0 => microphone::start().map(drop),
            1 => microphone::read().map(drop),
            _ => Ok(microphone::stop()),
        },
    })
}
