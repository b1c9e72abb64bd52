use super::{Widget, left_click, wrapped};
use crate::{Error, Event, Point, Rgba, Shape, Window};

/// A click on it answers.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct PushButton {
    /// What it says.
    pub label: String,
    /// Its place and its size. Usually 160 by 56.
    pub frame: Shape,
    /// The label's em. Usually 24.
    pub size: f32,
}

impl PushButton {
    /// Of the usual size.
    pub fn new(label: &str, center: Point) -> Self {
        let frame = Shape { stroke: 2.0, ..Shape::rectangle(center, 160.0, 56.0, Rgba::gray(0.0)) };
        Self { label: label.into(), frame, size: 24.0 }
    }
}

impl Widget for PushButton {
    fn handle(&mut self, event: &Event) -> bool {
        left_click(event).is_some_and(|point| self.frame.contains(point))
    }

    fn area(&self) -> Option<(Point, f32, f32)> {
        Some((self.frame.center, self.frame.width, self.frame.height))
    }

    fn draw(&mut self, window: &Window, color: Rgba) -> Result<(), Error> {
        window.paint(&[Shape { color, ..self.frame }.into()])?;
        wrapped(window, &self.label, self.size, self.frame.width)?.paint(&window.target(), self.frame.center, color)
    }
}
