//! What the end-to-end tests need to have been built. A test asks for each as it first needs it, with `cargo xtask prepare`.

use std::path::PathBuf;

use anyhow::{Context, Result};
use onset_toolchain::run;

use crate::dist::Build;
use crate::steps::step;
use crate::{command, copies, guests, native_modules, released, target};

/// The tests ask for nothing while this variable is set.
pub const ALL_ARE_READY: &str = "ONSET_FIXTURES_ARE_READY";

struct Fixture {
    /// `tests/rig/fixtures.rs` asks for it by this name.
    name: &'static str,
    description: &'static str,
    /// These are earlier in the list.
    needs: &'static [&'static str],
    build: fn() -> Result<()>,
}

const FIXTURES: [Fixture; 12] = [
    Fixture { name: "host", description: "the host", needs: &[], build: || build_in_workspace("--bin onset") },
    Fixture {
        name: "programs",
        description: "the native examples and the test display layer",
        needs: &[],
        build: || build_in_workspace("--lib --bins"),
    },
    Fixture {
        name: "libraries",
        description: "the C library and the frei0r filter",
        needs: &["programs"],
        build: || crate::dist::copy_libraries(&target("debug"), &target("test-libraries")),
    },
    Fixture { name: "guests", description: "the Rust guests", needs: &[], build: guests::rust },
    Fixture { name: "numpy", description: "NumPy and zlib", needs: &[], build: native_modules::build },
    Fixture {
        name: "python",
        description: "the Python interpreter",
        needs: &["host", "numpy"],
        build: || guests::python_interpreter(&onset()),
    },
    Fixture {
        name: "ports",
        description: "the guests in C, Python and JavaScript",
        needs: &["host", "python"],
        build: || guests::ports(&onset()).and_then(|()| guests::newer_python()),
    },
    Fixture {
        name: "plugins",
        description: "the plug-ins in C, Python and JavaScript",
        needs: &["host", "python"],
        build: || guests::plugins(&onset()),
    },
    Fixture {
        name: "manual",
        description: "the manual",
        needs: &["plugins"],
        build: || crate::manual::build(&onset()),
    },
    Fixture {
        name: "released-suites",
        description: "each release's conformance suite",
        needs: &[],
        build: released::build_suites,
    },
    Fixture { name: "install", description: "an installed host, with defects", needs: &[], build: copies::install },
    Fixture {
        name: "dist",
        description: "the archive and the wheel",
        needs: &["host", "programs", "guests", "python", "ports", "plugins", "manual"],
        build: || Build { onset: &onset(), profile: "dev", triple: None }.make_afresh(&target("test-dist")),
    },
];

fn onset() -> PathBuf {
    target("debug/onset")
}

/// Cargo picks each dependency's features by what is being built. With the whole workspace and a test always named,
/// they are the same every time, so that nothing is compiled twice.
pub fn build_in_workspace(targets: &str) -> Result<()> {
    run(&mut command("cargo", &format!("build --locked --workspace --test e2e {targets}")))
}

impl Fixture {
    fn prepare(&self) -> Result<()> {
        step(&format!("building {}", self.description), self.build)
    }
}

/// Builds one fixture, after those that it needs. Within one run of the tests, each is built only once.
pub fn prepare(name: &str) -> Result<()> {
    let names = FIXTURES.map(|fixture| fixture.name).join(", ");
    let fixture = FIXTURES.iter().find(|fixture| fixture.name == name);
    let fixture = fixture.with_context(|| format!("{name} is no fixture; there are {names}"))?;
    fixture.needs.iter().try_for_each(|name| prepare(name))?;

    // Tests run side by side, each in a process of its own. One builds the fixture, and the others wait here.
    std::fs::create_dir_all(target("fixtures"))?;
    let (stamp, this_run) = (target("fixtures").join(name), std::env::var("NEXTEST_RUN_ID").ok());
    let lock = std::fs::File::create(stamp.with_extension("lock"))?;
    lock.lock()?;
    if this_run.is_none() || std::fs::read_to_string(&stamp).ok() != this_run {
        fixture.prepare()?;
        std::fs::write(stamp, this_run.unwrap_or_default())?;
    }
    Ok(())
}

pub fn prepare_all() -> Result<()> {
    FIXTURES.iter().try_for_each(Fixture::prepare)
}
