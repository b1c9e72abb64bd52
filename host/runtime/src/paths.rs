//! Finds the file that a guest's path names within a mounted folder. WASI's calls and the host's loaders both look
//! here, so that a path means the same file to each.

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};

use crate::file_names::{objection, other_spelling};
use crate::folder::TRIALS;
use crate::tape::read_at;

/// The longest path that a guest can give.
pub(crate) const PATH_BYTES: usize = 4096;

/// Where a path has led.
pub(crate) struct Resolved {
    pub path: PathBuf,
    /// The way there from the mounted folder, through no link and no `..`. A replay finds the file by this name.
    pub name: String,
}

/// Why a path leads to nothing. The names are from the mounted folder.
#[derive(Debug)]
pub(crate) enum Obstacle {
    /// This system would read the path otherwise than Linux does, for this reason.
    Unportable(&'static str),
    /// A part is spelt so on the disk.
    Misspelt(String),
    Absent,
    NotFolder(String),
    /// The path itself leaves the mounted folder.
    Outside,
    LinkOutside(String),
    BrokenLink(String, io::Error),
    Unreadable(io::Error),
}

fn name_within(root: &Path, path: &Path) -> Option<String> {
    let parts: Option<Vec<_>> = path.strip_prefix(root).ok()?.iter().map(|part| part.to_str()).collect();
    parts.map(|parts| if parts.is_empty() { ".".into() } else { parts.join("/") })
}

/// Follows `path` from `root`, which is canonical. Every step has to end within `root`, so a guest learns nothing of
/// the rest of the machine. A link at the path's end is followed only if `follows_last`.
pub(crate) fn resolve(root: &Path, path: &str, follows_last: bool) -> Result<Resolved, Obstacle> {
    if let Some(reason) = objection(path) {
        return Err(Obstacle::Unportable(reason));
    }
    if path.starts_with('/') {
        return Err(Obstacle::Outside);
    }
    let name = |place: &Path| name_within(root, place).unwrap_or_else(|| path.into());
    let (mut place, mut is_folder) = (root.to_owned(), true);
    let mut parts = path.split('/').peekable();
    while let Some(part) = parts.next() {
        match part {
            _ if !is_folder => return Err(Obstacle::NotFolder(name(&place))),
            "" | "." => continue,
            ".." if place == root => return Err(Obstacle::Outside),
            ".." => {
                place.pop();
                continue;
            }
            _ => {}
        }
        if let Some(spelling) = other_spelling(&place, part) {
            return Err(Obstacle::Misspelt(spelling));
        }
        place.push(part);
        let about = place.symlink_metadata().map_err(|cause| match cause.kind() {
            io::ErrorKind::NotFound => Obstacle::Absent,
            _ => Obstacle::Unreadable(cause),
        })?;
        is_folder = about.is_dir();
        if about.is_symlink() && (follows_last || parts.peek().is_some()) {
            let target = place.canonicalize().map_err(|cause| Obstacle::BrokenLink(name(&place), cause))?;
            if !target.starts_with(root) {
                return Err(Obstacle::LinkOutside(name(&place)));
            }
            (is_folder, place) = (target.is_dir(), target);
        }
    }
    // A Mac finds a file under other spellings too, and a replay elsewhere needs the one on the disk.
    if cfg!(target_os = "macos") && follows_last {
        place = place.canonicalize().ok().filter(|place| place.starts_with(root)).unwrap_or(place);
    }
    Ok(Resolved { name: name(&place), path: place })
}

/// Whether a path in `/data` is that of the trial rows, or one that this system would read otherwise than Linux does.
pub(crate) fn is_reserved(path: &str) -> bool {
    let is_trials = |name: &str| {
        // Other systems' disks take some letters from outside ASCII for its own in another case.
        let name = if cfg!(target_os = "linux") { name.into() } else { name.to_uppercase() };
        name.eq_ignore_ascii_case(TRIALS)
    };
    path.split('/').any(is_trials) || objection(path).is_some()
}

/// Whether a hash of the file covers all that can be read from it. A device's, or one under `/proc`, would not.
pub(crate) fn is_ordinary(file: &File) -> bool {
    let length = file.metadata().ok().filter(|about| about.is_file()).map(|about| about.len());
    length.is_some_and(|length| matches!(read_at(file, &mut [0], length), Ok(0)))
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    /// The system's own `realpath` is the judge, for every path of up to three parts.
    #[test]
    fn a_path_leads_where_the_system_takes_it_unless_it_leaves_the_folder() {
        let outer = tempfile::tempdir().unwrap();
        let root = outer.path().canonicalize().unwrap().join("root");
        std::fs::create_dir_all(root.join("sub/deep")).unwrap();
        std::fs::write(root.join("file"), "").unwrap();
        let links = [("down", "sub/deep".into()), ("whole", root.join("file")), ("out", "..".into())];
        for (name, target) in links.into_iter().chain([("loop", "loop".into())]) {
            std::os::unix::fs::symlink::<PathBuf, _>(target, root.join(name)).unwrap();
        }
        let names = ["file", "sub", "deep", "down", "whole", "out", "loop", "root", "..", ".", ""];
        let mut found = 0;
        for number in 0..names.len().pow(3) {
            let parts = [1, names.len(), names.len().pow(2)].map(|step| names[number / step % names.len()]);
            for count in 1..=3 {
                let reached = |count: usize| {
                    let whole = format!("{}/{}", root.display(), parts[..count].join("/"));
                    std::fs::metadata(&whole).and_then(|_| std::fs::canonicalize(&whole)).ok()
                };
                let stays = (1..=count).all(|count| reached(count).is_some_and(|place| place.starts_with(&root)));
                let path = format!("./{}", parts[..count].join("/"));
                let resolved = resolve(&root, &path, true).ok().map(|resolved| root.join(resolved.name));
                assert_eq!(resolved, reached(count).filter(|_| stays), "{path}");
                found += usize::from(stays);
            }
        }
        assert!(found > 500, "{found}");
    }
}
