//! Uses every public item of the host's crates, as each release had them. Nothing here runs: it only has to compile.
//!
//! `cargo xtask freeze` writes the modules. `tests/released/sdk` does the same for the Rust SDK.
#![cfg(target_os = "linux")]
#![allow(warnings, clippy::all, clippy::undocumented_unsafe_blocks)]

#[rustfmt::skip]
#[path = "../../0.1.0/api/host.rs"]
mod first_release;

#[rustfmt::skip]
#[path = "../../0.2.0/api/host.rs"]
mod second_release;

#[rustfmt::skip]
#[path = "../../0.3.0/api/host.rs"]
mod third_release;

/// A user's own `ash` and `wasmtime` must be the ones that we re-export. docs/embedding.md says when those may rise.
fn reexports(
    instance: onset_present::ash::Instance,
    engine: onset_runtime::wasmtime::Engine,
) -> (ash::Instance, wasmtime::Engine) {
    (instance, engine)
}

/// These took a `&Window`, and so took all that dereferences to one.
fn coercions(film: &mut onset_films::Film, window: &mut Box<onset_present::Window>) {
    let _: onset_present::Result<onset_present::Chain> = film.attach(&window);
    film.plan_start(window, None);
    film.plan_step(&&**window);
    film.plan_pause(&mut **window);
}
