//! Which of the files beside a script are part of it. The rest of its folder may be anything, such as people's data.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use anyhow::{Context, Result, ensure};

use crate::files::{Files, names_below};

const NOT_SOURCES: [&str; 3] = ["assets", "node_modules", "__pycache__"];
/// What `onset new` and builds leave in a project.
const NOT_A_PROJECTS_SOURCES: [&str; 3] = ["build", "target", "wit"];

/// The top-level names that some Python imports, as far as a look at its lines can tell.
pub fn imports(source: &[u8]) -> BTreeSet<String> {
    let mut names = BTreeSet::new();
    for statement in String::from_utf8_lossy(source).split(['\n', ';', ':']) {
        let modules = match statement.trim().split_once(' ') {
            Some(("from", rest)) => rest.split(" import").next().unwrap_or_default(),
            Some(("import", rest)) => rest,
            _ => continue,
        };
        names.extend(modules.split(',').filter_map(|module| module.trim().split(['.', ' ']).next()).map(String::from));
    }
    names
}

fn is_source(name: &str) -> bool {
    name.ends_with(".py")
}

/// The modules in a folder, and all that is in the packages there. A folder with no `__init__.py` counts only if it is
/// imported, and only for its modules.
///
/// A project could read any file of its own in release 0.1.0, as it was built. So it also has those that it names.
pub fn find(folder: &Path, is_project: bool) -> BTreeSet<String> {
    let entries = std::fs::read_dir(folder).into_iter().flatten().flatten();
    let names = entries.filter_map(|entry| entry.file_name().into_string().ok());
    // No module has a name with these, and no packed file may.
    let names =
        names.filter(|name| !name.starts_with('.') && !name.contains([':', '\\']) && !NOT_SOURCES.contains(&&**name));
    let names = names.filter(|name| !is_project || !NOT_A_PROJECTS_SOURCES.contains(&&**name));
    let (mut folders, files): (Vec<_>, Vec<_>) = names.partition(|name| folder.join(name).is_dir());
    folders.retain(|name| !folder.join(name).join("run.json").exists());
    let inside = |name: &str| {
        names_below(&folder.join(name)).into_iter().map(|file| format!("{name}/{file}")).collect::<Vec<_>>()
    };

    let (mut found, mut text, mut imported) = (BTreeSet::new(), Vec::new(), BTreeSet::new());
    let mut fresh: Vec<_> =
        files.iter().filter(|name| is_source(name) && folder.join(name).is_file()).cloned().collect();
    for package in folders.extract_if(.., |name| folder.join(name).join("__init__.py").is_file()) {
        fresh.extend(inside(&package));
    }
    while !fresh.is_empty() {
        for source in fresh.iter().filter(|name| is_source(name)).flat_map(|name| std::fs::read(folder.join(name))) {
            imported.append(&mut imports(&source));
            text.extend(source);
        }
        found.extend(fresh);
        let packages: Vec<_> = folders.extract_if(.., |name| imported.contains(name)).collect();
        fresh = packages.iter().flat_map(|name| inside(name)).filter(|name| is_source(name)).collect();
    }
    if is_project {
        let text = String::from_utf8_lossy(&text);
        let is_named = |path: &String| {
            let name = path.rsplit('/').next().unwrap_or(path);
            ['"', '\''].iter().any(|quote| text.contains(&format!("{name}{quote}"))) && folder.join(path).is_file()
        };
        found.extend(files.into_iter().chain(folders.iter().flat_map(|name| inside(name))).filter(is_named));
    }
    found
}

pub fn read(folder: &Path, is_project: bool) -> Result<Files> {
    let mut files = BTreeMap::new();
    for name in find(folder, is_project) {
        let path = folder.join(&name);
        ensure!(
            !name.starts_with("data/"),
            "{} can't be part of the experiment, since /data is where a run's own files go; rename that folder",
            path.display()
        );
        files.insert(name, std::fs::read(&path).with_context(|| format!("{} can't be read", path.display()))?);
    }
    Ok(files)
}

#[test]
fn imports_are_found_in_each_form() {
    let source =
        "import a.b as c, d\r\nif x: from e.f import g, h\n    import i; import j\nfrom . import k\nimportant = 1";
    assert_eq!(Vec::from_iter(imports(source.as_bytes())), ["", "a", "d", "e", "i", "j"]);
}
