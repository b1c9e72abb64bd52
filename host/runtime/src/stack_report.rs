//! Asks an interpreter where its script is, as the watchdog ends it. Wasm's own backtrace has only the interpreter's
//! functions.
//!
//! The interpreter exports its `wasi:cli/run` again under a second name. That is called on top of the code that has
//! been interrupted, as a signal's handler would be, and prints the script's stack. The interrupted code never goes on,
//! so it does not matter what the call does to it. If the call fails, the script's line is not named.

use wasmtime::component::{Instance, TypedFunc};
use wasmtime::{Store, StoreContextMut, UpdateDeadline, WasmBacktrace};

use crate::ending::Ending;
use crate::host::Host;

/// The name of that export.
pub const STACK_REPORT_EXPORT: &str = "onset-stack-report";
/// How many of the engine's ticks the call may take, which is a second.
const TICKS: u64 = 50;
/// While CPython is in this function itself, it is not half way through an allocation or a call to WASI.
const BYTECODE_LOOP: &str = "_PyEval_EvalFrameDefault";
/// How many calls and turns of loops it is given to get back there. One that is deep in a builtin never does.
const MOST_STEPS: u32 = 2000;

pub(crate) struct StackReporter {
    function: TypedFunc<(), (Result<(), ()>,)>,
    steps: u32,
}

/// None unless the guest has the export.
pub(crate) fn find(store: &mut Store<Host>, instance: &Instance) -> Option<StackReporter> {
    let interface = instance.get_export_index(&mut *store, None, STACK_REPORT_EXPORT)?;
    let function = instance.get_export_index(&mut *store, Some(&interface), "run")?;
    Some(StackReporter { function: instance.get_typed_func(&mut *store, function).ok()?, steps: 0 })
}

/// Ends the guest with the watchdog's `ending`, and the script's stack after it if that can be had. It may first let
/// the guest take a step, after which the watchdog calls this again.
pub(crate) fn end_guest(ending: Ending, mut store: StoreContextMut<'_, Host>) -> wasmtime::Result<UpdateDeadline> {
    let Some(StackReporter { function, steps }) = store.data_mut().stack_reporter.take() else {
        return Err(ending.into());
    };
    let backtrace = WasmBacktrace::capture(&store);
    if steps < MOST_STEPS && backtrace.frames().first().and_then(|frame| frame.func_name()) != Some(BYTECODE_LOOP) {
        store.data_mut().stack_reporter = Some(StackReporter { function, steps: steps + 1 });
        return Ok(UpdateDeadline::Continue(0));
    }
    // A replay is not interrupted at the same place, so none of this can be recorded. The code may be any guest's, so
    // it can only print: with the gate open and no tape, a replay would open files without checking their hashes.
    let (tape, stdout) = (store.data_mut().gate.close(), store.data().stdio.stdout.clone());
    store.set_epoch_deadline(TICKS);
    let (called, stack) = stdout.diverted(|| function.call(&mut store, ()));
    store.data_mut().gate.reopen(tape);
    let ending = match called {
        Ok((Ok(()),)) if !stack.is_empty() => Ending::Limit(format!("{ending}. It was at:\n{}", stack.trim_end())),
        _ => ending,
    };
    Err(ending.into())
}
