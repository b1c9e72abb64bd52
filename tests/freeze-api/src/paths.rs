//! The paths by which a user can name things. Rustdoc gives the place of a definition, which is often a private module.

use std::collections::HashMap;

use rustdoc_types::{Crate, Id, ItemEnum};

/// Where other crates' items are defined, and the module that a user finds them in. The first match counts.
///
/// `ash` and `wasmtime` are named through our re-exports, since their versions may rise.
const FOREIGN_MODULES: [(&str, &str); 14] = [
    ("ash::vk", "onset_present::ash::vk"),
    ("ash", "onset_present::ash"),
    ("wasmtime::runtime::component", "onset_runtime::wasmtime::component"),
    ("wasmtime", "onset_runtime::wasmtime"),
    ("wasmtime_internal_core", "onset_runtime::wasmtime"),
    ("winit::window", "winit::window"),
    ("serde_core::de", "serde::de"),
    ("serde_core::ser", "serde::ser"),
    ("serde_json", "serde_json"),
    ("std::os::fd", "std::os::fd"),
    ("std::sync::mpsc", "std::sync::mpsc"),
    ("core::sync::atomic", "std::sync::atomic"),
    ("alloc::collections", "std::collections"),
    ("anyhow", "anyhow"),
];

/// Stands for the path of one of our own items that is hidden from the docs. A check that has it is left out.
pub const HIDDEN: &str = "<hidden>";

pub fn crate_name(library: &Crate) -> &str {
    library.index[&library.root].name.as_deref().expect("a crate has a name")
}

/// Every path that a crate exports, with its item. An item of another crate's has no entry in the crate's index.
pub fn exports(library: &Crate) -> Vec<(String, Option<Id>)> {
    let mut found = Vec::new();
    add_members(library, library.root, crate_name(library), &mut found);
    found.sort_by(|one, other| (one.0.matches("::").count(), &one.0).cmp(&(other.0.matches("::").count(), &other.0)));
    found.dedup();
    found
}

fn add_members(library: &Crate, module: Id, prefix: &str, found: &mut Vec<(String, Option<Id>)>) {
    let Some(ItemEnum::Module(module)) = library.index.get(&module).map(|item| &item.inner) else { return };
    for item in module.items.iter().filter_map(|id| library.index.get(id)) {
        let (name, id) = match &item.inner {
            ItemEnum::Use(import) if import.is_glob => {
                add_members(library, import.id.expect("a glob is of a module"), prefix, found);
                continue;
            }
            ItemEnum::Use(import) => (Some(&import.name), import.id),
            _ => (item.name.as_ref(), Some(item.id)),
        };
        let Some(name) = name else { continue };
        let path = format!("{prefix}::{name}");
        if let Some(id) = id {
            add_members(library, id, &path, found);
        }
        found.push((path, id));
    }
}

/// The shortest public path of each of our own items, by the path of its definition.
pub struct PublicPaths(HashMap<String, String>);

impl PublicPaths {
    pub fn of(crates: &[Crate]) -> Self {
        let mut paths = HashMap::new();
        for library in crates {
            for (path, id) in exports(library) {
                let own = id.and_then(|id| library.paths.get(&id)).filter(|summary| summary.crate_id == 0);
                if let Some(summary) = own {
                    paths.entry(summary.path.join("::")).or_insert(path);
                }
            }
        }
        Self(paths)
    }

    /// None for an item that a user can't name, such as a trait of a dependency that we don't export.
    pub fn find(&self, library: &Crate, id: Id) -> Option<String> {
        let segments = &library.paths.get(&id)?.path;
        let (definition, name) = (segments.join("::"), segments.last()?);
        if let Some(path) = self.0.get(&definition) {
            return Some(path.clone());
        }
        let listed = FOREIGN_MODULES.iter().find(|(inside, _)| definition.starts_with(&format!("{inside}::")));
        match (listed, segments[0].as_str()) {
            (Some((_, module)), _) => Some(format!("{module}::{name}")),
            (None, "core" | "alloc" | "std") => Some(format!("std::{}::{name}", segments[1])),
            (None, "raw_window_handle") => Some(format!("winit::raw_window_handle::{name}")),
            (None, own) if own.starts_with("onset_") => Some(format!("{HIDDEN}::{name}")),
            (None, _) => None,
        }
    }
}
