//! Opening all that the operator has named, before a run begins.

use std::collections::HashMap;
use std::time::Duration;

use onset_core::{Error, ErrorCode, Result};

use crate::carrier::{Carrier, Kind, Line, Port};
use crate::native::{Inlet, Outlet, Serial, latency_timer};
use crate::parallel::Parallel;
use crate::protocol::{Protocol, greet};
use crate::settings::{Address, Settings};

/// Open ports and streams, for [`Triggers`](crate::Triggers), [`Boxes`](crate::Boxes) and [`Streams`](crate::Streams)
/// to take their own from.
#[derive(Default)]
pub struct Ports {
    pub(crate) carriers: Vec<Carrier>,
    pub(crate) boxes: Vec<(String, Serial, Protocol)>,
    pub(crate) inlets: Vec<Inlet>,
}

fn refused(message: String) -> Error {
    Error::new(ErrorCode::InvalidArgument, message)
}

fn validate(settings: &Settings) -> Result<()> {
    for (flag, list) in [("--trigger", &settings.outputs), ("--responses", &settings.responses)] {
        let place = |address: &Address| match address {
            Address::Serial(path, _) | Address::Xid(path, _) => path.clone(),
            other => other.to_string(),
        };
        for (index, address) in list.iter().enumerate() {
            if list[..index].iter().any(|earlier| place(earlier) == place(address)) {
                return Err(refused(format!("{flag} names {} twice", place(address))));
            }
        }
    }
    if let Some(address) = settings.outputs.iter().find(|address| matches!(address, Address::Xid(..))) {
        return Err(refused(format!("{address} is a response box, and can't send triggers; name it with --responses")));
    }
    if settings.responses.contains(&Address::Pixel) {
        return Err(refused("a pixel can only carry triggers, and gives no responses; name it with --trigger".into()));
    }
    let is_parallel = |address: &&Address| matches!(address, Address::Parallel(_));
    if let Some(address) = settings.responses.iter().find(is_parallel) {
        return Err(refused(format!(
            "{address} can only send triggers, and gives no responses; name it with --trigger"
        )));
    }
    if let Some(address) = settings.outputs.iter().find(is_parallel).filter(|_| settings.pulse.is_zero()) {
        return Err(refused(format!("{address} makes no pulse of its own; give --trigger-pulse-ms a length above 0")));
    }
    Ok(())
}

/// A port that both sends and receives is opened once.
#[derive(Default)]
struct OpenSerials(HashMap<String, (u32, Serial)>);

impl OpenSerials {
    /// Opens every serial port of the settings, and gives the boards behind them their time to start.
    fn open(settings: &Settings, say: &mut impl FnMut(String)) -> Result<Self> {
        let mut serials = Self::default();
        for address in settings.outputs.iter().chain(&settings.responses) {
            if let Address::Serial(path, baud) | Address::Xid(path, baud) = address {
                serials.get(path, *baud)?;
            }
        }
        if !serials.0.is_empty() && !settings.serial_wait.is_zero() {
            say(format!("waiting {:?} for the serial ports' devices to start", settings.serial_wait));
            std::thread::sleep(settings.serial_wait);
        }
        Ok(serials)
    }

    fn get(&mut self, path: &str, baud: u32) -> Result<Serial> {
        if !self.0.contains_key(path) {
            self.0.insert(path.into(), (baud, Serial::open(path, baud)?));
        }
        match &self.0[path] {
            (first, serial) if *first == baud => serial.share(),
            (first, _) => Err(refused(format!("{path} can't run at both {first} and {baud} baud"))),
        }
    }
}

impl Ports {
    /// Opens them all, and fails if any is missing. `say` is told of each wait, and after the word `warning: `, of what is
    /// less than it should be.
    pub fn open(settings: &Settings, mut say: impl FnMut(String)) -> Result<Self> {
        validate(settings)?;
        let (mut ports, mut serials) = (Self::default(), OpenSerials::open(settings, &mut say)?);
        for address in &settings.outputs {
            let kind = match address {
                Address::Serial(path, baud) => {
                    Kind::Line(Line::new(Some(Port::Serial(serials.get(path, *baud)?)), settings.pulse, true))
                }
                Address::Parallel(port) => {
                    Kind::Line(Line::new(Some(Port::Parallel(Parallel::open(port)?)), settings.pulse, true))
                }
                Address::Lsl(name) => Kind::Outlet(Some(Outlet::open(name)?), false),
                _ => Kind::Pixel(HashMap::new()),
            };
            ports.carriers.push(Carrier { name: address.to_string(), kind });
        }
        for address in &settings.responses {
            match address {
                Address::Serial(path, baud) | Address::Xid(path, baud) => {
                    let mut serial = serials.get(path, *baud)?;
                    let protocol =
                        if matches!(address, Address::Xid(..)) { greet(&mut serial, path)? } else { Protocol::Bytes };
                    if let Some((held, advice)) =
                        latency_timer(path).filter(|&(held, _)| held > Duration::from_millis(1))
                    {
                        say(format!("warning: {path} holds responses back for up to {held:?}; {advice}"));
                    }
                    ports.boxes.push((address.to_string(), serial, protocol));
                }
                Address::Lsl(name) => ports.inlets.push(Inlet::open(name, settings.lsl_wait)?),
                Address::Pixel | Address::Parallel(_) => {}
            }
        }
        for Carrier { name, kind } in &mut ports.carriers {
            if let Kind::Line(line) = kind {
                line.set_to_rest().map_err(|cause| {
                    let message = format!("{name} can't be set to zero ({cause}); unplug it, and plug it in again");
                    Error::new(ErrorCode::Unsupported, message)
                })?;
            }
            if let Kind::Outlet(Some(outlet), has_listener) = kind {
                say(format!("waiting up to {:?} for a listener to {name}", settings.lsl_wait));
                *has_listener = outlet.wait_for_listener(settings.lsl_wait);
                if !*has_listener {
                    say(format!(
                        "warning: no program is receiving {name}, so codes are lost until one connects; start the \
                         recorder first, or wait longer for it with --lsl-wait"
                    ));
                }
            }
        }
        if ports.carriers.is_empty() {
            ports.carriers.push(Carrier { name: "none".into(), kind: Kind::Nowhere });
        }
        Ok(ports)
    }

    /// Stand-ins for them, for a simulated clock. Nothing is opened, so the ports need not exist, but each stand-in
    /// refuses the codes that its port would. With no outputs, there is one that has a serial port's pulses.
    pub fn simulated(settings: &Settings) -> Result<Self> {
        validate(settings)?;
        let stand_in = |address: &Address| {
            let kind = match address {
                Address::Serial(..) | Address::Parallel(_) => Kind::Line(Line::new(None, settings.pulse, true)),
                Address::Lsl(_) => Kind::Outlet(None, true),
                _ => Kind::Pixel(HashMap::new()),
            };
            Carrier { name: address.to_string(), kind }
        };
        let mut carriers: Vec<_> = settings.outputs.iter().map(stand_in).collect();
        if carriers.is_empty() {
            carriers.push(Carrier { name: "virtual".into(), kind: Kind::Line(Line::new(None, settings.pulse, false)) });
        }
        Ok(Self { carriers, ..Default::default() })
    }
}
