use onset::streams::{Marker, Stamp};
use onset::*;

use super::{Case, case};
use crate::check::*;

pub const CASES: &[Case] = &[
    case("streams.samples", || {
        same(
            streams::next_marker(Some(1100 * MILLISECOND)).filter(|marker| marker.time < 1200 * MILLISECOND).map(drop),
            None,
        )?;
        let samples = streams::take_samples();
        let found: Vec<_> =
            samples.iter().map(|sample| (sample.time / MILLISECOND, sample.stream_number, sample.values[0])).collect();
        same(found, vec![(1000, 1, 0.5), (1010, 1, 0.75)])?;
        check!(samples[1].values[1].is_nan() && streams::take_samples().is_empty());
        Ok(())
    })
    .needing("signals"),
    case("streams.marker", || {
        let marker = Marker {
            time: 1200 * MILLISECOND,
            source: Stamp::Script,
            stream_number: 0,
            text: "trial 1".into(),
            lost: 0,
        };
        same((streams::next_marker(None), streams::next_marker(Some(0))), (Some(marker), None))?;
        same(timing::now() >= 1200 * MILLISECOND, true)
    })
    .needing("signals"),
    case("streams.boxes-are-keys", || {
        let presses = std::iter::from_fn(|| input::wait(None)).filter_map(|event| match event.kind {
            EventKind::KeyDown(key) => Some(format!("{} {} {}", event.time / MILLISECOND, key.code, key.text)),
            _ => None,
        });
        same(presses.take(2).collect::<Vec<_>>(), vec!["1800 Byte53 5".into(), "1900 Xid3 ".into()])
    })
    .needing("signals"),
];
