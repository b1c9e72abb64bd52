//! Gamepads and joysticks: the names of their controls, and what is connected. Their buttons are keys.

use std::collections::BTreeMap;
use std::sync::LazyLock;
use std::time::Duration;

use super::key_names::unknown_name;
use super::{EventTime, Key};
use crate::Time;
use crate::error::{Result, error};

/// Gamepads are numbered from 1 to this.
pub const MOST_GAMEPADS: u32 = 8;
/// Buttons with no standard name are `Button1` up to this. `Button0` is any that has no number either.
pub const GAMEPAD_BUTTONS: u32 = 128;
/// Axes with no standard name are `Axis1` up to this, and `Axis0` likewise.
pub const GAMEPAD_AXES: u32 = 64;

const NAMED_BUTTONS: &str = "South East North West C Z LeftShoulder RightShoulder LeftTrigger RightTrigger Select Start \
    Mode LeftStick RightStick Up Down Left Right";
const NAMED_AXES: &str = "LeftX LeftY LeftZ RightX RightY RightZ LeftTrigger RightTrigger";

/// The code of a button or an axis, such as `GamepadSouth` on the first gamepad, and `Gamepad2South` on the second.
pub fn gamepad_code(number: u32, control: &str) -> String {
    if number == 1 { format!("Gamepad{control}") } else { format!("Gamepad{number}{control}") }
}

/// The number of the gamepad that a code belongs to. None for any other key's.
pub fn gamepad_of_code(code: &str) -> Option<u32> {
    Some(code.strip_prefix("Gamepad")?.chars().next()?.to_digit(10).unwrap_or(1))
}

fn codes(named: &str, numbered: &str, most: u32) -> Vec<String> {
    let mut controls: Vec<String> = named.split_whitespace().map(String::from).collect();
    controls.extend((0..=most).map(|index| format!("{numbered}{index}")));
    (1..=MOST_GAMEPADS).flat_map(|number| controls.iter().map(move |control| gamepad_code(number, control))).collect()
}

pub(super) fn button_codes() -> Vec<String> {
    codes(NAMED_BUTTONS, "Button", GAMEPAD_BUTTONS)
}

/// Each axis's code, by that code in lower case.
static AXES: LazyLock<BTreeMap<String, String>> = LazyLock::new(|| {
    codes(NAMED_AXES, "Axis", GAMEPAD_AXES).into_iter().map(|code| (code.to_lowercase(), code)).collect()
});

/// The gamepad's number and the axis's code, for that code in any case.
pub fn axis_of_name(name: &str) -> Result<(u32, String)> {
    let code = AXES.get(&name.to_ascii_lowercase());
    let axis = code.and_then(|code| Some((gamepad_of_code(code)?, code.clone())));
    axis.ok_or_else(|| unknown_name("axis", name, AXES.keys(), "give a code such as 'GamepadLeftX' or 'GamepadAxis7'"))
}

/// What a gamepad does, besides pressing keys.
#[derive(Clone, Debug, PartialEq)]
pub enum GamepadChange {
    /// It is there, under this name.
    Connected(String),
    /// It has gone.
    Disconnected,
    /// The axis with this code is at this position.
    Axis(String, f32),
}

/// A change of a gamepad, and when it came.
#[derive(Clone, Debug, PartialEq)]
pub struct GamepadEvent {
    /// The time of the change, with its source and uncertainty.
    pub time: EventTime,
    /// The gamepad's number, from 1.
    pub number: u32,
    /// The change that happened.
    pub change: GamepadChange,
}

/// Where an axis is, and since when.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct AxisReading {
    /// The axis's position, from −1 to 1 with right and down positive, or for a trigger from 0 to 1.
    pub position: f32,
    /// The time at which the axis moved to this position.
    pub time: Time,
    /// The largest error of `time`, or `None` if nothing bounds it.
    pub uncertainty: Option<Duration>,
}

#[derive(Default)]
struct Gamepad {
    name: String,
    axes: BTreeMap<String, AxisReading>,
    /// A button has been pressed, or the guest has asked for an axis.
    is_in_use: bool,
}

/// The gamepads, as their events so far have left them.
#[derive(Default)]
pub(super) struct Gamepads {
    connected: BTreeMap<u32, Gamepad>,
    /// Why real gamepads can't be read, if they can't.
    pub failure: Option<String>,
    /// One that was in use has gone, and that has not been reported.
    pub has_loss: bool,
    /// The system has dropped events, and that has not been reported.
    pub has_overflowed: bool,
}

impl Gamepads {
    pub fn follow(&mut self, GamepadEvent { time, number, change }: GamepadEvent) {
        match change {
            GamepadChange::Connected(name) => self.connected.entry(number).or_default().name = name,
            GamepadChange::Disconnected => {
                self.has_loss |= self.connected.remove(&number).is_some_and(|gamepad| gamepad.is_in_use);
            }
            GamepadChange::Axis(code, position) => {
                let reading = AxisReading { position, time: time.time, uncertainty: time.uncertainty };
                self.connected.entry(number).or_default().axes.insert(code, reading);
            }
        }
    }

    pub fn follow_press(&mut self, key: &Key) {
        if let Some(gamepad) = gamepad_of_code(&key.code).and_then(|number| self.connected.get_mut(&number)) {
            gamepad.is_in_use = true;
        }
    }

    pub fn is_connected(&self, number: u32) -> bool {
        self.connected.contains_key(&number)
    }

    /// Fails if there is no gamepad because none can be read.
    fn check(&self) -> Result<()> {
        match self.failure.as_ref().filter(|_| self.connected.is_empty()) {
            Some(failure) => Err(error!(Unsupported, "{failure}")),
            None => Ok(()),
        }
    }

    /// Each gamepad's number and name.
    pub fn list(&self) -> Result<Vec<(u32, String)>> {
        self.check()?;
        Ok(self.connected.iter().map(|(&number, gamepad)| (number, gamepad.name.clone())).collect())
    }

    pub fn read_axis(&mut self, number: u32, code: &str) -> Result<Option<AxisReading>> {
        self.check()?;
        let Some(gamepad) = self.connected.get_mut(&number) else { return Ok(None) };
        gamepad.is_in_use = true;
        Ok(gamepad.axes.get(code).copied())
    }
}
