//! `wit/triggers.wit`.

use std::sync::Arc;

use onset_present::{Cue, Time};

use super::sound::{ROW_BYTES, playing};
use super::types::adapter;
use crate::bindings::wit::triggers::{self, Moment};
use crate::convert::convert;
use crate::equipment::Equipment;
use crate::failure::Call;
use crate::tape::wire;
use crate::windows::Windows;

adapter!(TriggersView { windows: Windows, equipment: Arc<Equipment> });

convert!(enum wire::Delivery [=>] triggers::Delivery { Sent, Late, Early, Delayed, Unconfirmed, Cancelled, Failed });
convert!(record wire::TriggerResult [=>] triggers::TriggerResult { code, status, requested, sent });

impl triggers::Host for TriggersView<'_> {
    fn send(&mut self, code: u32, moment: Moment) -> Call<u64> {
        let Equipment { triggers, clock, .. } = &**self.equipment;
        self.gate.written.charge(ROW_BYTES)?;
        if let Moment::At(time) = moment {
            self.gate.warnings.check_trigger_time(time);
        }
        let trigger = self.gate.emit("triggers.send", code, |code| {
            let cue = match &moment {
                Moment::Now => Cue::at(clock.peek()),
                &Moment::At(time) => Cue::at(Time(time)),
                Moment::WithFrame(window) => self.windows.cue(window)?,
                &Moment::WithSound(sound) => playing(self.equipment)?.cue(sound)?,
            };
            Ok(triggers.send(code, cue)?)
        })?;
        // A replay has no output but the pixel.
        if let (Moment::WithFrame(window), Some(_)) = (&moment, self.gate.player()) {
            triggers.claim_pixel(code, &self.windows.window(window)?.cue());
        }
        Ok(trigger)
    }

    fn wait_result(&mut self, trigger: u64) -> Call<triggers::TriggerResult> {
        self.gate.watchdog.reset();
        let result: wire::TriggerResult =
            self.gate.ask("triggers.wait-result", || Ok(self.equipment.triggers.wait_result(trigger)?.into()))?;
        Ok(result.into())
    }
}
