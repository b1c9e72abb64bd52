//! Timed input from a text file or a workbook, for dry runs.

mod gamepads;
mod us_keyboard;

use std::collections::BTreeMap;
use std::time::Duration;

use onset_core::internal::{GamepadEvent, Input, code_of_name, error, scripted_event};
use onset_core::{Button, Event, EventKind, Key, Point, Result, Time};

use self::us_keyboard::UsKeyboard;
use crate::row::Row;
use crate::sheet::{Sheet, normalize_name};

/// The names of the time column, as `Sheet` gives them, and the nanoseconds in each one's unit.
const UNITS: [(&str, f64); 4] = [("time", 1e9), ("time s", 1e9), ("time ms", 1e6), ("time ns", 1.0)];
/// How long `key` holds a key down.
const KEY_TAP_NS: u64 = 50_000_000;

/// Events to be fed to a session at their times.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Script {
    events: Vec<Event>,
    gamepad_changes: Vec<GamepadEvent>,
    signals: Vec<(Time, Signal)>,
    reactions: Vec<Reaction>,
}

/// Events that come each time that a frame is given a mark.
#[doc(hidden)]
#[derive(Clone, Debug, PartialEq)]
pub struct Reaction {
    /// The mark's text, or its first words.
    pub mark: String,
    /// Their times count from the frame's onset.
    pub events: Vec<Event>,
}

/// What a script gives that is no [`Event`], for another device to play.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Signal {
    /// Text on the stream with this number.
    Marker(u32, String),
    /// Numbers on the stream with this number.
    Sample(u32, Vec<f64>),
    /// A voice at the microphone, for this long.
    Voice(Duration),
}

fn find(names: &[String], name: &str) -> Option<usize> {
    names.iter().position(|cell| cell == name)
}

/// A tap of the key of this name at time 0, which types what it does on a US keyboard.
pub fn key_tap(name: &str) -> Result<Vec<Event>> {
    let code = code_of_name(name)?;
    let text = UsKeyboard::default().press(&code).map(String::from).unwrap_or_default();
    let down = Key { code, text, repeat: false };
    let up = Key { text: String::new(), ..down.clone() };
    Ok(vec![scripted_event(Time(0), EventKind::KeyDown(down)), scripted_event(Time(KEY_TAP_NS), EventKind::KeyUp(up))])
}

/// A click of the left button at time 0, with the pointer's move to its place.
pub fn click_at(position: Point) -> Vec<Event> {
    let button = Button { number: 1, position };
    let steps = [
        (0, EventKind::PointerMove(position)),
        (0, EventKind::ButtonDown(button)),
        (KEY_TAP_NS, EventKind::ButtonUp(button)),
    ];
    steps.map(|(time, kind)| scripted_event(Time(time), kind)).into()
}

impl Script {
    /// Its signals, in the order of their times.
    pub fn signals(&self) -> &[(Time, Signal)] {
        &self.signals
    }

    /// What its rows with a mark in their `after` column give.
    #[doc(hidden)]
    pub fn reactions(&self) -> &[Reaction] {
        &self.reactions
    }

    /// Reads a CSV file or a workbook with the columns `time,kind,value`, in the forms that people save. A run's
    /// `events.csv` is such a file.
    pub fn from_csv(bytes: &[u8]) -> Result<Self> {
        let time = |names: &[String]| UNITS.iter().find_map(|&(name, unit)| Some((find(names, name)?, unit)));
        let expected = "`time,kind,value`, with `time` in seconds, or `time_ms` or `time_ns`";
        let mut sheet = Sheet::find(bytes, |names| time(names).is_some() && find(names, "kind").is_some())?
            .ok_or_else(|| error!(BadData, "there is no header row; it should be {expected}"))?;
        let (time, unit) = time(&sheet.header.cells).unwrap_or_default();
        let unit = take_units_row(&mut sheet, time, unit)?;
        let after = find(&sheet.header.cells, "after").unwrap_or(usize::MAX);
        let mut groups: BTreeMap<String, Vec<Row>> = BTreeMap::new();
        for row in std::mem::take(&mut sheet.rows) {
            groups.entry(row.cell(after).into()).or_default().push(row);
        }
        sheet.rows = groups.remove("").unwrap_or_default();
        let mut script = Self::of_rows(&mut sheet, time, unit)?;
        for (mark, rows) in groups {
            sheet.rows = rows;
            let Self { events, gamepad_changes, signals, .. } = Self::of_rows(&mut sheet, time, unit)?;
            if !(gamepad_changes.is_empty() && signals.is_empty()) {
                return Err(error!(
                    BadData,
                    "a sample, a marker, a byte or a gamepad's event is timed from the mark {mark:?}, but only keys \
                     and the pointer can be; empty that row's `after`, and give its time from the start of the run"
                ));
            }
            script.reactions.push(Reaction { mark, events });
        }
        Ok(script)
    }

    /// `time` is the column of the times, and `unit` the nanoseconds in one.
    fn of_rows(sheet: &mut Sheet, time: usize, unit: f64) -> Result<Self> {
        let names = &sheet.header.cells;
        let [kind, value, text, repeat, stream] =
            ["kind", "value", "text", "repeat", "stream"].map(|name| find(names, name).unwrap_or(usize::MAX));
        // `events.csv` has a marker's stream as its text.
        let stream = if stream == usize::MAX && find(names, "source").is_some() { text } else { stream };
        // These are in `events.csv`, but are not input that a script can give.
        let others = ["mark", "resize", "lost", "eyes-crossed", "sound", "dropout", "fault", "pause", "resume", "note"];
        sheet.rows.retain(|row| !others.contains(&row.cell(kind)));

        let (mut timed, mut signals, mut gamepad_changes) = (Vec::new(), Vec::new(), Vec::new());
        for (row, numbers) in sheet.rows.iter().zip(sheet.numbers(&[time])?) {
            let ns = (numbers[0] * unit).round();
            if !(0.0..1e18).contains(&ns) {
                return Err(row.error(format!("{} is not a time from the start of the run", row.cell(time))));
            }
            let key = || key(row, row.cell(value), row.cell(text), row.cell(repeat));
            let mut add = |delay: u64, kind| timed.push((Time(ns as u64 + delay), kind));
            match row.cell(kind).to_lowercase().replace(['_', ' '], "-").as_str() {
                "key-down" => add(0, EventKind::KeyDown(key()?)),
                "key-up" => add(0, EventKind::KeyUp(Key { text: String::new(), ..key()? })),
                "key" => {
                    add(0, EventKind::KeyDown(key()?));
                    add(KEY_TAP_NS, EventKind::KeyUp(Key { text: String::new(), ..key()? }));
                }
                "byte" => {
                    let byte = row.cell(value).parse().map_err(|_| row.error("byte takes a number from 0 to 255"))?;
                    add(0, EventKind::KeyDown(Key::of_byte(byte)));
                    add(0, EventKind::KeyUp(Key { text: String::new(), ..Key::of_byte(byte) }));
                }
                kind @ ("marker" | "sample" | "voice") => {
                    signals.push((Time(ns as u64), signal(row, kind, row.cell(value), row.cell(stream))?));
                }
                kind @ ("axis" | "gamepad-connected" | "gamepad-disconnected") => {
                    gamepad_changes.push(gamepads::read_row(
                        row,
                        Time(ns as u64),
                        kind,
                        row.cell(value),
                        row.cell(text),
                    )?);
                }
                other => add(0, other_kind(row, other, row.cell(value))?),
            }
        }
        timed.sort_by_key(|(time, _)| *time);
        signals.sort_by_key(|(time, _)| *time);
        let (mut pointer, mut keyboard) = (Point::default(), UsKeyboard::default());
        // A run's own `events.csv` says what each key typed, even where that was nothing.
        let says_all_text = find(&sheet.header.cells, "source").is_some() && text != usize::MAX;
        let event = |(time, mut kind)| {
            match &mut kind {
                EventKind::KeyDown(key) => {
                    let typed = keyboard.press(&key.code);
                    if key.text.is_empty() && !says_all_text {
                        key.text.extend(typed);
                    }
                }
                EventKind::KeyUp(key) => keyboard.release(&key.code),
                EventKind::PointerMove(to) => pointer = *to,
                EventKind::ButtonDown(button) | EventKind::ButtonUp(button) => button.position = pointer,
                _ => {}
            }
            scripted_event(time, kind)
        };
        Ok(Self { events: timed.into_iter().map(event).collect(), gamepad_changes, signals, reactions: Vec::new() })
    }
}

/// Takes all that a script has for the event queue, in the order of its times.
pub fn script_events(script: Script) -> Vec<Input> {
    gamepads::merge(script.events, script.gamepad_changes)
}

/// The nanoseconds in the time column's unit, which a row under the header may give. `named` is what its name says.
fn take_units_row(sheet: &mut Sheet, time: usize, named: f64) -> Result<f64> {
    let unit = match sheet.rows.first().map(|row| normalize_name(row.cell(time))).as_deref() {
        Some("s" | "sec" | "secs" | "seconds") => 1e9,
        Some("ms" | "msec" | "milliseconds") => 1e6,
        Some("us" | "µs" | "μs" | "microseconds") => 1e3,
        Some("ns" | "nanoseconds") => 1.0,
        Some("") if sheet.rows[0].cells.iter().all(|cell| normalize_name(cell).is_empty()) => named,
        _ => return Ok(named),
    };
    let row = sheet.rows.remove(0);
    if sheet.header.cell(time) != "time" && unit != named {
        return Err(
            row.error_at(time, "the unit in this cell is not the one in the column's name; keep just the right one")
        );
    }
    Ok(unit)
}

fn key(row: &Row, name: &str, text: &str, repeat: &str) -> Result<Key> {
    let code = code_of_name(name).map_err(|cause| row.error(cause.message))?;
    // `events.csv` puts an apostrophe before text that a spreadsheet would take for a formula.
    let given = Some(text)
        .filter(|text| !text.is_empty())
        .map(|text| text.strip_prefix('\'').filter(|rest| !rest.is_empty()).unwrap_or(text));
    let text = given.unwrap_or_default().into();
    Ok(Key { code, text, repeat: repeat == "1" || repeat.eq_ignore_ascii_case("true") })
}

fn signal(row: &Row, kind: &str, value: &str, stream: &str) -> Result<Signal> {
    let stream = match stream {
        "" => 0,
        // pandas writes a column of whole numbers that has gaps so.
        number => number
            .trim_end_matches(".0")
            .parse()
            .map_err(|_| row.error(format!("a stream's number must be a whole number from 0 up, not {number:?}")))?,
    };
    // `events.csv` puts an apostrophe before text that a spreadsheet would take for a formula.
    let value = value.strip_prefix('\'').filter(|rest| rest.starts_with(['=', '+', '-', '@'])).unwrap_or(value);
    let numbers: Option<Vec<f64>> = value.split_whitespace().map(|word| word.parse().ok()).collect();
    match (kind, numbers.as_deref()) {
        ("marker", _) if value.contains(char::REPLACEMENT_CHARACTER) => {
            Err(row.error("its marker is not UTF-8; save the file as CSV UTF-8"))
        }
        ("marker", _) => Ok(Signal::Marker(stream, value.into())),
        ("sample", Some(values @ [_, ..])) => Ok(Signal::Sample(stream, values.into())),
        ("sample", _) => Err(row.error(format!("sample takes numbers with spaces between, not {value:?}"))),
        (_, Some(&[seconds])) if (0.01..=60.0).contains(&seconds) => {
            Ok(Signal::Voice(Duration::from_secs_f64(seconds)))
        }
        _ => Err(row.error(format!("voice takes its length, from 0.01 to 60 seconds, not {value:?}"))),
    }
}

fn other_kind(row: &Row, kind: &str, value: &str) -> Result<EventKind> {
    let wrong = |expected: &str| row.error(format!("{kind} takes {expected}, not {value:?}"));
    let point = || {
        let numbers: Option<Vec<f32>> = value
            .trim_start_matches('\'')
            .split_whitespace()
            .map(|word| word.parse().ok().filter(|n: &f32| n.is_finite()))
            .collect();
        match numbers.as_deref() {
            Some(&[x, y]) => Ok(Point { x, y }),
            _ => Err(wrong("x and y with a space between")),
        }
    };
    let button = || {
        value
            .parse()
            .map(|number| Button { number, position: Point::default() })
            .map_err(|_| wrong("a button's number"))
    };
    Ok(match kind {
        "pointer-move" => EventKind::PointerMove(point()?),
        "wheel" => EventKind::Wheel(point()?),
        "button-down" => EventKind::ButtonDown(button()?),
        "button-up" => EventKind::ButtonUp(button()?),
        "focus" => EventKind::Focus(value.to_lowercase().parse().map_err(|_| wrong("true or false"))?),
        "close" => EventKind::Close,
        _ => {
            let kinds = "key, key-down, key-up, pointer-move, button-down, button-up, wheel, focus, close, byte, \
                         axis, gamepad-connected, gamepad-disconnected, marker, sample or voice";
            return Err(row.error(format!("{kind:?} is not a kind of event; use {kinds}")));
        }
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use onset_test_inputs::workbooks::{ods, xlsx};
    use proptest::prelude::*;

    const SCRIPT: &str = "time,kind,value\n2,button-down,1\n0.5,key,f\n1.25,pointer-move,10 20\n";

    #[test]
    fn events_are_sorted_and_filled_in() {
        let key = |text: &str| Key { code: "KeyF".into(), text: text.into(), repeat: false };
        let position = Point { x: 10.0, y: 20.0 };
        let expected = [
            (500, EventKind::KeyDown(key("f"))),
            (550, EventKind::KeyUp(key(""))),
            (1250, EventKind::PointerMove(position)),
            (2000, EventKind::ButtonDown(Button { number: 1, position })),
        ];
        let other =
            "Kind;Time (ms);Value\r\n-;-;-\r\nKey;500,0;KEYF\r\npointer_move;1250;10 20\r\nbutton-down;2000;1\r\n";
        let spaced = "time  kind  value\n(ms)\n500   key   f\n1250  pointer-move  10 20\n2000  button-down  1";
        let cells = "time|kind|value\ns\n0.5|key|f\n1.25|pointer-move|10 20\n2|button-down|1";
        for file in [SCRIPT.into(), other.into(), spaced.into(), xlsx(cells), ods(cells)] {
            let events = Script::from_csv(&file).unwrap().events;
            assert_eq!(
                events.into_iter().map(|event| (event.time.0 / 1_000_000, event.kind)).collect::<Vec<_>>(),
                expected
            );
        }
    }

    #[test]
    fn keys_type_what_they_do_on_a_us_keyboard() {
        let rows = "key,Minus key,Numpad1 key-down,ShiftLeft key,KeyP key,2 key,Slash key-up,ShiftLeft key,p key,Enter \
                    key,CapsLock key,p key,1";
        let rows: String = (1..).zip(rows.split_whitespace()).map(|(time, row)| format!("{time},{row}\n")).collect();
        let events = Script::from_csv(format!("time,kind,value\n{rows}").as_bytes()).unwrap().events;
        let typed = events
            .into_iter()
            .map(|event| if let EventKind::KeyDown(key) = event.kind { key.text } else { String::new() });
        assert_eq!(typed.collect::<String>(), "-1P@?pP1");
    }

    #[test]
    fn mistakes_name_their_line() {
        for row in [
            "1,key,Spacebar",
            "-1,key,a",
            "1,press,a",
            "1,wheel,3",
            "1,byte,256",
            "1,sample,x",
            "1,axis,GamepadLeftX",
            "1,axis,GamepadLeftX 1.5",
            "1,axis,GamepadLeftX NaN",
            "1,axis,Gamepad9LeftX 0",
            "1,gamepad-connected,0",
            "1,voice,300",
            "1,marker,\u{fffd}",
            "#DIV/0!,key,a",
        ] {
            let message = Script::from_csv(format!("time,kind,value\n{row}").as_bytes()).unwrap_err().message;
            assert!(message.starts_with("line 2: ") || message.starts_with("line 2, column "), "{message}");
        }
        let message = Script::from_csv(b"time_ms,kind,value\ns,,\n1,key,a").unwrap_err().message;
        assert!(message.starts_with("line 2, column A: the unit in this cell"), "{message}");
    }

    proptest! {
        #![proptest_config(onset_test_inputs::seeded())]
        #[test]
        fn any_damage_gives_a_refusal_or_events_in_order(file in onset_test_inputs::damaged(SCRIPT)) {
            if let Ok(script) = Script::from_csv(&file) {
                prop_assert!(script.events.is_sorted_by_key(|event| event.time));
            }
        }
    }
}
