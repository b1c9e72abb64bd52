//! Unpacks programs of Debian 13 into a folder of `target`, with all that they need. The system's apt is untouched.

use anyhow::{Context, Result};
use onset_toolchain::run;

use crate::setup::{DEBIAN_KEYS, once, source_of};
use crate::{command, target};

/// A Mutter and a Mesa that speak Wayland's colour management.
pub fn mutter() -> Result<()> {
    unpack("debian-13", "-t trixie-backports mutter mesa-vulkan-drivers")?;
    run(command("glib-compile-schemas", "").arg(target("debian-13/root/usr/share/glib-2.0/schemas")))
}

/// An OpenXR runtime. Debian 12 has none.
pub fn monado() -> Result<()> {
    unpack("monado", "monado-service libopenxr1-monado")
}

fn unpack(name: &str, packages: &str) -> Result<()> {
    once(name, packages, || {
        let folder = target(name);
        for part in ["lists/partial", "cache/archives/partial", "none", "root"] {
            std::fs::create_dir_all(folder.join(part))?;
        }
        let address = source_of("bookworm").context("these rigs need Debian 12, and apt with a source for it")?;
        let source = |suite| format!("deb [signed-by={DEBIAN_KEYS}] {address} {suite} main\n");
        std::fs::write(folder.join("sources.list"), ["trixie", "trixie-backports"].map(source).concat())?;
        std::fs::write(folder.join("status"), "")?;
        let apt = |arguments: &str| {
            let mut apt = command("apt-get", "-qq");
            for (option, part) in [
                ("Dir::Etc::sourcelist", "sources.list"),
                ("Dir::Etc::sourceparts", "none"),
                ("Dir::State::lists", "lists"),
                ("Dir::State::status", "status"),
                ("Dir::Cache", "cache"),
            ] {
                apt.arg("-o").arg(format!("{option}={}", folder.join(part).display()));
            }
            run(apt.args(arguments.split(' ')))
        };
        apt("update")?;
        apt(&format!("install -y --download-only --no-install-recommends {packages}"))?;
        for entry in std::fs::read_dir(folder.join("cache/archives"))? {
            let archive = entry?.path();
            if archive.extension() == Some("deb".as_ref()) {
                run(command("dpkg", "-x").arg(archive).arg(folder.join("root")))?;
            }
        }
        Ok(())
    })
}
