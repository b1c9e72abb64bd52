//! Random calls in random orders, with extreme arguments and with handles whose windows have closed. It follows the
//! run's seed, and prints how many calls succeeded.

use onset::figures::Field;
use onset::*;

mod composed;
mod designs;
mod equipment;
mod responses;
mod sessions;

const SHADERS: [&str; 3] = [
    "@vertex fn v(@builtin(vertex_index) i: u32) -> @builtin(position) vec4f { return vec4f(f32(i & 1u), f32(i & 2u), 0.5, 1.0); }
     @fragment fn f() -> @location(0) vec4f { return vec4f(0.5); }",
    "@group(0) @binding(0) var<uniform> u: vec4f; @group(1) @binding(0) var<storage> b: array<vec4f>;
     @group(2) @binding(0) var t: texture_2d<f32>; @group(2) @binding(0) var again: texture_2d<f32>; @group(3) @binding(0) var s: sampler;
     @vertex fn v(@builtin(vertex_index) i: u32) -> @builtin(position) vec4f { return b[i] + u + textureLoad(again, vec2u(i), 0); }
     @fragment fn f() -> @location(0) vec4f { var c = u; for (var i = 0; i < 99 && c.x < 9.0; i++) { c += textureSampleLevel(t, s, c.xy, c.z); } return c; }",
    "@group(2) @binding(1) var t: texture_cube<f32>; @group(3) @binding(0) var s: sampler;
     @vertex fn v(@builtin(vertex_index) i: u32) -> @builtin(position) vec4f { return vec4f(f32(i)); }
     @fragment fn f(@builtin(position) p: vec4f) -> @location(0) vec4f { return textureSample(t, s, p.xyz); }",
];

struct Dice(std::cell::RefCell<orders::Random>);

impl Dice {
    fn below(&self, count: usize) -> usize {
        (self.0.borrow_mut().bits() % count as u64) as usize
    }

    fn of<T: Clone>(&self, choices: &[T]) -> T {
        choices[self.below(choices.len())].clone()
    }

    /// Mostly sensible, so that calls get past their checks.
    fn mostly<T: Clone>(&self, usual: T, extremes: &[T]) -> T {
        if self.below(12) == 0 { self.of(extremes) } else { usual }
    }

    fn maybe<T>(&self, value: T) -> Option<T> {
        (self.below(2) == 0).then_some(value)
    }

    fn count(&self, usual: usize) -> u32 {
        self.mostly(self.below(usual) as u32, &[0, 1, 3, 7, 65_536, 1 << 31, u32::MAX])
    }

    fn float(&self, scale: f32) -> f32 {
        let extremes = [0.0, -0.0, -1.0, 1e-30, 1e-3, 999_999.0, 1e20, f32::MAX, f32::MIN, f32::INFINITY, f32::NAN];
        if self.below(40) == 0 { self.of(&extremes) } else { self.below(1000) as f32 * scale / 1000.0 }
    }

    fn size(&self) -> Size {
        let [width, height] = self
            .of(&[[1, 1], [4, 4], [16, 16], [33, 7], [2, 19]])
            .map(|side| self.mostly(side, &[0, 1, 300, 16_385, u32::MAX]));
        Size::new(width, height)
    }

    fn rect(&self) -> Rect {
        let [x, y] = [(); 2].map(|()| self.mostly(self.below(3) as i32, &[-1, -40, 1 << 20, i32::MIN, i32::MAX]));
        Rect::new(x, y, self.count(5), self.count(5))
    }

    fn point(&self) -> Point {
        Point::new(self.float(30.0), self.float(30.0))
    }

    fn color(&self) -> Rgba {
        Rgba { r: self.float(1.0), g: self.float(1.0), b: self.float(1.0), a: self.float(1.0) }
    }

    fn format(&self) -> Format {
        use Format::*;
        self.of(&[Rgba8, Rgba8, Bgra8, Rgb10a2, Bgr10a2, Rgba16, Rgba16f, Rgba32f, Gray8, Gray16, Gray32f])
    }

    fn encoding(&self) -> Encoding {
        self.of(&[Encoding::Raw, Encoding::Srgb, Encoding::Linear, Encoding::Linear, Encoding::Pq, Encoding::Hlg])
    }

    fn gamut(&self) -> Gamut {
        let [red, green, blue, white] = [(); 4].map(|()| Chromaticity { x: self.float(1.0), y: self.float(1.0) });
        Gamut { red, green, blue, white }
    }

    fn primaries(&self) -> Primaries {
        self.of(&[Primaries::Bt709, Primaries::DisplayP3, Primaries::Bt2020, Primaries::Custom(self.gamut())])
    }

    fn blend(&self) -> Blend {
        self.of(&[
            Blend::Replace,
            Blend::Replace,
            Blend::Over,
            Blend::Premultiplied,
            Blend::Add,
            Blend::Subtract,
            Blend::Multiply,
        ])
    }

    fn filter(&self) -> Filter {
        self.of(&[Filter::Nearest, Filter::Nearest, Filter::Linear])
    }

    fn description(&self) -> Description {
        let shape = self.of(&[
            ImageShape::Flat,
            ImageShape::Flat,
            ImageShape::Flat,
            ImageShape::Array(self.count(4)),
            ImageShape::Cube,
        ]);
        let (levels, samples, is_static) =
            (self.of(&[1, 1, self.count(4)]), self.mostly(1, &[4, 4, 4, 0, 2, u32::MAX]), self.below(8) == 0);
        Description {
            primaries: self.primaries(),
            shape,
            levels,
            samples,
            is_static,
            ..Description::new(self.size(), self.format(), self.encoding())
        }
    }

    fn bytes(&self, length: u64) -> Vec<u8> {
        (0..self.mostly(length, &[0, 1, length + 1]).min(1 << 16)).map(|_| self.below(256) as u8).collect()
    }

    fn stimuli(&self) -> Vec<Stimulus> {
        let one = |_| {
            let grating = Grating {
                waveform: self.of(&[Waveform::Sine, Waveform::Square]),
                frequency: self.float(0.5),
                phase: self.float(1.0),
                drift: self.float(2.0),
            };
            let noise = Noise {
                seed: self.count(9),
                cell: self.float(4.0),
                distribution: self.of(&[Distribution::Uniform, Distribution::Binary, Distribution::Normal]),
            };
            let shape = Shape {
                angle: self.float(360.0),
                outline: self.of(&[Outline::Rectangle, Outline::Ellipse]),
                stroke: self.float(3.0),
                pattern: self.of(&[
                    Pattern::Solid,
                    Pattern::Grating(grating),
                    Pattern::Checkerboard(self.float(5.0)),
                    Pattern::Noise(noise),
                ]),
                mask: self.of(&[Mask::Hard, Mask::Gaussian(self.float(5.0)), Mask::RaisedCosine(self.float(5.0))]),
                additive: self.below(2) == 0,
                ..Shape::rectangle(self.point(), self.float(20.0), self.float(20.0), self.color())
            };
            let (points, color): (Vec<_>, _) = ((0..self.below(7)).map(|_| self.point()).collect(), self.color());
            let line = Line { start: self.point(), end: self.point(), width: self.float(4.0), color };
            self.of(&[
                shape.into(),
                line.into(),
                Polygon { points: points.clone(), color }.into(),
                Dots { centers: points, diameter: self.float(5.0), color }.into(),
            ])
        };
        (0..self.below(3)).map(one).collect()
    }

    fn pick<'a, T>(&self, pool: &'a [T]) -> Option<&'a T> {
        pool.get(self.below(pool.len().max(1)))
    }

    /// Keeps a few, so that others are dropped while they are still in use.
    fn keep<T>(&self, pool: &mut Vec<T>, most: usize, made: Result<T, Error>) -> Result<(), Error> {
        pool.push(made?);
        if pool.len() > most {
            pool.swap_remove(self.below(pool.len()));
        }
        Ok(())
    }
}

#[derive(Default)]
struct Pools {
    windows: Vec<Window>,
    chains: Vec<Chain>,
    shaders: Vec<Shader>,
    passes: Vec<Pass>,
    buffers: Vec<Buffer>,
    scenes: Vec<Scene>,
    texts: Vec<Text>,
    fields: Vec<Field>,
    loadings: Vec<images::Loading>,
    gl_shaders: Vec<gl::FragmentShader>,
    clips: Vec<sound::Clip>,
    films: Vec<films::Film>,
    latest_sound: u64,
    procedures: Vec<design::Procedure>,
    dots: Vec<design::MovingDots>,
}

fn open(dice: &Dice) -> Result<Window, Error> {
    let request = Request::new();
    request.set_size(dice.size());
    request.set_precision(dice.of(&[
        Precision::Unorm8,
        Precision::Unorm8,
        Precision::Unorm10,
        Precision::Float16,
        Precision::Best,
    ]));
    request.set_hdr(dice.below(4) == 0);
    request.set_opengl(dice.below(2) == 0);
    request.set_variable_refresh(dice.below(8) == 0);
    request.set_samples(dice.mostly(1, &[4, 4, 0, 3]));
    request.set_gpu(dice.mostly(0, &[1, 9]));
    request.set_refresh_hz(dice.mostly(60.0, &[0.0, 1.0, 1e4, f64::NAN]));
    request.set_position(dice.rect().x, dice.rect().y);
    request.set_present_mode(dice.mostly(PresentMode::Fifo, &[PresentMode::Mailbox, PresentMode::Immediate]));
    request.set_required_grade(dice.mostly(Grade::NotMeasured, &[Grade::Refresh, Grade::Millisecond]));
    if dice.below(3) == 0 {
        stereo::set_views(&request, dice.of(&[stereo::Views::Screen, stereo::Views::World]));
    }
    Window::open(&request)
}

fn make(dice: &Dice, pools: &mut Pools) -> Option<Result<(), Error>> {
    if pools.windows.is_empty() || dice.below(60) == 0 {
        return Some(dice.keep(&mut pools.windows, 3, open(dice)));
    }
    let window = dice.pick(&pools.windows)?;
    let style = TextStyle { wrap_width: dice.maybe(dice.float(50.0)), ..TextStyle::new(dice.float(20.0)) };
    Some(match dice.below(200) {
        0 => Ok(window.close()),
        1 => dice.keep(&mut pools.shaders, 4, Shader::compile(window, dice.of(&SHADERS))),
        2 => dice.keep(
            &mut pools.gl_shaders,
            2,
            gl::FragmentShader::compile(
                window,
                "uniform vec2 u; void mainImage(out vec4 c, in vec2 p) { c = texture(iChannel0, u); }",
            ),
        ),
        3..20 => dice.keep(&mut pools.passes, 4, Ok(Pass::new(dice.pick(&pools.shaders)?))),
        20..35 => dice.keep(&mut pools.chains, 6, gl::create_chain(window, dice.description())),
        35..45 => dice.keep(&mut pools.chains, 6, Chain::mirror(window, dice.size(), dice.format())),
        45..65 => dice.keep(&mut pools.buffers, 3, Buffer::create(window, dice.count(20).wrapping_mul(4))),
        65..80 => dice.keep(&mut pools.scenes, 3, Scene::create(window, &dice.stimuli())),
        80..90 => dice.keep(
            &mut pools.texts,
            2,
            Text::create(window, dice.of(&["", "a b", "\n\t\0", "אב a\u{202e}ب\u{301}", "字"]), &style),
        ),
        90..95 => Image::decode(&[&b"\x89PNG\r\n\x1a\n"[..], &dice.bytes(40)].concat()).map(drop),
        _ => dice.keep(&mut pools.chains, 6, Chain::create(window, dice.description())),
    })
}

fn configure(dice: &Dice, pools: &Pools) -> Option<Result<(), Error>> {
    let (window, slot) = (dice.pick(&pools.windows)?, dice.mostly(0, &[1, 3, 7, 8, u32::MAX]));
    let (pass, chain, view) =
        (|| dice.pick(&pools.passes), || dice.pick(&pools.chains), dice.mostly(View::Stored, &[View::Srgb]));
    let compare = dice.of(&[Compare::Less, Compare::Always]);
    let floats = |count| (0..count).map(|_| dice.float(1.0)).collect::<Vec<_>>();
    let readings = (0..dice.below(6)).map(|step| Reading {
        level: dice.mostly(step as f32 / 4.0, &[dice.float(1.0)]),
        luminance: step as f32 + dice.float(1.0),
    });
    let calibrations = [
        Calibration::Standard,
        Calibration::Gamma(floats(dice.below(4))),
        Calibration::Table(vec![floats(dice.below(5))]),
        Calibration::Readings(vec![readings.collect()]),
    ];
    let [min_luminance, max_luminance, max_content_light, max_frame_average] =
        [1.0, 900.0, 900.0, 90.0].map(|scale| dice.float(scale));
    Some(match dice.below(19) {
        0 => pass()?.set_uniforms(&dice.bytes(16)),
        1 => pass()?.set_buffer(slot, dice.pick(&pools.buffers)?),
        2 | 3 => pass()?.set_texture(slot, chain()?, view),
        4 => pass()?.set_sampler(
            slot,
            Sampler {
                filter: dice.filter(),
                mip_filter: dice.filter(),
                wrap: dice.of(&[Wrap::Clamp, Wrap::Repeat, Wrap::Mirror]),
            },
        ),
        5 => Ok(pass()?.set_blend(dice.mostly(Blend::Replace, &[dice.blend()]))),
        6 => Ok(pass()?.set_scissor(dice.maybe(dice.rect()))),
        7 => Ok(pass()?.set_depth(dice.maybe(Depth { compare, write: true }))),
        8 => Ok(pass()?.set_stencil(dice.mostly(
            None,
            &[Some(Stencil { compare, reference: 255, on_pass: StencilOp::Invert, on_fail: StencilOp::Zero })],
        ))),
        9 => Ok(pass()?.set_target_view(view)),
        10 => Ok(pass()?.set_topology(dice.mostly(Topology::Triangles, &[Topology::Lines, Topology::TriangleStrip]))),
        11 => dice.pick(&pools.buffers)?.write(dice.count(9), &dice.bytes(7)),
        12 => color::set_calibration(window, &dice.of(&calibrations)),
        13 => Ok(color::set_dither(window, dice.maybe(dice.count(9)))),
        14 => color::set_drawing_primaries(window, dice.primaries())
            .and(color::set_reference_white(window, dice.float(300.0))),
        15 => color::set_metadata(
            window,
            HdrMetadata { gamut: dice.gamut(), min_luminance, max_luminance, max_content_light, max_frame_average },
        ),
        16 => color::measure_light_levels(
            &Pixels { size: dice.size(), format: dice.format(), data: dice.bytes(64) },
            dice.encoding(),
        )
        .map(drop),
        17 => dice.pick(&pools.gl_shaders)?.set_uniform("u", &gl::Uniform::Floats(floats(dice.below(5)))).map(drop),
        _ => dice.pick(&pools.gl_shaders)?.set_texture("iChannel0", chain()?).map(drop),
    })
}

fn work(dice: &Dice, pools: &Pools) -> Option<Result<(), Error>> {
    let (window, chain) = (dice.pick(&pools.windows)?, dice.pick(&pools.chains)?);
    let [layer, level] = [(); 2].map(|()| dice.of(&[0, 0, 0, dice.count(3)]));
    let target = if dice.below(2) == 0 { window.target() } else { Target::Chain(ChainTarget { chain, layer, level }) };
    let place = |_| {
        let (source, destination) = (dice.mostly(None, &[Some(dice.rect())]), dice.maybe(dice.rect()));
        Some(Layer {
            source,
            destination,
            filter: dice.filter(),
            blend: dice.blend(),
            gain: dice.mostly(1.0, &[dice.float(2.0)]),
            ..dice.pick(&pools.chains)?.layer()
        })
    };
    let layers: Vec<_> = (0..dice.mostly(dice.below(3), &[16, 17, 40])).filter_map(place).collect();
    let frame = dice.mostly(timing::totals(window).presented.wrapping_sub(dice.below(3) as u64 + 1), &[0, u64::MAX]);
    // A real display would really wait for a frame that is far ahead.
    let far = u64::from(timing::onset_source(window) == Source::Simulated);
    let when = dice.of(&[
        When::Asap,
        When::Next,
        When::At(dice.of(&[1, timing::now(), far * u64::MAX])),
        When::After((frame, dice.count(3).min(1 + 70_000 * far as u32))),
    ]);
    Some(match dice.below(22) {
        20 => stereo::select(window, dice.maybe(dice.of(&stereo::Eye::BOTH))).and(stereo::locate(window).map(drop)),
        21 => {
            let (left, right) = layers.split_at(layers.len() / 2);
            stereo::present(window, left, right, when).and(stereo::wait_results(window, frame).map(drop))
        }
        0..3 => window.present(&layers, when).map(drop),
        3 => window.grab(&layers).map(drop),
        4..7 => chain.commit(),
        7 | 8 => {
            let (description, region) = (chain.description(), dice.maybe(Region { rect: dice.rect(), layer, level }));
            let size = region.map_or(description.size, |region| Size::new(region.rect.width, region.rect.height));
            let depth = [4, 4, 4, 4, 8, 8, 16, 1, 2, 4][description.format as usize];
            chain.write(
                &dice.bytes(u64::from(size.width.min(999)) * u64::from(size.height.min(999)) * depth),
                dice.mostly(0, &[dice.count(99)]),
                region,
            )
        }
        9 => chain.generate_mipmaps(),
        10 if dice.count(3) == 0 => stimuli::prepare(&target),
        11 if dice.count(3) == 0 => dice.pick(&pools.passes)?.prepare(&target, dice.count(7), dice.count(3)),
        10 => draw::clear(&target, dice.color()),
        11 | 12 => dice.pick(&pools.passes)?.draw(&target, dice.count(7), dice.count(3)),
        13 if dice.count(3) == 0 => stimuli::paint_dots(&target, &dice.bytes(16), dice.float(9.0), Rgba::gray(0.5)),
        13 if dice.count(3) == 0 => stimuli::paint_without_antialiasing(&target, &dice.stimuli()),
        13 if dice.count(3) == 0 => {
            let Some(Stimulus::Shape(Shape { outline, stroke, pattern, mask, additive, .. })) = dice.stimuli().pop()
            else {
                return None;
            };
            let rows: Vec<_> = (0..dice.of(&[0, 11, 12, 36])).flat_map(|_| dice.float(20.0).to_le_bytes()).collect();
            stimuli::paint_shapes(&target, &rows, outline, stroke, pattern, mask, additive, dice.below(2) == 0)
        }
        13 => stimuli::paint(&target, &dice.stimuli()),
        14 => dice.pick(&pools.scenes)?.paint(&target, dice.float(9.0).into()),
        15 => dice.pick(&pools.texts)?.paint(&target, dice.point(), dice.color()),
        16 => {
            let placement = Placement {
                source: dice.maybe(dice.rect()),
                angle: dice.float(360.0),
                tint: dice.color(),
                ..Placement::new(dice.point(), dice.float(20.0), dice.float(20.0))
            };
            stimuli::paint_image(&target, dice.pick(&pools.chains)?, &[placement], dice.filter(), dice.blend())
        }
        17 => dice.pick(&pools.gl_shaders)?.draw(chain),
        18 => stimuli::photodiode(window, dice.rect(), dice.float(1.0)),
        _ => timing::poll_result(window, frame).and(window.result(frame)).and(log::mark(window, frame, "mark")),
    })
}

pub fn run() -> Result {
    let (dice, mut pools) = (Dice(orders::Random::new(log::seed()).into()), Pools::default());
    let (calls, mut made, mut succeeded) = (argument("calls")?.unwrap_or(1000u32), 0, 0);
    while made < calls {
        let result = match dice.below(17) {
            16 => sessions::work(&dice, &mut pools),
            14 | 15 => designs::work(&dice, &mut pools),
            12 | 13 => equipment::work(&dice, &mut pools),
            10 => composed::make(&dice, &mut pools),
            11 => composed::work(&dice, &pools),
            0 => make(&dice, &mut pools),
            1..4 => configure(&dice, &pools),
            _ => work(&dice, &pools),
        };
        match result {
            Some(Err(cause))
                if matches!(cause.code, ErrorCode::DeviceLost | ErrorCode::SurfaceLost | ErrorCode::Other) =>
            {
                return Err(cause.into());
            }
            Some(result) => (made, succeeded) = (made + 1, succeeded + u32::from(result.is_ok())),
            None => responses::work(&dice, &pools),
        }
    }
    // If anything has leaked, there is no longer room for a texture of three quarters of the limit of 64 MiB.
    drop(pools);
    let window = Window::titled("after")?;
    Chain::create(
        &window,
        Description { is_static: true, ..Description::new(Size::new(4096, 3072), Format::Rgba8, Encoding::Raw) },
    )?;
    println!("{succeeded}");
    Ok(())
}
