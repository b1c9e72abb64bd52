use onset::*;

use super::{Case, case};
use crate::check::*;

fn key(text: &str) -> Key {
    Key { code: "KeyA".into(), text: text.into(), repeat: false }
}

pub const CASES: &[Case] = &[
    case("input.events", || {
        let position = Point::new(10.0, 20.0);
        let button = Button { number: 3, position };
        let kinds = [
            EventKind::KeyDown(key("a")),
            EventKind::KeyUp(key("")),
            EventKind::PointerMove(position),
            EventKind::ButtonDown(button),
            EventKind::ButtonUp(button),
            EventKind::Wheel(Point::new(0.0, -1.0)),
            EventKind::Focus(false),
        ];
        kinds.into_iter().zip((300..).step_by(50)).try_for_each(|(kind, milliseconds)| {
            let time = milliseconds * MILLISECOND;
            same(input::wait(None), Some(Event { time, source: TimeSource::Script, window: 0, kind }))?;
            same(timing::now() >= time, true)
        })
    })
    .needing("input"),
    case("input.stamped-while-busy", || {
        timing::wait_until(700 * MILLISECOND);
        same(
            std::iter::from_fn(input::poll).map(|event| event.time / MILLISECOND).take(7).collect::<Vec<_>>(),
            vec![300, 350, 400, 450, 500, 550, 600],
        )
    })
    .needing("input"),
    case("input.deadline", || {
        let deadline = timing::now() + 40 * MILLISECOND;
        same((input::poll(), input::wait(Some(deadline))), (None, None))?;
        check!((deadline..deadline + SECOND).contains(&timing::now()));
        Ok(())
    }),
    case("input.overflow", || {
        let kinds: Vec<_> = std::iter::from_fn(input::poll).map(|event| event.kind).collect();
        same(kinds.len(), 4097)?;
        same(&kinds[4095..], &[EventKind::PointerMove(Point::new(4095.0, 0.0)), EventKind::Overflow(904)])
    })
    .needing("flood"),
    case("input.close", || {
        let close = std::iter::from_fn(|| input::wait(None)).find(|event| event.kind == EventKind::Close);
        // The guest has a moment more.
        timing::wait_until(timing::now() + 20 * MILLISECOND);
        same(close.map(|event| event.time), Some(3 * SECOND))
    })
    .needing("input"),
];
