use onset::stereo::{Eye, Tracking, Views};
use onset::*;

use super::{Case, case};
use crate::check::*;

const ON: Rgba = Rgba::gray(1.0);

/// Each view is 32 by 48.
fn open_two(views: Views) -> Check<Window> {
    let window = optional(try_open(|request| stereo::set_views(request, views)))?;
    if window.size() == Size::new(32, 48) { Ok(window) } else { skip("the desktop gave the window another size") }
}

fn view(window: &Window, eye: Eye) -> Check<Shot> {
    stereo::select(window, Some(eye))?;
    shot(window, &[])
}

/// The latest frame, as a mirror has it. It is read through the left view, a half at a time.
fn halves(window: &Window, mirror: &Chain) -> Check<[Shot; 2]> {
    let half = |x| shot(window, &[Layer { source: Some(Rect::new(x, 0, 32, 48)), ..mirror.layer() }]);
    Ok([half(0)?, half(32)?])
}

pub const CASES: &[Case] = &[
    case("stereo.drawing", || {
        check!(stereo::available());
        let (window, square) =
            (open_two(Views::Screen)?, |x| Shape::rectangle(Point::new(x, 9.0), 2.0, 2.0, ON).into());
        window.clear(Rgba::gray(0.5))?;
        for (eye, x) in [(Some(Eye::Left), 5.0), (None, 15.0), (Some(Eye::Right), 25.0)] {
            stereo::select(&window, eye).and(window.paint(&[square(x)]))?;
        }
        stimuli::photodiode(&window, Rect::new(0, 40, 4, 4), 0.2)?;
        let gray = [188; 3];
        view(&window, Eye::Left)?.has(&[(5, 9, WHITE), (15, 9, WHITE), (25, 9, gray), (1, 41, gray)])?;
        view(&window, Eye::Right)?.has(&[(5, 9, gray), (15, 9, WHITE), (25, 9, WHITE), (1, 41, [51; 3])])?;
        // The next frame starts black, with both eyes selected.
        window.present(&[], When::Asap).and(window.paint(&[square(5.0)]))?;
        Eye::BOTH.into_iter().try_for_each(|eye| view(&window, eye)?.has(&[(5, 9, WHITE), (25, 9, BLACK)]))
    })
    .needing("stereo"),
    case("stereo.depth", || {
        let window = open_two(Views::Screen)?;
        let source = "@group(0) @binding(0) var<uniform> depth: vec4f;
            @vertex fn v(@builtin(vertex_index) i: u32) -> @builtin(position) vec4f {
                return vec4f(f32(i & 1u) * 4.0 - 1.0, f32(i & 2u) * 2.0 - 1.0, depth.x, 1.0);
            }
            @fragment fn f() -> @location(0) vec4f { return vec4f(depth.yzw, 1.0); }";
        let pass = Pass::new(&Shader::compile(&window, source)?);
        pass.set_depth(Some(Depth { compare: Compare::Less, write: true }));
        for (eye, uniforms) in [(Some(Eye::Left), [0.2, 1.0, 0.0, 0.0]), (None, [0.6, 0.0, 0.0, 1.0])] {
            stereo::select(&window, eye).and(pass.set_uniforms(bytes(&uniforms)))?;
            pass.draw(&window.target(), 3, 1)?;
        }
        view(&window, Eye::Left)?.has(&[(9, 9, [255, 0, 0])])?;
        view(&window, Eye::Right)?.has(&[(9, 9, [0, 0, 255])])
    })
    .needing("stereo"),
    case("stereo.layers", || {
        let window = open_two(Views::Screen)?;
        let (mirror, area) = (Chain::mirror(&window, SIZE, Format::Rgba8)?, Rect::new(30, 2, 9, 3));
        let (one, other) = (dot(&window, [1, 2, 3])?, dot(&window, [4, 5, 6])?);
        let frame = stereo::present(&window, &[one.layer_at(area)], &[other.layer()], When::Asap)?;
        let [left, right] = halves(&window, &mirror)?;
        left.has(&[(31, 2, [1, 2, 3]), (0, 0, BLACK)])?;
        // A layer is clipped to its own view.
        right.has(&[(0, 0, [4, 5, 6]), (0, 2, BLACK), (31, 2, BLACK)])?;
        same(stereo::wait_results(&window, frame)?, (window.result(frame)?, window.result(frame)?))?;
        same(stereo::crossed_refreshes(&window), Some(0))?;
        window.present(&[one.layer()], When::Asap)?;
        halves(&window, &mirror)?.iter().try_for_each(|half| half.has(&[(0, 0, [1, 2, 3])]))
    })
    .needing("stereo"),
    case("stereo.one-view-to-both-eyes", || {
        let window = open()?;
        let mirror = Chain::mirror(&window, SIZE, Format::Rgba8)?;
        same(window.size(), Size::new(32, 48))?;
        refused(stereo::select(&window, Some(Eye::Left)), ErrorCode::WrongState)?;
        refused(stereo::present(&window, &[], &[], When::Asap), ErrorCode::WrongState)?;
        window.paint(&[Shape::rectangle(Point::new(5.0, 9.0), 2.0, 2.0, ON).into()])?;
        window.present(&[], When::Asap)?;
        halves(&window, &mirror)?.iter().try_for_each(|half| same(half.ink(), [4, 8, 5, 9]))
    })
    .needing("stereo"),
    case("stereo.locate", || {
        let (window, before) = (open_two(Views::World)?, timing::now());
        let (head, geometry) = (optional(stereo::locate(&window))?, optional(window.viewing())?);
        same(
            (head.tracking, head.left.position, head.right.position),
            (Tracking::Assumed, (-0.0315, 0.0, 0.0), (0.0315, 0.0, 0.0)),
        )?;
        check!(head.time > before);
        // A point of the screen is at the same pixel for both eyes, and the furthest point is 63 mm apart.
        let metre = 100.0 * geometry.pixels_per_cm as f32;
        for view in [head.left, head.right] {
            let [on_screen, far] =
                [[5.0 / metre, 7.0 / metre, -0.57], [0.0, 0.0, -1e6]].map(|point| view.pixel_of(point, window.size()));
            let Some((on_screen, far)) = on_screen.zip(far) else {
                return fail("a point that is ahead is not in view");
            };
            near(on_screen.x.into(), 21.0, 0.01).and(near(on_screen.y.into(), 17.0, 0.01))?;
            near(far.x.into(), (16.0 + view.position.0 * metre).into(), 0.01)?;
        }
        Ok(())
    })
    .needing("stereo viewing"),
    case("stereo.no-apparatus", || {
        check!(!stereo::available());
        let is_virtual = timing::onset_source(&open()?) == Source::Simulated;
        let opened = try_open(|request| stereo::set_views(request, Views::World));
        if is_virtual {
            return same(stereo::locate(&opened?)?.tracking, Tracking::Scripted);
        }
        refused(opened, ErrorCode::Unsupported).map(drop)
    }),
];
