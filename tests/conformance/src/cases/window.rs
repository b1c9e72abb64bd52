use onset::*;

use super::{Case, case};
use crate::check::*;

fn granted(precision: Precision) -> Check<Option<Precision>> {
    match try_open(|request| request.set_precision(precision)) {
        Err(cause) if cause.code == ErrorCode::Unsupported => Ok(None),
        other => Ok(Some(other?.precision())),
    }
}

pub const CASES: &[Case] = &[
    case("window.defaults", || {
        let window = optional(try_open(|request| request.set_position(10, 20)))?;
        window.set_cursor_visible(false);
        same((window.id(), window.precision(), window.color_space()), (0, Precision::Unorm8, ColorSpace::Srgb))?;
        same((window.samples(), window.present_mode(), window.fullscreen()), (1, PresentMode::Fifo, false))?;
        check!(matches!(window.format(), Format::Rgba8 | Format::Bgra8) && window.scale() > 0.0 && window.visible());
        check!(shot(&window, &[])?.all().all(|pixel| pixel.2 == BLACK));
        Ok(())
    }),
    case("window.precisions", || {
        use Precision::*;
        let mut offered = Vec::new();
        for exact in [Unorm8, Unorm10, Float16, Unorm16] {
            let found = granted(exact)?;
            check!(found.is_none_or(|found| found == exact));
            offered.extend(found);
        }
        for (precision, order) in
            [(BestUnorm, &[Unorm16, Unorm10][..]), (Best, &[Unorm16, Float16, Unorm10]), (BestHdr, &[Float16, Unorm10])]
        {
            same(granted(precision)?, order.iter().copied().find(|exact| offered.contains(exact)))?;
        }
        Ok(())
    }),
    case("window.formats-in-order", || {
        let all = [Format::Rgba16, Format::Bgr10a2, Format::Rgb10a2, Format::Bgra8, Format::Rgba8];
        let offered: Vec<_> =
            all.into_iter().filter(|&format| try_open(|request| request.set_formats(&[format])).is_ok()).collect();
        same(try_open(|request| request.set_formats(&all))?.format(), offered[0])?;
        let backwards: Vec<_> = all.into_iter().rev().collect();
        same(try_open(|request| request.set_formats(&backwards))?.format(), offered[offered.len() - 1])
    }),
    case("window.present-modes", || {
        for mode in [PresentMode::Mailbox, PresentMode::Immediate] {
            match try_open(|request| request.set_present_mode(mode)) {
                Ok(window) => same(window.present_mode(), mode)
                    .and(Ok(window.result(window.present(&[], When::Asap)?).map(drop)?))?,
                other => _ = refused(other, ErrorCode::Unsupported)?,
            }
        }
        Ok(())
    }),
    case("window.fullscreen", || {
        let screen = &devices::screens()?[0];
        let size = Size::new(screen.bounds.width, screen.bounds.height);
        let window = optional(try_open(|request| {
            request.set_fullscreen(true);
            request.set_screen(0);
            request.set_size(size);
            screen.refresh_hz.into_iter().for_each(|hz| request.set_refresh_hz(hz));
        }))?;
        same((window.fullscreen(), window.size()), (true, size))
    }),
    case("window.bad-requests", || {
        invalid(try_open(|request| request.set_size(Size::new(0, 10))))?;
        invalid(try_open(|request| request.set_refresh_hz(f64::NAN)))?;
        invalid(try_open(|request| request.set_formats(&[Format::Gray8])))?;
        refused(try_open(|request| request.set_screen(1000)), ErrorCode::Unsupported)?;
        check!(refused(try_open(|request| request.set_samples(3)), ErrorCode::Unsupported)?.contains('1'));
        Ok(())
    }),
    case("window.several", || {
        let (first, second) = (open()?, open()?);
        same((first.id(), second.id()), (0, 1))?;
        let shared = dot(&first, [9, 8, 7])?;
        first.present(&[], When::Asap)?;
        same((first.present(&[], When::Asap)?, second.present(&[], When::Asap)?), (1, 0))?;
        drop(first);
        shot(&second, &[shared.layer()])?.has(&[(0, 0, [9, 8, 7])])
    }),
    case("window.viewing", || {
        let window = optional(try_open(|request| request.set_fullscreen(true)))?;
        let viewing = optional(window.viewing())?;
        same(viewing.distance_cm, 57.0)?;
        near(viewing.pixels_per_cm, f64::from(window.size().width) / 40.0, 1e-9)
    })
    .needing("viewing"),
    case("window.no-viewing", || refused(open()?.viewing(), ErrorCode::NotFound).map(drop)),
    case("window.closed", || {
        let window = open()?;
        let frame = window.present(&[], When::Asap)?;
        window.close();
        window.close();
        check!(timing::poll_result(&window, frame)?.is_some() && !window.visible());
        refused(window.present(&[], When::Asap), ErrorCode::Closed)?;
        refused(window.grab(&[]), ErrorCode::Closed)?;
        refused(window.clear(Rgba::gray(0.0)), ErrorCode::Closed)?;
        refused(Chain::create(&window, raw(1, 1)), ErrorCode::Closed).map(drop)
    }),
];
