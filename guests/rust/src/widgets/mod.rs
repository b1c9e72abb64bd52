//! Buttons, sliders and a text box, and a way to ask a question with them.

mod button;
mod slider;
mod text_box;

pub use button::PushButton;
pub use slider::Slider;
pub use text_box::TextBox;

use crate::responses::Responses;
use crate::{
    Error, ErrorCode, Event, EventKind, Instant, Key, Point, Rgba, Text, TextStyle, When, Window, log, timing,
};

const QUESTION_SIZE: f32 = 28.0;

/// Something to answer with. A [`Question`] runs them. In a loop of your own, pass each event to `handle`, and then `draw`.
pub trait Widget {
    /// Takes an event, and tells whether that gave the answer.
    fn handle(&mut self, event: &Event) -> bool;

    /// Draws it into the next frame.
    fn draw(&mut self, window: &Window, color: Rgba) -> Result<(), Error>;

    /// Forgets the last answer, and any that was begun.
    fn reset(&mut self) {}

    /// Whether keys work it.
    fn takes_keys(&self) -> bool {
        false
    }

    /// The centre, the width and the height of where it is drawn, if that is known.
    #[doc(hidden)]
    fn area(&self) -> Option<(Point, f32, f32)> {
        None
    }
}

fn left_click(event: &Event) -> Option<Point> {
    match event.kind {
        EventKind::ButtonDown(button) if button.number == 1 => Some(button.position),
        _ => None,
    }
}

fn is_enter(key: &Key) -> bool {
    // One that is still held from the question before must not answer this one.
    matches!(&*key.code, "Enter" | "NumpadEnter") && !key.repeat
}

fn wrapped(window: &Window, words: &str, size: f32, width: f32) -> Result<Text, Error> {
    Text::create(window, words, &TextStyle { wrap_width: Some(width), ..TextStyle::new(size) })
}

/// How a [`Question`] was answered. The value is in the widget.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Answer {
    /// The widget's index.
    pub widget: usize,
    /// The time of the event that gave it.
    pub time: Instant,
    /// The question's onset, if it was seen.
    pub onset: Option<Instant>,
}

/// Words a quarter of the way down a window, over some widgets.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Question {
    /// What it says.
    pub words: String,
    /// When to give up.
    pub deadline: Option<Instant>,
    /// Of the words and the widgets. Usually black.
    pub color: Rgba,
    /// Usually half of white's luminance.
    pub background: Rgba,
}

impl Question {
    /// With no deadline.
    pub fn new(words: &str) -> Self {
        Self { words: words.into(), deadline: None, color: Rgba::gray(0.0), background: Rgba::gray(0.5) }
    }

    fn warn_of_overlap(&self, window: &Window, widgets: &[&mut dyn Widget]) -> Result<(), Error> {
        let middle = window.size().center();
        let (room, height) = wrapped(window, &self.words, QUESTION_SIZE, 1.9 * middle.x)?.measure();
        // Unwrapped, it may be too wide to be made at all.
        let unwrapped = Text::create(window, &self.words, &TextStyle::new(QUESTION_SIZE));
        let width = unwrapped.map_or(room, |text| text.measure().0.min(room));
        // The box has a quarter of an em that is only the space between lines.
        let height = height - QUESTION_SIZE / 4.0;
        let is_covered = |(center, across, down): (Point, f32, f32)| {
            2.0 * (center.x - middle.x).abs() < width + across
                && 2.0 * (center.y - middle.y / 2.0).abs() < height + down
        };
        if self.words.trim().is_empty() || !widgets.iter().filter_map(|widget| widget.area()).any(is_covered) {
            return Ok(());
        }
        let start: String = self.words.chars().take(30).collect();
        log::warn(
            "text-overflow",
            &format!("the question {start:?} runs over a widget; shorten it, or move the widget down"),
        )
    }

    fn show(&self, window: &Window, widgets: &mut [&mut dyn Widget]) -> Result<u64, Error> {
        let middle = window.size().center();
        window.clear(self.background)?;
        let words = wrapped(window, &self.words, QUESTION_SIZE, 1.9 * middle.x)?;
        words.paint(&window.target(), Point::new(middle.x, middle.y / 2.0), self.color)?;
        widgets.iter_mut().try_for_each(|widget| widget.draw(window, self.color))?;
        window.present(&[], When::Asap)
    }

    /// Shows it until one of the widgets is answered. None if the deadline comes first.
    ///
    /// The widgets are reset first, and events from before it appeared are dropped. Its last frame stays up until you
    /// present another.
    pub fn ask(
        &self,
        window: &Window,
        responses: &mut Responses,
        widgets: &mut [&mut dyn Widget],
    ) -> Result<Option<Answer>, Error> {
        if widgets.iter().filter(|widget| widget.takes_keys()).count() > 1 {
            let message =
                "more than one of these widgets takes keys, so each key would go to all of them; ask a separate \
                 question for each"
                    .into();
            return Err(Error { code: ErrorCode::InvalidArgument, message });
        }
        widgets.iter_mut().for_each(|widget| widget.reset());
        self.warn_of_overlap(window, widgets)?;
        let asked = timing::now();
        let onset = window.result(self.show(window, widgets)?)?.onset;
        while let Some(first) = responses.wait_event(self.deadline) {
            // All that has come is handled before a frame is drawn, so that a quick pointer does not get ahead of it.
            let mut next = Some(first);
            while let Some(event) = next {
                if event.time >= onset.unwrap_or(asked) {
                    let answered: Vec<_> = widgets.iter_mut().map(|widget| widget.handle(&event)).collect();
                    if let Some(widget) = answered.iter().position(|&is_answered| is_answered) {
                        self.show(window, widgets)?;
                        return Ok(Some(Answer { widget, time: event.time, onset }));
                    }
                }
                next = responses.wait_event(Some(timing::now().min(self.deadline.unwrap_or(Instant::MAX))));
            }
            self.show(window, widgets)?;
        }
        Ok(None)
    }
}

/// Asks for a line of text, such as the participant's id, and gives it without the spaces round it.
pub fn prompt(window: &Window, responses: &mut Responses, question: &str) -> Result<String, Error> {
    let middle = window.size().center();
    let mut text_box = TextBox::new(middle, (1.8 * middle.x).min(480.0));
    Question::new(question).ask(window, responses, &mut [&mut text_box])?;
    Ok(text_box.value().trim().into())
}
