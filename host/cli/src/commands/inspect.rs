//! `onset inspect`.

use std::collections::BTreeMap;
use std::io::Seek;
use std::path::PathBuf;

use anyhow::Context;
use onset_present::{Display, VirtualDisplay};
use onset_runtime::{Limits, Options, Run};

use crate::exit::{Exit, Status, conclude, print, print_json};
use crate::files::Files;
use crate::origin::Origin;
use crate::python::{Libraries, Program};
use crate::supervise::supervise;
use crate::wording::count;

#[derive(clap::Args)]
pub struct Arguments {
    /// The experiment or plug-in to inspect: a Python script, a .wasm or .wat file, or a project's folder
    guest: PathBuf,
    #[command(flatten)]
    libraries: Libraries,
    /// Print the result as JSON, which also lists the functions of each imported interface
    #[arg(long)]
    json: bool,
}

/// An import, some of its functions' names, the flag that they need, and what for.
const GRANTS: [(&str, &[&str], &str, &str); 9] = [
    ("onset:present/gl@", &[""], "--allow gl", "to draw with OpenGL"),
    ("onset:present/images@", &["image.load"], "--assets DIR", "to load images"),
    ("onset:present/stimuli@", &["font.load"], "--assets DIR", "to load fonts"),
    ("wasi:filesystem/types@", &["open-at"], "--assets DIR or --out DIR", "to open files"),
    ("onset:present/log@", &["mark", "trial", "add-row"], "--out DIR", "to keep marks and trial rows"),
    ("onset:present/microphone@", &["start"], "--allow microphone", "to listen"),
    ("onset:present/triggers@", &["send"], "--trigger WHERE", "to send codes"),
    ("onset:present/sound@", &["clip.load"], "--assets DIR", "to load sounds"),
    ("onset:present/films@", &["film.open"], "--assets DIR", "to play films"),
];

/// The package itself knows what it has, so it is the one to read the script, in the sandbox.
fn list_what_is_lacking(script: &Program, as_json: bool) -> Exit {
    let (limits, mut options) = (Limits::default(), Options::default());
    let (file, engine) = (script.survey(limits.memory_bytes)?, crate::flags::engine()?);
    let guest = crate::progress::while_compiling(|| engine.compile("survey", &file, &limits))?;
    let mut printed = tempfile::tempfile()?;
    options.assets = script.assets();
    options.stdout = Some(Box::new(printed.try_clone()?));
    let outcome = supervise(Run::new(&guest, Display::Virtual(VirtualDisplay::default()), options)?, |_| {})?;
    if !outcome.ending.is_complete() {
        return Ok(conclude(&outcome));
    }
    printed.rewind()?;
    let text = std::io::read_to_string(printed)?;
    let lacking: Vec<_> = text.lines().filter_map(|line| line.split_once('\t')).collect();
    if as_json {
        let items: Vec<_> =
            lacking.iter().map(|(place, name)| serde_json::json!({ "name": name, "place": place })).collect();
        print_json(&serde_json::json!({ "lacks": items }))?;
    } else if lacking.is_empty() {
        print(
            "Onset has all that this script is seen to use. Its source was only read, so also try a dry run with \
             --display virtual --strict.",
        );
    } else {
        print("This script uses what Onset lacks:");
        lacking.iter().for_each(|(place, name)| print(format!("  {place}: {name}")));
    }
    Ok(Status::Done)
}

pub fn main(arguments: Arguments) -> Exit {
    let origin = Origin::open(&arguments.guest, &arguments.libraries)?;
    if let (Origin::Script(_, script), true) = (&origin, origin.is_psychopy_script()) {
        return list_what_is_lacking(script, arguments.json);
    }
    let guest = origin.load(&crate::flags::engine()?, &Limits::default())?;
    let pack = guest.pack();
    let sizes = |files: &Files| files.iter().map(|(name, file)| (name.clone(), file.len())).collect::<BTreeMap<_, _>>();
    let imports: Vec<_> = guest.imports().into_iter().map(|name| (guest.functions(&name), name)).collect();
    let uses = |interface: &str, wanted: &[&str]| {
        let mut functions =
            imports.iter().filter(|(_, name)| name.starts_with(interface)).flat_map(|(functions, _)| functions);
        functions.any(|function| wanted.iter().any(|wanted| function.ends_with(wanted)))
    };
    let grants: Vec<_> = GRANTS.iter().filter(|grant| uses(grant.0, grant.1)).map(|grant| (grant.2, grant.3)).collect();
    let (world, refusal) = (serde_json::to_value(guest.world())?, guest.check().err());
    let mut parameters = Vec::new();
    if refusal.is_none() && crate::parameters::may_have_any(&guest) {
        let mut options = Options::default();
        options.assets = origin.assets();
        parameters = crate::parameters::declared_by(&guest, &options).context("its parameters can't be listed")?;
    }
    if arguments.json {
        print_json(&serde_json::json!({
            "world": world,
            "interface_version": guest.interface_version(),
            "sha256": guest.sha256(),
            "assets": sizes(&pack.assets),
            "sources": sizes(&pack.sources),
            "asks": pack.asks,
            "parameters": parameters,
            "runnable": refusal.is_none(),
            "reason": refusal.as_ref().map(|cause| &cause.message),
            "grants": grants.iter().map(|(flag, purpose)| serde_json::json!({ "flag": flag, "purpose": purpose })).collect::<Vec<_>>(),
            "imports": imports.iter().map(|(functions, name)| serde_json::json!({ "name": name, "functions": functions })).collect::<Vec<_>>(),
        }))?;
    } else {
        let list = |items: Vec<String>| if items.is_empty() { "none".into() } else { items.join("\n           ") };
        print(format!("world      {}", world.as_str().unwrap_or_default()));
        print(format!(
            "interface  {}",
            guest.interface_version().map_or("not used".into(), |version| format!("onset:present@{version}"))
        ));
        print(format!("SHA-256    {}", guest.sha256()));
        let (wasi, mut names): (Vec<_>, Vec<_>) =
            imports.iter().map(|(_, name)| name.clone()).partition(|name| name.starts_with("wasi:"));
        if !wasi.is_empty() {
            let count = count(wasi.len(), "interface");
            names.push(format!("{count} of WASI, which reach no network and only the files that a run grants"));
        }
        print(format!("imports    {}", list(names)));
        print(format!(
            "may need   {}",
            list(grants.iter().map(|(flag, purpose)| format!("{flag}, {purpose}")).collect())
        ));
        let listed = |files| sizes(files).iter().map(|(name, bytes)| format!("{name}, {bytes} bytes")).collect();
        for (heading, items) in [
            ("parameters", parameters.iter().flat_map(crate::parameters::describe).collect()),
            ("asks for", pack.asks.clone()),
            ("sources", listed(&pack.sources)),
            ("assets", listed(&pack.assets)),
        ] {
            if !items.is_empty() {
                print(format!("{heading:<10} {}", list(items)));
            }
        }
        print(
            refusal.as_ref().map_or("This host can run it.".into(), |cause| format!("This host can't run it: {cause}")),
        );
    }
    Ok(if refusal.is_some() { Status::Usage } else { Status::Done })
}
