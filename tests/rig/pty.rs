//! The far end of a serial port.

use std::fs::File;
use std::io::{Read, Write};
use std::os::fd::AsRawFd;
use std::os::unix::fs::OpenOptionsExt;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex};
use std::thread::JoinHandle;

use crate::clock_ns;

/// Dropping it is pulling out the cable.
pub struct Pty {
    /// The port, for the host to open.
    pub path: String,
    master: File,
    /// While this is open, reading the master waits and does not fail.
    _port: File,
    received: Arc<Mutex<Vec<(i64, u8)>>>,
    is_closed: Arc<AtomicBool>,
    reader: Option<JoinHandle<()>>,
}

fn open(path: &str) -> File {
    File::options().read(true).write(true).custom_flags(libc::O_NOCTTY).open(path).unwrap()
}

impl Pty {
    pub fn open() -> Self {
        Self::with_sleeps_of(20)
    }

    /// Its reader never sleeps, since waking an idle core takes longer than a byte does.
    pub fn watched() -> Self {
        Self::with_sleeps_of(0)
    }

    fn with_sleeps_of(milliseconds: i32) -> Self {
        let (master, mut number) = (open("/dev/ptmx"), 0u32);
        // SAFETY: the descriptor is open, and TIOCGPTN writes one unsigned int to a live one.
        let failed = unsafe {
            libc::unlockpt(master.as_raw_fd()) | libc::ioctl(master.as_raw_fd(), libc::TIOCGPTN, &mut number)
        };
        assert_eq!(failed, 0);
        let path = format!("/dev/pts/{number}");
        let (_port, received, is_closed) = (open(&path), Arc::<Mutex<Vec<_>>>::default(), Arc::<AtomicBool>::default());
        let (mut wire, kept, closed) = (master.try_clone().unwrap(), received.clone(), is_closed.clone());
        let reader = std::thread::spawn(move || {
            let (mut wanted, mut bytes) =
                (libc::pollfd { fd: wire.as_raw_fd(), events: libc::POLLIN, revents: 0 }, [0; 64]);
            while !closed.load(Relaxed) {
                // SAFETY: the pointer is to one live value.
                if unsafe { libc::poll(&mut wanted, 1, milliseconds) } > 0 {
                    let (now, count) = (clock_ns(libc::CLOCK_MONOTONIC), wire.read(&mut bytes).unwrap());
                    kept.lock().unwrap().extend(bytes[..count].iter().map(|&byte| (now, byte)));
                }
            }
        });
        Self { path, master, _port, received, is_closed, reader: Some(reader) }
    }

    /// Each byte so far, with its time on the system's monotonic clock.
    pub fn received(&self) -> Vec<(i64, u8)> {
        self.received.lock().unwrap().clone()
    }

    pub fn bytes(&self) -> Vec<u8> {
        self.received().into_iter().map(|(_, byte)| byte).collect()
    }

    /// Gives the time just before.
    pub fn send(&self, bytes: &[u8]) -> i64 {
        let now = clock_ns(libc::CLOCK_MONOTONIC);
        (&self.master).write_all(bytes).unwrap();
        now
    }
}

impl Drop for Pty {
    fn drop(&mut self) {
        self.is_closed.store(true, Relaxed);
        _ = self.reader.take().map(JoinHandle::join);
    }
}
