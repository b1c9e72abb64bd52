//! Programs in C and C++ that use the C library, built as its manual says.

use std::path::{Path, PathBuf};

use crate::{Lab, Running, root};

impl Lab {
    /// Compiles a source of the checkout's against the library in the folder `installed`, and gives the program.
    /// `packages` are pkg-config's names for what else it needs.
    pub fn compile(&self, installed: &Path, source: &str, packages: &str, flags: &str) -> PathBuf {
        let mut asking = self.command("pkg-config", &format!("--cflags --libs onset_host {packages}"));
        let found = Running::start(asking.env("PKG_CONFIG_PATH", installed.join("lib/pkgconfig"))).finish().ok().stdout;
        let (source, program) = (root(".").join(source), self.path(Path::new(source).file_stem().unwrap()));
        let compiler = if source.extension() == Some("cpp".as_ref()) { "c++" } else { "cc" };
        let mut compiling = self.command(compiler, &format!("-Wall -Werror -fPIC -g -pthread {flags}"));
        compiling.arg(source).args(found.split_whitespace()).arg(format!("-Wl,-rpath,{}/lib", installed.display()));
        let mut compiling = Running::start(compiling.arg("-o").arg(&program));
        compiling.patience *= 3;
        compiling.finish().ok();
        program
    }
}
