//! `wit/design.wit`.
//!
//! A replay works everything out again. The recording has only a checksum of each result, which the replay must match.

use std::time::Instant;

use onset_design::internal::{
    self as pure, Curve, DoubtKind, Memory, Model, MovingDots, Procedure, QuestPlusSettings, Work,
};
use wasmtime::Result;
use wasmtime::component::{Resource, ResourceTable};

use super::types::adapter;
use crate::bindings::wit::{design, types};
use crate::convert::{convert, each};
use crate::failure::Call;
use crate::tape::Gate;
use crate::warnings::Code;

/// A guest's procedures and dots. The memory limit bounds them, and the limit on handles does not, since a simulation
/// may keep many thousands.
pub(crate) struct Designs {
    table: ResourceTable,
    memory: Memory,
}

impl Designs {
    pub fn new(memory: Memory) -> Self {
        let mut table = ResourceTable::new();
        table.set_max_capacity(u32::MAX as usize);
        Self { table, memory }
    }
}

adapter!(DesignView { designs: Designs });

convert!(enum design::Scale [=>] pure::Scale { Linear, Log, Db });
convert!(enum design::NoiseMotion [=>] pure::NoiseMotion { Direction, Walk, Position });
convert!(record design::StaircaseSettings [=>] pure::StaircaseSettings { start, steps, scale, down, up, up_ratio, least, most, reversals });
convert!(record design::QuestSettings [=>] pure::QuestSettings { start, sd, performance, slope, guess, lapse, least, most, grain, span });
convert!(record design::Parameter [=>] pure::Parameter { name, values });
convert!(record design::Answer [<=>] pure::Answer { level, outcome });
convert!(record pure::Estimate [=>] design::Estimate { name, mean, sd });
convert!(record design::Motion [=>] pure::Motion { speed, direction, coherence, noise, reselect, lifetime });

/// Does a calculation for the guest. The run can be stopped during it, and the watchdog counts its time as the guest's.
fn calculate<T>(
    gate: &mut Gate,
    memory: &Memory,
    name: &'static str,
    calculation: impl FnOnce(&mut Work<'_>) -> onset_present::Result<T>,
) -> Call<T> {
    // Only a call that is too long by itself is ended here. A loop of calls is ended in the guest's own code, where the
    // watchdog can name a script's line.
    let (stop, watchdog, start) = (gate.stop.clone(), gate.watchdog.for_one_call(), Instant::now());
    let result = gate.act(name, || {
        let mut ending = None;
        let mut should_stop = || {
            ending = stop.check().and_then(|()| watchdog.check(Instant::now())).err();
            ending.is_some()
        };
        let result = calculation(&mut Work::new(memory, &mut should_stop));
        ending.map_or(Ok(()), Err)?;
        Ok(result?)
    });
    gate.watchdog.charge(start.elapsed());
    result
}

/// Has a replay check that it came to the same numbers.
fn agree<T: bytemuck::NoUninit>(gate: &mut Gate, numbers: &[T], what: &str) -> Call<()> {
    gate.agree("design.checksum", crc32fast::hash(bytemuck::cast_slice(numbers)), || what.into())
}

/// The same for numbers that overflow may have made NaN, whose bits differ between processors.
fn agree_on_estimates(gate: &mut Gate, numbers: impl IntoIterator<Item = f64>) -> Call<()> {
    let numbers: Vec<_> = numbers.into_iter().filter(|number| !number.is_nan()).collect();
    agree(gate, &numbers, "a procedure's estimate")
}

fn tell_doubts(gate: &Gate, procedure: &mut Procedure) {
    for doubt in procedure.take_doubts() {
        let code = match doubt.kind {
            DoubtKind::GridEdge => Code::GridEdge,
            DoubtKind::NoThreshold => Code::NoThreshold,
            DoubtKind::StuckStaircase => Code::StuckStaircase,
        };
        gate.warnings.warn(code, &doubt.subject, doubt.problem);
    }
}

impl DesignView<'_> {
    fn make_procedure(
        &mut self,
        name: &'static str,
        make: impl FnOnce(&mut Work<'_>) -> onset_present::Result<Procedure>,
    ) -> Call<Resource<Procedure>> {
        let mut procedure = calculate(self.gate, &self.designs.memory, name, make)?;
        agree(self.gate, &[procedure.level()], "a procedure's level")?;
        tell_doubts(self.gate, &mut procedure);
        Ok(self.designs.table.push(procedure)?)
    }

    fn with_procedure<T>(
        &mut self,
        procedure: &Resource<Procedure>,
        name: &'static str,
        call: impl FnOnce(&mut Procedure, &mut Work<'_>) -> onset_present::Result<T>,
    ) -> Call<T> {
        let procedure = self.designs.table.get_mut(procedure)?;
        let result = calculate(self.gate, &self.designs.memory, name, |work| call(procedure, work))?;
        tell_doubts(self.gate, procedure);
        Ok(result)
    }

    fn answer(&mut self, procedure: &Resource<Procedure>, answer: design::Answer, curve: Option<&[f64]>) -> Call<()> {
        let level = self.with_procedure(procedure, "procedure.update", |procedure, work| {
            procedure.update(answer.into(), curve, work).map(|()| procedure.level())
        })?;
        agree(self.gate, &[level], "a procedure's level")
    }
}

impl design::Host for DesignView<'_> {
    fn shuffle(&mut self, conditions: Vec<u32>, longest_run: Option<u32>, seed: u64) -> Call<Vec<u32>> {
        let order = calculate(self.gate, &self.designs.memory, "design.shuffle", |work| {
            pure::shuffle(&conditions, longest_run, seed, work)
        })?;
        agree(self.gate, &order, "an order of trials").map(|()| order)
    }

    fn latin_square(&mut self, count: u32, participant: u32) -> Call<Vec<u32>> {
        let order = calculate(self.gate, &self.designs.memory, "design.latin-square", |work| {
            pure::latin_square(count, participant, work)
        })?;
        agree(self.gate, &order, "an order of trials").map(|()| order)
    }
}

impl design::HostProcedure for DesignView<'_> {
    fn staircase(&mut self, settings: design::StaircaseSettings, trials: Option<u32>) -> Call<Resource<Procedure>> {
        self.make_procedure("procedure.staircase", |work| Procedure::staircase(settings.into(), trials, work))
    }

    fn quest(&mut self, settings: design::QuestSettings, trials: Option<u32>) -> Call<Resource<Procedure>> {
        self.make_procedure("procedure.quest", |work| Procedure::quest(settings.into(), trials, work))
    }

    fn quest_plus(&mut self, settings: design::QuestPlusSettings, trials: Option<u32>) -> Call<Resource<Procedure>> {
        let design::QuestPlusSettings { curve, levels, thresholds, slopes, guesses, lapses, prior, nuisance } =
            settings;
        self.make_procedure("procedure.quest-plus", |work| {
            let model = match curve {
                design::Curve::Named(name) => Model::Curve(Curve::named(&name)?),
                design::Curve::Values(values) => Model::CurveValues(values),
            };
            let parameters = QuestPlusSettings::curve_parameters([thresholds, slopes, guesses, lapses]);
            Procedure::quest_plus(QuestPlusSettings { model, levels, parameters, nuisance }, prior, trials, work)
        })
    }

    fn quest_plus_table(&mut self, settings: design::TableSettings, trials: Option<u32>) -> Call<Resource<Procedure>> {
        let design::TableSettings { levels, parameters, outcomes, likelihoods, prior, nuisance } = settings;
        self.make_procedure("procedure.quest-plus-table", |work| {
            let (model, parameters) = (Model::Table { outcomes, likelihoods }, each(parameters));
            Procedure::quest_plus(QuestPlusSettings { model, levels, parameters, nuisance }, prior, trials, work)
        })
    }

    fn restore(&mut self, saved: String, kind: Option<String>) -> Call<Resource<Procedure>> {
        self.make_procedure("procedure.restore", |work| Procedure::restore(&saved, kind.as_deref(), work))
    }

    fn level(&mut self, procedure: Resource<Procedure>) -> Result<f64> {
        Ok(self.designs.table.get(&procedure)?.level())
    }

    fn update(&mut self, procedure: Resource<Procedure>, answer: design::Answer) -> Call<()> {
        self.answer(&procedure, answer, None)
    }

    fn update_with_curve(
        &mut self,
        procedure: Resource<Procedure>,
        answer: design::Answer,
        values: Vec<f64>,
    ) -> Call<()> {
        self.answer(&procedure, answer, Some(&values))
    }

    fn finished(&mut self, procedure: Resource<Procedure>) -> Result<bool> {
        Ok(self.designs.table.get(&procedure)?.is_finished())
    }

    fn trials(&mut self, procedure: Resource<Procedure>) -> Result<Option<u32>> {
        Ok(self.designs.table.get(&procedure)?.trials)
    }

    fn set_trials(&mut self, procedure: Resource<Procedure>, trials: Option<u32>) -> Result<()> {
        self.designs.table.get_mut(&procedure)?.trials = trials;
        Ok(())
    }

    fn history(&mut self, procedure: Resource<Procedure>) -> Call<Vec<design::Answer>> {
        self.with_procedure(&procedure, "procedure.history", |procedure, _| {
            Ok(procedure.history().iter().map(|&answer| answer.into()).collect())
        })
    }

    fn threshold(&mut self, procedure: Resource<Procedure>) -> Call<Option<f64>> {
        let threshold = self.with_procedure(&procedure, "procedure.threshold", |procedure, _| procedure.threshold())?;
        agree_on_estimates(self.gate, threshold).map(|()| threshold)
    }

    fn estimates(&mut self, procedure: Resource<Procedure>) -> Call<Vec<design::Estimate>> {
        let estimates =
            self.with_procedure(&procedure, "procedure.estimates", |procedure, _| Ok(procedure.estimates()))?;
        agree_on_estimates(self.gate, estimates.iter().flat_map(|estimate| [estimate.mean, estimate.sd]))?;
        Ok(each(estimates))
    }

    fn quantile(&mut self, procedure: Resource<Procedure>, share: f64) -> Call<f64> {
        let quantile =
            self.with_procedure(&procedure, "procedure.quantile", |procedure, _| procedure.quantile(share))?;
        agree_on_estimates(self.gate, [quantile]).map(|()| quantile)
    }

    fn reversal_levels(&mut self, procedure: Resource<Procedure>, skip: u32) -> Call<Vec<f64>> {
        self.with_procedure(&procedure, "procedure.reversal-levels", |procedure, _| {
            Ok(procedure.reversal_levels().get(skip as usize..).unwrap_or_default().to_vec())
        })
    }

    fn set_reversal_levels(&mut self, procedure: Resource<Procedure>, levels: Vec<f64>) -> Call<()> {
        self.with_procedure(&procedure, "procedure.set-reversal-levels", |procedure, work| {
            procedure.set_reversal_levels(levels, work)
        })
    }

    fn save(&mut self, procedure: Resource<Procedure>) -> Call<String> {
        let saved = self.with_procedure(&procedure, "procedure.save", |procedure, work| procedure.save(work))?;
        agree(self.gate, saved.as_bytes(), "a saved procedure").map(|()| saved)
    }

    fn drop(&mut self, procedure: Resource<Procedure>) -> Result<()> {
        Ok(self.designs.table.delete(procedure).map(drop)?)
    }
}

impl design::HostMovingDots for DesignView<'_> {
    fn create(&mut self, radius: f64, count: u32, seed: u64) -> Call<Resource<MovingDots>> {
        let Designs { table, memory } = &mut *self.designs;
        let dots =
            calculate(self.gate, memory, "moving-dots.create", |work| MovingDots::new(radius, count, seed, work))?;
        Ok(table.push(dots)?)
    }

    fn copy(&mut self, dots: Resource<MovingDots>) -> Call<Resource<MovingDots>> {
        let Designs { table, memory } = &mut *self.designs;
        let dots = table.get(&dots)?;
        let copy = calculate(self.gate, memory, "moving-dots.copy", |work| dots.copy(work))?;
        Ok(table.push(copy)?)
    }

    fn step(&mut self, dots: Resource<MovingDots>, motion: design::Motion, seconds: f64) -> Call<()> {
        let dots = self.designs.table.get_mut(&dots)?;
        calculate(self.gate, &self.designs.memory, "moving-dots.step", |work| dots.step(motion.into(), seconds, work))
    }

    fn coordinates(&mut self, dots: Resource<MovingDots>, center: types::Point) -> Call<Vec<f32>> {
        let dots = self.designs.table.get(&dots)?;
        let coordinates = calculate(self.gate, &self.designs.memory, "moving-dots.coordinates", |work| {
            dots.coordinates([center.x, center.y], work)
        })?;
        agree(self.gate, &coordinates, "a field of moving dots").map(|()| coordinates)
    }

    fn drop(&mut self, dots: Resource<MovingDots>) -> Result<()> {
        Ok(self.designs.table.delete(dots).map(drop)?)
    }
}
