//! A small X client that presents a pixmap for each frame, as Mesa's hardware drivers do and lavapipe under Xvfb does not.

use std::sync::LazyLock;
use std::sync::atomic::{AtomicU32, AtomicU64, Ordering::SeqCst};

use x11rb::connection::Connection;
use x11rb::protocol::Event;
use x11rb::protocol::present::{ConnectionExt as _, EventMask};
use x11rb::protocol::xproto::ConnectionExt as _;
use x11rb::rust_connection::RustConnection;

/// The window of the latest surface.
pub static WINDOW: AtomicU32 = AtomicU32::new(0);
static LAST_REFRESH: AtomicU64 = AtomicU64::new(0);

/// The connection, and a pixmap.
static CLIENT: LazyLock<(RustConnection, u32)> = LazyLock::new(|| {
    let (connection, screen) = x11rb::connect(None).expect("the X server is there");
    let ([pixmap, events], window) =
        ([(); 2].map(|()| connection.generate_id().expect("there are ids")), WINDOW.load(SeqCst));
    _ = connection.create_pixmap(connection.setup().roots[screen].root_depth, pixmap, window, 1, 1);
    _ = connection.present_select_input(events, window, EventMask::COMPLETE_NOTIFY);
    (connection, pixmap)
});

/// Waits for the server's next refresh, and gives its time.
pub fn present(serial: u32, is_late: bool) -> u64 {
    let (connection, pixmap) = &*CLIENT;
    let target = LAST_REFRESH.load(SeqCst) + if is_late { 3 } else { 1 };
    _ = connection.present_pixmap(WINDOW.load(SeqCst), *pixmap, serial, 0, 0, 0, 0, 0, 0, 0, 0, target, 0, 0, &[]);
    _ = connection.flush();
    let Ok(Event::PresentCompleteNotify(done)) = connection.wait_for_event() else { return 0 };
    LAST_REFRESH.store(done.msc, SeqCst);
    done.ust * 1000
}
