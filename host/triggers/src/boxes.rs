//! Response boxes and scanners on serial ports. What they send becomes keys.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::thread::JoinHandle;

use onset_core::internal::DeviceQueue;
use onset_core::{Clock, Error, ErrorCode, EventKind, EventQueue, Result};
use parking_lot::Mutex;

use crate::news::{News, Tell};
use crate::ports::Ports;

/// The threads that listen to the boxes. Dropping it closes their ports.
pub struct Boxes {
    is_closed: Arc<AtomicBool>,
    threads: Mutex<Vec<JoinHandle<()>>>,
}

impl Boxes {
    /// Takes the ports' boxes. Their keys are stamped as they arrive, and are for window 0, as an input script's are.
    pub fn start(
        ports: &mut Ports,
        clock: &Clock,
        events: &EventQueue,
        tell: impl Fn(News) + Send + Sync + 'static,
    ) -> Result<Self> {
        let (boxes, tell): (_, Tell) = (Self { is_closed: Arc::default(), threads: Mutex::default() }, Arc::new(tell));
        for (name, mut serial, mut protocol) in std::mem::take(&mut ports.boxes) {
            let (is_closed, clock, events, tell) =
                (boxes.is_closed.clone(), clock.clone(), events.clone(), tell.clone());
            let press = move |key, is_down| {
                events.send_from_device(0, if is_down { EventKind::KeyDown(key) } else { EventKind::KeyUp(key) }, None)
            };
            serial.discard_input();
            let listen = move || {
                onset_core::internal::ask_for_realtime_without_waiting();
                let mut buffer = [0; 256];
                while !is_closed.load(Relaxed) {
                    match serial.read(&mut buffer).map(|bytes| protocol.read(bytes, &press)) {
                        Ok(0) => {}
                        Ok(_) => tell(News::Fault(
                            clock.peek(),
                            format!(
                                "{name} sent bytes that are not an XID response; check the box's protocol and baud \
                                 rate"
                            ),
                        )),
                        Err(cause) => return tell(News::Fault(clock.peek(), format!("{name} has gone ({cause})"))),
                    }
                }
            };
            let thread = std::thread::Builder::new().name("response box".into()).spawn(listen);
            boxes.threads.lock().push(
                thread.map_err(|cause| {
                    Error::new(ErrorCode::Other, format!("a port's thread could not start: {cause}"))
                })?,
            );
        }
        Ok(boxes)
    }

    /// Stops listening, and closes the ports.
    pub fn close(&self) {
        self.is_closed.store(true, Relaxed);
        self.threads.lock().drain(..).for_each(|thread| _ = thread.join());
    }
}

impl Drop for Boxes {
    fn drop(&mut self) {
        self.close();
    }
}
