//! Makes every call that a recording of format 1 can hold. The first argument picks the part.

#[macro_use]
mod notes;

use notes::{note_error, note_event, or_none};
use onset::*;
use wasip2::filesystem::types::{DescriptorFlags, OpenFlags, PathFlags};

const SIZE: Size = Size::new(24, 16);
const WGSL: &str = "
    @group(1) @binding(0) var<storage> gain: f32;
    @group(2) @binding(0) var picture: texture_2d<f32>;
    @vertex fn v(@builtin(vertex_index) i: u32) -> @builtin(position) vec4f {
        return vec4f(f32(i & 1u) * 4.0 - 1.0, f32(i & 2u) * 2.0 - 1.0, 0.0, 1.0);
    }
    @fragment fn f(@builtin(position) p: vec4f) -> @location(0) vec4f {
        return textureLoad(picture, vec2i(p.xy) % 2, 0) * gain;
    }";

fn raw(side: u32) -> Description {
    Description::new(Size::new(side, side), Format::Rgba8, Encoding::Raw)
}

fn open(adjust: impl FnOnce(&Request)) -> Result<Window, Error> {
    let request = Request::new();
    request.set_size(SIZE);
    adjust(&request);
    Window::open(&request)
}

fn refused<T>(result: Result<T, Error>) {
    note_error(&result.err().expect("the call fails"));
}

fn note_result(result: FrameResult) {
    let FrameResult { frame, status, requested, onset, source, uncertainty, refresh, missed } = result;
    note!(
        "result",
        frame,
        status as u8,
        requested,
        or_none(onset),
        source as u8,
        uncertainty,
        or_none(refresh),
        missed
    );
}

fn devices() -> Result {
    for gpu in devices::gpus()? {
        let it = gpu.identity();
        note!("gpu", gpu.index(), it.name, it.kind as u8, it.vendor_id, it.device_id, it.uuid[0], it.driver_uuid[0]);
        note!("driver", it.driver, it.driver_info, it.driver_id, it.driver_version, it.driver_version_raw);
        note!(
            "abilities",
            it.vulkan_version,
            gpu.extensions().len(),
            gpu.sample_counts().len(),
            gpu.max_texture_size()
        );
        note!("supports", gpu.supports_hdr(), gpu.supports_timing(), gpu.supports_wait());
    }
    for it in devices::screens()? {
        note!("screen", it.index, it.name, it.bounds.x, it.bounds.width, it.bounds.height, it.scale);
        note!("modes", or_none(it.refresh_hz), it.modes.len(), or_none(it.modes.first().map(|mode| mode.size.width)));
    }
    Ok(())
}

fn timing(window: &Window) -> Result {
    note!("window", window.id(), window.size().width, window.size().height, window.scale(), window.visible());
    note!("granted", window.gpu(), window.format() as u8, window.precision() as u8, window.color_space() as u8);
    note!("granted", window.samples(), window.present_mode() as u8, window.fullscreen(), timing::realtime(window));
    let mut last = window.present(&[], When::Asap)?;
    for red in 1..6 {
        let dot = Chain::holding(window, raw(1), &[red, 100, 200, 255])?;
        let when = [When::Next, When::After((last, 2)), When::At(timing::now() + 50 * MILLISECOND)][red as usize % 3];
        last = window.present(&[dot.layer_at(SIZE)], when)?;
        note!("flight", timing::frames_in_flight(window), timing::predict_onset(window));
        note!("polled", timing::poll_result(window, last)?.is_some());
        note_result(window.result(last)?);
    }
    log::mark(window, last, "=last, \"one\"")?;
    timing::wait_until(timing::now() + MILLISECOND);
    timing::poll_result(window, last)?.into_iter().for_each(note_result);
    let [nominal, measured] = [timing::nominal_interval(window), timing::measured_interval(window)].map(or_none);
    note!("rhythm", timing::onset_source(window) as u8, nominal, measured, timing::variable_refresh(window));
    let all = timing::totals(window);
    note!("totals", all.presented, all.shown, all.discarded, all.unknown, all.late, all.missed, all.cpu_time);
    note!("gpu-time", or_none(all.gpu_time));
    Ok(())
}

fn drawing(window: &Window) -> Result {
    let (target, center) = (window.target(), SIZE.center());
    let chain = Chain::create(window, Description { levels: 2, encoding: Encoding::Linear, ..raw(2) })?;
    chain.write(&[255, 0, 0, 255, 0, 255, 0, 255, 0, 0, 255, 255, 90, 90, 90, 255], 0, None)?;
    chain.generate_mipmaps()?;
    chain.commit()?;
    let (pass, gain) = (Pass::new(&Shader::compile(window, WGSL)?), Buffer::create(window, 4)?);
    gain.write(0, bytes(&[0.5]))?;
    pass.set_buffer(0, &gain)?;
    pass.set_texture(0, &chain, View::Stored)?;
    pass.draw(&target, 3, 1)?;
    let mirror = Chain::mirror(window, Size::new(4, 4), Format::Rgba8)?;
    window.present(&[], When::Next)?;

    color::set_calibration(window, &Calibration::Gamma(vec![2.0]))?;
    color::set_drawing_primaries(window, Primaries::Bt709)?;
    window.clear(Rgba::gray(0.25))?;
    window.paint(&[Stimulus::Shape(Shape::gabor(center, 3.0, Grating::sine(0.2, 0.0), 0.2))])?;
    let disc = Stimulus::Shape(Shape::ellipse(Point::new(4.0, 4.0), 6.0, 5.0, Rgba::rgb(0.9, 0.1, 0.1)));
    Scene::create(window, &[disc])?.paint(&target, 0.5)?;
    stimuli::photodiode(window, Rect::new(20, 0, 4, 4), 1.0)?;
    note!("grabbed", window.grab(&[])?.data.iter().map(|&code| u32::from(code)).sum::<u32>());
    window.present(&[], When::Next)?;

    let font = Font::load("mono.ttf")?;
    let text = Text::create(window, "Ok", &TextStyle { font: Some(&font), ..TextStyle::new(12.0) })?;
    note!("measure", text.measure().0, text.measure().1);
    text.paint(&target, center, Rgba::gray(1.0))?;
    window.present(&[], When::Next)?;

    let photograph = Image::load("ramp.jpg")?;
    note!("jpeg", photograph.size().width, photograph.to_pixels().data[5]);
    let place = Placement::new(center, 16.0, 16.0);
    stimuli::paint_image(&target, &photograph.to_chain(window, None)?, &[place], Filter::Nearest, Blend::Over)?;
    window.present(&[], When::Next)?;

    refused(Chain::create(window, raw(0)));
    refused(Chain::create(window, raw(100_000)));
    refused(open(|request| request.set_gpu(99)));
    refused(Image::load("absent.png"));
    refused(Image::decode(b"no picture"));
    refused(Shader::compile(window, "no shader"));
    refused(mirror.commit());
    let fresh = Chain::create(window, raw(1))?;
    refused(window.present(&[fresh.layer()], When::Next));
    refused((0..9).try_for_each(|_| fresh.commit()));
    refused(gl::sharing_path(window));
    window.close();
    refused(window.present(&[], When::Next));
    Ok(())
}

fn opengl() -> Result {
    let window = open(|request| request.set_opengl(true))?;
    note!("sharing", gl::sharing_path(&window)? as u8);
    let chain = gl::create_chain(&window, raw(8))?;
    let source = "uniform float blue; out vec4 c; void main() { c = vec4(floor(gl_FragCoord.xy) / 255.0, blue, 1.0); }";
    let shader = gl::FragmentShader::compile(&window, source)?;
    note!("used", shader.set_uniform("blue", &gl::Uniform::Floats(vec![1.0]))?);
    shader.draw(&chain)?;
    chain.commit()?;
    window.present(&[chain.layer()], When::Asap)?;
    Ok(())
}

fn wasi() -> Result {
    let folders = wasip2::filesystem::preopens::get_directories();
    let (assets, _) = folders.iter().find(|(_, name)| name == "/assets").ok_or("there are no assets")?;
    let open = |name| assets.open_at(PathFlags::empty(), name, OpenFlags::empty(), DescriptorFlags::READ);
    let file = open("words.txt")?;
    note!("read", String::from_utf8(file.read_via_stream(0)?.blocking_read(100)?)?, open("absent.txt").is_ok());
    note!("stat", assets.stat_at(PathFlags::empty(), "words.txt")?.size, file.metadata_hash()?.lower);
    note!("link", assets.readlink_at("words.txt").is_ok());
    let listing = assets.read_directory()?;
    while let Some(entry) = listing.read_directory_entry()? {
        note!("entry", entry.name, entry.type_ as u8);
    }
    wasip2::clocks::monotonic_clock::subscribe_duration(MILLISECOND).block();
    note!("clocks", wasip2::clocks::monotonic_clock::now(), wasip2::clocks::wall_clock::now().seconds);
    note!(
        "random",
        log::seed(),
        wasip2::random::random::get_random_u64(),
        wasip2::random::random::get_random_bytes(3)[2]
    );
    Ok(())
}

fn hdr() -> Result {
    let window = open(|request| request.set_hdr(true))?;
    let it = color::display_properties(&window);
    let [least, most, average] = [it.min_luminance, it.max_luminance, it.max_frame_average].map(or_none);
    note!("display", least, most, average, or_none(it.gamut.map(|gamut| gamut.green.y)), it.local_dimming);
    let [red, green, blue, white] =
        [(0.7, 0.3), (0.2, 0.7), (0.15, 0.05), (0.31, 0.33)].map(|(x, y)| Chromaticity { x, y });
    let gamut = Gamut { red, green, blue, white };
    let metadata = HdrMetadata {
        gamut,
        min_luminance: 0.1,
        max_luminance: 900.0,
        max_content_light: 600.0,
        max_frame_average: 200.0,
    };
    color::set_metadata(&window, metadata)?;
    color::set_reference_white(&window, 100.0)?;
    note!("dimming", color::set_local_dimming(&window, false).is_ok());
    window.clear(Rgba::gray(2.0))?;
    timing(&window)
}

/// Goes on until the driver fails.
fn until_failure() -> Result<(), Error> {
    let window = open(|_| {})?;
    loop {
        let dot = Chain::holding(&window, raw(1), &[9, 8, 7, 255])?;
        note_result(window.result(window.present(&[dot.layer()], When::Next)?)?);
    }
}

fn main() -> Result {
    match &*std::env::args().nth(1).unwrap_or_default() {
        "virtual" => {
            devices()?;
            wasi()?;
            let window = open(|_| {})?;
            timing(&window)?;
            input::poll().iter().for_each(note_event);
            while let Some(event) = input::wait(Some(2 * SECOND)) {
                note_event(&event);
            }
            drawing(&window)
        }
        "opengl" => {
            opengl()?;
            refused(gl::sharing_path(&open(|_| {})?));
            Ok(())
        }
        "hdr" => devices().and_then(|()| hdr()),
        _ => {
            refused(until_failure());
            Ok(())
        }
    }
}
