//! NumPy and zlib, built for the interpreter. They come with the wheel and the archive, since building them takes a C++
//! compiler for WASI and some minutes.

use std::path::PathBuf;

use crate::places;

/// The one line for a user whose Onset has none.
pub const HOW_TO_GET_THEM: &str = "this Onset has no NumPy or zlib; install Onset from its wheel or its archive, \
                                   which have both. In a checkout, `cargo xtask dist` builds those";

pub struct NativeModules {
    folder: PathBuf,
    /// A word that changes with anything that they are made from.
    pub recipe: String,
}

impl NativeModules {
    /// Those that came with this program.
    pub fn find() -> Option<Self> {
        let folder = places::bundled("python-native")?;
        Some(Self { recipe: std::fs::read_to_string(folder.join("recipe")).ok()?, folder })
    }

    /// The folder to import them from.
    pub fn modules(&self) -> PathBuf {
        self.folder.join("modules")
    }

    /// Has pip take NumPy to be there already, by way of an empty wheel.
    pub fn tell_pip(&self, pip: &mut std::process::Command) {
        pip.arg("--find-links").arg(&self.folder).arg("--constraint").arg(self.folder.join("constraints.txt"));
    }
}
