//! The crates and the presenter's modules depend on each other only as docs/architecture.md says.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::process::Command;

use onset_tests::{Running, root};

/// All the crates that building a package takes.
fn dependencies(package: &str, flags: &str) -> BTreeSet<String> {
    let mut tree = Command::new("cargo");
    tree.args(
        format!("tree --locked --edges normal,build --prefix none --package {package} {flags}").split_whitespace(),
    );
    let tree = Running::start(tree.current_dir(root("."))).finish().ok().stdout;
    tree.lines().map(|line| line.split(' ').take(2).collect::<Vec<_>>().join(" ")).collect()
}

#[track_caller]
fn assert_lacks(crates: &BTreeSet<String>, unwanted: &str) {
    let is_unwanted = |found: &&String| unwanted.split(' ').any(|name| found.starts_with(&format!("{name} ")));
    let found: Vec<_> = crates.iter().filter(is_unwanted).collect();
    assert!(crates.len() > 5 && found.is_empty(), "{found:?}");
}

#[test]
fn only_the_presenter_needs_vulkan_or_a_window_system() {
    for name in ["core", "tables", "color", "images", "timing", "design", "sound", "triggers", "films"] {
        assert_lacks(&dependencies(&format!("onset-{name}"), "--all-features"), "ash winit onset-present wasmtime");
    }
    for (package, most) in [("onset-triggers", 40), ("onset-sound", 60)] {
        let crates = dependencies(package, "--no-default-features");
        assert!(crates.len() <= most, "{package} takes {}: {crates:?}", crates.len());
    }
}

/// A program that was built against release 0.2.0 must not come to need another of the system's libraries.
#[test]
fn the_default_features_need_neither_alsa_nor_libudev() {
    assert_lacks(&dependencies("onset-runtime", ""), "alsa-sys libudev-sys");
}

#[test]
fn a_feature_that_is_off_takes_its_libraries_with_it() {
    let libraries = "calamine cosmic-text swash gilrs gl glutin openxr tiff zip";
    assert_lacks(&dependencies("onset-runtime", "--no-default-features"), libraries);
    assert_lacks(&dependencies("onset-present", "--no-default-features"), &format!("{libraries} image"));
    for package in ["onset-present", "onset-runtime", "onset"] {
        let crates = dependencies(package, "");
        // Only the command reads gamepads by default.
        for library in libraries.split(' ').filter(|&library| library != "gilrs" || package == "onset") {
            assert!(crates.iter().any(|name| name.starts_with(&format!("{library} "))), "{package} lacks {library}");
        }
    }
}

fn rust_files(path: &Path) -> Vec<PathBuf> {
    match std::fs::read_dir(path) {
        Ok(entries) => entries.flat_map(|entry| rust_files(&entry.unwrap().path())).collect(),
        Err(_) => Vec::from_iter(path.extension().filter(|ending| *ending == "rs").map(|_| path.into())),
    }
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_alphanumeric() && c != '_').filter(|word| !word.is_empty())
}

/// The first name of each path that starts at the crate's root, outside comments and tests.
fn names_from_root(source: &str) -> Vec<String> {
    let source = source.split("\n#[cfg(test)]\nmod tests {").next().unwrap();
    let code: String = source.lines().filter(|line| !line.trim_start().starts_with("//")).collect();
    let paths = code.split("crate::").skip(1).flat_map(|rest| match rest.strip_prefix('{') {
        Some(list) => list.split('}').next().unwrap().split(',').collect(),
        None => vec![rest],
    });
    paths.filter_map(|path| Some(words(path).next()?.into())).collect()
}

#[test]
fn the_presenters_modules_import_only_from_lower_rows_of_the_table() {
    let page = std::fs::read_to_string(root("docs").join("architecture.md")).unwrap();
    let table = page.lines().skip_while(|line| !line.starts_with("| `host/present` |")).skip(2);
    let first_cells = table.map_while(|line| line.split('|').nth(1));
    let rows: BTreeMap<_, _> =
        first_cells.enumerate().flat_map(|(row, cell)| words(cell).map(move |name| (name, row))).collect();

    // A type is usually named by its public path, so the crate's re-exports say which module it is of.
    let folder = root("host").join("present/src");
    let library = std::fs::read_to_string(folder.join("lib.rs")).unwrap();
    let mut homes: BTreeMap<_, _> = rows.keys().map(|&module| (module, module)).collect();
    for (module, names) in library.split("pub use ").filter_map(|rest| rest.split(';').next()?.split_once("::")) {
        homes.extend(words(names).filter(|_| rows.contains_key(module)).map(|name| (name, module)));
    }

    let (mut upward, mut downward) = (BTreeSet::new(), 0);
    // `reference.rs` is a test, which draws with all that a window has.
    for file in rust_files(&folder).iter().filter(|file| !file.ends_with("lib.rs") && !file.ends_with("reference.rs")) {
        let path = file.strip_prefix(&folder).unwrap().to_str().unwrap();
        let own = words(path).next().unwrap();
        assert!(rows.contains_key(own), "the table has no row for {own}");
        for name in names_from_root(&std::fs::read_to_string(file).unwrap()) {
            match homes.get(&*name) {
                Some(&other) if other != own && rows[other] <= rows[own] => {
                    upward.insert(format!("{path} uses {name}, of {other}"));
                }
                Some(_) => downward += 1,
                None => {}
            }
        }
    }
    assert!(upward.is_empty() && downward > 300, "{downward} go down, and these do not: {upward:#?}");
}
