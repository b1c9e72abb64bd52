//! Where the trial rows of a run go when the operator has forgotten to give it a folder.

use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

use onset_present::Request;

use crate::console::Stdio;
use crate::ending::Ending;
use crate::folder::RunFolder;

pub(crate) struct SpareFolder {
    /// None if the rows are not to be kept.
    path: Option<PathBuf>,
    /// It is made with the first row, or fails then.
    made: OnceLock<Option<Arc<RunFolder>>>,
    stdio: Stdio,
}

impl SpareFolder {
    pub fn new(path: Option<PathBuf>, stdio: Stdio) -> Self {
        Self { path, made: OnceLock::new(), stdio }
    }

    /// The arguments are those of [`RunFolder::add_trial`].
    pub fn add_trial(&self, columns: Option<Vec<String>>, cells: Vec<String>) {
        let Some(path) = &self.path else { return };
        let make = || match RunFolder::create(path, Request::default()) {
            Ok(folder) => {
                let rest = "give --study or --out to keep its frames' times and its recording too";
                self.stdio
                    .say(&format!("this run has no folder, so its trial rows are kept in {}; {rest}", path.display()));
                Some(folder)
            }
            Err(cause) => {
                self.stdio.say(&format!("this run's trial rows are only printed, and are kept nowhere: {cause}"));
                None
            }
        };
        if let Some(folder) = self.made.get_or_init(make) {
            folder.add_trial(columns, cells);
        }
    }

    pub fn finish(&self, ending: Ending) {
        if let Some(Err(cause)) = self.made.get().and_then(Option::as_ref).map(|folder| folder.finish(ending)) {
            self.stdio.say(&cause.message);
        }
    }
}
