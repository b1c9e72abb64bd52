//! Every `--every N` refreshes, a white frame, a click and a trigger code for one instant, for a photodiode and a
//! recorder. The codes count from 1 to 255, and start again.

use onset::sound::{Clip, Start};
use onset::triggers::Moment;
use onset::*;

fn main() -> Result {
    let every: u32 = argument("every")?.unwrap_or(30);
    if every == 0 {
        return Err("--every takes a number of refreshes, from 1".into());
    }
    let output = sound::open()?;
    let click = Clip::from_samples(&vec![0.8; output.rate as usize / 1000], 1, output.rate)?;
    let window = Window::titled("Sync")?;
    // The last black frame is held, so that the white one is presented far enough ahead for its click.
    let interval = timing::nominal_interval(&window).unwrap_or(SECOND / 60);
    let held = (output.latency.div_ceil(interval) as u32).min(every.saturating_sub(2));

    let mut frame = window.present(&[], When::Asap)?;
    for code in (1..=255).cycle() {
        for _ in 1..every - held {
            frame = window.present(&[], When::Next)?;
        }
        stimuli::photodiode(&window, window.size().into(), 1.0)?;
        click.play(Start::WithFrame(&window))?;
        triggers::send(code, &Moment::WithFrame(&window))?;
        frame = window.present(&[], When::After((frame, 1 + held)))?;
        log::mark(&window, frame, "white")?;
    }
    Ok(())
}
