//! The tiers of tests: those that a name picks, the quick tier, the whole, and the slow rigs.

use std::process::Command;

use anyhow::Result;
use onset_toolchain::{output, run};

use crate::dist::Build;
use crate::fixtures::{self, ALL_ARE_READY};
use crate::steps::step;
use crate::{command, debian13, every_guest, idle, lint, root, setup, target, wine};

/// The end-to-end tests of the quick tier, in nextest's language of filters.
const QUICK: &str = "test(/^structure::/) | test(=conformance::the_suite_passes_on_the_virtual_display) \
                     | test(/^conformance::every_function/) | (test(/^release::/) - test(/projects|suite/))";

fn nextest(arguments: &str) -> Command {
    command("cargo", &format!("nextest run --locked --workspace {arguments}"))
}

fn install_tools() -> Result<()> {
    step("installing what is missing", || setup::for_testing().and_then(|()| debian13::monado()))
}

/// Whether a test whose name holds `filter` can be in one of these folders. If not, they need not be compiled.
fn may_have_test(folders: &str, filter: &str) -> bool {
    let files = output(&mut command("git", &format!("ls-files --cached --others --exclude-standard {folders}")));
    let Some(files) = files else { return true };
    let read = |file: &str| format!("{file}\n{}", std::fs::read_to_string(root().join(file)).unwrap_or_default());
    let sources: String = files.lines().filter(|file| file.ends_with(".rs")).map(read).collect();
    filter.split("::").all(|part| sources.contains(part))
}

/// Runs the tests whose names hold one of `filters`. Each builds only the fixtures that it uses.
pub fn named(filters: &[String]) -> Result<()> {
    install_tools()?;
    let has_unit_tests = filters.iter().any(|filter| may_have_test("host tests/display-layer", filter));
    let mut tests = nextest(if has_unit_tests { "" } else { "--test e2e" });
    step("running the tests", || idle::beside(|| run(tests.args(filters)), || Ok(())))
}

/// A filter for each file of end-to-end tests that differs from the last commit.
fn changed_modules() -> String {
    let changed = output(&mut command("git", "status --porcelain tests/e2e")).unwrap_or_default();
    let modules = changed.lines().filter_map(|line| line.rsplit_once("tests/e2e/")?.1.strip_suffix(".rs"));
    modules.map(|module| format!(" | test(/^{module}::/)")).collect()
}

/// The quick tier.
pub fn check() -> Result<()> {
    install_tools()?;
    lint::quick()?;
    let mut tests = nextest("--no-tests fail --filterset");
    tests.arg(format!("not binary(e2e) | {QUICK}{}", changed_modules()));
    step("running the unit tests and the quick end-to-end tests", || idle::beside(|| run(&mut tests), || Ok(())))
}

/// Everything that CI runs.
pub fn whole() -> Result<()> {
    // Installing waits mostly for the network and the disk, so the compiler starts as soon as it has its headers.
    setup::for_compiling()?;
    std::thread::scope(|scope| {
        let installer = scope.spawn(install_tools);
        let built =
            step("building the workspace and its tests", || fixtures::build_in_workspace("--lib --bins --tests"));
        installer.join().expect("installing does not panic").and(built)
    })?;
    fixtures::prepare_all()?;
    step("running the doctests and the Rust SDK's tests", || {
        run(&mut command("cargo", "test --locked --workspace --doc"))?;
        run(command("cargo", "test --locked --package onset-guest").current_dir(root().join("guests")))
    })?;
    // nextest would otherwise wait for cargo's lock, which a linter at idle priority may hold for minutes.
    let listed = target("nextest/binaries.json");
    let list = output(&mut command("cargo", "nextest list --locked --workspace --list-type binaries-only -T json"));
    std::fs::create_dir_all(target("nextest"))?;
    std::fs::write(&listed, list.ok_or_else(|| anyhow::anyhow!("nextest can't list the test programs"))?)?;
    let mut tests = command("cargo", "nextest run --binaries-metadata");
    tests.arg(listed).env(ALL_ARE_READY, "1");
    idle::beside(|| step("running the tests", || run(&mut tests)), lint::all)
}

/// The tests whose rigs are slow to make.
pub fn platforms(filters: &[String]) -> Result<()> {
    install_tools()?;
    setup::pytest_for_guests()?;
    setup::psychopy()?;
    lint::all_for_macos()?;
    step("installing Wine and Debian 13's Mutter", || debian13::mutter().and_then(|()| wine::set_up()))?;
    let onset = &step("building the host and the guests", || every_guest("dev"))?;
    step("building for Windows", || {
        Build { onset, profile: "dev", triple: Some(setup::WINDOWS_GNU) }.make_afresh(&target("wine/dist"))?;
        wine::install()
    })?;
    let mut tests = nextest("--test platforms --profile platforms");
    tests.args(filters).env(ALL_ARE_READY, "1");
    step("running the tests", || idle::beside(|| run(&mut tests), || Ok(())))
}
