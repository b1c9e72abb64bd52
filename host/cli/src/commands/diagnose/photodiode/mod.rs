//! `onset diagnose --photodiode`: flashes a patch, and holds the onsets to the light.

mod saving;
mod sensor;

use std::time::{Duration, SystemTime};

use onset_present::internal::{ensure, error};
use onset_present::{Grade, Granted, Measurement, Rect, Result, Session, Size, Time, When, Window};
use onset_runtime::{Ending, FrameRow};
use onset_timing::internal::{Change, LONGEST_LAG, compare, holds};

pub use self::saving::{destination, save};
use self::sensor::{Sensor, Socket};
use super::findings::Findings;
use super::flashing::{Shown, refresh_interval};
use crate::flags::position;
use crate::report::{Figures, date};

const PATCH_SIZE: Size = Size::new(200, 200);
/// The window is black for this long before the first flash, and after the last edge can have come.
const QUIET: Duration = Duration::from_millis(400);

#[derive(clap::Args)]
#[command(next_help_heading = "Photodiode")]
pub struct PhotodiodeFlags {
    /// Measure the lag from each frame's reported onset to the change in light, with a photodiode on a sound input, a
    /// serial box or a Cedrus box (xid). The result is saved in the file that --measurement names
    #[arg(long, value_name = "sound[:DEVICE]|serial:PATH[@BAUD]|xid:PATH[@BAUD]", conflicts_with = "frames")]
    pub photodiode: Option<Socket>,
    /// The number of flashes to show, from 10 to 1000. A measurement needs at least 50 to raise the timing grade
    #[arg(long, value_name = "N", default_value_t = 100, requires = "photodiode")]
    #[arg(value_parser = clap::value_parser!(u16).range(10..=1000))]
    flashes: u16,
    /// The position of the flashing patch's top left corner, in pixels right and down from that of the window
    /// [default: 0,0]
    #[arg(long, value_name = "X,Y", value_parser = position, requires = "photodiode")]
    patch_position: Option<(i32, i32)>,
    /// The flashing patch's width and height, in pixels [default: 200x200, or what the window has room for]
    #[arg(long, value_name = "WxH", requires = "photodiode")]
    patch_size: Option<Size>,
}

impl PhotodiodeFlags {
    fn patch(&self, window: Size) -> Result<Rect> {
        let (x, y) = self.patch_position.unwrap_or_default();
        let room = |start: i32, length: u32| u32::try_from(start).map_or(0, |start| length.saturating_sub(start));
        let room = Size::new(room(x, window.width), room(y, window.height));
        let fitted = Size::new(PATCH_SIZE.width.min(room.width), PATCH_SIZE.height.min(room.height));
        let Size { width, height } = self.patch_size.unwrap_or(fitted);
        ensure!(
            (1..=room.width).contains(&width) && (1..=room.height).contains(&height),
            InvalidArgument,
            "the patch is not within the window, which is {window}; change --patch-position or --patch-size"
        );
        Ok(Rect { x, y, width, height })
    }
}

/// Shows the flashes, and gives each change's frame with the refreshes that it was to be held for.
fn flash(
    shown: &mut Shown<'_>,
    sensor: &mut Sensor,
    patch: Rect,
    flashes: u16,
    refresh: Duration,
) -> Result<Vec<(u64, u32)>> {
    sensor.forget()?;
    let black = shown.show(patch, false, When::Asap)?;
    let mut when = When::After { frame: black, refreshes: QUIET.div_duration_f64(refresh).ceil() as u32 };
    let mut changes = Vec::new();
    for (index, hold) in holds(refresh).take(2 * usize::from(flashes)).enumerate() {
        let is_white = index % 2 == 0;
        let frame = shown.show(patch, is_white, when)?;
        changes.push((frame, hold.refreshes));
        when = When::After { frame, refreshes: hold.refreshes };
        if hold.is_redrawn {
            when = When::Asap;
            for _ in 1..hold.refreshes {
                shown.show(patch, is_white, when)?;
            }
        }
        sensor.collect()?;
        if shown.ending != Ending::Done {
            break;
        }
    }
    Ok(changes)
}

/// What the lag is made of, and how to get a better measurement.
fn notes(measurement: &Measurement, socket: &Socket, granted: &Granted, refresh: Duration) -> Vec<String> {
    let Rect { y, height, .. } = measurement.patch;
    let scan_ms = |row: u32| refresh.as_secs_f64() * 1e3 * f64::from(row) / f64::from(granted.size.height);
    let scan_out = match granted.fullscreen {
        true => format!("about {:.1} to {:.1} ms across the patch", scan_ms(y as u32), scan_ms(y as u32 + height)),
        false => "up to a refresh".into(),
    };
    let mut notes = vec![format!(
        "The lag includes the display's own delay, the scan-out down to the diode's row ({scan_out}), and {}.",
        socket.own_delay()
    )];
    if measurement.is_clipped {
        notes.push(
            "The input was clipped, so each change of light was detected before it was halfway, and the lag is too \
             short. Lower the sound input's level."
                .into(),
        );
    }
    if measurement.light.wrong_holds > 0 {
        notes.push(
            "Something delays or drops frames without the timestamps showing it. Look for a compositor, an overlay, \
             or the monitor's own picture processing."
                .into(),
        );
    } else if measurement.scatters_too_much() {
        notes.push(
            "A backlight that flickers (PWM dimming) makes the measured lag vary, so set the monitor's brightness to \
             its maximum. A weak signal or a slow USB port adds scatter too."
                .into(),
        );
    }
    notes
}

/// A photodiode that is ready to measure.
pub struct Photodiode<'a> {
    flags: &'a PhotodiodeFlags,
    socket: &'a Socket,
    sensor: Sensor,
}

impl<'a> Photodiode<'a> {
    /// None if the flags name none.
    pub fn open(flags: &'a PhotodiodeFlags, session: &Session) -> Result<Option<Self>> {
        let Some(socket) = &flags.photodiode else { return Ok(None) };
        let advice = "leave out --display virtual";
        ensure!(!session.clock().is_simulated(), InvalidArgument, "a virtual display gives no light; {advice}");
        Ok(Some(Self { flags, socket, sensor: Sensor::open(socket, session.clock())? }))
    }

    /// The findings have a measurement unless the operator ended the flashes.
    pub fn measure(self, session: &Session, window: &mut Window) -> Result<(Findings, Ending)> {
        let Self { flags, socket, mut sensor } = self;
        let (mut granted, refresh) = (window.granted().clone(), refresh_interval(window));
        let patch = flags.patch(granted.size)?;
        let mut shown = Shown::new(session, window);
        let frames = flash(&mut shown, &mut sensor, patch, flags.flashes, refresh)?;
        let (rows, ending) = shown.finish()?;
        if ending != Ending::Done {
            return Ok((Findings::new(&rows, None, granted), ending));
        }
        session.clock().wait_until(session.clock().now() + LONGEST_LAG + QUIET)?;
        sensor.collect()?;
        if let Some(change) = window.change_of_path() {
            return Err(error!(
                Unsupported,
                "nothing was measured: the window {change}; try again, and do not touch the window while it flashes"
            ));
        }

        let change = |(index, (frame, refreshes)): (usize, (u64, u32))| {
            let FrameRow { onset_ns, .. } = rows[frame as usize];
            Change { is_rise: index % 2 == 0, onset: onset_ns.map(Time), refreshes }
        };
        let changes: Vec<_> = frames.into_iter().enumerate().map(change).collect();
        let light = sensor.edges().and_then(|edges| compare(&changes, &edges, refresh));
        let measurement = Measurement {
            format_version: Measurement::FORMAT,
            onset_version: env!("CARGO_PKG_VERSION").into(),
            date: date(SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_secs()),
            sensor: socket.to_string(),
            is_clipped: sensor.is_clipped(),
            patch,
            light: light.map_err(|doubt| socket.refusal(doubt))?,
            uncertainty_ms: Figures::of(&rows, &granted, true).median_uncertainty_ms.unwrap_or_default(),
            path: window.display_path(),
        };
        let mut notes = notes(&measurement, socket, &granted, refresh);
        let shortfall = measurement.shortfall();
        granted.measurement = Some(Box::new(measurement));
        let mut findings = Findings::new(&rows, None, granted);
        // Under a lower grade the verdict has said this.
        let shortfall = shortfall.filter(|_| findings.verdict.grade == Grade::Millisecond);
        notes.extend(shortfall.map(|shortfall| format!("The {shortfall}.")));
        findings.verdict.advice.splice(..0, notes);
        Ok((findings, ending))
    }
}
