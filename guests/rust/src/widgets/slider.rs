use super::{Widget, is_enter, left_click, wrapped};
use crate::{Error, Event, EventKind, Key, Line, Point, Rgba, Shape, Window};

/// A line to pick a value from. Letting go of the pointer answers. The arrow keys move it, and Enter answers.
#[derive(Clone, Debug)]
pub struct Slider {
    /// None until it is touched, and it then has no marker.
    pub value: Option<f64>,
    /// The value that it is reset to. Usually None.
    pub start: Option<f64>,
    /// They are spread along it.
    pub labels: Vec<String>,
    /// Whether only Enter answers.
    pub confirm: bool,
    /// The labels' em, and the marker's diameter. Usually 20.
    pub size: f32,
    center: Point,
    width: f32,
    low: f64,
    high: f64,
    step: Option<f64>,
    takes_digits: bool,
    is_dragged: bool,
}

impl Slider {
    /// From `low` to `high`, in steps or smoothly.
    pub fn new(center: Point, width: f32, low: f64, high: f64, step: Option<f64>) -> Self {
        assert!(width > 0.0 && low < high, "a slider's width must be above 0, and its low must be below its high");
        if let Some(steps) = step.map(|step| (high - low) / step) {
            assert!(
                steps > 0.5 && (steps - steps.round()).abs() < 1e-6,
                "the slider's step must divide the range from {low} to {high} into a whole number of steps"
            );
        }
        Self {
            value: None,
            start: None,
            labels: Vec::new(),
            confirm: false,
            size: 20.0,
            center,
            width,
            low,
            high,
            step,
            takes_digits: false,
            is_dragged: false,
        }
    }

    /// With a stop for each of two or more labels. Its value is 1 for the first. Typing a stop's number goes to it.
    pub fn rating_scale(center: Point, width: f32, labels: &[&str]) -> Self {
        let plain = Self::new(center, width, 1.0, labels.len() as f64, Some(1.0));
        Self { labels: labels.iter().map(|&label| label.into()).collect(), takes_digits: true, ..plain }
    }

    fn set(&mut self, value: f64) {
        let value = value.clamp(self.low, self.high);
        // Rounded again, so that three steps of 0.1 are 0.3.
        let snap = |step: f64| ((self.low + step * ((value - self.low) / step).round()) * 1e12).round() / 1e12;
        self.value = Some(self.step.map_or(value, snap));
    }

    fn drag_to(&mut self, x: f32) {
        self.set(self.low + (f64::from(x - self.center.x) / f64::from(self.width) + 0.5) * (self.high - self.low));
    }

    fn nudge(&mut self, direction: f64) {
        let span = self.high - self.low;
        self.set(match self.value {
            Some(value) => value + direction * self.step.unwrap_or(span / 100.0),
            // Where the middle is between two steps, each arrow takes its own side.
            None => self.low + span / 2.0 + direction * self.step.unwrap_or(0.0) / 4.0,
        });
    }

    fn press(&mut self, key: &Key) -> bool {
        // A digit's key is that digit on every layout, as it is in a wait for one.
        let digit = key.code.trim_start_matches("Digit").trim_start_matches("Numpad");
        let stop = key
            .text
            .parse::<u8>()
            .or(digit.parse())
            .ok()
            .map(f64::from)
            .filter(|stop| (1.0..=self.high).contains(stop));
        match (&*key.code, stop) {
            ("ArrowLeft", _) => self.nudge(-1.0),
            ("ArrowRight", _) => self.nudge(1.0),
            (_, Some(stop)) if self.takes_digits && !key.repeat => {
                self.set(stop);
                // With ten stops or more, a 1 may have been meant as a 10.
                return !self.confirm && self.high < 10.0;
            }
            _ => {}
        }
        is_enter(key) && self.value.is_some()
    }

    fn place(&self, share: f32) -> Point {
        Point::new(self.center.x + (share - 0.5) * self.width, self.center.y)
    }
}

impl Widget for Slider {
    fn reset(&mut self) {
        self.value = None;
        self.is_dragged = false;
        if let Some(start) = self.start {
            self.set(start);
        }
    }

    fn takes_keys(&self) -> bool {
        true
    }

    fn handle(&mut self, event: &Event) -> bool {
        let reach = Shape::rectangle(self.center, self.width + 2.0 * self.size, 3.0 * self.size, Rgba::gray(0.0));
        if let Some(click) = left_click(event).filter(|&point| reach.contains(point)) {
            self.is_dragged = true;
            self.drag_to(click.x);
        }
        match &event.kind {
            EventKind::PointerMove(to) if self.is_dragged => self.drag_to(to.x),
            EventKind::ButtonUp(button) if self.is_dragged && button.number == 1 => {
                self.is_dragged = false;
                return !self.confirm;
            }
            EventKind::KeyDown(key) => return self.press(key),
            _ => {}
        }
        false
    }

    fn area(&self) -> Option<(Point, f32, f32)> {
        // Its ticks, and the first line of its labels.
        let below = if self.labels.is_empty() { 0.0 } else { 1.75 * self.size };
        Some((Point::new(self.center.x, self.center.y + below / 2.0), self.width + self.size, self.size + below))
    }

    fn draw(&mut self, window: &Window, color: Rgba) -> Result<(), Error> {
        window.paint(&[Line { start: self.place(0.0), end: self.place(1.0), width: 2.0, color }.into()])?;
        let gaps = self.labels.len().saturating_sub(1) as f32;
        for (index, label) in self.labels.iter().enumerate() {
            let place = self.place(if gaps > 0.0 { index as f32 / gaps } else { 0.5 });
            window.paint(&[Shape::rectangle(place, 2.0, self.size, color).into()])?;
            let text = wrapped(window, label, self.size, 0.95 * self.width / gaps.max(1.0))?;
            text.paint(&window.target(), Point::new(place.x, place.y + self.size + text.measure().1 / 2.0), color)?;
        }
        let Some(value) = self.value else { return Ok(()) };
        let place = self.place(((value - self.low) / (self.high - self.low)) as f32);
        window.paint(&[Shape::ellipse(place, self.size, self.size, color).into()])
    }
}
