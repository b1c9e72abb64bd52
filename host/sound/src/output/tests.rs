//! Each mix is held to its formula, through the file that a simulation writes.

use std::f64::consts::{PI, TAU};

use onset_core::Forecast;

use super::*;
use crate::Outcome;

fn ms(count: u64) -> Duration {
    Duration::from_millis(count)
}

fn at(count: u64) -> Time {
    Time(0) + ms(count)
}

/// Gives each channel of what `play` leads to in 100 ms, at 1,000 samples a second.
fn mix(channels: u32, play: impl FnOnce(&Output, &Clock)) -> Vec<Vec<f64>> {
    let (folder, clock) = (tempfile::tempdir().unwrap(), Clock::simulated());
    let (path, settings) =
        (folder.path().join("mix.wav"), Settings { rate: Some(1000), channels: Some(channels), ..Default::default() });
    let output = Output::open(&settings, clock.clone(), Some(Wav::new(&path, u64::MAX)), |_| ()).unwrap();
    play(&output, &clock);
    clock.wait_until(at(100)).unwrap();
    output.close();
    let file = std::fs::read(path).unwrap();
    let samples = file[44..].as_chunks().0.iter().map(|&bytes| f64::from(i32::from_le_bytes(bytes)) / 2f64.powi(31));
    (0..channels as usize).map(|channel| samples.clone().skip(channel).step_by(channels as usize).collect()).collect()
}

#[track_caller]
fn assert_follows(found: &[f64], formula: impl Fn(f64) -> f64) {
    assert_eq!(found.len(), 100);
    for (index, found) in found.iter().enumerate() {
        let expected = formula(index as f64);
        assert!((found - expected).abs() < 1e-6, "sample {index} is {found}, and not {expected}");
    }
}

fn rise(along: f64, length: f64) -> f64 {
    0.5 - 0.5 * (PI * (along / length).clamp(0.0, 1.0)).cos()
}

fn steady(output: &Output, levels: &[f32]) -> Clip {
    output.library().from_samples(levels.into(), levels.len() as u32, 1000).unwrap()
}

fn endless(gains: &[f32]) -> Playing {
    Playing { gains: gains.into(), times: 0, ramp: Duration::ZERO }
}

#[test]
fn a_tone_starts_on_the_nearest_sample_and_loops_under_one_pair_of_ramps() {
    let mix = mix(2, |output, clock| {
        let playing = Playing { gains: vec![0.5, -0.25], times: 3, ramp: ms(10) };
        let tone = output.library().tone(100.0, ms(20)).unwrap();
        output.play(&tone, Some(Cue::at(Time(12_600_000))), &playing).unwrap();
        // Blocks of any length give the same.
        for time in [5, 14, 33, 34] {
            clock.wait_until(at(time)).unwrap();
            output.catch_up();
        }
        let result = output.wait_end(0).unwrap();
        assert_eq!((result.status, result.onset, result.end), (Outcome::Played, Some(at(13)), Some(at(73))));
    });
    let wave = |n: f64| (TAU * (n - 13.0) / 10.0).sin() * rise(n - 13.0, 10.0) * rise(72.0 - n, 10.0);
    assert_follows(&mix[0], |n| 0.5 * wave(n));
    assert_follows(&mix[1], |n| -0.25 * wave(n));
}

#[test]
fn a_change_of_gain_goes_on_from_the_one_before_and_a_stop_fades() {
    let mix = mix(1, |output, clock| {
        output.play(&steady(output, &[1.0]), Some(Cue::at(at(0))), &endless(&[0.2])).unwrap();
        output.set_gains(0, &[1.0], at(10), ms(20)).unwrap();
        clock.wait_until(at(15)).unwrap();
        output.set_gains(0, &[0.1], at(20), ms(10)).unwrap();
        assert_eq!(output.wait_end(0).unwrap_err().code, ErrorCode::WrongState);
        output.stop(0, at(50), ms(8)).unwrap();
        assert_eq!(output.wait_end(0).unwrap().end, Some(at(58)));
    });
    let gain = |n: f64| if n < 20.0 { 0.2 + 0.8 * rise(n - 10.0, 20.0) } else { 0.6 - 0.5 * rise(n - 20.0, 10.0) };
    assert_follows(&mix[0], |n| gain(n) * (1.0 - rise(n - 50.0, 8.0)));
}

#[test]
fn channels_go_where_the_interface_says() {
    let heard = |outputs, levels: &[f32], gains: &[f32]| {
        let mix = mix(outputs, |output, _| _ = output.play(&steady(output, levels), None, &endless(gains)).unwrap());
        mix.iter().map(|channel| (channel[50] * 1000.0).round() as i32).collect::<Vec<_>>()
    };
    assert_eq!(heard(4, &[0.5], &[1.0]), [500, 500, 0, 0]);
    assert_eq!(heard(4, &[0.5], &[0.0, 0.0, 0.0, 1.0]), [0, 0, 0, 500]);
    assert_eq!(heard(4, &[0.1, 0.2, 0.3], &[1.0]), [100, 200, 300, 0]);
    assert_eq!(heard(1, &[0.1, 0.3], &[1.0]), [200]);
    assert_eq!(heard(2, &[0.1, 0.2, 0.1, 0.9, 0.0, 0.1], &[1.0]), [171, 341]);
}

#[test]
fn a_sum_that_is_too_loud_is_clipped_and_says_so() {
    let mix = mix(1, |output, _| {
        let playing = Playing { times: 10, ..endless(&[1.0]) };
        for start in [0, 5, 40] {
            output.play(&steady(output, &[0.75]), Some(Cue::at(at(start))), &playing).unwrap();
        }
        assert_eq!([0, 1, 2].map(|sound| output.wait_end(sound).unwrap().is_clipped), [true, true, false]);
    });
    assert!((mix[0][7] - 1.0).abs() < 1e-6 && mix[0][12] == 0.75);
}

#[test]
fn a_sound_follows_its_cue_until_it_starts_and_is_judged_by_what_came() {
    let fate = |before: Forecast, after: Forecast| {
        let (clock, forecast) = (Clock::simulated(), Arc::new(Mutex::new(Forecast::Expected(at(5)))));
        let (output, told) =
            (Output::open(&Settings::default(), clock.clone(), None, |_| ()).unwrap(), forecast.clone());
        let clip = output.library().noise(1, ms(1)).unwrap();
        output.play(&clip, Some(Cue::new(move || *told.lock())), &Playing::default()).unwrap();
        *forecast.lock() = before;
        clock.wait_until(at(30)).unwrap();
        output.catch_up();
        *forecast.lock() = after;
        let result = output.wait_end(0).unwrap();
        (result.status, result.onset)
    };
    let (expected, came) = (Forecast::Committed(at(20)), |time| Forecast::Known(at(time), Duration::ZERO));
    assert_eq!(fate(expected, came(20)), (Outcome::Played, Some(at(20))));
    assert_eq!(fate(expected, came(30)), (Outcome::Early, Some(at(20))));
    assert_eq!(fate(expected, came(10)), (Outcome::Late, Some(at(20))));
    assert_eq!(fate(expected, Forecast::Never), (Outcome::Unconfirmed, Some(at(20))));
    assert_eq!(fate(Forecast::Never, Forecast::Never), (Outcome::Cancelled, None));
}

proptest::proptest! {
    #![proptest_config(proptest::test_runner::Config {
        rng_seed: proptest::test_runner::RngSeed::Fixed(7), failure_persistence: None, cases: 2000, ..Default::default()
    })]
    #[test]
    fn a_damaged_file_is_refused_or_finite(place in 0..60usize, byte: u8, length in 0..200usize) {
        let folder = tempfile::tempdir().unwrap();
        let mut wav = Wav::new(&folder.path().join("a.wav"), u64::MAX);
        wav.begin(2, 8000).and_then(|()| wav.append(&[0.5; 32])).unwrap();
        let mut file = std::fs::read(folder.path().join("a.wav")).unwrap();
        file[place] = byte;
        file.truncate(length);
        if let Ok(clip) = Library::new(8000).limited(1 << 20).decode(file) {
            proptest::prop_assert!(clip.samples().iter().all(|sample| sample.is_finite()));
        }
    }
}
