//! The packages that a script needs.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, bail};
use onset_toolchain::Missing;

use super::native_modules::NativeModules;
use super::sources::{below, imports};
use crate::exit::say;
use crate::files::{Files, check_total, lengths_of, read_below, read_listed};
use crate::places;
use crate::walk::{Lengths, Walk};

/// pip takes only wheels, so it runs none of a package's code.
const PIP_FLAGS: &str = "--quiet --disable-pip-version-check --no-compile --only-binary :all: --python-version 3.12";
const PURE_WHEELS: &str = "--platform any --implementation py --abi none";
/// A package with a part in C often has no other wheels. These are taken on every system, so that all get the same files.
const LINUX_WHEELS: &str = "--implementation cp --abi cp312 --platform manylinux2014_x86_64 \
                            --platform manylinux_2_17_x86_64 --platform manylinux_2_28_x86_64";
/// Lists the packages whose native code was left out, for the interpreter to explain a failed import.
const WITHOUT_NATIVE_CODE: &str = "without-native-code.txt";

/// The TOML of a script's header, as PEP 723 has it.
fn header(script: &str) -> Option<String> {
    let lines = script.trim_start_matches('\u{feff}').lines().skip_while(|line| line.trim_end() != "# /// script");
    let comments: Vec<_> = lines.skip(1).map_while(|line| line.strip_prefix('#')).collect();
    let end = comments.iter().rposition(|line| line.trim_end() == " ///")?;
    Some(comments[..end].join("\n"))
}

fn requirements(script: &str, folder: &Path) -> Result<Vec<String>> {
    let (place, list) = match (header(script), std::fs::read_to_string(folder.join("pyproject.toml"))) {
        (Some(header), _) => {
            let place = "the script's `# /// script` header";
            (place, header.parse::<toml::Table>().context(place)?.remove("dependencies"))
        }
        (None, Ok(text)) => {
            let table: toml::Table = text.parse().context("pyproject.toml")?;
            ("pyproject.toml", table.get("project").and_then(|project| project.get("dependencies")).cloned())
        }
        (None, Err(_)) => return Ok(Vec::new()),
    };
    let list = list.map_or(Ok(Vec::new()), toml::Value::try_into::<Vec<String>>);
    let mut list = list.with_context(|| format!("`dependencies` in {place} must be a list of strings"))?;
    // These are for an editor, or for building: the interpreter has its own SDK.
    list.retain(|requirement| {
        let name = requirement.trim().split(|c: char| !c.is_alphanumeric() && !"-_.".contains(c)).next();
        !["onset", "componentize-py"].contains(&&*name.unwrap_or_default().to_lowercase())
    });
    Ok(list)
}

/// `python -m pip` would run a `pip.py` of the working directory's, which may be a stranger's experiment.
fn pip_of(python: &Path) -> Command {
    let start = "import sys; sys.path[:] = filter(None, sys.path); import runpy; \
                 runpy.run_module('pip', run_name='__main__', alter_sys=True)";
    let mut pip = Command::new(python);
    pip.args(["-c", start]);
    pip
}

/// The Python that this program was installed with, or else any, if it has pip. An environment of uv's has none.
fn python() -> Result<PathBuf, Missing> {
    // On Windows `python3` is only a way to the shop, and so is `python` unless an installer has put its own first.
    let (beside, names, install) = if cfg!(windows) {
        (&["python.exe", r"..\python.exe"][..], ["py", "python"], "winget install Python.Python.3.13")
    } else {
        (&["python3"][..], ["python3", "python"], "apt install python3-pip")
    };
    let program = places::installed_program().unwrap_or_default();
    let has_pip = |python: &PathBuf| onset_toolchain::output(pip_of(python).arg("--version")).is_some();
    let candidates = beside.iter().map(|name| program.with_file_name(name));
    let found = candidates.chain(names.into_iter().filter_map(onset_toolchain::find)).find(has_pip);
    found.ok_or(Missing { tool: "Python with pip, to fetch the script's packages,", install: install.into() })
}

/// Removes the libraries from installed packages, and names the packages that had any.
fn remove_native_code(folder: &Path) -> Result<()> {
    let mut packages = std::collections::BTreeSet::new();
    for name in Walk::whole(folder)?.files.into_keys().filter(|name| name.ends_with(".so") || name.contains(".so.")) {
        std::fs::remove_file(folder.join(&name))?;
        packages.extend(name.split(['/', '.']).next().map(String::from));
    }
    let packages = Vec::from_iter(packages);
    if !packages.is_empty() {
        say(format!(
            "left out the native code of {}, which works only if it has a pure Python fallback",
            packages.join(", ")
        ));
    }
    Ok(std::fs::write(folder.join(WITHOUT_NATIVE_CODE), packages.join("\n"))?)
}

/// The files of the packages that the script's header names, or else its `pyproject.toml`. pip fetches them once.
pub fn declared(script: &str, folder: &Path, most: u64) -> Result<Files> {
    let wanted = requirements(script, folder)?;
    if wanted.is_empty() {
        return Ok(Files::new());
    }
    let native = NativeModules::find();
    let name = format!("packages-{}", places::digest(&(&wanted, native.as_ref().map(|native| &native.recipe))));
    let kept = places::made_once(&name, |draft| {
        say(format!("fetching {} with pip; this is needed only once", wanted.join(", ")));
        let python = python()?;
        let install = |wheels: &str| {
            let mut pip = pip_of(&python);
            pip.arg("install").args(PIP_FLAGS.split_whitespace()).args(wheels.split_whitespace());
            native.iter().for_each(|native| native.tell_pip(&mut pip));
            pip.arg("--target").arg(draft).arg("--").args(&wanted).output().context("pip could not start")
        };
        if !install(PURE_WHEELS)?.status.success() {
            let done = install(LINUX_WHEELS)?;
            if !done.status.success() {
                bail!(
                    "pip could not fetch the script's packages. Check their names, and that each has a wheel for Python \
                     3.12.\n{}",
                    String::from_utf8_lossy(&done.stderr).trim_end()
                );
            }
            remove_native_code(draft)?;
        }
        // Its launchers name this machine's Python.
        _ = std::fs::remove_dir_all(draft.join("bin"));
        Ok(())
    })?;
    read_below(&kept, most)
}

/// What a project imports from its virtual environment, where release 0.1.0 found packages with no declaration.
pub fn from_environment(project: &Path, sources: &Files, most: u64) -> Result<Files> {
    let homes = [Some(project.join(".venv")), std::env::var_os("VIRTUAL_ENV").map(PathBuf::from)];
    let libraries = |home: PathBuf| -> Vec<PathBuf> {
        if cfg!(windows) {
            return vec![home.join("Lib")];
        }
        std::fs::read_dir(home.join("lib")).into_iter().flatten().flatten().map(|version| version.path()).collect()
    };
    let sites: Vec<_> =
        homes.into_iter().flatten().flat_map(libraries).map(|library| library.join("site-packages")).collect();
    let mut wanted: Vec<_> = sources.values().flat_map(|source| imports(source)).collect();
    let mut seen =
        std::collections::BTreeSet::from(["", "onset", "wit_world", "numpy", "pip", "setuptools"].map(String::from));
    let mut files = Files::new();
    while let Some(name) = wanted.pop() {
        if !name.chars().all(|c| c.is_alphanumeric() || c == '_') || !seen.insert(name.clone()) {
            continue;
        }
        let module = format!("{name}.py");
        let (site, listed): (_, Lengths) = if let Some(site) = sites.iter().find(|site| site.join(&name).is_dir()) {
            (site, below(&name, Walk::whole(&site.join(&name))?.files).collect())
        } else if let Some((site, about)) =
            sites.iter().find_map(|site| Some((site, site.join(&module).metadata().ok()?)))
        {
            (site, Lengths::from([(module, about.len())]))
        } else {
            continue;
        };
        if listed.keys().any(|file| file.ends_with(".so") || file.ends_with(".pyd")) {
            continue;
        }
        check_total(lengths_of(&files).iter().chain(&listed), most)?;
        let mut found = read_listed(site, listed)?;
        wanted.extend(found.iter().filter(|(file, _)| file.ends_with(".py")).flat_map(|(_, source)| imports(source)));
        files.append(&mut found);
    }
    Ok(files)
}

#[test]
fn a_header_is_read_as_pep_723_has_it() {
    let script = "#!/bin/onset\r\n# /// script\r\n# dependencies = [\r\n#\r\n#   'Onset>=0.1', 'onsets<3',\r\n# ]\r\n# ///\r\n# More.\r\n";
    assert_eq!(requirements(script, "/nowhere".as_ref()).unwrap(), ["onsets<3"]);
    assert_eq!(header("# /// script\n# dependencies = []\nimport os\n# ///\n"), None);
}
