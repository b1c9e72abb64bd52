//! Hosts that the tests build from a copy of the working tree: one from `cargo install --git`, and one with defects.

use std::path::Path;

use anyhow::{Context, Result, ensure};
use onset_toolchain::{output, run};

use crate::{PUBLISHED, announce, command, root, target};

/// Copies every file that is not ignored, committed or not, into a new repository.
fn copy_tree(tree: &Path) -> Result<()> {
    _ = std::fs::remove_dir_all(tree);
    std::fs::create_dir_all(tree)?;
    let git = |arguments: &str| {
        let mut git = command("git", "-c user.name=Onset -c user.email=onset@localhost -c commit.gpgsign=false");
        // With fixed dates the same files make the same commit, which need not be built again.
        git.envs(["GIT_AUTHOR_DATE", "GIT_COMMITTER_DATE"].map(|name| (name, "2000-01-01T00:00:00Z")));
        git.arg("--git-dir").arg(tree.join(".git")).args(arguments.split(' '));
        git
    };
    run(command("git", "init --quiet").arg(tree))?;
    run(&mut git("--work-tree . add --all"))?;
    run(&mut git("--work-tree . commit --quiet --no-verify --message copy"))?;
    run(git("checkout --quiet .").current_dir(tree))
}

fn replace(path: &Path, old: &str, new: &str) -> Result<()> {
    let text = std::fs::read_to_string(path).with_context(|| format!("{} can't be read", path.display()))?;
    ensure!(text.contains(old), "{} no longer has the text to replace: {old}", path.display());
    Ok(std::fs::write(path, text.replace(old, new))?)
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

pub fn build() -> Result<()> {
    let tree = target("copy");
    copy_tree(&tree)?;
    let commit = output(command("git", "rev-parse HEAD").current_dir(&tree));
    if commit.is_some() && std::fs::read_to_string(target("debug/copied-commit")).ok() == commit {
        return Ok(());
    }
    // The dependencies are shared with the workspace. Our own crates go, or cargo would take an older commit's for these.
    run(&mut command("cargo", &format!("clean --quiet {PUBLISHED}")))?;
    announce("installing from git, as a user would");
    let mut install = command("cargo", "install onset --locked --debug --force --root target/test-install --git");
    run(install.arg(format!("file://{}", tree.display())))?;

    announce("building a host with defects, for the conformance suite to find");
    add_defects(&tree)?;
    // Another version and another name keep its files apart from the real host's, whose dependencies it shares.
    replace(&tree.join("Cargo.toml"), &format!("version = \"{}\"", env!("CARGO_PKG_VERSION")), "version = \"0.0.0\"")?;
    replace(&tree.join("host/cli/Cargo.toml"), "name = \"onset\"", "name = \"onset-mutant\"")?;
    run(command("cargo", "build --workspace --bin onset-mutant").current_dir(&tree))?;
    Ok(std::fs::write(target("debug/copied-commit"), commit.unwrap_or_default())?)
}
