//! Plays `cases.txt` through the Rust SDK. `tests/guests/parity` does the same in the other languages.

mod design;
mod responses;

use onset::{Error, Window};

/// Gives the answer to one row's call, such as `hit,box,49,34`.
pub fn answer(window: &Window, call: &str) -> Result<String, Error> {
    let words: Vec<_> = call.split(',').collect();
    let answer = responses::answer(window, &words)?.or(design::answer(&words)?);
    Ok(answer.unwrap_or_else(|| format!("there is no call {call}")))
}
