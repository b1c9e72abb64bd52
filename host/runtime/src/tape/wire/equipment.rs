//! Sounds, triggers, streams and films.

use onset_present::Time;
use {onset_films as films, onset_sound as sound, onset_triggers as triggers};

use super::wire;
use crate::convert::{convert, nanoseconds};

wire! {
    #[derive(Copy)]
    enum SoundSource { Driver, Estimate, Simulated }
    struct SoundOutput { pub rate: u32, pub channels: u32, pub latency: u64, pub source: SoundSource }
    enum Outcome { Played, Late, Early, Unconfirmed, Broken, Cancelled }
    struct SoundResult {
        pub sound: u64,
        pub status: Outcome,
        pub requested: u64,
        pub onset: Option<u64>,
        pub source: SoundSource,
        pub uncertainty: u64,
        pub end: Option<u64>,
    }
    struct Stretch {
        pub time: u64,
        pub source: SoundSource,
        pub uncertainty: u64,
        pub follows_gap: bool,
        pub samples: Vec<f32>,
    }
    struct Voice { pub onset: u64, pub source: SoundSource, pub uncertainty: u64 }

    enum Delivery { Sent, Late, Early, Delayed, Unconfirmed, Cancelled, Failed }
    struct TriggerResult { pub code: u32, pub status: Delivery, pub requested: u64, pub sent: Option<u64> }
    #[derive(Copy)]
    enum Stamp { Sender, Arrival, Script }
    struct Marker { pub time: u64, pub source: Stamp, pub stream_number: u32, pub text: String, pub lost: u32 }
    struct Sample { pub time: u64, pub source: Stamp, pub stream_number: u32, pub values: Vec<f64>, pub lost: u32 }

    /// When a film's frame is to be presented.
    enum FilmWhen { Asap, Next, At(u64) }
    enum FilmStep { Show { count: u64, when: FilmWhen, due: Option<u64>, until: u64 }, End(u64) }
}

fn ns(time: Time) -> u64 {
    time.0
}

fn maybe_ns(time: Option<Time>) -> Option<u64> {
    time.map(ns)
}

convert!(enum sound::TimeSource [=>] SoundSource { Driver, Estimate, Simulated });
convert!(enum sound::Outcome [=>] Outcome { Played, Late, Early, Unconfirmed, Broken, Cancelled });
convert!(record sound::Stream [=>] SoundOutput { rate, channels, latency by nanoseconds, source });
convert!(record sound::SoundResult [=>] SoundResult {
    sound, status, requested by ns, onset by maybe_ns, source, uncertainty by nanoseconds, end by maybe_ns,
});
convert!(record sound::Stretch [=>] Stretch { time by ns, source, uncertainty by nanoseconds, follows_gap, samples });
convert!(record sound::VoiceOnset [=>] Voice { onset by ns, source, uncertainty by nanoseconds });
convert!(enum triggers::Delivery [=>] Delivery { Sent, Late, Early, Delayed, Unconfirmed, Cancelled, Failed });
convert!(record triggers::TriggerResult [=>] TriggerResult { code, status, requested by ns, sent by maybe_ns });
convert!(enum triggers::Stamp [=>] Stamp { Sender, Arrival, Script });

impl From<triggers::Message<String>> for Marker {
    fn from(triggers::Message { time, source, stream, content, lost, .. }: triggers::Message<String>) -> Self {
        Self { time: time.0, source: source.into(), stream_number: stream, text: content, lost }
    }
}

impl From<triggers::Message<Vec<f64>>> for Sample {
    fn from(triggers::Message { time, source, stream, content, lost, .. }: triggers::Message<Vec<f64>>) -> Self {
        Self { time: time.0, source: source.into(), stream_number: stream, values: content, lost }
    }
}

impl From<films::Step> for FilmStep {
    fn from(step: films::Step) -> Self {
        match step {
            films::Step::End(end) => Self::End(end.0),
            films::Step::Show(films::Showing { count, when, due, until }) => {
                let when = match when {
                    onset_present::When::At(time) => FilmWhen::At(time.0),
                    onset_present::When::Next => FilmWhen::Next,
                    _ => FilmWhen::Asap,
                };
                Self::Show { count, when, due: maybe_ns(due), until: until.0 }
            }
        }
    }
}

impl From<FilmStep> for films::Step {
    fn from(step: FilmStep) -> Self {
        match step {
            FilmStep::End(end) => Self::End(Time(end)),
            FilmStep::Show { count, when, due, until } => {
                let when = match when {
                    FilmWhen::At(time) => onset_present::When::At(Time(time)),
                    FilmWhen::Next => onset_present::When::Next,
                    FilmWhen::Asap => onset_present::When::Asap,
                };
                Self::Show(films::Showing { count, when, due: due.map(Time), until: Time(until) })
            }
        }
    }
}
