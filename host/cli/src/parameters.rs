//! Finds out what parameters a plug-in has, by running its `pre-init` in the sandbox.

use std::sync::{Arc, Mutex};

use anyhow::Result;
use onset_runtime::plugin::{Parameter, PluginOptions};
use onset_runtime::{Guest, Options, World};

/// The most that is kept of what it prints meanwhile.
const MOST_PRINTED: usize = 16 << 10;

pub fn may_have_any(guest: &Guest) -> bool {
    guest.world() == World::Renderer && guest.imports().iter().any(|name| name.starts_with("onset:present/plugin@"))
}

/// It fails unless the options' own values suit them. What the plug-in prints is shown only then.
pub fn declared_by(guest: &Guest, given: &Options) -> Result<Vec<Parameter>> {
    let (mut options, printed) = (PluginOptions::default(), Arc::new(Mutex::new(Vec::new())));
    (options.args, options.assets) = (given.args.clone(), given.assets.clone());
    (options.limits, options.timeout) = (given.limits.clone(), given.limits.watchdog);
    let kept = printed.clone();
    options.print = Some(Arc::new(move |bytes: &[u8]| {
        _ = kept.lock().map(|mut kept| {
            let room = MOST_PRINTED - kept.len();
            kept.extend(bytes.iter().take(room));
        });
    }));
    Ok(onset_runtime::internal::list_parameters(guest, &options, &given.parameters).inspect_err(|_| {
        if let Some(printed) = printed.lock().ok().filter(|printed| !printed.is_empty()) {
            crate::exit::say(format!("the plug-in printed:\n{}", String::from_utf8_lossy(&printed).trim_end()));
        }
    })?)
}

/// Two lines that describe one.
pub fn describe(Parameter { name, description, kind, initial, .. }: &Parameter) -> [String; 2] {
    let initial = initial.as_ref().map(|value| format!("; it starts as {:?}", format!("{:.200}", value.to_string())));
    [format!("{name}: {description}"), format!("    {kind}{}", initial.unwrap_or_default())]
}
