//! The way from a native window to the event queue.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::SeqCst;

use onset_core::internal::{DeviceQueue, Stamp, error, set_mirror_focus};

use crate::{Apparatus, Error, EventKind, EventQueue, Eye, Point};

/// Where one native window's events go.
#[derive(Clone)]
pub(crate) struct Listener {
    pub events: EventQueue,
    pub on_disconnect: Arc<dyn Fn(&Error) + Send + Sync>,
    pub window: u32,
    /// The experimenter's mirror passes on keys, since it may have the focus, and nothing else.
    pub is_onlooker: bool,
    /// Set when the user closes the mirror.
    pub dismissed: Arc<AtomicBool>,
    /// Where a form's window has been clicked. No other window has this.
    pub clicks: Option<std::sync::mpsc::Sender<Point>>,
    /// What puts views into the window, and the eye that it is for. One that serves both counts as the left's.
    pub stereo: Option<(Arc<Apparatus>, Eye)>,
}

impl Listener {
    pub fn send(&self, kind: EventKind) {
        self.send_stamped(kind, None);
    }

    pub fn send_stamped(&self, kind: EventKind, stamp: Option<Stamp>) {
        if !self.is_onlooker || matches!(kind, EventKind::KeyDown(_) | EventKind::KeyUp(_)) {
            self.events.send_stamped(self.window, kind, stamp);
        } else if let (&EventKind::Focus(gained), None) = (&kind, &self.clicks) {
            set_mirror_focus(&self.events, gained);
        } else if kind == EventKind::Close {
            self.dismissed.store(true, SeqCst);
        } else if let (EventKind::ButtonDown(button), Some(clicks)) = (kind, &self.clicks) {
            _ = clicks.send(button.position);
        }
    }

    pub fn quit(&self) {
        self.events.send(self.window, EventKind::Close);
    }

    pub fn disconnect(&self) {
        (self.on_disconnect)(&error!(SurfaceLost, "the connection to the display server was lost"));
    }
}
