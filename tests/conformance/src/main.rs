//! The conformance suite. It uses only the WIT, so it can judge any host. `docs/conformance.md` says how to run it.
//!
//! A case's id never changes its meaning. Expected values come from the specification and the standards that it names.

#[macro_use]
mod check;

mod assets;
mod cases;
mod parity;
mod recordings;
mod reference;

fn main() -> onset::Result {
    let argument = std::env::args().nth(1).ok_or("give --prepare, or the id of a case")?;
    if argument == "--prepare" {
        assets::write("/data")?;
        cases::all().for_each(|case| println!("{} {}", case.id, case.needs));
        cases::RENDERER.iter().for_each(|line| println!("{line}"));
        return Ok(());
    }
    let case = cases::all().find(|case| case.id == argument).ok_or("there is no such case")?;
    check::report((case.run)());
    Ok(())
}
