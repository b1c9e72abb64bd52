//! `wit/streams.wit`.

use std::sync::Arc;

use onset_present::Time;
use wasmtime::Result;

use super::types::adapter;
use crate::bindings::wit::streams;
use crate::convert::{convert, each, maybe};
use crate::equipment::Equipment;
use crate::tape::wire;
use crate::warnings::Code;

adapter!(StreamsView { equipment: Arc<Equipment> });

convert!(enum wire::Stamp [=>] streams::Stamp { Sender, Arrival, Script });
convert!(record wire::Marker [=>] streams::Marker { time, source, stream_number, text, lost });
convert!(record wire::Sample [=>] streams::Sample { time, source, stream_number, values, lost });

impl streams::Host for StreamsView<'_> {
    fn next_marker(&mut self, deadline: Option<u64>) -> Result<Option<streams::Marker>> {
        let (deadline, waits) = (deadline.map_or(Time::NEVER, Time), self.gate.waits.clone());
        let marker = self.gate.poll("streams.next-marker", || {
            Ok(maybe(waits.count(deadline, || self.equipment.streams.next_marker(deadline))?))
        });
        let marker: Option<wire::Marker> = self.gate.or_nothing_if_ending(marker)?;
        self.gate.watchdog.reset();
        Ok(maybe(marker))
    }

    fn take_samples(&mut self) -> Result<Vec<streams::Sample>> {
        let (streams, warnings) = (&self.equipment.streams, self.gate.warnings.clone());
        let samples: Vec<wire::Sample> = self.gate.poll("streams.take-samples", || {
            if !streams.has_source_of_samples() {
                let problem = "reads samples, but none can come; name a stream with --responses lsl:NAME, or give \
                               samples with --input SCRIPT";
                warnings.warn(Code::NoStream, "the experiment", problem);
            }
            Ok(each(streams.take_samples()))
        })?;
        self.gate.watchdog.reset();
        Ok(each(samples))
    }
}
