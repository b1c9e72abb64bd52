//! Lists the files in a folder and below it, with their lengths, in a bounded time.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};

/// A walk stops after this many files, folders and links.
pub const MOST_ENTRIES: usize = 200_000;
/// How many links to folders one path may pass through. Folders that link to each other would otherwise have more
/// paths than could ever be listed.
pub const FOLDER_LINKS: u32 = 2;

/// Files' lengths, by their names, which have `/` between the parts.
pub type Lengths = BTreeMap<String, u64>;

/// Why something is not listed. Those that matter most come first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Omission {
    Data,
    LinkOutside,
    BrokenLink,
    Unreadable,
    NotUnicode,
    NotOrdinary,
    Circle,
    DeepLink,
    Empty,
    Hidden,
}

impl Omission {
    pub fn reason(self) -> &'static str {
        match self {
            Self::Data => "it may hold participants' data",
            Self::LinkOutside => {
                "it is a link that leads out of the folder; put a copy of what it leads to in its place"
            }
            Self::BrokenLink => "it is a broken link",
            Self::Unreadable => "it can't be read",
            Self::NotUnicode => "its name is not UTF-8; rename it",
            Self::NotOrdinary => "it is not an ordinary file",
            Self::Circle => "it is a link that leads round in a circle",
            Self::DeepLink => "it is a link to a folder, inside two other linked folders",
            Self::Empty => "it is an empty folder",
            Self::Hidden => "it is hidden",
        }
    }
}

#[derive(Default)]
pub struct Walk {
    /// The ordinary files, but for hidden ones and Python's caches. A link counts if it leads to a place within the
    /// folder, as it does for a guest.
    pub files: Lengths,
    pub left_out: Vec<(Omission, String)>,
    /// Whether it stopped at [`MOST_ENTRIES`].
    pub is_cut: bool,
}

/// A folder that is still to be listed.
struct Pending {
    /// Its name, with a `/` after it unless it is the root.
    prefix: String,
    /// Canonical.
    path: PathBuf,
    /// The canonical folders of the links that have led to it.
    link_folders: Vec<PathBuf>,
}

impl Pending {
    /// An entry's canonical path, if it is a link, and what is there.
    fn follow(&self, entry: &std::fs::DirEntry, root: &Path) -> Result<(Option<PathBuf>, std::fs::Metadata), Omission> {
        let about = entry.metadata().map_err(|_| Omission::Unreadable)?;
        if !about.is_symlink() {
            return Ok((None, about));
        }
        let target = entry.path().canonicalize().map_err(|_| Omission::BrokenLink)?;
        if !target.starts_with(root) {
            return Err(Omission::LinkOutside);
        }
        if self.link_folders.iter().chain([&self.path]).any(|folder| folder.starts_with(&target)) {
            return Err(Omission::Circle);
        }
        let about = target.metadata().map_err(|_| Omission::Unreadable)?;
        Ok((Some(target), about))
    }
}

impl Walk {
    /// A path may pass through `folder_links` links to folders.
    pub fn new(folder: &Path, folder_links: u32) -> Self {
        let (mut walk, mut count) = (Self::default(), 0);
        let Ok(root) = folder.canonicalize() else { return walk };
        let mut pending = vec![Pending { prefix: String::new(), path: root.clone(), link_folders: Vec::new() }];
        while let Some(folder) = pending.pop() {
            let (entries, count_before) = (std::fs::read_dir(&folder.path), count);
            let if_bare = if entries.is_ok() { Omission::Empty } else { Omission::Unreadable };
            for entry in entries.into_iter().flatten().flatten() {
                count += 1;
                if count > MOST_ENTRIES {
                    walk.is_cut = true;
                    return walk;
                }
                let name = format!("{}{}", folder.prefix, entry.file_name().to_string_lossy());
                let found = match entry.file_name().to_str() {
                    Some("__pycache__") => continue,
                    Some(own) if own.starts_with('.') => Err(Omission::Hidden),
                    Some(_) => folder.follow(&entry, &root),
                    None => Err(Omission::NotUnicode),
                };
                match found {
                    Err(omission) => walk.left_out.push((omission, name)),
                    Ok((_, about)) if about.is_file() => _ = walk.files.insert(name, about.len()),
                    Ok((_, about)) if !about.is_dir() => walk.left_out.push((Omission::NotOrdinary, name)),
                    Ok((Some(_), _)) if folder.link_folders.len() >= folder_links as usize => {
                        walk.left_out.push((Omission::DeepLink, name));
                    }
                    Ok((target, _)) => {
                        let mut link_folders = folder.link_folders.clone();
                        link_folders.extend(target.as_ref().map(|_| folder.path.clone()));
                        let path = target.unwrap_or_else(|| entry.path());
                        pending.push(Pending { prefix: format!("{name}/"), path, link_folders });
                    }
                }
            }
            if count == count_before && !folder.prefix.is_empty() {
                walk.left_out.push((if_bare, folder.prefix));
            }
        }
        walk.left_out.sort();
        walk
    }

    /// Fails if there is too much to list.
    pub fn whole(folder: &Path) -> Result<Self> {
        let walk = Self::new(folder, FOLDER_LINKS);
        ensure!(
            !walk.is_cut,
            "{} has over {MOST_ENTRIES} files and folders, counting those behind each link; move out what is not needed",
            folder.display()
        );
        Ok(walk)
    }
}
