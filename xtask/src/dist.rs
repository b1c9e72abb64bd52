//! The archive that users install from.

use std::path::Path;

use anyhow::Result;
use onset_toolchain::run;

use crate::guests::copy_if_changed;
use crate::{announce, command, root, target};

const GUESTS: &str = "conformance conformance-renderer patch flicker gabor stream slideshow gabor-field cube shadertoy \
                      detection detection-c detection-py detection-js";

pub fn archive(onset: &Path, folder: &Path) -> Result<()> {
    let name = format!("onset-{}-{}-{}", env!("CARGO_PKG_VERSION"), std::env::consts::ARCH, std::env::consts::OS);
    let (tree, guests) = (folder.join(&name), folder.join(&name).join("share/onset/guests"));
    _ = std::fs::remove_dir_all(folder);
    copy_if_changed(onset, &tree.join("bin").join(onset.file_name().unwrap_or_default()))?;
    for guest in GUESTS.split(' ').map(|guest| format!("{guest}.wasm")) {
        copy_if_changed(&target("guests").join(&guest), &guests.join(guest))?;
    }
    copy_if_changed(&root().join("guests/examples/detection-input.csv"), &guests.join("detection-input.csv"))?;
    run(command(onset, "manual").arg(tree.join("share")))?;
    run(command("cp", "-R README.md LICENSE-MIT LICENSE-APACHE docs wit").arg(&tree))?;
    let archive = folder.join(format!("{name}.tar.gz"));
    run(command("tar", "-czf").arg(&archive).arg("-C").arg(folder).arg(name))?;
    std::fs::remove_dir_all(tree)?;
    announce(format!("made {}", archive.display()));
    Ok(())
}
