//! The crates, as a registry takes them.
//!
//! Three of them build in files from elsewhere in the checkout. Symbolic links would put those in the packages, but a
//! checkout on Windows has none. So they are packaged from a copy of the tree, in which each has its own.

use std::path::Path;

use anyhow::Result;
use onset_toolchain::{RUST_TARGET, Rust, run};

use crate::files::{copy_all, replace};
use crate::{PUBLISHED, announce, command, copies, target};

const IN_THE_COMMAND: &str = "wit tests/conformance/src guests/c guests/js guests/python guests/psychopy guests/templates guests/rust/src \
                              guests/examples/src guests/examples/renderers";

fn make_whole(tree: &Path) -> Result<()> {
    for (package, source) in [("host/runtime", "src/bindings.rs"), ("guests/rust", "src/lib.rs")] {
        copy_all(&tree.join("wit"), &tree.join(package).join("wit"))?;
        replace(&tree.join(package).join(source), r#""../../wit""#, r#""wit""#)?;
    }
    let cli = tree.join("host/cli");
    IN_THE_COMMAND.split_whitespace().try_for_each(|path| copy_all(&tree.join(path), &cli.join(path)))?;
    // Cargo would take a folder that holds a manifest for another package, and leave it out.
    copy_all(&tree.join("guests/rust/Cargo.toml"), &cli.join("guests/rust/sdk.toml"))?;
    replace(&cli.join("src/embedded.rs"), "guests/rust/Cargo.toml", "guests/rust/sdk.toml")?;
    replace(&cli.join("src/embedded.rs"), r#""../../../"#, r#""../"#)?;
    replace(&cli.join("src/project/js.rs"), r#""../../../../"#, r#""../../"#)
}

/// With `verify`, each is built from its package alone.
pub fn make(verify: bool) -> Result<()> {
    let tree = target("packaging");
    copies::copy_tree(&tree)?;
    make_whole(&tree)?;
    let flags = if verify { "--allow-dirty" } else { "--allow-dirty --no-verify --quiet" };
    run(command("cargo", &format!("package --locked {flags} {PUBLISHED}")).current_dir(&tree))?;
    let mut sdk = Rust::for_target(RUST_TARGET)?.cargo("package");
    sdk.args(flags.split(' ')).args(["--package", "onset-guest", "--target-dir"]).arg(target(""));
    run(sdk.current_dir(tree.join("guests")))?;
    announce("the crates are in target/package; to publish them, run `cargo publish` in target/packaging");
    Ok(())
}
