//! The interpreter guest: CPython, its standard library, NumPy and the SDK, as one compressed component.

use std::path::{Path, PathBuf};

use anyhow::Result;
use onset_runtime::internal::Scratch;
use onset_toolchain::COMPONENTIZE_PY;

use super::native_modules::{HOW_TO_GET_THEM, NativeModules};
use crate::embedded::{self, WORLD};
use crate::exit::{compile, say};
use crate::files::{Files, MOST_PACKED_BYTES, read_below, write_below};
use crate::places;

const FILE: &str = "python.wasm.zst";
/// Slow to make, but it is made once and copied into every run folder.
const COMPRESSION: i32 = 17;

/// A project's WIT, if it has more than the package `onset:present`: an application's own imports, say.
fn own_wit(project: &Path) -> Result<Option<Files>> {
    let wit = if project.join("wit").is_dir() {
        read_below(&project.join("wit"), MOST_PACKED_BYTES)?
    } else {
        return Ok(None);
    };
    let is_usual = |(name, contents): (&String, &Vec<u8>)| match &**name {
        "guest.wit" => {
            let without_versions = |text: &str| text.replace(|c: char| c.is_ascii_digit() || c.is_whitespace(), "");
            let usual = [embedded::COMMAND_WORLD, embedded::INTERPRETER_WORLD].map(without_versions);
            usual.contains(&without_versions(&String::from_utf8_lossy(contents)))
        }
        name => name == "deps/cli.wit" || name.starts_with("deps/onset/"),
    };
    Ok((!wit.iter().all(is_usual)).then_some(wit))
}

/// A line of a project's WIT, with this release's version wherever it names a part of `onset:present`.
fn with_current_version(line: &str) -> String {
    let current = embedded::COMMAND_WORLD.split(['@', ';']).find(|part| part.starts_with(|c: char| c.is_ascii_digit()));
    let mut pieces = line.split("onset:present/");
    let mut changed = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        let Some((name, rest)) = piece.split_once('@') else { return line.into() };
        let after = rest.trim_start_matches(|c: char| c.is_ascii_digit() || c == '.');
        // In `use onset:present/types@0.1.0.{size}`, the last dot is not the version's.
        let dot = if rest[..rest.len() - after.len()].ends_with('.') { "." } else { "" };
        changed += &format!("onset:present/{name}@{}{dot}{after}", current.unwrap_or_default());
    }
    changed
}

/// All that an interpreter is made from. Its SDK is this release's, so its `onset:present` is too, whatever a project has.
fn ingredients(own_wit: Option<Files>) -> Files {
    let mut files = embedded::python_interpreter();
    if let Some(wit) = own_wit {
        files.retain(|name, _| !name.starts_with("wit/") || name.starts_with("wit/deps/onset/"));
        for (name, contents) in wit.into_iter().filter(|(name, _)| !name.starts_with("deps/onset/")) {
            let text: String =
                String::from_utf8_lossy(&contents).split_inclusive('\n').map(with_current_version).collect();
            files.insert(format!("wit/{name}"), text.into());
        }
    }
    files
}

/// A folder's name that changes with anything that would change the interpreter.
fn folder_name(ingredients: &Files, tool: &str) -> String {
    let finishing = [include_str!("finishing.rs"), include_str!("stack_alignment.rs")];
    let native_modules = NativeModules::find().map(|modules| modules.recipe);
    format!("python-{}", places::digest(&(ingredients, tool, finishing, native_modules)))
}

fn make(ingredients: &Files, project: &Path, folder: &Path) -> Result<()> {
    let bench = Scratch::new()?;
    write_below(bench.path(), ingredients)?;
    let functions = super::interface::functions(&bench.path().join("wit"), WORLD)?;
    std::fs::write(bench.path().join("python/interface.json"), functions.to_string())?;
    let mut tool = onset_toolchain::componentize_py(project)?;
    tool.args([
        "--quiet",
        "-d",
        "wit",
        "-w",
        WORLD,
        "componentize",
        "-p",
        "python",
        "onset_entry",
        "-o",
        "python.wasm",
    ]);
    match NativeModules::find() {
        // Python writes its caches beside what it imports, so it is given a copy.
        Some(native) => {
            write_below(&bench.path().join("native"), &read_below(&native.modules(), MOST_PACKED_BYTES)?)?;
            tool.args(["-p", "native"]);
        }
        None => say(HOW_TO_GET_THEM),
    }
    // It would look in a virtual environment for more WIT to add.
    compile(tool.current_dir(bench.path()).env_remove("VIRTUAL_ENV"))?;
    let component = super::finishing::finish(&std::fs::read(bench.path().join("python.wasm"))?)?;
    Ok(std::fs::write(folder.join(FILE), zstd::bulk::compress(&component, COMPRESSION)?)?)
}

/// The one that came with this program, or one from the cache, where it is put if it has to be made.
pub fn find_or_make(project: Option<&Path>) -> Result<PathBuf> {
    let ingredients = ingredients(project.map(own_wit).transpose()?.flatten());
    let usual = folder_name(&ingredients, COMPONENTIZE_PY);
    if let Some(folder) = places::bundled(&usual).or_else(|| places::cached(&usual)) {
        return Ok(folder.join(FILE));
    }
    let project = project.unwrap_or(Path::new("."));
    let tool = onset_toolchain::output(onset_toolchain::componentize_py(project)?.arg("--version")).unwrap_or_default();
    let tool = tool.replace(' ', "==");
    if tool != COMPONENTIZE_PY {
        say(format!(
            "warning: with {tool}, a script may leak memory, or fail at an exception inside `with`; to be safe:\n    \
             pip install {COMPONENTIZE_PY}"
        ));
    }
    let folder = places::made_once(&folder_name(&ingredients, &tool), |folder| {
        say("making the Python interpreter; this takes a minute, and is needed only once");
        make(&ingredients, project, folder)
    })?;
    Ok(folder.join(FILE))
}

/// Puts the usual interpreter in a folder of guests that is to come with this program, in place of any older one.
pub fn bundle(guests: &Path) -> Result<()> {
    let ingredients = ingredients(None);
    let folder = guests.join(folder_name(&ingredients, COMPONENTIZE_PY));
    if folder.join(FILE).is_file() {
        return Ok(());
    }
    std::fs::create_dir_all(guests)?;
    for old in std::fs::read_dir(guests)?.flatten().filter(|entry| entry.path().join(FILE).is_file()) {
        std::fs::remove_dir_all(old.path())?;
    }
    std::fs::create_dir_all(&folder)?;
    make(&ingredients, Path::new("."), &folder)
}

#[test]
fn an_older_projects_world_gets_this_releases_interface() {
    let world = String::from_utf8(ingredients(None)["wit/deps/onset/world.wit"].clone()).unwrap();
    let version = world.split("package onset:present@").nth(1).unwrap().split(';').next().unwrap();
    let older = "include onset:present/program@0.1.0; use onset:present/types@0.1.1.{size}; import lab:eye/gaze@0.1.0;";
    let own = Files::from([("guest.wit".into(), older.into()), ("deps/onset/gone.wit".into(), Vec::new())]);
    let files = ingredients(Some(own));
    let newer = format!(
        "include onset:present/program@{version}; use onset:present/types@{version}.{{size}}; import lab:eye/gaze@0.1.0;"
    );
    assert_eq!(files["wit/guest.wit"], newer.as_bytes());
    assert!(files.contains_key("wit/deps/onset/study.wit") && !files.contains_key("wit/deps/onset/gone.wit"));
}
