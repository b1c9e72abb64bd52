//! The plug-ins that are loaded, by their numbers. No number is used twice, so a stale one is always found out.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use onset_runtime::plugin::Plugin;
use onset_runtime::present::Format;
use onset_runtime::present::internal::error;
use onset_runtime::{Error, Limits, Result};
use parking_lot::Mutex;

use crate::loading::Printer;
use crate::parameters::Described;
use crate::textures::Links;

/// A loaded plug-in. It is never 0.
pub type onset_plugin = u64;

pub(crate) struct Loaded {
    /// These go before the plug-in, whose device they have images on.
    pub links: Links,
    pub plugin: Plugin,
    pub described: Vec<Described>,
    pub path: PathBuf,
    pub format: Format,
    pub limits: Limits,
    pub _printer: Printer,
}

/// Empty once the plug-in has been unloaded, for a call that was waiting its turn meanwhile.
type Slot = Arc<Mutex<Option<Loaded>>>;

static LOADED: Mutex<BTreeMap<onset_plugin, Slot>> = Mutex::new(BTreeMap::new());

fn stale(plugin: onset_plugin) -> Error {
    error!(InvalidArgument, "{plugin} is no loaded plug-in: it has been unloaded, or was never loaded")
}

pub(crate) fn insert(loaded: Loaded) -> onset_plugin {
    static NEXT: AtomicU64 = AtomicU64::new(1);
    let plugin = NEXT.fetch_add(1, Relaxed);
    LOADED.lock().insert(plugin, Arc::new(Mutex::new(Some(loaded))));
    plugin
}

fn slot_of(plugin: onset_plugin) -> Result<Slot> {
    LOADED.lock().get(&plugin).cloned().ok_or_else(|| stale(plugin))
}

pub(crate) fn with(plugin: onset_plugin, call: impl FnOnce(&mut Loaded) -> Result<()>) -> Result<()> {
    let slot = slot_of(plugin)?;
    call(slot.lock().as_mut().ok_or_else(|| stale(plugin))?)
}

pub(crate) fn remove(plugin: onset_plugin) -> Result<()> {
    let slot = slot_of(plugin)?;
    let mut loaded = slot.lock();
    loaded.as_ref().ok_or_else(|| stale(plugin))?.links.check_thread()?;
    LOADED.lock().remove(&plugin);
    *loaded = None;
    Ok(())
}
