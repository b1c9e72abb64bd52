//! Asks an interpreter where its script is, as the watchdog ends it. Wasm's own backtrace has only the interpreter's
//! functions.
//!
//! The interpreter exports its `wasi:cli/run` again under a second name. That is called on top of the code that has
//! been interrupted, as a signal's handler would be, and prints the script's stack. The interrupted code never goes on,
//! so it does not matter what the call does to it. If the call fails, the script's line is not named.

use wasmtime::component::{Instance, TypedFunc};
use wasmtime::{Store, StoreContextMut};

use crate::ending::Ending;
use crate::host::Host;

/// The name of that export.
pub const STACK_REPORT_EXPORT: &str = "onset-stack-report";
/// How many of the engine's ticks the call may take, which is a second.
const TICKS: u64 = 50;

pub(crate) type StackReporter = TypedFunc<(), (Result<(), ()>,)>;

/// The guest's function, if it has one.
pub(crate) fn find(store: &mut Store<Host>, instance: &Instance) -> Option<StackReporter> {
    let interface = instance.get_export_index(&mut *store, None, STACK_REPORT_EXPORT)?;
    let function = instance.get_export_index(&mut *store, Some(&interface), "run")?;
    instance.get_typed_func(&mut *store, function).ok()
}

/// The watchdog's `ending`, with the script's stack after it if that can be had.
pub(crate) fn add_to(ending: Ending, mut store: StoreContextMut<'_, Host>) -> Ending {
    let Some(reporter) = store.data_mut().stack_reporter.take() else { return ending };
    // A replay is not interrupted at the same place, so none of this is recorded.
    let (tape, stdout) = (store.data_mut().gate.take_tape(), store.data().stdio.stdout.clone());
    store.set_epoch_deadline(TICKS);
    let (called, stack) = stdout.diverted(|| reporter.call(&mut store, ()));
    store.data_mut().gate.restore_tape(tape);
    match called {
        Ok((Ok(()),)) if !stack.is_empty() => Ending::Limit(format!("{ending}. It was at:\n{}", stack.trim_end())),
        _ => ending,
    }
}
