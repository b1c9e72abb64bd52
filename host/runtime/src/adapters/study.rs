//! `wit/study.wit`.

use std::collections::BTreeMap;
use std::io::{IsTerminal, Read};
use std::path::{Path, PathBuf};
use std::sync::{Arc, mpsc};
use std::time::Duration;

use onset_present::internal::{FieldKind, Form, FormField, Limit, check_id, ensure, error, stopped};
use onset_present::{self as present, Event, Session, Time, click_at, key_tap};
use wasmtime::Result;
use wasmtime::component::Resource;

use super::log::require_recent;
use super::types::adapter;
use crate::bindings::wit::{log, study, types};
use crate::convert::maybe;
use crate::ending::Ending;
use crate::failure::Call;
use crate::folder::{DATA, LoggedTrials, Settings, Summary, logged_cell};
use crate::options::StudyOptions;
use crate::outputs::Outputs;
use crate::resources::WindowKey;
use crate::tape::wire::{self, Cell};
use crate::windows::Windows;

const MOST_FIELDS: usize = 12;
const MOST_CHOICES: usize = 64;
const LONGEST_NAME: usize = 40;
const LONGEST_VALUE: usize = 500;
const LARGEST_FILE: u64 = 64 << 20;
/// A guest can't gather facts without end.
const MOST_FACTS: usize = 256;
const LONGEST_DELAY: Duration = Duration::from_secs(3600);

/// Checks the name of a fact, which becomes a column of a study's table.
fn check_fact_name(name: &str) -> Result<(), String> {
    if ["participant", "session", "run", "trial"].contains(&name) {
        return Err(format!("every study has `{name}` already; choose another name"));
    }
    if name.len() > LONGEST_NAME {
        return Err(format!("use no more than {LONGEST_NAME} characters"));
    }
    check_id(name)
}

/// Who a run is of, and what its guest may know of their earlier ones.
pub(crate) struct Study {
    participant: Option<String>,
    session: Option<String>,
    facts: BTreeMap<String, String>,
    /// The name of the guest's file.
    guest: String,
    /// The guest's memory limit.
    most_bytes: u64,
    options: StudyOptions,
    outputs: Arc<Outputs>,
}

adapter!(StudyView { study: Study, session: Session, windows: Windows });

impl Study {
    pub fn new(settings: &Settings, guest: String, options: StudyOptions, outputs: Arc<Outputs>) -> Self {
        let Settings { participant, session, facts, .. } = settings.clone();
        Self { participant, session, facts, guest, most_bytes: settings.limits.memory_bytes, options, outputs }
    }

    fn earlier_folder(&self, index: u32) -> present::Result<&PathBuf> {
        let runs = &self.options.earlier_runs;
        runs.get(index as usize).ok_or_else(|| {
            error!(
                NotFound,
                "there is no earlier run with that index; there are {} earlier runs, numbered from 0",
                runs.len()
            )
        })
    }

    /// The values of the fields, from the facts or else from a form.
    fn answers(&self, session: &Session, mut fields: Vec<FormField>) -> Call<Vec<String>> {
        if let Some(listener) = &self.options.wants_fields {
            _ = listener.send(fields);
            return Err(Ending::Done.into());
        }
        let mut unanswered = Vec::new();
        for field in &mut fields {
            let given = self.facts.get(&field.name).inspect(|value| field.value.clone_from(value));
            match (field.check(), given, !session.can_show_forms()) {
                (Ok(()), Some(_), _) | (Ok(()), None, true) => {}
                (_, _, false) => unanswered.push(field.clone()),
                (Err(problem), Some(_), true) => return Err(error!(InvalidArgument, "--set {problem}").into()),
                (Err(_), None, true) => {
                    let name = &field.name;
                    return Err(
                        error!(NotFound, "there is no desktop to show a form on; add --set {name}=VALUE").into()
                    );
                }
            }
        }
        if !unanswered.is_empty() {
            let form = Form::new("Before the run", unanswered, ["Start", "Cancel"]);
            for answer in self.outputs.dialogs.ask(session, form).ok_or_else(stopped)?.fields {
                fields.iter_mut().filter(|field| field.name == answer.name).for_each(|field| field.clone_from(&answer));
            }
        }
        Ok(fields.into_iter().map(|field| field.value).collect())
    }
}

fn form_field(study::FormField { name, kind, preset }: study::FormField) -> present::Result<FormField> {
    check_fact_name(&name).map_err(|advice| error!(InvalidArgument, "the field {name:.60?}: {advice}"))?;
    let (kind, mut texts) = match kind {
        study::FieldKind::Text => (FieldKind::Text, Vec::new()),
        study::FieldKind::OptionalText => (FieldKind::Note, Vec::new()),
        study::FieldKind::Number => (FieldKind::Number, Vec::new()),
        study::FieldKind::WholeNumber => (FieldKind::WholeNumber, Vec::new()),
        study::FieldKind::Choice(choices) => {
            let fits = (1..=MOST_CHOICES).contains(&choices.len());
            ensure!(fits, InvalidArgument, "the field {name} must have 1 to {MOST_CHOICES} choices");
            let are_plain = choices.iter().all(|choice| !choice.is_empty() && choice.trim() == choice);
            ensure!(are_plain, InvalidArgument, "a choice of the field {name} is empty, or has spaces round it");
            (FieldKind::Choice(choices.clone()), choices)
        }
    };
    texts.extend(preset.clone());
    let are_short = texts.iter().all(|text| text.len() <= LONGEST_VALUE);
    ensure!(are_short, InvalidArgument, "a value of the field {name} is over {LONGEST_VALUE} bytes");
    let field = FormField { name, kind, value: preset.clone().unwrap_or_default() };
    if let (Some(_), Err(problem)) = (preset, field.check()) {
        return Err(error!(InvalidArgument, "the preset (initial value) is wrong for {problem}"));
    }
    Ok(field)
}

/// None unless the path leads to a file within the folder. A link that leads out of it does not count.
fn read_within(folder: &Path, name: &str) -> present::Result<Option<Vec<u8>>> {
    let is_plain = Path::new(name).components().all(|part| matches!(part, std::path::Component::Normal(_)));
    let is_allowed = is_plain && crate::file_names::objection(name).is_none();
    ensure!(is_allowed, InvalidArgument, "{name:.100?} is not a path within /data, such as `staircase.pickle`");
    let (Ok(folder), Ok(path)) = (folder.canonicalize(), folder.join(name).canonicalize()) else { return Ok(None) };
    if !path.starts_with(folder) || !path.is_file() {
        return Ok(None);
    }
    let mut bytes = Vec::new();
    let read = std::fs::File::open(path).and_then(|file| file.take(LARGEST_FILE + 1).read_to_end(&mut bytes));
    read.map_err(|cause| error!(BadData, "the earlier run's {name:.100?} can't be read: {cause}"))?;
    ensure!(bytes.len() as u64 <= LARGEST_FILE, Limit, "the earlier run's {name:.100?} is over 64 MiB");
    Ok(Some(bytes))
}

/// Waits for a line in a way that the end of the run can interrupt.
fn read_line(session: &Session) -> Call<Option<String>> {
    let (sender, line) = mpsc::channel();
    std::thread::spawn(move || sender.send(std::io::stdin().lines().next().and_then(Result::ok)));
    loop {
        session.clock().check()?;
        match line.recv_timeout(Duration::from_millis(20)) {
            Err(mpsc::RecvTimeoutError::Timeout) => {}
            received => return Ok(received.ok().flatten()),
        }
    }
}

/// An answer's events, from `delay` on.
fn events_of(answer: study::SimulatedAnswer, delay: Duration) -> present::Result<Vec<Event>> {
    let mut events = match answer {
        study::SimulatedAnswer::Key(name) => key_tap(&name).map_err(|cause| error!(InvalidArgument, "{cause}"))?,
        study::SimulatedAnswer::Click(point) => {
            ensure!(point.x.is_finite() && point.y.is_finite(), InvalidArgument, "a click's place must be finite");
            click_at(point.into())
        }
    };
    events.iter_mut().for_each(|event| event.time = event.time + delay);
    Ok(events)
}

impl study::Host for StudyView<'_> {
    fn participant(&mut self) -> Result<Option<String>> {
        Ok(self.gate.poll("study.participant", || Ok(self.study.participant.clone()))?)
    }

    fn session(&mut self) -> Result<Option<String>> {
        Ok(self.gate.poll("study.session", || Ok(self.study.session.clone()))?)
    }

    fn facts(&mut self) -> Result<Vec<(String, String)>> {
        Ok(self.gate.poll("study.facts", || Ok(Vec::from_iter(self.study.facts.clone())))?)
    }

    fn ask(&mut self, fields: Vec<study::FormField>) -> Call<Vec<String>> {
        let names: Vec<_> = fields.iter().map(|field| field.name.clone()).collect();
        let (study, session) = (&*self.study, &*self.session);
        let values: Vec<String> = self.gate.ask("study.ask", || {
            let fits = fields.len() <= MOST_FIELDS && study.facts.len() + fields.len() <= MOST_FACTS;
            let are_distinct = || names.iter().enumerate().all(|(index, name)| !names[..index].contains(name));
            if !(fits && are_distinct()) {
                return Err(error!(
                    InvalidArgument,
                    "a form can have up to {MOST_FIELDS} fields, and their names must all differ"
                )
                .into());
            }
            study.answers(session, fields.into_iter().map(form_field).collect::<Result<_, _>>()?)
        })?;
        let before = self.study.facts.clone();
        self.study.facts.extend(names.into_iter().zip(values.clone()));
        if let Some(folder) = self.study.outputs.folder.as_ref().filter(|_| self.study.facts != before) {
            folder.amend(|summary| summary.settings.facts = self.study.facts.clone());
            self.gate.watchdog.reset();
        }
        Ok(values)
    }

    fn earlier_runs(&mut self) -> Result<Vec<study::EarlierRun>> {
        let own_name = &self.study.guest;
        let describe = |folder: &PathBuf| {
            let Summary { settings: Settings { session, run, .. }, ended, guest, .. } = Summary::read(folder)?;
            let (session, run) = (session.unwrap_or_default(), run.unwrap_or_default());
            Ok(wire::EarlierRun {
                session,
                run,
                is_same_guest: guest.as_ref() == Some(own_name),
                is_finished: ended == Ending::Done,
            })
        };
        let folders = &self.study.options.earlier_runs;
        let runs: Vec<_> = self.gate.ask("study.earlier-runs", || folders.iter().map(describe).collect())?;
        Ok(runs
            .into_iter()
            .map(|wire::EarlierRun { session, run, is_same_guest, is_finished }| study::EarlierRun {
                session,
                run,
                is_same_guest,
                is_finished,
            })
            .collect())
    }

    fn earlier_rows(&mut self, index: u32) -> Call<Vec<Vec<(String, log::Value)>>> {
        let (columns, rows): (Vec<String>, Vec<Vec<Cell>>) = self.gate.ask("study.earlier-rows", || {
            let LoggedTrials { columns, rows } = LoggedTrials::read(self.study.earlier_folder(index)?)?;
            // Each row gets a copy of every name.
            let row_bytes: usize = columns.iter().map(|name| name.len() + size_of::<(String, log::Value)>()).sum();
            if (row_bytes as u64).saturating_mul(rows.len() as u64) > self.study.most_bytes {
                return Err(error!(
                    Limit,
                    "the earlier run's rows would not fit in the experiment's memory; {advice}",
                    advice = Limit::MEMORY.advice()
                )
                .into());
            }
            Ok((columns, rows.into_iter().map(|row| row.into_iter().map(logged_cell).collect()).collect()))
        })?;
        let named = |row: Vec<Cell>| columns.iter().cloned().zip(row.into_iter().map(Into::into)).collect();
        Ok(rows.into_iter().map(named).collect())
    }

    fn earlier_file(&mut self, index: u32, name: String) -> Call<Option<Vec<u8>>> {
        self.gate.ask("study.earlier-file", || Ok(read_within(&self.study.earlier_folder(index)?.join(DATA), &name)?))
    }

    fn claim_escape(&mut self, is_claimed: bool) -> Result<()> {
        self.study.outputs.dialogs.claim_escape(is_claimed);
        Ok(())
    }

    fn request_clean_up(&mut self) -> Result<()> {
        self.gate.allow_clean_up();
        Ok(())
    }

    fn is_ending(&mut self) -> Result<bool> {
        Ok(self.gate.has_cut_a_call_short)
    }

    fn show_gaze(&mut self, position: Option<types::Point>) -> Result<()> {
        self.study.outputs.progress.lock().gaze = maybe(position.filter(|at| at.x.is_finite() && at.y.is_finite()));
        Ok(())
    }

    fn read_terminal(&mut self) -> Result<Option<String>> {
        // What comes down a pipe may be meant for another program, and is not the operator's word to this guest.
        let has_terminal = self.study.options.may_read_terminal && std::io::stdin().is_terminal();
        let waits = self.gate.waits.clone();
        let line = self.gate.poll("study.read-terminal", || {
            if has_terminal { waits.count(Time::NEVER, || read_line(self.session)) } else { Ok(None) }
        });
        let line = self.gate.or_nothing_if_ending(line)?;
        if line.is_some() {
            self.gate.watchdog.reset();
        }
        Ok(line)
    }

    fn simulate(
        &mut self,
        window: Resource<WindowKey>,
        frame: u64,
        delay: u64,
        right: study::SimulatedAnswer,
        wrong: Vec<study::SimulatedAnswer>,
        chance: f64,
    ) -> Call<()> {
        let (open, delay) = (self.windows.get(&window)?, Duration::from_nanos(delay));
        self.gate.warnings.check_duration("a simulated answer's delay", delay.as_nanos() as u64);
        self.gate.ask("study.simulate", || {
            require_recent(open, frame)?;
            if !(0.0..=1.0).contains(&chance) || delay > LONGEST_DELAY || wrong.len() > MOST_CHOICES {
                let rule = format!(
                    "for a simulated answer, the chance must be 0 to 1, the delay can be up to an hour, and there can \
                     be up to {MOST_CHOICES} wrong answers"
                );
                return Err(error!(InvalidArgument, "{rule}").into());
            }
            let wrong = wrong.into_iter().map(|answer| events_of(answer, delay)).collect::<Result<_, _>>()?;
            self.study.outputs.participant.answer((open.id, frame), events_of(right, delay)?, wrong, chance);
            Ok(())
        })
    }
}
