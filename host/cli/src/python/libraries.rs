//! A lab's shared modules, from the folders that `--lib` names, and the package that `--psychopy` adds.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use anyhow::{Result, bail, ensure};

use super::sources;
use crate::files::{Files, read_listed};

/// Their folder within the guest. No module can have this name.
const FOLDER: &str = "lab-modules";

#[derive(clap::Args, Clone, Default)]
pub struct Libraries {
    /// A folder of your own Python modules, which the script can then import and which are packed with it. Repeat the
    /// flag for several folders
    #[arg(long = "lib", id = "lib", value_name = "DIR")]
    folders: Vec<PathBuf>,
    /// Treat the script as a PsychoPy script: `import psychopy` gives it Onset's version of that package, and it can
    /// read the files in its own folder
    #[arg(long)]
    pub psychopy: bool,
}

impl Libraries {
    /// Where each of their files is, in order. A folder that can't be read has none.
    pub fn paths(&self, most: u64) -> Vec<PathBuf> {
        let in_folder = |folder: &PathBuf| -> Vec<PathBuf> {
            // Any of its folders may be one that the script imports.
            let entries = std::fs::read_dir(folder).into_iter().flatten().flatten();
            let all = entries.filter_map(|entry| entry.file_name().into_string().ok()).collect();
            let names = sources::find(folder, false, all, most).unwrap_or_default().files.into_keys();
            names.map(|name| folder.join(name)).collect()
        };
        self.folders.iter().flat_map(in_folder).collect()
    }

    /// Their files, by the names that they have in the guest. `own` are its other sources, and `most` its memory limit.
    pub fn read(&self, own: &Files, most: u64) -> Result<Files> {
        let modules = own.iter().filter(|(name, _)| name.ends_with(".py") && !self.folders.is_empty());
        let imported: BTreeSet<_> = modules.flat_map(|(_, source)| sources::imports(source)).collect();
        let (mut files, mut homes) = (Files::new(), BTreeMap::<String, &Path>::new());
        for folder in &self.folders {
            ensure!(folder.is_dir(), "the folder {} of --lib is not there", folder.display());
            let listed = sources::find(folder, false, imported.clone(), most)?.files;
            for (name, contents) in read_listed(folder, listed)? {
                let module = name.split('/').next().unwrap_or_default().trim_end_matches(".py");
                let home = *homes.entry(module.into()).or_insert(folder);
                if home != folder {
                    bail!("both {} and {} have a module {module}; rename one", home.display(), folder.display());
                }
                files.insert(format!("{FOLDER}/{name}"), contents);
            }
        }
        Ok(files)
    }
}
