//! `wit/microphone.wit`.

use std::sync::Arc;

use onset_present::Time;
use wasmtime::Result;

use super::types::adapter;
use crate::bindings::wit::microphone;
use crate::convert::{convert, each, maybe};
use crate::equipment::Equipment;
use crate::failure::Call;
use crate::tape::wire;
use crate::warnings::Wait;

adapter!(MicrophoneView { equipment: Arc<Equipment> });

convert!(record wire::Stretch [=>] microphone::Stretch { time, source, uncertainty, follows_gap, samples });
convert!(record wire::Voice [=>] microphone::Voice { onset, source, uncertainty });

impl microphone::Host for MicrophoneView<'_> {
    fn start(&mut self) -> Call<u32> {
        self.gate.ask("microphone.start", || Ok(self.equipment.start_microphone()?))
    }

    fn stop(&mut self) -> Result<()> {
        self.equipment.stop_microphone();
        Ok(())
    }

    fn read(&mut self) -> Call<Vec<microphone::Stretch>> {
        self.gate.watchdog.reset();
        let stretches: Vec<wire::Stretch> = self.gate.poll("microphone.read", || {
            // As with reading the clock, a loop of these must not hold a simulated one still.
            self.equipment.clock.now();
            Ok(each(self.equipment.microphone()?.read()?))
        })?;
        Ok(each(stretches))
    }

    fn wait_voice(&mut self, threshold: f32, since: u64, deadline: u64) -> Call<Option<microphone::Voice>> {
        self.gate.watchdog.reset();
        let (warnings, waits) = (self.gate.warnings.clone(), self.gate.waits.clone());
        let voice: Option<wire::Voice> = self.gate.ask("microphone.wait-voice", || {
            let (began, since, deadline) = (self.equipment.clock.peek(), Time(since), Time(deadline));
            let microphone = self.equipment.microphone()?;
            let voice = waits.count(deadline, || microphone.wait_voice(threshold, since, deadline))?;
            if voice.is_none() {
                warnings.check_missed_deadline(Wait { began, since: Some(since), deadline });
            }
            Ok(maybe(voice))
        })?;
        Ok(maybe(voice))
    }
}
