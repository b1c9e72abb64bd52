//! Says why a guest's path leads to no file, and what was probably meant.

use std::path::Path;

use crate::paths::{Obstacle, resolve};

/// How many of a folder's names are searched for one that is nearly the same.
const MOST_NAMES: usize = 100_000;
/// Each part of a path can take such a search, so one with more parts gets none.
const MOST_PARTS: usize = 12;

/// The cause and the fix, or None if the file simply is not there. `path` is from `root`.
pub(crate) fn explain(root: &Path, path: &str, obstacle: Obstacle) -> Option<String> {
    Some(match obstacle {
        Obstacle::Unportable(reason) => reason.into(),
        Obstacle::Misspelt(spelling) => format!("on the disk it is spelt {spelling:?}"),
        Obstacle::Absent => return near_miss(root, path),
        Obstacle::NotFolder(name) => format!("{name:?} is a file, and not a folder"),
        Obstacle::Outside => "the path leads out of the folder; copy the file in".into(),
        Obstacle::LinkOutside(name) => {
            format!("{name:?} is a link that leads out of the folder; put a copy of what it leads to in its place")
        }
        Obstacle::BrokenLink(name, cause) => format!("{name:?} is a broken link: {cause}"),
        Obstacle::Unreadable(cause) => format!("it can't be read: {cause}"),
    })
}

fn composed(name: &str) -> String {
    icu_normalizer::ComposingNormalizerBorrowed::new_nfc().normalize(name).into_owned()
}

/// The same for any two names that a person would take for the same.
fn folded(name: &str) -> String {
    composed(name.trim()).to_lowercase()
}

fn stem(name: &str) -> &str {
    name.rsplit_once('.').map_or(name, |(stem, _)| stem)
}

/// The path of what is there under nearly this one, part by part.
fn nearest(root: &Path, path: &str) -> Option<String> {
    let mut found = String::from(".");
    for part in path.split('/').filter(|part| !["", "."].contains(part)) {
        if resolve(root, &format!("{found}/{part}"), true).is_ok() {
            found = format!("{found}/{part}");
            continue;
        }
        let entries = std::fs::read_dir(resolve(root, &found, true).ok()?.path).ok()?.take(MOST_NAMES);
        let names = entries.filter_map(|entry| entry.ok()?.file_name().into_string().ok());
        let wanted = folded(part);
        let distance = |name: &str| {
            let name = folded(name);
            let has_other_ending = !stem(&name).is_empty() && [&*wanted, stem(&wanted)].contains(&stem(&name));
            [name == wanted, has_other_ending].iter().position(|&is_near| is_near)
        };
        let (_, name) = names.filter_map(|name| Some((distance(&name)?, name))).min()?;
        found = format!("{found}/{name}");
    }
    found.strip_prefix("./").map(String::from)
}

fn near_miss(root: &Path, path: &str) -> Option<String> {
    let forward = path.replace('\\', "/");
    if forward.split('/').count() > MOST_PARTS {
        return None;
    }
    let whole = nearest(root, &forward);
    let inner = forward.trim_start_matches("./").strip_prefix("assets/");
    let inner = inner.filter(|_| whole.is_none() && !root.join("assets").is_dir());
    let asked = inner.unwrap_or(&forward).trim_start_matches("./");
    let found = whole.or_else(|| nearest(root, inner?));

    let mut causes = Vec::new();
    if path.contains('\\') {
        causes.push("a path has / between its parts on every system, and never a backslash");
    }
    if inner.is_some() {
        causes.push("paths start inside the assets folder, so leave `assets/` out");
    }
    match found.as_deref() {
        Some(found) if found == asked => {}
        Some(found) if composed(found) == composed(asked) => causes.push(
            "its accents are composed in one name and decomposed in the other, which are different Unicode \
             characters; rename the file, or take its name from a listing of the folder",
        ),
        Some(found) if found.to_lowercase() == asked.to_lowercase() => causes.push("upper and lower case must match"),
        Some(found) if found.trim() == asked.trim() => causes.push("a space at either end is part of a name"),
        _ => {}
    }
    let suggestion = found.map(|found| format!("did you mean \"{found}\"?"));
    causes.extend(suggestion.as_deref());
    (!causes.is_empty()).then(|| causes.join("; "))
}
