//! A copy of the working tree, and the host that the tests install from one.

use std::path::Path;
use std::process::Command;

use anyhow::Result;
use onset_toolchain::run;

use crate::files::{mirror, replace};
use crate::{command, root, target, with_outputs_in};

fn git(tree: &Path, arguments: &str) -> Command {
    let mut git = command("git", "-c user.name=Onset -c user.email=onset@localhost -c commit.gpgsign=false");
    // With fixed dates the same files make the same commit, so that cargo keeps one checkout of it.
    git.envs(["GIT_AUTHOR_DATE", "GIT_COMMITTER_DATE"].map(|name| (name, "2000-01-01T00:00:00Z")));
    git.arg("--git-dir").arg(tree.join(".git")).args(arguments.split(' '));
    git
}

/// Copies every file that is not ignored, committed or not, into a new repository.
pub fn copy_tree(tree: &Path) -> Result<()> {
    _ = std::fs::remove_dir_all(tree);
    std::fs::create_dir_all(tree)?;
    run(command("git", "init --quiet").arg(tree))?;
    run(&mut git(tree, "--work-tree . add --all"))?;
    run(&mut git(tree, "--work-tree . commit --quiet --no-verify --message copy"))?;
    run(git(tree, "checkout --quiet .").current_dir(tree))
}

/// Applies `tests/defects.txt`, which describes its own format.
fn add_defects(tree: &Path) -> Result<()> {
    let defects = std::fs::read_to_string(root().join("tests/defects.txt"))?;
    for defect in defects.split("\n\n").skip(1) {
        let lines: Vec<_> = defect.lines().collect();
        let [heading, file, old, new] = lines[..] else { anyhow::bail!("this defect is not four lines:\n{defect}") };
        let name = heading.split(' ').next().unwrap_or_default();
        let is_chosen = format!("std::env::var(\"ONSET_DEFECT\").is_ok_and(|name| name == \"{name}\")");
        replace(&tree.join(file), old, &new.replace("DEFECT", &is_chosen))?;
    }
    Ok(())
}

/// The tests play no sound with their installed hosts, and optimising the mixer is half the time of building one.
pub const UNOPTIMISED_MIXER: [&str; 2] = ["--config", "profile.dev.package.onset-sound.opt-level=0"];

/// Installs a host as `cargo install` does for a user, with defects for the conformance suite to find. One build serves
/// both ends, since a defect lies dormant until `ONSET_DEFECT` names it.
pub fn install() -> Result<()> {
    let (fresh, tree) = (target("test-install/fresh"), target("test-install/source"));
    copy_tree(&fresh)?;
    // `cargo install --git` must find the package by its name, among all the manifests of the repository.
    let mut finder = command("cargo", "add onset --dry-run --quiet --package xtask --git");
    run(finder.arg(format!("file://{}", fresh.display())))?;
    add_defects(&fresh)?;
    std::fs::remove_dir_all(fresh.join(".git"))?;
    // Files that have not changed keep their dates, so that cargo compiles only the crates that have.
    mirror(&fresh, &tree)?;

    let mut install = command("cargo", "install --locked --debug --force --root target/test-install --path");
    // Without debug information, these crates get other names in the build folder than the workspace's own have.
    install.arg(tree.join("host/cli")).env("CARGO_PROFILE_DEV_DEBUG", "false").env("CARGO_INCREMENTAL", "0");
    install.args(UNOPTIMISED_MIXER);
    run(with_outputs_in(&mut install, "test-install/build"))
}
