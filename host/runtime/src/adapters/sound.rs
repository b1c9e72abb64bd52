//! `wit/sound.wit`.

use std::sync::Arc;
use std::time::Duration;

use onset_present::{Cue, Error, ErrorCode, Time};
use onset_sound::{Clip, Library, Output, Playing};
use wasmtime::Result;
use wasmtime::component::{Resource, ResourceTable};

use super::packed::rows_of_floats;
use super::types::{adapter, dropped};
use crate::assets::{Assets, name_of, naming};
use crate::bindings::wit::sound;
use crate::convert::{convert, maybe, nanoseconds};
use crate::equipment::Equipment;
use crate::failure::Call;
use crate::tape::{Gate, wire};
use crate::warnings::Code;
use crate::windows::Windows;

adapter!(SoundView { table: ResourceTable, windows: Windows, assets: Assets, equipment: Arc<Equipment> });

/// What a sound's rows count as, against the limit on what is written.
pub(super) const ROW_BYTES: u64 = 128;

convert!(enum wire::SoundSource [=>] sound::TimeSource { Driver, Estimate, Simulated });
convert!(enum wire::Outcome [=>] sound::Outcome { Played, Late, Early, Unconfirmed, Broken, Cancelled });
convert!(record wire::SoundOutput [=>] sound::Output { rate, channels, latency, source });
convert!(record wire::SoundResult [=>] sound::SoundResult { sound, status, requested, onset, source, uncertainty, end });

fn describe(gate: &mut Gate, equipment: &Equipment) -> Call<wire::SoundOutput> {
    let about: wire::SoundOutput = gate.ask("sound.open", || {
        Ok(equipment.output().map_or_else(|| equipment.open_output(), Ok)?.stream().clone().into())
    })?;
    if equipment.output().is_none() {
        equipment
            .open_stand_in(about.rate, about.channels)
            .map_err(|cause| gate.unexpected("sound.open", cause.into()))?;
    }
    Ok(about)
}

/// The run's output, which is opened if it has not been.
pub(super) fn opened<'a>(gate: &mut Gate, equipment: &'a Equipment) -> Call<&'a Output> {
    if equipment.output().is_none() {
        describe(gate, equipment)?;
    }
    playing(equipment)
}

/// The same for a call that names a sound.
pub(super) fn playing(equipment: &Equipment) -> Call<&Output> {
    Ok(equipment.output().ok_or_else(|| Error::new(ErrorCode::NotFound, "no sound has been played"))?)
}

/// A call that changes what is heard. It is recorded with its time, and a replay's mix is brought up to that.
pub(super) fn timed<T: wire::Wire>(
    gate: &mut Gate,
    equipment: &Equipment,
    name: &'static str,
    call: impl FnOnce() -> Call<T>,
) -> Call<T> {
    let (now, answer) = gate.ask(name, || Ok((equipment.clock.peek().0, call()?)))?;
    equipment.score().inspect(|score| score.go_to(Time(now)));
    Ok(answer)
}

/// Has `change` made as soon after `at` as can be, and in a replay when it was then.
fn amend(
    gate: &mut Gate,
    equipment: &Equipment,
    name: &'static str,
    at: u64,
    change: impl Fn(&Output, Time) -> onset_present::Result<Time>,
) -> Call<()> {
    let begins = timed(gate, equipment, name, || Ok(change(playing(equipment)?, Time(at))?.0))?;
    if equipment.score().is_some() {
        _ = change(playing(equipment)?, Time(begins));
    }
    Ok(())
}

/// Ends the sounds and codes of a guest that is making way for another.
pub(crate) fn hush(gate: &mut Gate, equipment: &Equipment) -> Call<()> {
    equipment.stop_microphone();
    equipment.triggers.cancel_later();
    equipment.output().map_or(Ok(()), |_| amend(gate, equipment, "sound.hush", 0, |output, at| Ok(output.stop_all(at))))
}

impl SoundView<'_> {
    fn make(
        &mut self,
        name: &'static str,
        make: impl FnOnce(Library) -> onset_present::Result<Clip>,
    ) -> Call<Resource<Clip>> {
        let library = opened(self.gate, self.equipment)?.library().limited(self.equipment.limits.sound_bytes);
        let clip = self.gate.act(name, || Ok(make(library)?))?;
        Ok(self.table.push(clip)?)
    }

    fn wait(
        &mut self,
        name: &'static str,
        wait: impl FnOnce(&Output) -> onset_present::Result<onset_sound::SoundResult>,
    ) -> Call<sound::SoundResult> {
        self.gate.watchdog.reset();
        Ok(self.gate.ask(name, || Ok(wire::SoundResult::from(wait(playing(self.equipment)?)?)))?.into())
    }
}

impl sound::Host for SoundView<'_> {
    fn open(&mut self) -> Call<sound::Output> {
        Ok(describe(self.gate, self.equipment)?.into())
    }

    fn play(&mut self, clip: Resource<Clip>, start: sound::Start, how: sound::Playing) -> Call<u64> {
        let (clip, output, mut playing) = (self.table.get(&clip)?, playing(self.equipment)?, Playing::default());
        (playing.gains, playing.times, playing.ramp) = (how.gains, how.times, Duration::from_nanos(how.ramp));
        self.gate.written.charge(ROW_BYTES)?;
        if let sound::Start::At(time) = start {
            self.gate.warnings.check_time("a sound's start", time);
        }
        let sound = timed(self.gate, self.equipment, "sound.play", || {
            let cue = match start {
                sound::Start::Now => None,
                sound::Start::At(time) => Some(Cue::at(Time(time))),
                sound::Start::WithFrame(window) => Some(self.windows.cue(&window)?),
            };
            if clip.channels() > output.stream().channels {
                let subject = format!("a sound of {} channels", clip.channels());
                self.equipment.journal.warnings.warn(
                    Code::MixedDownSound,
                    &subject,
                    "is mixed down, since the output has fewer channels; open more with --sound-channels",
                );
            }
            Ok(output.play(clip, cue, &playing)?)
        })?;
        if let Some(score) = self.equipment.score() {
            let played = output.play(clip, Some(score.cue(sound)), &playing);
            played.map_err(|cause| self.gate.unexpected("sound.play", cause.into()))?;
        }
        Ok(sound)
    }

    fn set_gains(&mut self, sound: u64, gains: Vec<f32>, at: u64, ramp: u64) -> Call<()> {
        amend(self.gate, self.equipment, "sound.set-gains", at, |output, at| {
            output.set_gains(sound, &gains, at, Duration::from_nanos(ramp))
        })
    }

    fn stop(&mut self, sound: u64, at: u64, ramp: u64) -> Call<()> {
        amend(self.gate, self.equipment, "sound.stop", at, |output, at| {
            output.stop(sound, at, Duration::from_nanos(ramp))
        })
    }

    fn wait_onset(&mut self, sound: u64) -> Call<sound::SoundResult> {
        self.wait("sound.wait-onset", |output| output.wait_onset(sound))
    }

    fn wait_end(&mut self, sound: u64) -> Call<sound::SoundResult> {
        let waits = self.gate.waits.clone();
        self.wait("sound.wait-end", |output| waits.count(Time::NEVER, || output.wait_end(sound)))
    }

    fn poll_result(&mut self, sound: u64) -> Call<Option<sound::SoundResult>> {
        self.gate.watchdog.reset();
        let result: Option<wire::SoundResult> = self.gate.poll("sound.poll-result", || {
            // As with reading the clock, a loop of these must not hold a simulated one still.
            self.equipment.clock.now();
            Ok(maybe(playing(self.equipment)?.poll(sound)?))
        })?;
        Ok(maybe(result))
    }
}

impl sound::HostClip for SoundView<'_> {
    fn tone(&mut self, hz: f64, length: u64) -> Call<Resource<Clip>> {
        self.make("clip.tone", |library| library.tone(hz, Duration::from_nanos(length)))
    }

    fn noise(&mut self, seed: u32, length: u64) -> Call<Resource<Clip>> {
        self.make("clip.noise", |library| library.noise(seed, Duration::from_nanos(length)))
    }

    fn from_samples(&mut self, samples: Vec<f32>, channels: u32, rate: u32) -> Call<Resource<Clip>> {
        self.make("clip.from-samples", |library| library.from_samples(samples, channels, rate))
    }

    fn from_packed_samples(&mut self, samples: Vec<u8>, channels: u32, rate: u32) -> Call<Resource<Clip>> {
        self.make("clip.from-packed-samples", |library| {
            library.from_samples(rows_of_floats::<1>(&samples, "a sample")?.flatten().collect(), channels, rate)
        })
    }

    fn load(&mut self, path: String) -> Call<Resource<Clip>> {
        let ((file, _), format) = (self.assets.open(self.gate, &path)?, self.gate.format());
        let (name, equipment) = (name_of(&path)?, self.equipment.clone());
        self.make("clip.load", |library| {
            let clip = library.load_as_recorded(file, format).map_err(|cause| naming(&path, cause))?;
            if let Some(damage) = clip.damage() {
                equipment.journal.warnings.warn_of_damage(name, &damage);
            }
            if let Some((rate, output)) = clip.resampled_from().zip(equipment.output()) {
                equipment.journal.note_rate(name, rate, output.stream().rate);
            }
            Ok(clip)
        })
    }

    fn length(&mut self, clip: Resource<Clip>) -> Result<u64> {
        // It is recorded, since a later decoder may trim a file's padding otherwise.
        Ok(self.gate.ask("clip.length", || Ok(nanoseconds(self.table.get(&clip)?.length())))?)
    }

    fn channels(&mut self, clip: Resource<Clip>) -> Result<u32> {
        Ok(self.table.get(&clip)?.channels())
    }

    dropped!(Clip);
}
