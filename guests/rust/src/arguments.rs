//! A guest's own arguments: those after `--` on the command line.

use std::str::FromStr;

use crate::Result;

/// The value of `--name VALUE` or `--name=VALUE`, if it was given.
pub fn argument<T: FromStr>(name: &str) -> Result<Option<T>> {
    let (flag, mut words) = (format!("--{name}"), std::env::args().skip(1));
    while let Some(word) = words.next() {
        let value = match word.split_once('=') {
            Some((start, value)) if start == flag => value.to_owned(),
            None if word == flag => words.next().ok_or_else(|| format!("{flag} needs a value"))?,
            _ => continue,
        };
        return Ok(Some(value.parse().map_err(|_| format!("{flag} can't be {value:?}"))?));
    }
    Ok(None)
}

/// The same for `N` numbers with commas between.
pub fn numbers<const N: usize>(name: &str) -> Result<Option<[f32; N]>> {
    let Some(text) = argument::<String>(name)? else { return Ok(None) };
    let parsed: Option<Vec<f32>> = text.split(',').map(|number| number.trim().parse().ok()).collect();
    Ok(Some(
        parsed
            .and_then(|numbers| numbers.try_into().ok())
            .ok_or_else(|| format!("--{name} takes {N} numbers with commas between"))?,
    ))
}
