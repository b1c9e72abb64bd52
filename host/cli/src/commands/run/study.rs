//! The flags that say who a run is of, and the form that asks for what they leave out.

use std::collections::BTreeMap;
use std::path::PathBuf;

use anyhow::{Context, Result, anyhow, bail, ensure};
use onset_present::internal::{FieldKind, Form, FormField, check_id};
use onset_present::{Config, Display};
use onset_runtime::internal::{StudyOptions, ask_before_run};

use crate::exit::{DESKTOP, Refusal, Status};
use crate::study;

const FIRST_SESSION: &str = "1";
const LONGEST_FACT: usize = 500;

fn id(text: &str) -> Result<String> {
    check_id(text).map(|()| text.into()).map_err(|advice| anyhow!(advice))
}

fn fact(text: &str) -> Result<(String, String)> {
    let (name, value) = text.split_once('=').context("write it as NAME=VALUE, such as age=24")?;
    if ["participant", "session"].contains(&name) {
        id(value)?;
    }
    // A dialog of PsychoPy's can have a field of any name.
    ensure!((1..=LONGEST_FACT).contains(&name.len()), "the name must have 1 to {LONGEST_FACT} bytes");
    ensure!(value.len() <= LONGEST_FACT, "the value may have at most {LONGEST_FACT} bytes");
    Ok((name.into(), value.into()))
}

#[derive(clap::Args)]
#[command(next_help_heading = "Study")]
pub struct StudyFlags {
    /// The study's folder. Each run is saved in a new folder within it, named by participant and session. In a study,
    /// Escape pauses the run
    #[arg(long, value_name = "DIR", group = "folder", conflicts_with_all = ["out", "watch"])]
    pub study: Option<PathBuf>,
    /// The participant's id, made of letters, digits, - and _. In a study, a form asks for the id if you leave it out
    #[arg(long, value_name = "ID", value_parser = id)]
    participant: Option<String>,
    /// The name or number of the participant's session [default in a study: 1]
    #[arg(long, value_name = "NAME", value_parser = id)]
    session: Option<String>,
    /// Record another fact about the session, such as age=24. It also fills in the field of that name in the
    /// experiment's form. Repeat the flag for several facts
    #[arg(long, value_name = "NAME=VALUE", value_parser = fact)]
    set: Vec<(String, String)>,
}

/// Takes out a fact that has a flag of its own.
fn either(flag: &Option<String>, facts: &mut BTreeMap<String, String>, name: &str) -> Result<Option<String>> {
    match (flag, facts.remove(name)) {
        (Some(one), Some(other)) if *one != other => bail!("--{name} is {one}, but --set says {other}; give only one"),
        (flag, set) => Ok(flag.clone().or(set)),
    }
}

impl StudyFlags {
    /// What the flags themselves say.
    pub fn options(&self) -> Result<StudyOptions> {
        let mut facts = BTreeMap::from_iter(self.set.clone());
        let participant = either(&self.participant, &mut facts, "participant")?;
        let session = either(&self.session, &mut facts, "session")?;
        Ok(StudyOptions { participant, session, facts, ..Default::default() })
    }

    /// In a study with no participant, asks for one in a form, which also has the fields that `wanted` gives.
    pub fn ask_for_participant(
        &self,
        options: &mut StudyOptions,
        config: &Config,
        wanted: impl FnOnce(&StudyOptions) -> Vec<FormField>,
    ) -> Result<()> {
        let Some(study) = self.study.as_deref().filter(|_| options.participant.is_none()) else { return Ok(()) };
        let desktop = DESKTOP.get().context("there is no desktop to show a form on; add --participant ID")?;
        let id_field =
            |name: &str, value: &str| FormField { name: name.into(), kind: FieldKind::Id, value: value.into() };
        let session = options.session.as_deref().unwrap_or(FIRST_SESSION);
        let mut fields = vec![id_field("participant", ""), id_field("session", session)];
        // A dialog of PsychoPy's has these fields too, and will take their values from ours.
        let is_ours = |field: &FormField| ["Participant", "Session"].contains(&&*field.name);
        for mut field in wanted(options).into_iter().filter(|field| !is_ours(field)) {
            let given = options.facts.get(&field.name).inspect(|value| field.value.clone_from(value));
            if given.is_none() || field.check().is_err() {
                fields.push(field);
            }
        }
        let mut plain = Config::default();
        plain.validate = config.validate;
        let mut form = Form::new("Before the run", fields, ["Start", "Cancel"]);
        loop {
            let cancelled = Refusal(Status::Stopped, "the form was cancelled, so nothing was run".into());
            form = ask_before_run(Display::Desktop(desktop.clone()), plain.clone(), form)?.ok_or(cancelled)?;
            match study::check_names(study, &form.fields[0].value, &form.fields[1].value) {
                Ok(()) => break,
                Err(cause) => (form.problem, form.reply, form.focus) = (Some(cause.to_string()), None, 0),
            }
        }
        options.facts.extend(form.fields.into_iter().map(|field| (field.name, field.value)));
        (options.participant, options.session) = (options.facts.remove("participant"), options.facts.remove("session"));
        Ok(())
    }

    /// In a study, makes the run's folder, and completes its options.
    pub fn make_folder(&self, options: &mut StudyOptions, is_dry_run: bool) -> Result<Option<PathBuf>> {
        let (Some(study), Some(participant)) = (&self.study, &options.participant) else { return Ok(None) };
        options.earlier_runs = study::earlier_runs(study, participant, is_dry_run)?;
        let session = options.session.get_or_insert(FIRST_SESSION.into());
        let (folder, number) = study::make_run_folder(study, participant, session)?;
        options.run = Some(number);
        Ok(Some(folder))
    }
}
