//! The cases of `plugin`, which are part of the renderer. `parameters.txt` of the assets has the values that they expect.

use std::cell::{Cell, RefCell};

use onset::plugin::*;
use onset::*;

use crate::check::*;

const TEAL: Rgba = Rgba { r: 0.0, g: 0.25, b: 0.5, a: 0.75 };
/// What `picture.png` holds, in rows of three.
const PICTURE: [[u8; 4]; 6] =
    [[1, 2, 3, 255], [255, 0, 0, 128], [0, 255, 0, 0], [0, 0, 255, 7], [127, 128, 129, 255], [254, 253, 252, 251]];

thread_local! {
    static FAULT: RefCell<Option<Stop>> = const { RefCell::new(None) };
    static FRAMES: Cell<u32> = const { Cell::new(0) };
}

fn names(words: &str) -> Vec<String> {
    words.split_whitespace().map(String::from).collect()
}

fn declare() -> Check {
    declare_number("number", "", 0.0, 0.0, 0.0)?;
    declare_number("number", "A later declaration takes its place", 2.5, -4.0, 8.0)?;
    declare_switch("switch", "", true)?;
    declare_choice("choice", "", &names("first second third"))?;
    declare_color("color", "", TEAL)?;
    declare_point("point", "", Point { x: -0.5, y: 1.25 })?;
    declare_text("text", "", "two\nlines")?;
    declare_image("picture", "")?;
    Ok(declare_image("spare", "")?)
}

fn bad_declarations() -> Check {
    for name in ["", "a b", "é", "a=b", &"n".repeat(65)] {
        invalid(declare_switch(name, "", true))?;
    }
    invalid(declare_image("a", "two\nlines"))?;
    invalid(declare_image("a", &"d".repeat(1001)))?;
    for [initial, minimum, maximum] in
        [[2.0, 0.0, 1.0], [0.5, 1.0, 0.0], [f64::NAN, 0.0, 1.0], [0.0, 0.0, f64::INFINITY]]
    {
        invalid(declare_number("a", "", initial, minimum, maximum))?;
    }
    for options in ["", "one one", "one t.o"] {
        invalid(declare_choice("a", "", &names(options)))?;
    }
    invalid(declare_color("a", "", Rgba { a: 1.5, ..TEAL }))?;
    invalid(declare_point("a", "", Point { x: f32::NAN, y: 0.0 }))?;
    invalid(declare_text("a", "", "a\0b"))?;
    invalid(declare_text("a", "", &"t".repeat(65_537)))?;
    // A declaration that failed has changed nothing.
    refused(get_switch("a"), ErrorCode::NotFound)?;
    refused(has_image("picture"), ErrorCode::WrongState)?;
    (8..256).try_for_each(|number| declare_switch(&format!("p{number}"), "", false))?;
    invalid(declare_switch("one-too-many", "", false))
}

fn bad_reads() -> Check {
    refused(declare_switch("late", "", true), ErrorCode::WrongState)?;
    refused(get_number("Number"), ErrorCode::NotFound)?;
    refused(get_image("none"), ErrorCode::NotFound)?;
    invalid(get_number("switch"))?;
    invalid(get_text("choice"))?;
    invalid(get_color("picture"))?;
    invalid(get_pixels("color"))
}

fn initial_values() -> Check {
    same((get_number("number")?, get_switch("switch")?, &*get_choice("choice")?), (2.5, true, "first"))?;
    same((get_color("color")?, get_point("point")?), (TEAL, Point { x: -0.5, y: 1.25 }))?;
    same(&*get_text("text")?, "two\nlines")
}

fn given_values() -> Check {
    same((get_number("number")?, get_switch("switch")?, &*get_choice("choice")?), (-0.1, false, "third"))?;
    same(
        (get_color("color")?, get_point("point")?),
        (Rgba { r: 2.0, g: 0.5, b: 0.0, a: 1.0 }, Point { x: 0.25, y: 1.0 }),
    )?;
    same(&*get_text("text")?, "grün, a=b")
}

fn given_image(window: &Window) -> Check {
    same((has_image("picture")?, has_image("spare")?), (true, false))?;
    let (chain, pixels) = (get_image("picture")?, get_pixels("picture")?);
    let Description { size, format, encoding, primaries, .. } = chain.description();
    same((size, format, encoding, primaries), (Size::new(3, 2), Format::Rgba8, Encoding::Srgb, Primaries::Bt709))?;
    same((pixels.size, pixels.format, &*pixels.data), (size, format, PICTURE.as_flattened()))?;
    refused(chain.write(&pixels.data, 0, None), ErrorCode::ReadOnly)?;
    refused(chain.commit(), ErrorCode::ReadOnly)?;
    let codes = (0..).zip(PICTURE).map(|(index, [r, g, b, _])| (index % 3, index / 3, [r, g, b].map(u32::from)));
    shot(window, &[chain.layer()])?.has(&codes.collect::<Vec<_>>())
}

fn image_in_a_shader(window: &Window) -> Check {
    let source = "@group(2) @binding(0) var image: texture_2d<f32>;
        @fragment fn shade() -> @location(0) vec4f { return textureLoad(image, vec2u(1, 1), 0) / 2.0; }";
    Effect::new(window, source)?.draw(window, &[], &["picture"])?;
    let halved = [127.0, 128.0, 129.0].map(|code| crate::reference::srgb_light(code / 255.0) / 2.0);
    shot(window, &[])?.has_signal(5, 5, halved.map(crate::reference::srgb_signal), 1.0)
}

fn unset_image() -> Check {
    check!(!has_image("picture")?);
    same(get_image("picture")?.description().size, Size::new(1, 1))?;
    same(get_pixels("picture")?.data, vec![0, 0, 0, 255])
}

/// The runner asks for these two frames.
fn application(window: &Window) -> Check {
    let (nanoseconds, size) = [(2_500_000_001, SIZE), (250_000_000, Size::new(17, 5))][FRAMES.get() as usize];
    same((timing::predict_onset(window), window.size(), window.format()), (nanoseconds, size, Format::Rgba8))?;
    given_values().and_then(|()| given_image(window))
}

fn keep(result: Check) {
    FAULT.with_borrow_mut(|fault| *fault = fault.take().or(result.err()));
}

pub fn pre_init(case: &str, request: &Request) {
    keep(declare());
    match case {
        "plugin.refusals" => keep(bad_declarations()),
        "plugin.application" => request.set_precision(Precision::Unorm16),
        _ => {}
    }
}

pub fn frame(case: &str, window: &Window) -> Result<(), Error> {
    keep(match case {
        "plugin.initial-values" => initial_values(),
        "plugin.given-values" => given_values(),
        "plugin.refusals" => bad_reads(),
        "plugin.image" => given_image(window),
        "plugin.image-in-shader" => image_in_a_shader(window),
        "plugin.unset-image" => unset_image(),
        "plugin.application" => application(window),
        _ => fail("there is no such case"),
    });
    present(&[])?;
    keep(refused(get_image("picture"), ErrorCode::WrongState).map(drop));
    FRAMES.set(FRAMES.get() + 1);
    if case != "plugin.application" || FRAMES.get() == 2 {
        report(FAULT.take().map_or(Ok(()), Err));
        frames::quit();
    }
    Ok(())
}
