//! The window of a form: the one before a run, or the one of a pause. Its keys come through the session's queue.

use std::sync::atomic::Ordering::SeqCst;
use std::sync::mpsc;
use std::time::Duration;

use onset_core::internal::{FieldKind, Form, FormPart, OperatorQueue, Reply};
use parking_lot::Mutex;

use super::labels::{ACCENT, BOX, FAINT_INK, INK, Labels, PAPER, WARNING};
use crate::desktop::Listener;
use crate::{Mask, Outline, Pattern, Point, Rect, Result, Rgba, Session, Shape, Size, Stimulus, Target, When, Window};

const WIDTH: u32 = 620;
const MARGIN: i32 = 28;
const FIRST_ROW: i32 = 78;
const ROW_HEIGHT: i32 = 44;
const BOX_HEIGHT: u32 = 34;
/// Where the boxes begin, after the fields' names.
const NAMES_WIDTH: i32 = 190;
const BUTTON_WIDTH: u32 = 170;
const TEXT_SIZE: f32 = 17.0;
const INTERVAL: Duration = Duration::from_millis(20);
/// It is drawn this often even if nothing has changed, in case it has been uncovered.
const INTERVALS_BETWEEN_FRAMES: u32 = 12;

/// The top of the row below a form's fields.
fn end_of_fields(form: &Form) -> i32 {
    FIRST_ROW + ROW_HEIGHT * form.fields.len() as i32
}

fn area_of(form: &Form, part: FormPart) -> Rect {
    match part {
        FormPart::Field(index) => Rect {
            x: NAMES_WIDTH,
            y: FIRST_ROW + ROW_HEIGHT * index as i32,
            width: WIDTH - (NAMES_WIDTH + MARGIN) as u32,
            height: BOX_HEIGHT,
        },
        FormPart::Button(reply) => Rect {
            x: NAMES_WIDTH + i32::from(reply == Reply::Decline) * (BUTTON_WIDTH as i32 + 16),
            y: end_of_fields(form) + ROW_HEIGHT,
            width: BUTTON_WIDTH,
            height: BOX_HEIGHT,
        },
    }
}

fn part_at(form: &Form, Point { x, y }: Point) -> Option<FormPart> {
    let mut parts =
        (0..form.fields.len()).map(FormPart::Field).chain([Reply::Accept, Reply::Decline].map(FormPart::Button));
    parts.find(|&part| {
        let area = area_of(form, part);
        (0.0..area.width as f32).contains(&(x - area.x as f32))
            && (0.0..area.height as f32).contains(&(y - area.y as f32))
    })
}

struct Painter<'a> {
    window: &'a mut Window,
    labels: &'a Labels,
}

impl Painter<'_> {
    /// Fills an area, or with a `stroke`, draws its edge.
    fn paint_box(&mut self, area: Rect, color: Rgba, stroke: f32) -> Result<()> {
        let (width, height) = (area.width as f32, area.height as f32);
        let center = Point { x: area.x as f32 + width / 2.0, y: area.y as f32 + height / 2.0 };
        let (outline, pattern, mask) = (Outline::Rectangle, Pattern::Solid, Mask::Hard);
        let shape = Shape { center, width, height, angle: 0.0, outline, stroke, color, pattern, mask, additive: false };
        Target::Window(self.window).paint(&[Stimulus::Shape(shape)])
    }

    /// Writes one line, half way down an area and `across` it from 0 to 1. Of one that is too long, its end is shown.
    fn write(&mut self, words: &str, area: Rect, across: f32, size: f32, color: Rgba) -> Result<()> {
        let mut shown: Vec<char> = words.chars().collect();
        let text = loop {
            let text = self.labels.set(self.window, &shown.iter().collect::<String>(), size, None)?;
            let excess = 1.0 - area.width as f32 / text.measure().0;
            if excess <= 0.0 || shown.len() < 3 {
                break text;
            }
            let cut = ((excess * shown.len() as f32) as usize).clamp(2, shown.len());
            shown.splice(..cut, ['…']);
        };
        let place =
            Point { x: area.x as f32 + across * area.width as f32, y: area.y as f32 + area.height as f32 / 2.0 };
        text.paint_at(self.window.into(), place, Point { x: across, y: 0.5 }, 0.0, color)
    }

    fn paint_fields(&mut self, form: &Form) -> Result<()> {
        for (index, field) in form.fields.iter().enumerate() {
            let (area, has_focus) = (area_of(form, FormPart::Field(index)), index == form.focus);
            let beside = Rect { x: MARGIN, width: (NAMES_WIDTH - MARGIN - 10) as u32, ..area };
            self.write(&field.name, beside, 0.0, TEXT_SIZE, INK)?;
            self.paint_box(area, BOX, 0.0)?;
            if has_focus {
                self.paint_box(area, INK, 2.0)?;
            }
            let words = match field.kind {
                FieldKind::Choice(_) if field.value.is_empty() => "◂ choose ▸".into(),
                FieldKind::Choice(_) => format!("◂ {} ▸", field.value),
                _ => format!("{}{}", field.value, if has_focus { "|" } else { "" }),
            };
            self.write(&words, Rect { x: area.x + 10, width: area.width - 20, ..area }, 0.0, TEXT_SIZE, INK)?;
        }
        Ok(())
    }

    fn show(&mut self, form: &Form) -> Result<()> {
        let line = |y| Rect { x: MARGIN, y, width: WIDTH - 2 * MARGIN as u32, height: BOX_HEIGHT };
        Target::Window(self.window).clear(PAPER)?;
        self.write(&form.title, line(22), 0.0, 24.0, INK)?;
        self.paint_fields(form)?;
        if let Some(problem) = &form.problem {
            let text = self.labels.set(self.window, &format!("{problem:.160}"), 14.0, Some(line(0).width as f32))?;
            let place = Point { x: MARGIN as f32, y: end_of_fields(form) as f32 };
            text.paint_at(self.window.into(), place, Point::default(), 0.0, WARNING)?;
        }
        for (reply, words) in [Reply::Accept, Reply::Decline].into_iter().zip(form.buttons) {
            let area = area_of(form, FormPart::Button(reply));
            self.paint_box(area, if reply == form.selected { ACCENT } else { BOX }, 0.0)?;
            self.write(words, area, 0.5, TEXT_SIZE, INK)?;
        }
        let hint = "Tab goes to the next field, ← and → choose, and Enter presses the blue button.";
        self.write(hint, line(end_of_fields(form) + 2 * ROW_HEIGHT), 0.0, 13.0, FAINT_INK)?;
        self.window.present(&[], When::Asap).map(drop)
    }
}

impl Session {
    /// Whether there is a desktop to show a form on.
    #[doc(hidden)]
    pub fn can_show_forms(&self) -> bool {
        self.operators_desktop().is_ok()
    }

    /// Shows a form in a window of its own until it has a reply, and gives it the clicks. The caller gives it the keys.
    /// Closing the window counts as the reply `on_close`.
    #[doc(hidden)]
    pub fn show_form(&self, form: &Mutex<Form>, on_close: Reply) -> Result<()> {
        let desktop = self.operators_desktop()?;
        self.events().set_form_open(true);
        let shown = desktop.while_covered(|| self.run_form_window(form, on_close));
        self.events().set_form_open(false);
        shown
    }

    fn run_form_window(&self, form: &Mutex<Form>, on_close: Reply) -> Result<()> {
        let (sender, clicks) = mpsc::channel();
        let listener = Listener { clicks: Some(sender), ..self.listener(0, true) };
        let (dismissed, mut shown) = (listener.dismissed.clone(), form.lock().clone());
        let size = Size::new(WIDTH, (end_of_fields(&shown) + 3 * ROW_HEIGHT) as u32);
        let window = &mut self.open_onlooker(&format!("Onset: {}", shown.title), size, None, listener)?;
        let mut painter = Painter { window, labels: &Labels::new()? };
        for turn in (0..INTERVALS_BETWEEN_FRAMES).cycle() {
            if let Some(part) = clicks.recv_timeout(INTERVAL).ok().and_then(|click| part_at(&shown, click)) {
                form.lock().click(part);
            }
            if dismissed.swap(false, SeqCst) {
                form.lock().click(FormPart::Button(on_close));
            }
            self.clock().check()?;
            let latest = form.lock().clone();
            if latest.reply.is_some() {
                break;
            }
            if turn == 0 || latest != shown {
                painter.show(&latest)?;
                shown = latest;
            }
        }
        Ok(())
    }
}
