//! Guests whose frames are held back, and which say what they asked for.

use onset::figures::{Field, Figure};
use onset::*;

pub fn run(name: &str) -> Option<Result> {
    Some(match name {
        "held" => held(),
        "first-uses" => first_uses(),
        _ => return None,
    })
}

/// `--rounds` times: a second of frames back to back, then for each n up to `--most` a frame n refreshes after the one
/// before, and from 4 up one at a time that falls as many refreshes on. It logs how each was asked for.
fn held() -> Result {
    let window = Window::titled("held")?;
    println!("open");
    let interval = timing::nominal_interval(&window).unwrap_or(SECOND / 60);
    let present = |when, how: &str, refreshes: u32| -> Result<u64> {
        let frame = window.present(&[], when)?;
        trial!(frame = frame as i64, how = how, refreshes = refreshes)?;
        Ok(frame)
    };
    let mut frame = window.present(&[], When::Asap)?;
    for round in 0..argument("rounds")?.unwrap_or(1u64) {
        for _ in 0..60 {
            frame = present(When::Next, "next", 1)?;
        }
        let most = argument("most")?.unwrap_or(30);
        for refreshes in argument("least")?.unwrap_or(1)..=most {
            frame = present(When::After((frame, refreshes)), "after", refreshes)?;
        }
        for refreshes in 4..=most.min(12) {
            let onset = window.result(frame)?.onset.ok_or("a frame was not seen")?;
            let short_by = interval * (2 + (round + u64::from(refreshes)) % 7) / 10;
            frame = present(When::At(onset + u64::from(refreshes) * interval - short_by), "at", refreshes)?;
        }
    }
    Ok(window.result(frame).map(drop)?)
}

/// Shows each built-in stimulus for the first time, four refreshes apart, and then a pass and a chain that it has
/// prepared. It prints a line before the first and after the last, and pauses at each for a look at the process.
fn first_uses() -> Result {
    let window = Window::titled("first uses")?;
    let (center, white) = (window.size().center(), Rgba::gray(1.0));
    let source = "@group(2) @binding(0) var t: texture_2d<f32>; @group(3) @binding(0) var s: sampler;
        @vertex fn v(@builtin(vertex_index) i: u32) -> @builtin(position) vec4f {
            return vec4f(f32(i & 1u) * 4.0 - 1.0, f32(i & 2u) * 2.0 - 1.0, 0.0, 1.0);
        }
        @fragment fn f(@builtin(position) p: vec4f) -> @location(0) vec4f { return textureSample(t, s, p.xy); }";
    let image = |format, encoding, bytes: usize| {
        Chain::holding(&window, Description::new(Size::new(2, 2), format, encoding), &vec![9; 4 * bytes])
    };
    let pass = Pass::new(&Shader::compile(&window, source)?);
    pass.set_texture(0, &image(Format::Rgba8, Encoding::Srgb, 4)?, View::Srgb)?;
    pass.set_blend(Blend::Add);
    pass.prepare(&window.target(), 3, 1)?;
    let offscreen = Chain::create(&window, Description::new(Size::new(8, 8), Format::Rgba16f, Encoding::Linear))?;
    stimuli::prepare(&offscreen.target())?;

    let gabor = Shape::gabor(center, 6.0, Grating::sine(0.1, 0.0), 0.2);
    let placement = Placement { source: None, center, width: 9.0, height: 9.0, angle: 10.0, tint: white };
    let paint = |stimulus: Stimulus| stimuli::paint(&window.target(), &[stimulus]);
    let paint_image = |chain: Chain, blend| {
        stimuli::paint_image(&window.target(), &chain, &[placement], Filter::Linear, blend).map(|()| None)
    };
    let paint_picture =
        |chain: Chain, side| Figure::picture(&chain, center, side, side).paint(&window.target(), 0.0).map(|()| None);
    let style = || TextStyle { font: None, size: 12.0, wrap_width: None, alignment: Alignment::Center };
    let points = vec![center, Point { x: 0.0, y: 0.0 }, Point { x: 9.0, y: 0.0 }];
    // Each draws, or gives a chain to present as a layer.
    let uses: [&dyn Fn() -> Result<Option<Chain>, Error>; 18] = [
        &|| window.clear(Rgba::gray(0.2)).map(|()| None),
        &|| paint(gabor.into()).map(|()| None),
        &|| paint(Shape { outline: Outline::Ellipse, mask: Mask::Hard, ..gabor }.into()).map(|()| None),
        &|| paint(Stimulus::Polygon(Polygon { points: points.clone(), color: white })).map(|()| None),
        &|| paint(Stimulus::Dots(Dots { centers: points.clone(), diameter: 3.0, color: white })).map(|()| None),
        &|| Text::create(&window, "Ready?", &style())?.paint(&window.target(), center, white).map(|()| None),
        &|| stimuli::photodiode(&window, window.size().into(), 1.0).map(|()| None),
        &|| paint_image(image(Format::Rgba8, Encoding::Srgb, 4)?, Blend::Over),
        &|| paint_image(image(Format::Gray16, Encoding::Srgb, 2)?, Blend::Multiply),
        &|| paint_image(image(Format::Gray32f, Encoding::Linear, 4)?, Blend::Add),
        &|| {
            Figure::pattern(&Field::gaussian(3.0)?, center, 9.0, 9.0, white).paint(&window.target(), 0.0).map(|()| None)
        },
        &|| paint_picture(image(Format::Gray8, Encoding::Srgb, 1)?, 1.0),
        &|| paint_picture(image(Format::Rgba16, Encoding::Srgb, 8)?, 9.0),
        &|| image(Format::Rgba16, Encoding::Srgb, 8).map(Some),
        &|| image(Format::Rgba8, Encoding::Raw, 4).map(Some),
        &|| window.clear(white).and_then(|()| image(Format::Rgba16f, Encoding::Linear, 8)).map(Some),
        &|| pass.draw(&window.target(), 3, 1).map(|()| None),
        &|| stimuli::paint(&offscreen.target(), &[gabor.into()]).map(|()| None),
    ];
    let pause = |line| {
        println!("{line}");
        timing::wait_until(timing::now() + SECOND);
    };
    pause("prepared");
    let mut frame = window.present(&[], When::Asap)?;
    for first_use in uses {
        window.result(frame)?;
        let layer = first_use()?;
        let layers: Vec<_> = layer.iter().map(|chain| chain.layer_at(Size::new(5, 5))).collect();
        frame = window.present(&layers, When::After((frame, 4)))?;
    }
    window.result(frame)?;
    pause("shown");
    Ok(())
}
