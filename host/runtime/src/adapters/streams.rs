//! `wit/streams.wit`.

use std::sync::Arc;

use onset_present::Time;
use wasmtime::Result;

use super::types::adapter;
use crate::bindings::wit::streams;
use crate::convert::{convert, each, maybe};
use crate::equipment::Equipment;
use crate::tape::wire;

adapter!(StreamsView { equipment: Arc<Equipment> });

convert!(enum wire::Stamp [=>] streams::Stamp { Sender, Arrival, Script });
convert!(record wire::Marker [=>] streams::Marker { time, source, stream_number, text, lost });
convert!(record wire::Sample [=>] streams::Sample { time, source, stream_number, values, lost });

impl streams::Host for StreamsView<'_> {
    fn next_marker(&mut self, deadline: Option<u64>) -> Result<Option<streams::Marker>> {
        let deadline = deadline.map_or(Time::NEVER, Time);
        let marker = self.gate.poll("streams.next-marker", || Ok(maybe(self.equipment.streams.next_marker(deadline)?)));
        let marker: Option<wire::Marker> = self.gate.or_nothing_if_ending(marker)?;
        self.gate.watchdog.reset();
        Ok(maybe(marker))
    }

    fn take_samples(&mut self) -> Result<Vec<streams::Sample>> {
        let samples: Vec<wire::Sample> =
            self.gate.poll("streams.take-samples", || Ok(each(self.equipment.streams.take_samples())))?;
        self.gate.watchdog.reset();
        Ok(each(samples))
    }
}
