//! `--rig FILE`: a lab's flags, written once in TOML. They join the command line before it is read.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use clap::parser::ValueSource;
use clap::{Arg, ArgMatches, Command};

/// Flags that name a file or a folder, which is found from the rig's own folder.
const PATHS: [&str; 11] = [
    "assets",
    "calibration",
    "left-calibration",
    "right-calibration",
    "head",
    "input",
    "lib",
    "measurement",
    "out",
    "primaries",
    "study",
];
/// A rig is written for `run`. Other commands take from it those of these flags that they share.
const FOR_RUN_ALONE: [&str; 2] = ["frames", "out"];
/// A headset has one screen, and needs no apparatus.
const MOOT_IN_A_HEADSET: &str = "screen stereo swap-eyes mirror-eyes left-offset right-offset left-calibration \
                                 right-calibration second-screen eye-separation-mm head";
/// A virtual display has one screen and no light to measure, and opens no window and reads no device. Its runs are no
/// part of the lab's study. The rig's outputs for triggers stay, since their stand-ins check the script's codes.
const MOOT_IN_A_DRY_RUN: &str = "screen measurement mirror study responses";

#[derive(clap::Args, Clone)]
pub struct RigFlag {
    /// Read flags from this TOML file, which describes one rig (a booth's screen and equipment). A flag on the command
    /// line overrides the same key in the file
    #[arg(long, value_name = "FILE")]
    rig: Option<PathBuf>,
}

fn flags(command: &Command) -> impl Iterator<Item = (&str, &Arg)> {
    let named = command.get_arguments().filter_map(|flag| Some((flag.get_long()?, flag)));
    named.filter(|(name, _)| !["rig", "help"].contains(name))
}

fn text(value: &toml::Value) -> Result<String> {
    Ok(match value {
        toml::Value::String(text) => text.clone(),
        toml::Value::Integer(_) | toml::Value::Float(_) => value.to_string(),
        toml::Value::Array(items) => items.iter().map(text).collect::<Result<Vec<_>>>()?.join(","),
        _ => bail!("it takes text or a number, and not {value}"),
    })
}

/// One key's value, as it would be typed.
fn words(name: &str, flag: &Arg, value: &toml::Value, folder: &Path) -> Result<Vec<OsString>> {
    if !flag.get_action().takes_values() {
        let is_on = value.as_bool().with_context(|| format!("it takes true or false, and not {value}"))?;
        return Ok(Vec::from_iter(is_on.then(|| format!("--{name}").into())));
    }
    let values = match (value, flag.get_action()) {
        (toml::Value::Array(items), clap::ArgAction::Append) => items.iter().map(text).collect::<Result<_>>()?,
        // `size = [1920, 1080]`.
        (toml::Value::Array(_), _) if name == "size" => vec![text(value)?.replace(',', "x")],
        _ => vec![text(value)?],
    };
    let word = |value: String| {
        let mut word = OsString::from(format!("--{name}="));
        word.push(if PATHS.contains(&name) { folder.join(value).into_os_string() } else { value.into() });
        word
    };
    Ok(values.into_iter().map(word).collect())
}

/// Whether a typed `--display` leaves no use for one of the rig's flags.
fn is_moot(word: &OsString, given: &ArgMatches) -> bool {
    let typed = given.try_get_raw("display").ok().flatten().and_then(|mut kinds| kinds.next());
    let moot = match typed {
        Some(kind) if kind.eq_ignore_ascii_case("openxr") => MOOT_IN_A_HEADSET,
        Some(_) => MOOT_IN_A_DRY_RUN,
        None => "",
    };
    let word = word.to_string_lossy();
    let flag = word.trim_start_matches('-');
    let name = flag.split_once('=').map_or(flag, |(name, _)| name);
    moot.split(' ').any(|moot_name| moot_name == name)
}

fn read(path: &Path, run: &Command, command: &Command, given: &ArgMatches) -> Result<Vec<OsString>> {
    let file = std::fs::read(path).context("it can't be read")?;
    let file = String::from_utf8(file).ok().context("TOML is UTF-8; save it as that")?;
    let is_given = |flag: &Arg| given.value_source(flag.get_id().as_str()) == Some(ValueSource::CommandLine);
    let mut all = Vec::new();
    for (key, value) in file.trim_start_matches('\u{feff}').parse::<toml::Table>()? {
        let name = key.replace('_', "-");
        if !flags(run).any(|(known, _)| known == name) {
            let likeness = |known: &str| strsim::jaro_winkler(known, &name.to_lowercase());
            let nearest =
                flags(run).map(|(known, _)| known).max_by(|one, other| likeness(one).total_cmp(&likeness(other)));
            bail!("there is no key `{key}`; the nearest is `{}`", nearest.unwrap_or_default());
        }
        let is_for_this = command.get_name() != "diagnose" || !FOR_RUN_ALONE.contains(&&*name);
        let Some((_, flag)) = flags(command).find(|(known, _)| *known == name && is_for_this) else { continue };
        // A dry run's `--display` overrides a rig's `--output`, say, which it could not be given beside.
        let clashes = |one: &Arg, other: &Arg| command.get_arg_conflicts_with(one).contains(&other);
        let mut typed = command.get_arguments().filter(|other| is_given(other));
        // Facts add up, and of two with one name the later holds.
        let replaces = |other: &Arg| other == flag && name != "set";
        if !typed.any(|other| replaces(other) || clashes(flag, other) || clashes(other, flag)) {
            let words = words(&name, flag, &value, path.parent().unwrap_or(Path::new("")));
            all.extend(words.with_context(|| format!("`{key}`"))?.into_iter().filter(|word| !is_moot(word, given)));
        }
    }
    Ok(all)
}

/// The command line, with the flags of the rig that it names. The second result says which rig, and what it added.
pub fn command_line(mut program: Command) -> Result<(Vec<OsString>, Option<String>)> {
    let mut line: Vec<_> = std::env::args_os().collect();
    // What one flag requires of another may be in the rig.
    let matches = program.clone().ignore_errors(true).try_get_matches_from(&line).unwrap_or_default();
    let Some((name, given)) = matches.subcommand() else { return Ok((line, None)) };
    let Ok(Some(path)) = given.try_get_one::<PathBuf>("rig") else { return Ok((line, None)) };
    program.build();
    let Some((run, command)) = program.find_subcommand("run").zip(program.find_subcommand(name)) else {
        return Ok((line, None));
    };
    let added = read(path, run, command, given).with_context(|| format!("the rig {}", path.display()))?;
    let note = format!("the rig {} added: {}", path.display(), added.join(" ".as_ref()).to_string_lossy());
    line.splice(2..2, added);
    Ok((line, Some(note)))
}
