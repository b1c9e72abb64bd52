//! Guests for the end-to-end tests and the benchmarks. The first argument picks one.

// Tables of one-line steps are clearer with `Ok(step())` than with a block for each.
#![allow(clippy::unit_arg)]

mod eyes;
mod fuzz;
mod hostile;
mod measured;
mod ordinary;
#[path = "../../conformance/src/parity/mod.rs"]
mod parity;
mod responses;
mod scheduled;
mod showing;

fn main() -> onset::Result {
    let name = std::env::args().nth(1).unwrap_or_default();
    match &*name {
        "fuzz" => fuzz::run(),
        "parity" => {
            let window = onset::Window::titled("parity")?;
            std::env::args().skip(2).try_for_each(|call| Ok(println!("{}", parity::answer(&window, &call)?)))
        }
        _ => showing::run(&name)
            .or_else(|| eyes::run(&name))
            .or_else(|| hostile::run(&name))
            .or_else(|| measured::run(&name))
            .or_else(|| ordinary::run(&name))
            .or_else(|| responses::run(&name))
            .or_else(|| scheduled::run(&name))
            .ok_or("there is no such test guest")?,
    }
}
