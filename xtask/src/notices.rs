//! The licences and notices of all the crates that are linked into what we ship.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use onset_toolchain::{RUST_TARGET, output};
use serde_json::{Value, json};

use crate::{command, root};

const INTRODUCTION: &str = "\
Onset's program and the guests that come with it are linked with the Rust crates below, and with Rust's standard library,
which is under the MIT or the Apache 2.0 licence. No crate has been changed. The source of each, the MPL's among them, is
fetched by `cargo info NAME@VERSION`, and is at the address beside its name. The guests in C, Python and JavaScript also
hold the runtimes of their compilers, which are listed first. The numbers are those of the texts that follow.
";
/// What other compilers put into the guests that we ship: its name, what it holds, its licences and its source.
const RUNTIMES: [[&str; 4]; 4] = [
    ["wasi-libc", "with musl", "Apache-2.0 WITH LLVM-exception AND MIT", "https://github.com/WebAssembly/wasi-libc"],
    [
        "componentize-py",
        "with PyO3, anyhow, hashbrown, miniz_oxide, num-bigint, once_cell, rustc-demangle and unindent",
        "Apache-2.0 WITH LLVM-exception AND Apache-2.0",
        "https://github.com/bytecodealliance/componentize-py",
    ],
    [
        "StarlingMonkey",
        "with OpenSSL, ICU4X, encoding_rs, smallvec, url and winnow",
        "Apache-2.0 WITH LLVM-exception AND Apache-2.0 AND Unicode-3.0 AND BSD-3-Clause AND MIT",
        "https://github.com/bytecodealliance/StarlingMonkey",
    ],
    ["SpiderMonkey", "in StarlingMonkey", "MPL-2.0", "https://github.com/bytecodealliance/firefox"],
];
/// A crate that bundles another project, such as a C library or a font, has that one's licence in a folder.
const SEARCH_DEPTH: u32 = 3;

/// Cargo's metadata for each crate from elsewhere that a workspace's packages link for a target.
fn linked_crates(workspace: &Path, packages: &str, triple: Option<&str>) -> Result<Vec<Value>> {
    let mut tree = command("cargo", &format!("tree --locked --edges normal,no-proc-macro --prefix none {packages}"));
    tree.args(triple.map(|triple| format!("--target={triple}"))).current_dir(workspace);
    let tree = output(&mut tree).context("cargo lists no linked crates")?;
    let linked: BTreeSet<_> = tree.lines().filter_map(|line| line.trim_end_matches(" (*)").split_once(" v")).collect();

    let all = output(command("cargo", "metadata --locked --format-version 1").current_dir(workspace));
    let all: Value = serde_json::from_str(&all.context("cargo has no metadata")?)?;
    let is_linked = |package: &&Value| linked.contains(&(text(package, "name"), text(package, "version")));
    let packages = all["packages"].as_array().into_iter().flatten();
    Ok(packages.filter(|package| !package["source"].is_null()).filter(is_linked).cloned().collect())
}

fn text<'a>(package: &'a Value, field: &str) -> &'a str {
    package[field].as_str().unwrap_or_default()
}

fn licence_files(folder: &Path, depth: u32) -> Vec<PathBuf> {
    let name_of = |path: &Path| path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    let is_licence = |path: &Path| {
        let name = name_of(path);
        ["licen", "unlicen", "copying", "copyright", "notice"].iter().any(|start| name.starts_with(start))
            && !name.ends_with(".rs")
    };
    let mut found = Vec::new();
    for path in std::fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path()) {
        if path.is_file() && (is_licence(&path) || name_of(folder) == "licenses") {
            found.push(path);
        } else if path.is_dir() && depth > 1 && !["tests", "examples", "benches"].contains(&&*name_of(&path)) {
            found.extend(licence_files(&path, depth - 1));
        }
    }
    found.sort();
    found
}

/// The crate's own licence files. For a crate that was published without any, the standard text of each licence that it names.
fn licence_texts(package: &Value) -> Result<Vec<String>> {
    let folder = Path::new(text(package, "manifest_path")).parent();
    let mut texts = Vec::new();
    for file in folder.map_or(Vec::new(), |folder| licence_files(folder, SEARCH_DEPTH)) {
        texts.push(String::from_utf8_lossy(&std::fs::read(file)?).replace("\r\n", "\n"));
    }
    // A file of a line or two is a pointer to a licence that was left out of the package.
    if texts.iter().all(|text| text.trim().lines().count() < 5) {
        let expression = spdx::Expression::parse_mode(text(package, "license"), spdx::ParseMode::LAX)?;
        let holders = format!("the authors of {}", text(package, "name"));
        let fill_in =
            |text: &str| text.replace("<year> <copyright holders>", &holders).replace("<year> <owner>", &holders);
        for requirement in expression.requirements().map(|part| &part.req) {
            let exception = requirement.addition.as_ref().and_then(|addition| addition.id());
            texts.extend(requirement.license.id().map(|licence| fill_in(licence.text())));
            texts.extend(exception.map(|exception| exception.text().to_owned()));
        }
    }
    ensure!(!texts.is_empty(), "{} has no licence text", text(package, "name"));
    Ok(texts)
}

/// Makes the file `LICENSE-THIRD-PARTY`. `triple` is the host's target, or none for this machine's.
pub fn third_party(triple: Option<&str>) -> Result<String> {
    let mut crates = linked_crates(root(), "--package onset", triple)?;
    crates.extend(linked_crates(&root().join("guests"), "--workspace", Some(RUST_TARGET))?);
    let crates: BTreeMap<_, _> =
        crates.iter().map(|package| ((text(package, "name"), text(package, "version")), package)).collect();

    let runtimes = RUNTIMES.map(|[name, holds, licence, source]| {
        json!({ "name": name, "version": format!("({holds})"), "license": licence, "repository": source })
    });

    let (mut list, mut texts) = (String::new(), Vec::<String>::new());
    for package in runtimes.iter().chain(crates.into_values()) {
        let (name, version) = (text(package, "name"), text(package, "version"));
        let mut numbers = BTreeSet::new();
        for licence in licence_texts(package)? {
            let known = texts.iter().position(|known| known.split_whitespace().eq(licence.split_whitespace()));
            numbers.insert(1 + known.unwrap_or(texts.len()));
            texts.extend(known.is_none().then_some(licence));
        }
        let authors: Vec<_> = package["authors"].as_array().into_iter().flatten().filter_map(Value::as_str).collect();
        list += &format!("\n{name} {version} {}\n", text(package, "repository"));
        list += &format!("    {}: texts {:?}\n", text(package, "license"), Vec::from_iter(numbers));
        if !authors.is_empty() {
            list += &format!("    by {}\n", authors.join(", "));
        }
    }
    let numbered =
        (1..).zip(texts).map(|(number, text)| format!("\n\n======== Text {number} ========\n\n{}", text.trim_end()));
    Ok(format!("{INTRODUCTION}{list}{}\n", numbered.collect::<String>()))
}
