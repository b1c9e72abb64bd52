//! Each type's bytes, worked out from postcard's specification: whole numbers in LEB128, signed ones zigzagged first,
//! floats little-endian, a case as its place, and an option, a string or a list after 0 or 1, or its length.

use super::*;

#[track_caller]
fn golden<T: Wire + PartialEq + std::fmt::Debug>(value: T, hex: &str) {
    let digits: String = hex.split_whitespace().collect();
    let bytes: Vec<_> =
        (0..digits.len()).step_by(2).map(|at| u8::from_str_radix(&digits[at..at + 2], 16).unwrap()).collect();
    assert_eq!(postcard::to_stdvec(&value).unwrap(), bytes);
    assert_eq!(postcard::from_bytes::<T>(&bytes).unwrap(), value);
}

#[track_caller]
fn in_order<T: Wire + PartialEq + std::fmt::Debug>(cases: impl IntoIterator<Item = T>) {
    for (place, case) in cases.into_iter().enumerate() {
        golden(case, &format!("{place:02x}"));
    }
}

const SIZE: Size = Size { width: 300, height: 2 };
const SPAN: Span = Span { seconds: 1, nanoseconds: 128 };
const GPU: &str = "01 016e 02 03 04 0175 01 0102030405060708 0164 0169 05 0176 06 0177 0178 010001 020104 07 010165";

fn gpu() -> Gpu {
    Gpu {
        index: 1,
        name: "n".into(),
        kind: GpuKind::Discrete,
        vendor_id: 3,
        device_id: 4,
        uuid: "u".into(),
        luid: Some([1, 2, 3, 4, 5, 6, 7, 8]),
        driver: "d".into(),
        driver_info: "i".into(),
        driver_id: 5,
        driver_version: "v".into(),
        driver_version_raw: 6,
        driver_uuid: "w".into(),
        vulkan_version: "x".into(),
        supports_hdr: true,
        supports_timing: false,
        supports_wait: true,
        sample_counts: vec![1, 4],
        max_texture_size: 7,
        extensions: vec!["e".into()],
    }
}

#[test]
fn cases_keep_their_places() {
    use Format::*;
    use Source::*;
    in_order([Rgba8, Bgra8, Rgb10a2, Bgr10a2, Rgba16, Rgba16f, Rgba32f, Gray8, Gray16, Gray32f]);
    in_order([PresentTiming, DisplayTiming, Wayland, X11Present, PresentWait, Estimate, Simulated]);
    use Precision::*;
    in_order([Unorm8, Unorm10, Float16, Unorm16, BestUnorm, Best, BestHdr]);
    use ColorSpace::*;
    in_order([Srgb, DisplayP3, Hdr10, Scrgb, PassThrough]);
    use GpuKind::*;
    in_order([Other, Integrated, Discrete, Virtualized, Software]);
    in_order([PresentMode::Fifo, PresentMode::Mailbox, PresentMode::Immediate]);
    in_order([Grade::Millisecond, Grade::Refresh, Grade::NotMeasured]);
    in_order([Sharing::Semaphores, Sharing::Fences, Sharing::Copy]);
    in_order([Status::Shown, Status::Discarded, Status::Unknown]);
    in_order([TimeSource::Arrival, TimeSource::Script]);
}

#[test]
fn devices_and_windows() {
    golden(gpu(), GPU);
    let (bounds, mode) = (Rect { x: -1, y: 1, width: 3, height: 4 }, Mode { size: SIZE, refresh_hz: None });
    golden(
        Screen { index: 9, name: "s".into(), bounds, scale: 1.0, refresh_hz: Some(2.0), modes: vec![mode] },
        "09 0173 01020304 000000000000f03f 01 0000000000000040 01 ac0202 00",
    );
    let granted = Granted {
        gpu: gpu(),
        system: "s".into(),
        size: SIZE,
        format: Format::Rgba16f,
        precision: Precision::Float16,
        color_space: ColorSpace::Scrgb,
        samples: 4,
        present_mode: PresentMode::Mailbox,
        fullscreen: true,
        exclusive: false,
        source: Source::Simulated,
        nominal_interval: Some(SPAN),
        variable_refresh: false,
        realtime: true,
        extensions: Vec::new(),
    };
    golden(granted, &format!("{GPU} 0173 ac0202 05 02 03 04 01 01 00 06 01 018001 00 01 00"));
    let corner = |x| Chromaticity { x, y: 0.0 };
    let gamut = Gamut { red: corner(1.0), green: corner(2.0), blue: corner(0.5), white: corner(-2.0) };
    golden(
        HdrProperties {
            min_luminance: Some(0.5),
            max_luminance: Some(2.0),
            max_frame_average: None,
            gamut: Some(gamut),
            local_dimming: true,
        },
        "01 0000003f 01 00000040 00 01 0000803f00000000 0000004000000000 0000003f00000000 000000c000000000 01",
    );
}

#[test]
fn frames() {
    let (status, source) = (Status::Unknown, Source::PresentWait);
    golden(
        FrameResult {
            frame: 1,
            status,
            requested: 3,
            onset: Some(300),
            source,
            uncertainty: SPAN,
            refresh: None,
            missed: 5,
        },
        "01 02 03 01ac02 04 018001 00 05",
    );
    golden(
        Counters {
            presented: 1,
            shown: 2,
            discarded: 3,
            unknown: 4,
            late: 5,
            missed: 6,
            cpu_time: SPAN,
            gpu_time: None,
        },
        "01 02 03 04 05 06 018001 00",
    );
}

#[test]
fn events_and_steps() {
    let (key, point) = (Key { code: "a".into(), text: "b".into(), repeat: true }, Point { x: 1.0, y: 2.0 });
    let button = Button { number: 3, position: point.clone() };
    for (kind, hex) in [
        (EventKind::KeyDown(key.clone()), "00 0161 0162 01"),
        (EventKind::KeyUp(key), "01 0161 0162 01"),
        (EventKind::PointerMove(point.clone()), "02 0000803f 00000040"),
        (EventKind::ButtonDown(button.clone()), "03 03 0000803f 00000040"),
        (EventKind::ButtonUp(button), "04 03 0000803f 00000040"),
        (EventKind::Wheel(point), "05 0000803f 00000040"),
        (EventKind::Focus(true), "06 01"),
        (EventKind::Resize(SIZE), "07 ac0202"),
        (EventKind::Close, "08"),
        (EventKind::Overflow(7), "09 07"),
    ] {
        golden(
            Step::Event(Event { time: 300, source: TimeSource::Script, window: 2, kind }),
            &format!("04 ac02 01 02 {hex}"),
        );
    }
    let lost = present::Error::new(present::ErrorCode::DeviceLost, "m");
    for (step, hex) in [
        (Step::Init, "00"),
        (Step::Surface(SIZE), "01 ac0202"),
        (Step::Frame, "02"),
        (Step::Resume, "03"),
        (Step::Hide, "05"),
        (Step::Lost(lost.into()), "06 0c 016d"),
        (Step::Reload, "07"),
        (Step::Quit, "08"),
    ] {
        golden(step, hex);
    }
}

#[test]
fn cells_and_notes() {
    let cells = vec![Cell::Missing, Cell::Integer(-2), Cell::Number(1.0), Cell::Text("t".into())];
    golden(cells, "04 00 0103 02000000000000f03f 030174");
    golden(Note::Asset { number: 5, sha256: Some([7; 32]) }, &format!("00 05 01 {}", "07".repeat(32)));
}

#[test]
fn tables() {
    let cells = vec![TableCell::Plain(Cell::Integer(-2)), TableCell::Truth(true), TableCell::List(vec![Cell::Missing])];
    golden(Table { columns: vec!["a".into()], rows: vec![cells] }, "01 0161 01 03 000103 0101 020100");
}

#[test]
fn heads_and_colours() {
    in_order([Tracking::Tracked, Tracking::Lost, Tracking::Scripted, Tracking::Assumed]);
    let eye = EyeView {
        position: [1.0, 0.0, 0.0],
        orientation: [0.0, 0.0, 0.0, 1.0],
        left: -2.0,
        right: 2.0,
        up: 0.5,
        down: 0.0,
    };
    let hex = "0000803f 00000000 00000000  00000000 00000000 00000000 0000803f  000000c0 00000040 0000003f 00000000";
    golden(
        Head { time: 300, tracking: Tracking::Lost, left: eye.clone(), right: eye },
        &format!("ac02 01 {hex} {hex}"),
    );
    golden([1f32, 0.0, 2.0], "0000803f 00000000 00000040");
    golden([1f64, 0.0, 2.0], "000000000000f03f 0000000000000000 0000000000000040");
}

#[test]
fn sounds_triggers_and_films() {
    in_order([SoundSource::Driver, SoundSource::Estimate, SoundSource::Simulated]);
    in_order([
        Outcome::Played,
        Outcome::Late,
        Outcome::Early,
        Outcome::Unconfirmed,
        Outcome::Broken,
        Outcome::Cancelled,
    ]);
    use Delivery::*;
    in_order([Sent, Late, Early, Delayed, Unconfirmed, Cancelled, Failed]);
    in_order([Stamp::Sender, Stamp::Arrival, Stamp::Script]);
    in_order([FilmWhen::Asap, FilmWhen::Next]);
    let source = SoundSource::Estimate;
    golden(SoundOutput { rate: 300, channels: 2, latency: 3, source }, "ac02 02 03 01");
    golden(
        SoundResult {
            sound: 7,
            status: Outcome::Broken,
            requested: 3,
            onset: Some(5),
            source,
            uncertainty: 6,
            end: None,
        },
        "07 04 03 0105 01 06 00",
    );
    golden(
        Stretch { time: 3, source, uncertainty: 4, follows_gap: false, samples: vec![1.0] },
        "03 01 04 00 01 0000803f",
    );
    golden(Voice { onset: 3, source, uncertainty: 4 }, "03 01 04");
    golden(TriggerResult { code: 9, status: Early, requested: 3, sent: Some(4) }, "09 02 03 0104");
    let source = Stamp::Script;
    golden(Marker { time: 3, source, stream_number: 4, text: "a".into(), lost: 5 }, "03 02 04 0161 05");
    golden(Sample { time: 3, source, stream_number: 4, values: vec![1.0], lost: 5 }, "03 02 04 01 000000000000f03f 05");
    golden(FilmStep::Show { count: 3, when: FilmWhen::At(4), due: Some(5), until: 6 }, "00 03 0204 0105 06");
    golden(FilmStep::End(300), "01 ac02");
}

#[test]
fn responses() {
    let (position, source) = (Point { x: 1.0, y: 2.0 }, TimeSource::Script);
    let press = KeyPress {
        name: "a".into(),
        code: "b".into(),
        text: "c".into(),
        window: 4,
        time: 300,
        source: source.clone(),
        uncertainty: Some(7),
    };
    golden(press, "0161 0162 0163 04 ac02 01 0107");
    let click = ButtonPress {
        button: 3,
        position: position.clone(),
        window: 4,
        time: 300,
        source,
        uncertainty: None,
        target: Some(5),
    };
    golden(click, "03 0000803f 00000040 04 ac02 01 00 0105");
    golden(AxisReading { position: 0.5, time: 300, uncertainty: Some(7) }, "0000003f ac02 0107");
    golden(PointerState { position: Some(position), window: 4, buttons: vec![1, 3] }, "01 0000803f 00000040 04 020103");
}

#[test]
fn files() {
    golden(Ok::<u64, u8>(300), "00 ac02");
    golden(Err::<u64, u8>(200), "01 c8");
    in_order([Opened::Data, Opened::Folder]);
    golden(Opened::Asset("a".into()), "02 0161");
    golden(Contents::Bytes(vec![255]), "00 01ff");
    golden(vec![Contents::Asset, Contents::End, Contents::Failed(9)], "03 01 02 0309");
    in_order([Written::All, Written::Closed]);
    golden(Written::Failed { bytes: 300, error: 9 }, "02 ac02 09");
}

#[test]
fn an_earlier_run() {
    golden(EarlierRun { session: "a".into(), run: 300, is_same_guest: false, is_finished: true }, "0161 ac02 00 01");
}

#[test]
fn a_plug_ins_image() {
    golden(
        InputImage { name: "a".into(), size: SIZE, format: Format::Bgra8, data: vec![200, 1] },
        "0161 ac0202 01 02c801",
    );
}
