//! Times each step of a long command, and lists the times at its end.

use std::sync::Mutex;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};

use crate::announce;

static TIMES: Mutex<Vec<(String, Duration)>> = Mutex::new(Vec::new());

/// Runs one step. An error is given the step's name.
pub fn step<T>(name: &str, work: impl FnOnce() -> Result<T>) -> Result<T> {
    announce(name);
    let start = Instant::now();
    let result = work().with_context(|| format!("the step \"{name}\" failed"));
    announce(format!("{name}: {:.0} s", start.elapsed().as_secs_f64()));
    TIMES.lock().expect("nothing panics under this lock").push((name.into(), start.elapsed()));
    result
}

/// Prints the time of each step so far. Steps that ran side by side add up to more than the whole.
pub fn print_times(whole: Duration) {
    let times = TIMES.lock().expect("nothing panics under this lock");
    if times.len() > 1 {
        for (name, time) in times.iter().chain([&("in all".into(), whole)]) {
            eprintln!("{:>6.0} s  {name}", time.as_secs_f64());
        }
    }
}
