//! Waits for a guest's files to change.

use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, Receiver};
use std::time::{Duration, SystemTime};

use notify::{EventKind, RecommendedWatcher, RecursiveMode, Watcher};

/// A change counts once the files have been still for this long. If more was to come, that is another change.
const QUIET: Duration = Duration::from_millis(15);
/// A network share sends no news of changes, so the files are also looked at this often.
const LOOK: Duration = Duration::from_secs(1);

/// Each file's length, and when it was last written.
type Stamps = Vec<(PathBuf, Option<(u64, SystemTime)>)>;

pub struct Changes<F> {
    list_files: F,
    seen: Stamps,
    /// None if the system has no watches to spare.
    watcher: Option<RecommendedWatcher>,
    news: Receiver<()>,
}

impl<F: Fn() -> Vec<PathBuf>> Changes<F> {
    pub fn of(list_files: F) -> Self {
        let (sender, news) = mpsc::sync_channel(1);
        let watcher = notify::recommended_watcher(move |event: notify::Result<notify::Event>| {
            if event.is_ok_and(|event| !matches!(event.kind, EventKind::Access(_))) {
                _ = sender.try_send(());
            }
        });
        let mut changes = Self { list_files, seen: Vec::new(), watcher: watcher.ok(), news };
        changes.seen = changes.stamps();
        changes
    }

    pub fn wait(&mut self) {
        self.watch_folders();
        let mut now = self.stamps();
        while now == self.seen {
            if self.news.recv_timeout(LOOK) == Err(mpsc::RecvTimeoutError::Disconnected) {
                std::thread::sleep(LOOK);
            }
            now = self.stamps();
        }
        while now != self.seen {
            self.seen = now;
            std::thread::sleep(QUIET);
            now = self.stamps();
        }
    }

    /// Editors and compilers replace a file where they seem to change it, so it is its folder that is watched.
    fn watch_folders(&mut self) {
        let Some(watcher) = &mut self.watcher else { return };
        for (file, _) in &self.seen {
            let folder = file.parent().filter(|folder| !folder.as_os_str().is_empty());
            _ = watcher.watch(folder.unwrap_or(Path::new(".")), RecursiveMode::NonRecursive);
        }
    }

    fn stamps(&self) -> Stamps {
        let stamp = |path: &Path| path.metadata().ok().and_then(|about| Some((about.len(), about.modified().ok()?)));
        (self.list_files)().into_iter().map(|path| (path.clone(), stamp(&path))).collect()
    }
}
