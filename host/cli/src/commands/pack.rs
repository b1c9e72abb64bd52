//! `onset pack`.

use std::collections::BTreeSet;
use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Context, ensure};

use crate::exit::{Exit, Status, print, say};
use crate::files::{check_total, lengths_of, read_listed};
use crate::flags::{Needs, engine};
use crate::origin::Origin;
use crate::python::Libraries;
use crate::walk::{Lengths, Omission, Walk};

/// How many of the things that are left out are named.
const MOST_NAMED: usize = 12;

#[derive(clap::Args)]
#[command(
    after_help = "Here, --allow and the limits only record what the experiment asks for. Whoever runs the packed file \
                  must still give the same flags to `onset run`."
)]
pub struct Arguments {
    /// The experiment to pack: a Python script, a project's folder or a .wasm file
    path: PathBuf,
    /// The packed file to write, whose name must end in .wasm
    #[arg(short, long, value_name = "FILE.wasm")]
    output: PathBuf,
    /// The folder of images, sounds and other files to pack, which the experiment reads as /assets
    /// [default: the folder `assets` beside its source]
    #[arg(long, value_name = "DIR")]
    assets: Option<PathBuf>,
    #[command(flatten)]
    libraries: Libraries,
    #[command(flatten)]
    needs: Needs,
}

fn check_sizes(assets: &Lengths, sources: &Lengths, most: u64) -> anyhow::Result<()> {
    // They are a bad input here, and not a guest that has broken a limit, so the error loses its code.
    check_total(assets.iter().chain(sources), most).map_err(|cause| anyhow::Error::msg(cause.message))
}

fn name_omissions(mut left_out: Vec<(Omission, String)>) {
    left_out.sort();
    for (omission, name) in left_out.iter().take(MOST_NAMED) {
        say(format!("left out {name}: {}", omission.reason()));
    }
    if left_out.len() > MOST_NAMED {
        say(format!("left out {} more", left_out.len() - MOST_NAMED));
    }
}

/// The outermost folder on a file's path whose name says that it holds results, or the file itself if its ending does.
fn results_holding(name: &str) -> Option<&str> {
    let is_for_results = |folder: &&str| {
        let own_name = folder.trim_end_matches('/').rsplit('/').next().unwrap_or_default().to_lowercase();
        ["data", "results", "output", "logs"].contains(&own_name.as_str())
    };
    let folder = name.match_indices('/').map(|(end, _)| &name[..=end]).find(is_for_results);
    folder.or([".psydat", ".log"].iter().any(|ending| name.ends_with(ending)).then_some(name))
}

/// A PsychoPy script's folder also holds its participants' data, which is not to be shared with it, and earlier packs.
fn leave_out_data(assets: &mut Walk) {
    let names = || assets.files.keys();
    let runs = names().filter_map(|name| name.strip_suffix("run.json").filter(|folder| folder.ends_with('/')));
    let omitted: BTreeSet<String> =
        runs.chain(names().filter_map(|name| results_holding(name))).map(String::from).collect();
    assets.files.retain(|name, _| !name.ends_with(".wasm") && !omitted.iter().any(|start| name.starts_with(start)));
    assets.left_out.extend(omitted.into_iter().map(|start| (Omission::Data, start)));
}

pub fn main(Arguments { path, output, assets, libraries, needs }: Arguments) -> Exit {
    ensure!(output.extension() == Some("wasm".as_ref()), "the packed file's name must end in .wasm");
    let origin = Origin::open(&path, &libraries)?;
    let (folder, limits) = (assets.or(origin.assets()), needs.limits.limits().0);
    let mut assets = Walk::default();
    if let Some(folder) = &folder {
        ensure!(folder.is_dir(), "the assets folder {} is not there", folder.display());
        assets = Walk::whole(folder)?;
    }
    if origin.is_psychopy_script() {
        leave_out_data(&mut assets);
    }
    let sources = origin.python_sources(&limits)?;
    check_sizes(&assets.files, &sources.files, limits.memory_bytes)?;

    let component = origin.component(&limits)?;
    let guest =
        crate::progress::while_compiling(|| engine()?.compile("", &component, &limits).map_err(anyhow::Error::from));
    let mut pack = guest.with_context(|| path.display().to_string())?.pack().clone();
    if let Some(folder) = &folder {
        // The packages that it has fetched count too.
        check_sizes(&assets.files, &lengths_of(&pack.sources), limits.memory_bytes)?;
        pack.assets = read_listed(folder, assets.files)?;
    }
    let asks = needs.as_flags();
    if !asks.is_empty() {
        pack.asks = asks;
    }

    let packed = pack.attach(&component)?;
    let write = || {
        let folder = output.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        let mut draft = tempfile::Builder::new().make_in(folder, |path| std::fs::File::create_new(path))?;
        draft.write_all(&packed)?;
        draft.persist(&output).map_err(|cause| cause.error)
    };
    write().with_context(|| format!("{} can't be written", output.display()))?;
    name_omissions([assets.left_out, sources.left_out].concat());
    say(format!("packed {} assets; `onset inspect` lists all that is inside", pack.assets.len()));
    print(output.display());
    Ok(Status::Done)
}
