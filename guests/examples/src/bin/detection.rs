//! A contrast detection experiment. A Gabor appears left or right of fixation, and the participant says which with F
//! or J. A three-down, one-up staircase finds the contrast that is seen 79% of the time.
//!
//! `--trials N`, `--distance CM` and `--pixels-per-cm N` set it up. Escape ends it early.

use onset::*;

const INSTRUCTIONS: &str = "Keep your eyes on the dot.\nA faint patch of stripes will flash to one side.\n\n\
                            Press F for left and J for right.\nIf you are unsure, guess.\n\nPress the space bar to begin.";
const MEAN: f32 = 0.5;
const STEP: f64 = 1.25;

/// Marsaglia's xorshift, which is short enough to be the same in every language.
fn next_random(state: &mut u32) -> u32 {
    *state ^= *state << 13;
    *state ^= *state >> 17;
    *state ^= *state << 5;
    *state
}

struct Staircase {
    contrast: f64,
    run: u32,
    direction: i32,
    reversals: Vec<f64>,
}

impl Staircase {
    fn update(&mut self, correct: bool) {
        self.run = if correct { self.run + 1 } else { 0 };
        if correct && self.run < 3 {
            return;
        }
        let direction = if correct { -1 } else { 1 };
        if direction == -self.direction {
            self.reversals.push(self.contrast);
        }
        self.contrast = if correct { self.contrast / STEP } else { (self.contrast * STEP).min(1.0) };
        (self.run, self.direction) = (0, direction);
    }

    /// The geometric mean of the last six reversals.
    fn threshold(&self) -> Option<f64> {
        let last = &self.reversals[self.reversals.len().saturating_sub(6)..];
        (!last.is_empty()).then(|| (last.iter().map(|contrast| contrast.ln()).sum::<f64>() / last.len() as f64).exp())
    }
}

fn show_text(window: &Window, words: &str) -> Result<FrameId> {
    window.clear(Rgba::gray(MEAN))?;
    Text::create(window, words, &TextStyle::new(24.0))?.paint(
        &window.target(),
        window.size().center(),
        Rgba::gray(0.0),
    )?;
    Ok(window.present(&[], When::Asap)?)
}

fn show_trial(window: &Window, gabor: Option<Shape>, when: When) -> Result<FrameId> {
    window.clear(Rgba::gray(MEAN))?;
    let dot = Shape::ellipse(window.size().center(), 8.0, 8.0, Rgba::gray(0.0));
    window.paint(&gabor.into_iter().chain([dot]).map(Stimulus::from).collect::<Vec<_>>())?;
    stimuli::photodiode(window, Rect::new(0, 0, 40, 40), f32::from(gabor.is_some()))?;
    Ok(window.present(&[], when)?)
}

fn main() -> Result {
    let trials: u32 = argument("trials")?.unwrap_or(40);
    let viewing = Viewing {
        distance_cm: argument("distance")?.unwrap_or(57.0),
        pixels_per_cm: argument("pixels-per-cm")?.unwrap_or(38.0),
    };
    let window = Window::titled("Detection")?;
    window.set_cursor_visible(false);
    color::set_dither(&window, Some(log::seed() as u32));
    let mut random = (log::seed() as u32).wrapping_mul(2_654_435_761).max(1);
    let mut staircase = Staircase { contrast: 0.1, run: 0, direction: 0, reversals: Vec::new() };

    log::mark(&window, show_text(&window, INSTRUCTIONS)?, "instructions")?;
    let (mut key, mut answered) = wait_key(&["Space", "Escape"], 0, None).unwrap_or_default();
    for number in 1..=trials {
        if key == "Escape" {
            break;
        }
        let (side, sign, expected) =
            if next_random(&mut random) >> 31 == 0 { ("left", -1.0, "KeyF") } else { ("right", 1.0, "KeyJ") };
        let middle = window.size().center();
        let center = Point::new(middle.x + sign * viewing.eccentricity(4.0).round(), middle.y);
        let gabor = Shape::gabor(
            center,
            viewing.size(0.5),
            Grating::sine(viewing.frequency(2.0), 0.0),
            staircase.contrast as f32 * MEAN,
        );

        let fixation = show_trial(&window, None, When::At(answered + 300 * MILLISECOND))?;
        let stimulus = show_trial(&window, Some(gabor), When::After((fixation, window.refreshes(500 * MILLISECOND))))?;
        let blank = show_trial(&window, None, When::After((stimulus, window.refreshes(200 * MILLISECOND))))?;
        log::mark(&window, stimulus, &format!("trial {number}"))?;
        let (on, off) = (window.result(stimulus)?, window.result(blank)?);
        let answer = window.wait_response(stimulus, &["KeyF", "KeyJ", "Escape"], Some(3 * SECOND))?;
        (key, answered) = answer.press.map_or_else(|| (String::new(), timing::now()), |press| (press.name, press.time));

        // A trial counts only if it was answered, and the stimulus was on the screen for as long as was meant.
        let response = [("KeyF", "left"), ("KeyJ", "right")].into_iter().find(|pair| pair.0 == key).map(|pair| pair.1);
        let duration = on.onset.zip(off.onset).map(|(on, off)| (off - on) as f64 / 1e6);
        let valid = response.is_some() && duration.is_some() && off.missed == 0;
        let rt = response.and(answer.response_time).map(|time| time as f64 / 1e6);
        let correct = key == expected;
        trial!(
            trial = number,
            contrast = staircase.contrast,
            side = side,
            response = response,
            correct = correct,
            rt_ms = rt,
            duration_ms = duration,
            valid = valid
        )?;
        if valid {
            staircase.update(correct);
        }
    }
    let end = show_text(&window, "Thank you. That was the last trial.")?;
    timing::wait_until(window.result(end)?.onset.unwrap_or(0) + SECOND);
    match staircase.threshold() {
        Some(threshold) => eprintln!("threshold: {:.2}% contrast", 100.0 * threshold),
        None => eprintln!("threshold: not reached"),
    }
    Ok(())
}
