//! Keeps a guest's paths to what they mean on Linux.
//!
//! Windows gives one file many names: with `\`, in another case, with a dot or a stream after it. Some names are devices
//! in every folder. So there a path must be plain, and an asset must be spelt as it is on the disk, or a run that was
//! made there would not replay elsewhere.

use std::path::{Component, Path, Prefix};

/// Whether Windows takes a name for a device's, whatever its ending.
fn is_device(name: &str) -> bool {
    let stem = name.split('.').next().unwrap_or_default().trim_end_matches(' ').to_ascii_uppercase();
    let number = stem.strip_prefix("COM").or(stem.strip_prefix("LPT")).map(|number| number.parse::<char>());
    ["CON", "PRN", "AUX", "NUL", "CONIN$", "CONOUT$"].contains(&&*stem)
        || matches!(number, Some(Ok('0'..='9' | '¹' | '²' | '³')))
}

fn objection_on_windows(path: &str) -> Option<&'static str> {
    let mut names = path.split('/').filter(|name| ![".", ".."].contains(name));
    if path.contains('\\') {
        Some("a path must have / between its parts, on every system")
    } else if path.contains(|c: char| c < ' ' || r#"<>:"|?*"#.contains(c)) {
        Some(r#"on Windows a name can't have any of < > : " | ? *"#)
    } else if names.clone().any(|name| name.ends_with(['.', ' '])) {
        Some("on Windows a name can't end in a dot or a space")
    } else {
        names.any(is_device).then_some("on Windows that name is a device's, and is reserved")
    }
}

/// Why this system can't take a path with `/` between its parts.
pub(crate) fn objection(path: &str) -> Option<&'static str> {
    objection_on_windows(path).filter(|_| cfg!(windows))
}

/// Whether it may lead to another machine, or to a device, by its spelling alone.
pub(crate) fn may_be_remote(path: &Path) -> bool {
    let is_drive = |start| matches!(start, Component::Prefix(prefix) if matches!(prefix.kind(), Prefix::Disk(_) | Prefix::VerbatimDisk(_)));
    cfg!(windows) && !path.components().next().is_some_and(is_drive)
}

/// The first name in a path that is spelt otherwise on the disk, as it is there. The path must have no [`objection`].
#[cfg(windows)]
pub(crate) fn other_spelling(folder: &Path, path: &str) -> Option<String> {
    let mut place = folder.to_owned();
    path.split('/').filter(|name| !["", "."].contains(name)).find_map(|name| {
        place.push(name);
        windows::name_on_disk(&place).filter(|found| name != ".." && found != name)
    })
}

#[cfg(not(windows))]
pub(crate) fn other_spelling(_: &Path, _: &str) -> Option<String> {
    None
}

/// The same question of a folder that is open.
#[cfg(windows)]
pub(crate) fn is_misspelt(folder: &std::fs::File, path: &str) -> bool {
    windows::path_of(folder).is_some_and(|folder| other_spelling(&folder, path).is_some())
}

#[cfg(not(windows))]
pub(crate) fn is_misspelt(_: &std::fs::File, _: &str) -> bool {
    false
}

#[cfg(windows)]
#[allow(unsafe_code)]
mod windows {
    use std::ffi::OsString;
    use std::os::windows::ffi::{OsStrExt, OsStringExt};
    use std::os::windows::io::AsRawHandle;
    use std::path::{Path, PathBuf};

    use windows_sys::Win32::Foundation::INVALID_HANDLE_VALUE;
    use windows_sys::Win32::Storage::FileSystem::*;

    /// This looks one name up, where listing the folder would take as long as the folder is large.
    pub fn name_on_disk(path: &Path) -> Option<String> {
        let (path, mut found): (Vec<_>, WIN32_FIND_DATAW) =
            (path.as_os_str().encode_wide().chain([0]).collect(), Default::default());
        // SAFETY: the path ends in a nul, the structure is live, and the search is closed only if it was opened.
        unsafe {
            FindClose(
                Some(FindFirstFileW(path.as_ptr(), &mut found)).filter(|&search| search != INVALID_HANDLE_VALUE)?,
            );
        }
        found.cFileName.split(|&unit| unit == 0).next().map(String::from_utf16_lossy)
    }

    pub fn path_of(file: &std::fs::File) -> Option<PathBuf> {
        // No path is longer.
        let mut path = vec![0; 1 << 15];
        // SAFETY: the file is open, and the buffer is as long as is said.
        let length =
            unsafe { GetFinalPathNameByHandleW(file.as_raw_handle(), path.as_mut_ptr(), path.len() as u32, 0) };
        path.get(..length as usize).filter(|path| !path.is_empty()).map(|path| OsString::from_wide(path).into())
    }
}

/// The cases are from Microsoft's rules for naming files.
#[test]
fn a_path_that_windows_would_read_otherwise_is_refused() {
    let refused = r".\trials.csv|trials.csv.|trials.csv |a./b|trials.csv::$DATA|C:x|a?|NUL|a/con|Aux.txt|nul .tar.gz|COM1|lpt²|conout$";
    for path in refused.split('|') {
        assert!(objection_on_windows(path).is_some(), "{path}");
    }
    for path in ["a/b.txt", "./a/../b", ".", "a//b/", ".hidden", "console", "com10", "com", "a.con", "é b.png"] {
        assert_eq!(objection_on_windows(path), None, "{path}");
    }
}
