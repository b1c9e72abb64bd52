//! The archive and the wheel that users install from.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use onset_toolchain::{Rust, output, run};

use crate::files::{copy_all, copy_if_changed};
use crate::setup::PYTHON;
use crate::{announce, command, root, target};

const GUESTS: &str = "conformance conformance-renderer patch flicker gabor stream slideshow stereo gabor-field cube shadertoy \
                      detection sync movie invert kaleidoscope";
/// These are large, and only the archive has them.
const PORTS: &str = "detection-c detection-py detection-js";
/// The wheel's tag. Ubuntu 22.04 has glibc 2.35.
const MANYLINUX: &str = "manylinux_2_35";
/// The SDKs and the examples, which the manual links to.
const SOURCES: &str = "guests/c guests/js guests/python guests/rust guests/examples examples/c examples/qt examples/src \
                       host/c-api/include";

fn copy_guests(names: &str, share: &Path) -> Result<()> {
    let mut files = names.split(' ').map(|guest| format!("{guest}.wasm"));
    files.try_for_each(|file| copy_if_changed(&target("guests").join(&file), &share.join("onset/guests").join(file)))
}

/// A file of a crate that the program is built with.
fn in_dependency(name: &str, file: &str) -> Result<PathBuf> {
    let listed =
        output(&mut command("cargo", "metadata --locked --format-version 1")).context("cargo lists no crates")?;
    let listed: serde_json::Value = serde_json::from_str(&listed)?;
    let package = listed["packages"].as_array().into_iter().flatten().find(|package| package["name"] == name);
    let manifest = package.and_then(|package| package["manifest_path"].as_str()).context("it is no dependency")?;
    Ok(Path::new(manifest).with_file_name(file))
}

/// The interpreter holds CPython, NumPy and zlib-ng, and the program the DejaVu font and many crates. Their licences must go with them.
fn copy_licences(folder: &Path, triple: Option<&str>) -> Result<()> {
    let place = if cfg!(windows) { "sys.base_prefix" } else { "sysconfig.get_path('stdlib')" };
    let python = output(command(PYTHON, "-c").arg(format!("import sys, sysconfig; print({place})")))
        .context("Python 3 is needed")?;
    copy_if_changed(&Path::new(&python).join("LICENSE.txt"), &folder.join("LICENSE-CPYTHON"))?;
    copy_if_changed(&in_dependency("dejavu", "assets/dejavu-fonts-ttf-2.37/LICENSE")?, &folder.join("LICENSE-DEJAVU"))?;
    std::fs::write(folder.join("LICENSE-THIRD-PARTY"), crate::notices::third_party(triple)?)?;
    crate::native_modules::copy_licences(folder)?;
    copy_into(folder, "LICENSE-MIT LICENSE-APACHE")
}

fn copy_into(folder: &Path, paths: &str) -> Result<()> {
    let mut paths = paths.split(' ').map(|path| root().join(path));
    paths.try_for_each(|path| copy_all(&path, &folder.join(path.file_name().unwrap_or_default())))
}

/// What both have beside the program.
fn fill_share(onset: &Path, share: &Path) -> Result<()> {
    copy_guests(GUESTS, share)?;
    let guests = share.join("onset/guests");
    copy_into(&guests, "guests/examples/detection-input.csv guests/examples/ports/detection.py")?;
    for entry in std::fs::read_dir(target("guests"))?.flatten() {
        if entry.file_name().to_string_lossy().starts_with("python-") {
            copy_all(&entry.path(), &guests.join(entry.file_name()))?;
        }
    }
    copy_all(&root().join("guests/examples/python"), &share.join("onset/experiments"))?;
    run(command(onset, "manual").arg(share))
}

/// Lays out the C library, its header and the frei0r filter, which are in the folder `built`, as the archive has them.
pub fn copy_libraries(built: &Path, tree: &Path) -> Result<()> {
    copy_if_changed(&built.join("libonset_host.so"), &tree.join("lib/libonset_host.so"))?;
    copy_if_changed(&built.join("libonset_frei0r.so"), &tree.join("lib/frei0r-1/onset.so"))?;
    copy_if_changed(&root().join("host/c-api/include/onset_host.h"), &tree.join("include/onset_host.h"))?;
    let description = std::fs::read_to_string(root().join("host/c-api/onset_host.pc"))?;
    std::fs::create_dir_all(tree.join("lib/pkgconfig"))?;
    let description = description.replace("VERSION", env!("CARGO_PKG_VERSION"));
    Ok(std::fs::write(tree.join("lib/pkgconfig/onset_host.pc"), description)?)
}

/// Builds those two by themselves, so that they have none of the program's features and link neither ALSA nor libudev.
pub fn build_libraries(profile: &str) -> Result<()> {
    run(command("cargo", "build --locked --package onset-host --package onset-frei0r --profile").arg(profile))
}

/// What to make them of.
pub struct Build<'a> {
    /// This machine's own program, which writes the man pages.
    pub onset: &'a Path,
    pub profile: &'a str,
    /// None for this machine's.
    pub triple: Option<&'a str>,
}

impl Build<'_> {
    fn program(&self) -> Result<PathBuf> {
        let Some(triple) = self.triple else { return Ok(self.onset.into()) };
        let mut cargo = Rust::for_target(triple)?.cargo("build");
        cargo.args(["--locked", "--package", "onset", "--profile", self.profile, "--target-dir"]);
        run(cargo.arg(target("")).current_dir(root()))?;
        let file = if self.system().1 == "windows" { "onset.exe" } else { "onset" };
        Ok(target(triple).join(crate::folder_of(self.profile)).join(file))
    }

    /// The processor and the system, by the standard library's names.
    fn system(&self) -> (&str, &str) {
        let Some(triple) = self.triple else { return (std::env::consts::ARCH, std::env::consts::OS) };
        let known = [("windows", "windows"), ("darwin", "macos")].into_iter().find(|(word, _)| triple.contains(word));
        (triple.split('-').next().unwrap_or(triple), known.map_or("linux", |(_, system)| system))
    }

    fn archive(&self, folder: &Path) -> Result<()> {
        let (program, (processor, system)) = (self.program()?, self.system());
        let name = format!("onset-{}-{processor}-{system}", env!("CARGO_PKG_VERSION"));
        let tree = folder.join(&name);
        _ = std::fs::remove_dir_all(&tree);
        copy_if_changed(&program, &tree.join("bin").join(program.file_name().unwrap_or_default()))?;
        fill_share(self.onset, &tree.join("share"))?;
        copy_guests(PORTS, &tree.join("share"))?;
        copy_all(&target("manual"), &tree.join("share/onset/manual"))?;
        if self.triple.is_none() && system == "linux" {
            // The tests' own archive takes the libraries that were built with the workspace, which saves minutes.
            if self.profile != "dev" {
                build_libraries(self.profile)?;
            }
            copy_libraries(&target(crate::folder_of(self.profile)), &tree)?;
        }
        copy_into(&tree, "README.md docs wit")?;
        for folder in SOURCES.split_whitespace() {
            copy_all(&root().join(folder), &tree.join(folder))?;
        }
        copy_licences(&tree, self.triple)?;
        let (mut packer, ending) = match system {
            "windows" => (command(PYTHON, "-m zipfile --create"), "zip"),
            _ => (command("tar", "-czf"), "tar.gz"),
        };
        run(packer.arg(format!("{name}.{ending}")).arg(&name).current_dir(folder))?;
        announce(format!("made {}.{ending}", tree.display()));
        Ok(std::fs::remove_dir_all(tree)?)
    }

    /// The SDK and its bindings are in it for editors and type checkers. A script is run by the interpreter's own copy.
    fn wheel(&self, folder: &Path) -> Result<()> {
        let stage = target("wheel");
        _ = std::fs::remove_dir_all(&stage);
        copy_if_changed(&root().join("xtask/wheel.toml"), &stage.join("pyproject.toml"))?;
        copy_licences(&stage, self.triple)?;
        fill_share(self.onset, &stage.join("onset.data/data/share"))?;
        let packages = stage.join("onset.data/purelib");
        copy_into(&packages, "guests/python/onset target/projects/vignette-py/build/bindings/wit_world")?;
        copy_all(&target("manual"), &packages.join("onset/manual"))?;
        for package in ["onset", "wit_world"] {
            std::fs::write(packages.join(package).join("py.typed"), "")?;
        }
        let mut maturin = command("maturin", "build --locked --profile");
        maturin.arg(self.profile).arg("--out").arg(folder).current_dir(stage);
        maturin.args(crate::copies::UNOPTIMISED_MIXER);
        if self.system().1 == "linux" {
            // maturin then fails if the program needs a newer C library, or a library that not every system has.
            maturin.args(["--compatibility", MANYLINUX, "--auditwheel", "check"]);
        }
        if let Some(triple) = self.triple {
            // It has to build as `program` did.
            let cargo = Rust::for_target(triple)?.cargo("build");
            maturin.args(cargo.get_args().skip(1)).env("CARGO", cargo.get_program());
            maturin.envs(cargo.get_envs().filter_map(|(name, value)| Some((name, value?))));
        }
        run(crate::with_outputs_in(&mut maturin, "wheel-build"))
    }

    pub fn make(&self, folder: &Path) -> Result<()> {
        std::fs::create_dir_all(folder)?;
        self.archive(folder).and_then(|()| self.wheel(folder))
    }

    /// The same in a folder that then holds nothing else.
    pub fn make_afresh(&self, folder: &Path) -> Result<()> {
        _ = std::fs::remove_dir_all(folder);
        self.make(folder)
    }
}
