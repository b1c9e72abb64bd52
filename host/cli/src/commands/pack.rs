//! `onset pack`.

use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Context, ensure};

use crate::exit::{Exit, Status, print, say};
use crate::files::read_below;
use crate::flags::{Needs, engine};
use crate::origin::Origin;

#[derive(clap::Args)]
#[command(after_help = "The grants and limits are what the guest asks for. Whoever runs it still has to give them.")]
pub struct Arguments {
    /// A Python script, a project's folder, or a component
    path: PathBuf,
    /// The file to write
    #[arg(short, long, value_name = "FILE.wasm")]
    output: PathBuf,
    /// The folder to pack as its /assets [default: the assets folder beside its source]
    #[arg(long, value_name = "DIR")]
    assets: Option<PathBuf>,
    #[command(flatten)]
    needs: Needs,
}

pub fn main(Arguments { path, output, assets, needs }: Arguments) -> Exit {
    ensure!(output.extension() == Some("wasm".as_ref()), "the packed file's name must end in .wasm");
    let origin = Origin::open(&path)?;
    let (component, limits) = (origin.component()?, needs.limits.limits().0);
    let guest =
        crate::progress::while_compiling(|| engine()?.compile("", &component, &limits).map_err(anyhow::Error::from));
    let mut pack = guest.with_context(|| path.display().to_string())?.pack().clone();
    if let Some(folder) = assets.or(origin.assets()) {
        ensure!(folder.is_dir(), "the assets folder {} is not there", folder.display());
        pack.assets = read_below(&folder)?;
    }
    let asks = needs.as_flags();
    if !asks.is_empty() {
        pack.asks = asks;
    }
    let bytes: u64 = pack.assets.values().chain(pack.sources.values()).map(|file| file.len() as u64).sum();
    ensure!(
        bytes < limits.memory_bytes,
        "the files come to {bytes} bytes, which is over the memory limit; pack and run it with a larger --max-memory"
    );

    let packed = pack.attach(&component)?;
    let write = || {
        let folder = output.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        let mut draft = tempfile::Builder::new().make_in(folder, |path| std::fs::File::create_new(path))?;
        draft.write_all(&packed)?;
        draft.persist(&output).map_err(|cause| cause.error)
    };
    write().with_context(|| format!("{} can't be written", output.display()))?;
    say(format!("packed {} assets; `onset inspect` lists all that is inside", pack.assets.len()));
    print(output.display());
    Ok(Status::Done)
}
