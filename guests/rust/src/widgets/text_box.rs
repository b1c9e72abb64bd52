use super::{Widget, is_enter};
use crate::{Error, ErrorCode, Event, EventKind, Point, Rgba, Shape, Text, TextStyle, Window};

/// One line of typing, with a caret. Enter answers, unless there is nothing but spaces.
#[derive(Clone, Debug)]
pub struct TextBox {
    /// The text that it is reset to. Usually none.
    pub start: String,
    /// The most characters that it takes. Usually 1,000.
    pub longest: usize,
    /// The em. Usually 24.
    pub size: f32,
    center: Point,
    width: f32,
    characters: Vec<char>,
    /// How many characters are before it.
    caret: usize,
    /// How many characters have scrolled off to the left.
    first: usize,
}

impl TextBox {
    /// An empty one.
    pub fn new(center: Point, width: f32) -> Self {
        Self {
            start: String::new(),
            longest: 1000,
            size: 24.0,
            center,
            width,
            characters: Vec::new(),
            caret: 0,
            first: 0,
        }
    }

    /// What has been typed.
    pub fn value(&self) -> String {
        self.characters.iter().collect()
    }

    fn text(&self, window: &Window, characters: &[char]) -> Result<Text, Error> {
        Text::create(window, &String::from_iter(characters), &TextStyle::new(self.size))
    }

    fn measure(&self, window: &Window, characters: &[char]) -> Result<f32, Error> {
        // The bar keeps spaces at the end from being left out.
        Ok(self.text(window, &[characters, &['|']].concat())?.measure().0 - self.text(window, &['|'])?.measure().0)
    }

    /// A participant can type what the font lacks, and that must not end the run.
    fn drawable(&self, window: &Window, character: char) -> Result<char, Error> {
        if character.is_ascii() {
            return Ok(character);
        }
        match self.measure(window, &[character]) {
            Err(cause) if cause.code == ErrorCode::NotFound => Ok('□'),
            other => other.map(|_| character),
        }
    }
}

impl Widget for TextBox {
    fn reset(&mut self) {
        self.characters = self.start.chars().collect();
        self.caret = self.characters.len();
        self.first = 0;
    }

    fn takes_keys(&self) -> bool {
        true
    }

    fn handle(&mut self, event: &Event) -> bool {
        let EventKind::KeyDown(key) = &event.kind else { return false };
        let length = self.characters.len();
        match &*key.code {
            "Enter" | "NumpadEnter" => return is_enter(key) && !self.value().trim().is_empty(),
            "ArrowLeft" => self.caret = self.caret.saturating_sub(1),
            "ArrowRight" => self.caret = length.min(self.caret + 1),
            "Home" => self.caret = 0,
            "End" => self.caret = length,
            "Backspace" if self.caret > 0 => {
                self.caret -= 1;
                self.characters.remove(self.caret);
            }
            "Delete" if self.caret < length => _ = self.characters.remove(self.caret),
            _ => {
                for character in key.text.chars().take(self.longest.saturating_sub(length)) {
                    self.characters.insert(self.caret, character);
                    self.caret += 1;
                }
            }
        }
        false
    }

    fn area(&self) -> Option<(Point, f32, f32)> {
        Some((self.center, self.width, 2.0 * self.size))
    }

    fn draw(&mut self, window: &Window, color: Rgba) -> Result<(), Error> {
        let shown = self.characters.iter().map(|&each| self.drawable(window, each)).collect::<Result<Vec<_>, _>>()?;
        let room = self.width - self.size;
        // No more than this many fit, however narrow.
        let most = (5.0 * room / self.size).ceil() as usize;
        self.first = self.first.min(self.caret.saturating_sub(1)).max(self.caret.saturating_sub(most));
        // If measuring fails here, it fails below too, and is reported there.
        let fits = |first: usize, end: usize| self.measure(window, &shown[first..end]).is_ok_and(|width| width <= room);
        let first =
            self.first + Vec::from_iter(self.first..self.caret).partition_point(|&first| !fits(first, self.caret));
        let ends = Vec::from_iter(self.caret + 1..=shown.len().min(first + most));
        let end = self.caret + ends.partition_point(|&end| fits(first, end));
        self.first = first;
        let left = self.center.x - room / 2.0;
        let caret = Point::new((left + self.measure(window, &shown[self.first..self.caret])?).round(), self.center.y);
        window.paint(&[
            Shape { stroke: 2.0, ..Shape::rectangle(self.center, self.width, 2.0 * self.size, color) }.into(),
            Shape::rectangle(caret, 2.0, 1.25 * self.size, color).into(),
        ])?;
        let text = self.text(window, &shown[self.first..end])?;
        text.paint(&window.target(), Point::new(left + text.measure().0 / 2.0, self.center.y), color)
    }
}
