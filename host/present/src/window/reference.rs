//! Holds the usual way of drawing a frame to the exhaustive one, which sums and encodes every pixel in a float image.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

use crate::draw::pipeline_warmup::BLENDS;
use crate::*;

/// Not a whole number of tiles.
const SIZE: Size = Size::new(203, 125);

#[derive(Clone, Debug)]
enum Step {
    Clear(Rgba),
    Paint(Vec<Stimulus>),
    Write(Point, Rgba),
    /// One of [`Rig::images`].
    Image(usize, Placement, Filter, Blend),
    Pass(Rect),
    Grab,
}

#[derive(Clone, Debug)]
struct Case {
    calibration: Calibration,
    dither: Option<u32>,
    primaries: Primaries,
    steps: Vec<Step>,
    layers: Vec<(usize, Rect, Blend, f32)>,
}

fn point() -> impl Strategy<Value = Point> {
    (-10.0..215.0f32, -10.0..135.0f32).prop_map(|(x, y)| Point { x, y })
}

fn rect() -> impl Strategy<Value = Rect> {
    let sides = prop_oneof![Just((9, 7)), (1..90u32, 1..70u32), Just((300, 300))];
    (-20..190, -20..110, sides).prop_map(|(x, y, (width, height))| Rect { x, y, width, height })
}

fn color(is_gray: bool) -> impl Strategy<Value = Rgba> {
    let level = || prop_oneof![Just(0.5), -0.2..1.2f32];
    (level(), level(), level(), prop_oneof![Just(1.0), 0.0..1.0f32])
        .prop_map(move |(r, g, b, a)| if is_gray { Rgba { r, g: r, b: r, a } } else { Rgba { r, g, b, a } })
}

fn grating() -> impl Strategy<Value = Grating> {
    (0.0..0.4f32, 0.0..1.0f32).prop_map(|(frequency, phase)| Grating {
        waveform: Waveform::Sine,
        frequency,
        phase,
        drift: 1.5,
    })
}

fn gabor(is_gray: bool) -> impl Strategy<Value = Shape> {
    let side = || prop_oneof![4 => 0.3..40.0f32, 1 => 40.0..300.0f32];
    (point(), side(), side(), prop_oneof![Just(0.0), 0.0..360.0f32], color(is_gray), grating(), any::<bool>()).prop_map(
        |(center, width, height, angle, color, grating, additive)| Shape {
            center,
            width,
            height,
            angle,
            outline: Outline::Rectangle,
            stroke: 0.0,
            color,
            pattern: Pattern::Grating(grating),
            mask: Mask::Gaussian(width / 5.0),
            additive,
        },
    )
}

fn stimulus(is_gray: bool) -> impl Strategy<Value = Stimulus> {
    let distributions = select(vec![Distribution::Uniform, Distribution::Binary, Distribution::Normal]);
    let pattern = prop_oneof![
        Just(Pattern::Solid),
        grating().prop_map(Pattern::Grating),
        grating().prop_map(|sine| Pattern::Grating(Grating { waveform: Waveform::Square, ..sine })),
        Just(Pattern::Checkerboard(3.0)),
        (any::<u32>(), distributions).prop_map(|(seed, distribution)| Pattern::Noise(Noise {
            seed,
            cell: 2.0,
            distribution
        })),
    ];
    let mask = select(vec![Mask::Hard, Mask::Gaussian(7.0), Mask::RaisedCosine(4.0)]);
    let edge = (select(vec![Outline::Rectangle, Outline::Ellipse]), select(vec![0.0, 2.5]));
    prop_oneof![
        4 => (gabor(is_gray), pattern, mask, edge)
            .prop_map(|(shape, pattern, mask, (outline, stroke))| Stimulus::Shape(Shape { pattern, mask, outline, stroke, ..shape })),
        1 => (point(), point(), color(is_gray)).prop_map(|(start, end, color)| Stimulus::Line(Line { start, end, width: 1.5, color })),
        1 => (vec(point(), 3..5), color(is_gray)).prop_map(|(points, color)| Stimulus::Polygon(Polygon { points, color })),
        2 => (vec(point(), 0..40), 0.3..9.0f32, color(is_gray))
            .prop_map(|(centers, diameter, color)| Stimulus::Dots(Dots { centers, diameter, color })),
    ]
}

fn step(is_gray: bool) -> impl Strategy<Value = Step> {
    let placement = (gabor(is_gray), color(is_gray)).prop_map(|(Shape { center, width, height, angle, .. }, tint)| {
        Placement { source: None, center, width, height, angle, tint }
    });
    prop_oneof![
        1 => color(is_gray).prop_map(Step::Clear),
        5 => vec(stimulus(is_gray), 0..3).prop_map(Step::Paint),
        5 => vec(gabor(is_gray).prop_map(Stimulus::Shape), 1..4).prop_map(Step::Paint),
        2 => (point(), color(is_gray)).prop_map(|(center, color)| Step::Write(center, color)),
        2 => (0..3usize, placement, select(vec![Filter::Nearest, Filter::Linear]), select(BLENDS.to_vec()))
            .prop_map(|(image, placement, filter, blend)| Step::Image(image, placement, filter, blend)),
        1 => rect().prop_map(Step::Pass),
        1 => Just(Step::Grab),
    ]
}

fn case() -> impl Strategy<Value = Case> {
    let calibration = prop_oneof![
        4 => Just(Calibration::Standard),
        1 => Just(Calibration::Gamma(vec![1.0])),
        1 => vec(0.5..3.0f32, 3).prop_map(Calibration::Gamma),
        1 => vec(vec(0.0..1.0f32, 2..9), 3).prop_map(Calibration::Table),
    ];
    let steps = any::<bool>().prop_flat_map(|is_gray| {
        (prop::option::weighted(0.8, color(is_gray)), vec(step(is_gray), 0..5))
            .prop_map(|(background, steps)| background.map(Step::Clear).into_iter().chain(steps).collect())
    });
    let layer = (
        0..3usize,
        rect(),
        prop_oneof![Just(Blend::Replace), select(BLENDS.to_vec())],
        select(vec![1.0, 1.0, 0.7, 3e38]),
    );
    let primaries = prop_oneof![5 => Just(Primaries::Bt709), 1 => Just(Primaries::Bt2020)];
    (
        calibration,
        prop::option::weighted(0.25, any::<u32>()),
        primaries,
        steps,
        prop_oneof![2 => Just(vec![]), 1 => vec(layer, 1..4)],
    )
        .prop_map(|(calibration, dither, primaries, steps, layers)| Case {
            calibration,
            dither,
            primaries,
            steps,
            layers,
        })
}

struct Rig {
    window: Window,
    /// Two that are constant, and one that changes after each use.
    images: [Chain; 3],
    pass: Pass,
}

fn fill(chain: &Chain, salt: u32) -> Result<()> {
    let values = (0..9 * 7 * 4).map(|index: u32| ((index + salt) * 37 % 256) as u8);
    let bytes: Vec<u8> = match chain.description().format {
        Format::Gray32f => values.take(9 * 7).flat_map(|value| (f32::from(value) / 200.0).to_le_bytes()).collect(),
        _ => values.collect(),
    };
    chain.write(&bytes, 0, None).and_then(|()| chain.commit())
}

impl Rig {
    fn new(session: &Session, request: &Request, is_exhaustive: bool) -> Result<Self> {
        let mut window = session.open(request)?;
        window.is_exhaustive = is_exhaustive;
        let image = |format, encoding, is_static| {
            let chain =
                Chain::new(&window, Description { is_static, ..Description::new(Size::new(9, 7), format, encoding) })?;
            fill(&chain, 0).map(|()| chain)
        };
        let images = [
            image(Format::Rgba8, Encoding::Srgb, true)?,
            image(Format::Gray32f, Encoding::Linear, true)?,
            image(Format::Rgba8, Encoding::Linear, false)?,
        ];
        let source = "@vertex fn v(@builtin(vertex_index) i: u32) -> @builtin(position) vec4f {
                return vec4f(f32(i & 1u) * 4.0 - 1.0, f32(i & 2u) * 2.0 - 1.0, 0.0, 1.0);
            }
            @fragment fn f(@builtin(position) p: vec4f) -> @location(0) vec4f { return vec4f(p.xyx / 200.0, 0.5); }";
        let mut pass = Pass::new(&Shader::compile(&window, source)?);
        pass.state.blend = Blend::Over;
        Ok(Self { window, images, pass })
    }

    /// Every frame that the case grabs, and then its last.
    fn frames(&mut self, case: &Case) -> Result<Vec<Pixels>> {
        let Self { window, images, pass } = self;
        window.set_calibration(&case.calibration)?;
        window.set_dither(case.dither);
        window.set_drawing_primaries(case.primaries)?;
        let place = |&(image, area, blend, gain): &(usize, _, _, _)| Layer {
            destination: Some(area),
            blend,
            gain,
            ..Layer::new(&images[image])
        };
        let layers: Vec<_> = case.layers.iter().map(place).collect();
        let mut frames = Vec::new();
        for (step, salt) in case.steps.iter().zip(1..) {
            match step {
                Step::Clear(color) => Target::Window(window).clear(*color)?,
                Step::Paint(stimuli) => Scene::new(window, stimuli)?.paint(window.into(), 0.1)?,
                Step::Write(center, color) => {
                    let style = TextStyle { font: None, size: 14.0, wrap_width: None, alignment: Alignment::Natural };
                    Text::new(window, "Ready?", style)?.paint(window.into(), *center, *color)?;
                }
                Step::Image(image, placement, filter, blend) => {
                    Target::Window(window).paint_image(&images[*image], &[*placement], *filter, *blend)?;
                    // A whole turn of its ring, so that the image which was painted is gone.
                    for turn in (0..3).filter(|_| *image == 2) {
                        images[2].note_use();
                        fill(&images[2], salt + turn)?;
                    }
                }
                Step::Pass(area) => {
                    pass.state.scissor = Some(*area);
                    pass.draw(window.into(), 3, 1)?;
                }
                Step::Grab => frames.push(window.grab(&layers)?),
            }
        }
        frames.push(window.grab(&layers)?);
        window.present(&layers, When::Asap)?;
        Ok(frames)
    }
}

fn compare(precision: Precision, color_space: ColorSpace) {
    let display = Display::Virtual(VirtualDisplay { size: Some(SIZE), refresh_hz: None });
    let session = Session::new(display, Config { validate: true, ..Default::default() }).unwrap();
    let hdr = color_space.is_hdr();
    let request = Request { precision: Some(precision), hdr, color_space: Some(color_space), ..Default::default() };
    let rigs = std::cell::RefCell::new(
        [false, true].map(|is_exhaustive| Rig::new(&session, &request, is_exhaustive).unwrap()),
    );
    proptest!(onset_test_inputs::seeded(), |(case in case())| {
        let [usual, reference] = rigs.borrow_mut().each_mut().map(|rig| rig.frames(&case).unwrap());
        for (usual, reference) in usual.iter().zip(&reference) {
            let wrong = usual.values().zip(reference.values()).enumerate().find(|(_, (ours, theirs))| ours != theirs);
            prop_assert_eq!(wrong, None);
            prop_assert!(usual.data == reference.data, "their alphas or their zeros' signs differ");
        }
    });
    assert_eq!(session.validation_messages(), 0);
}

#[test]
fn the_usual_way_gives_the_references_codes_at_8_bits() {
    compare(Precision::Unorm8, ColorSpace::Srgb);
}

#[test]
fn the_usual_way_gives_the_references_codes_in_deep_colour() {
    compare(Precision::Unorm10, ColorSpace::DisplayP3);
    compare(Precision::Unorm16, ColorSpace::Srgb);
}

#[test]
fn the_usual_way_gives_the_references_codes_in_hdr() {
    compare(Precision::Unorm10, ColorSpace::Hdr10);
    compare(Precision::Float16, ColorSpace::Scrgb);
}
