//! Films, sounds and images that are cut or damaged, or that hold what can't be shown.

use std::collections::BTreeMap;
use std::time::Duration;

use onset_tests::{Lab, Running, Server, eventually};
use serde_json::json;

use crate::films::children;
use crate::python::{judge, script_in, warm_up};
use crate::{clicks, ffmpeg};

/// Opens each asset, and prints those that are refused.
const OPEN_ALL: &str = "
import os, onset
for name in sorted(os.listdir('/assets')):
    try:
        if name.endswith(('.wav', '.aiff', '.flac', '.ogg', '.mp3')):
            onset.Sound(name)
        elif name.endswith(('.mp4', '.mov', '.mkv', '.webm', '.avi')):
            onset.films.Film.open(name, 0, False).__exit__(None, None, None)
        else:
            onset.images.Image.load(name)
    except onset.Err as cause:
        print(cause.value.code.name, cause.value.message)
";
const TAGS: &str = "-colorspace bt709 -color_range tv";

fn with_hole(file: &[u8], start: usize, length: usize) -> Vec<u8> {
    let mut file = file.to_vec();
    file[start..].iter_mut().take(length).for_each(|byte| *byte = 0);
    file
}

/// The kinds of damage that a file's format can tell, by the words in its name that `whole_media.py` describes.
fn damaged_copies(name: &str, file: &[u8], hole_bytes: usize) -> Vec<(String, Vec<u8>)> {
    let (length, mut copies) = (file.len(), vec![("doubled".to_owned(), file.repeat(2))]);
    // Odd lengths fall within a sample.
    for kept in [length / 7, length / 2, length * 9 / 10] {
        copies.push((format!("cut-{kept}"), file[..kept | 1].into()));
    }
    if !name.contains("raw") {
        copies.push(("half".into(), with_hole(file, length / 2, length)));
        for start in [length / 3, length * 2 / 3] {
            copies.push((format!("hole-{start}"), with_hole(file, start, hole_bytes)));
        }
    }
    copies.into_iter().map(|(damage, bytes)| (format!("{damage}-{name}"), bytes)).collect()
}

/// The refusals, and how many times each code was warned of.
fn open_all(files: impl IntoIterator<Item = (String, Vec<u8>)>) -> (Vec<String>, BTreeMap<String, u64>) {
    let (lab, mut counts) = (Lab::headless(), BTreeMap::new());
    files.into_iter().for_each(|(name, bytes)| _ = lab.write(&format!("assets/{name}"), bytes));
    let refusals = script_in(&lab, OPEN_ALL, "--out run").ok().stdout;
    for warning in lab.summary("run")["warnings"].as_array().unwrap() {
        *counts.entry(warning["code"].as_str().unwrap().into()).or_default() += warning["count"].as_u64().unwrap();
    }
    (refusals.lines().map(String::from).collect(), counts)
}

#[test]
fn whole_images_and_sounds_get_no_warning_and_damaged_ones_never_pass_in_silence() {
    let lab = Lab::headless();
    judge(&lab, "whole_media.py");
    let whole = lab.files("whole");
    assert!(whole.len() > 70);
    assert_eq!(open_all(whole.clone()), Default::default());

    let originals = whole.iter().filter(|(name, _)| !name.starts_with("flat"));
    let damaged: Vec<_> = originals.flat_map(|(name, file)| damaged_copies(name, file, 512)).collect();
    let (refusals, warned) = open_all(damaged.clone());
    assert!(refusals.iter().all(|line| line.starts_with("BAD_DATA")), "{refusals:#?}");
    let is_refused = |name: &&String| refusals.iter().any(|line| line.contains(&format!(" {name}: ")));
    let read: Vec<_> = damaged.iter().map(|(name, _)| name).filter(|name| !is_refused(name)).collect();
    assert_eq!(warned["damaged-file"], read.len() as u64, "each of these needs a warning: {read:#?}");
}

/// Whole films of these kinds open with no warning, and damaged ones are refused as they open.
fn sweep_films(kinds: &[(&str, &str)]) {
    let lab = Lab::headless();
    let busy = "testsrc2=s=160x120:r=25:d=0.6,noise=alls=30:allf=t";
    let outputs = kinds.iter().map(|(name, flags)| {
        format!("-map 0 -map 2 {TAGS} {flags} whole/{name} -map 1 {TAGS} {flags} whole/flat-{name}")
    });
    let outputs = outputs.collect::<Vec<_>>().join(" ");
    std::fs::create_dir(lab.path("whole")).unwrap();
    ffmpeg(
        &lab,
        &format!("-f lavfi -i {busy} -f lavfi -i color=gray:s=640x480:d=0.1 -f lavfi -i sine=d=0.6:r=48000 {outputs}"),
    );
    let whole = lab.files("whole");
    assert_eq!(open_all(whole.clone()), Default::default());
    let damaged: Vec<_> = kinds.iter().flat_map(|(name, _)| damaged_copies(name, &whole[*name], 4096)).collect();
    let (refusals, _) = open_all(damaged.clone());
    for (name, _) in damaged {
        assert!(refusals.iter().any(|line| line.starts_with(&format!("BAD_DATA {name}: "))), "{name}: {refusals:#?}");
    }
}

#[test]
fn a_damaged_matroska_film_is_refused_as_it_opens() {
    let vp9 = "-c:v libvpx-vp9 -deadline realtime -cpu-used 8 -b:v 2M";
    sweep_films(&[("vp9.webm", vp9), ("live.webm", "-c:v libvpx -b:v 2M -live 1"), ("h264.mkv", "-qp 10")]);
}

#[test]
fn a_damaged_mp4_or_avi_is_refused_as_it_opens() {
    let fragments = "-qp 10 -g 5 -movflags frag_keyframe+empty_moov";
    sweep_films(&[
        ("h264.mp4", "-qp 10 -movflags faststart"),
        ("parts.mp4", fragments),
        ("jpeg.avi", "-c:v mjpeg -q:v 2 -color_range pc"),
    ]);
}

#[test]
fn whole_films_that_look_damaged_are_not_refused() {
    let lab = Lab::headless();
    std::fs::create_dir(lab.path("whole")).unwrap();
    let padded = "-pix_fmt yuv422p10le -avcintra-class 100 whole/padded.mov";
    ffmpeg(&lab, &format!("-f lavfi -i color=s=1920x1080:r=25:d=0.04 {TAGS} {padded}"));
    let flat = "-colorspace bt709 -c:v mjpeg -pix_fmt yuvj444p -write_crc32 0 flat.mkv";
    ffmpeg(&lab, &format!("-f lavfi -i color=gray:s=3840x2160:d=0.08 {flat}"));
    // The last picture is put 255 ms into its cluster, so that its block's header ends like a JPEG's marker.
    let mut film = lab.read("flat.mkv");
    let block = film.windows(6).rposition(|bytes| bytes == b"\x81\0\0\x80\xff\xd8").unwrap();
    film[block + 2] = 255;
    lab.write("whole/flat.mkv", film);
    ffmpeg(&lab, &format!("-f lavfi -i testsrc2=s=64x32:d=0.2 {TAGS} -c:v libx264 -seekable 0 whole/piped.avi"));
    assert_eq!(open_all(lab.files("whole")), Default::default());
}

#[test]
fn each_damaged_file_is_named() {
    let lab = Lab::headless();
    ffmpeg(&lab, "-f lavfi -i sine=d=0.1 whole.wav");
    for name in ["a.wav", "b.wav"] {
        lab.write(&format!("assets/{name}"), lab.read("whole.wav").repeat(2));
    }
    script_in(&lab, OPEN_ALL, "").expect(0, "a.wav is several files").expect(0, "b.wav is several files");
}

#[test]
fn a_film_with_alpha_or_oblong_pixels_or_fields_is_warned_of() {
    let lab = Lab::headless();
    let kinds = [
        ("alpha.webm", "-c:v libvpx-vp9 -pix_fmt yuva420p", "has alpha"),
        ("alpha.mov", "-c:v png -pix_fmt rgba", "has alpha"),
        ("wide.mp4", "-vf setsar=4/3", "has pixels that are not square (4:3)"),
        ("fields.mkv", "-flags +ildct -top 1", "is interlaced"),
    ];
    for (name, flags, words) in kinds {
        std::fs::create_dir(lab.path(name)).unwrap();
        ffmpeg(&lab, &format!("-f lavfi -i testsrc2=s=64x32:d=0.1 {TAGS} {flags} {name}/{name}"));
        let run = lab.onset(&format!("run @movie --display virtual --strict --assets {name}"));
        run.expect(4, &format!("{name} {words}")).expect(4, "doubtful-film");
    }
}

#[test]
fn floats_that_are_not_finite_are_refused_in_every_format() {
    let lab = Lab::headless();
    let making = "
import os, numpy as np, OpenEXR, tifffile
os.mkdir('assets')
for value in ('nan', 'inf', '-inf'):
    values = np.full((3, 4, 3), 0.5, np.float32)
    values[1, 2] = float(value)
    np.save(f'assets/{value}.npy', values.astype(float))
    np.save(f'assets/{value}.half.npy', values[..., 0].astype(np.float16))
    tifffile.imwrite(f'assets/{value}.tif', values, photometric='rgb')
    tifffile.imwrite(f'assets/{value}.gray.tif', values[..., 0], photometric='minisblack')
    OpenEXR.File({}, {'RGB': values}).write(f'assets/{value}.exr')
";
    judge(&lab, lab.write("making.py", making));
    let (refusals, _) = open_all(lab.files("assets"));
    assert_eq!(refusals.len(), 15, "{refusals:#?}");
    for line in refusals {
        let value = line.split([' ', '.']).nth(1).unwrap();
        assert!(line.starts_with("BAD_DATA") && line.to_lowercase().contains(&format!("[1, 2] is {value},")), "{line}");
    }
}

#[test]
fn an_image_that_claims_to_be_huge_is_refused_with_its_size() {
    let lab = Lab::headless();
    ffmpeg(&lab, "-f lavfi -i testsrc=s=8x8 -frames:v 1 -pix_fmt rgba small.png");
    let mut file = lab.read("small.png");
    file[16..24].copy_from_slice(&23_000u32.to_be_bytes().repeat(2));
    let checksum = crc32fast::hash(&file[12..29]);
    file[29..33].copy_from_slice(&checksum.to_be_bytes());
    let (refusals, _) = open_all([("huge.png".into(), file)]);
    for words in ["LIMIT huge.png: its header says that it is 23000x23000 pixels", "of which 0 are in use"] {
        assert!(refusals[0].contains(words), "{refusals:?}");
    }
}

#[test]
fn adpcm_rf64_aiff_and_an_mp3_with_no_header_sound_as_ffmpeg_has_them() {
    let lab = Lab::headless();
    let kinds = [
        ("a.wav", "-c:a adpcm_ima_wav"),
        ("b.wav", "-c:a adpcm_ms"),
        ("c.wav", "-rf64 always"),
        ("d.aiff", ""),
        // Its first frames are its largest, so a guess from them makes it far too short.
        ("e.mp3", "-write_xing 0 -q:a 0"),
    ];
    let sound = "aevalsrc=0.05*random(0)*lt(t\\,0.5)+0.8*sin(9000*t)*between(t\\,1.5\\,1.505):s=48000:d=1.7";
    let outputs = kinds.map(|(name, flags)| format!("{flags} assets/{name}")).join(" ");
    std::fs::create_dir(lab.path("assets")).unwrap();
    ffmpeg(&lab, &format!("-f lavfi -i {sound} {outputs} -c:a g722 g722.wav -c:a libopus opus.ogg aac.m4a"));
    let source = "import os, onset\nfor turn, name in enumerate(sorted(os.listdir('/assets'))):\n    \
                  onset.Sound(name).play((1 + 2 * turn) * onset.SECOND).wait()\n";
    script_in(&lab, source, "--strict --capture --out run").ok();
    let heard = clicks(&lab, "run/sound.wav");
    assert_eq!(heard.len(), kinds.len(), "{heard:?}");
    for (turn, (name, _)) in kinds.iter().enumerate() {
        let expected = (1 + 2 * turn) * 48_000 + clicks(&lab, &format!("assets/{name}"))[0];
        assert!(heard[turn].abs_diff(expected) <= 1, "{name}: {heard:?}, not {expected}");
    }

    let others = [("a.wav", "g722.wav"), ("b.ogg", "opus.ogg"), ("c.mp3", "aac.m4a")];
    let (refusals, _) = open_all(others.map(|(name, made)| (name.into(), lab.read(made))));
    let causes = ["coded in a way that can't be decoded", "coded in a way that can't be decoded", "is not a WAV, AIFF"];
    assert!(
        refusals.len() == 3 && refusals.iter().zip(causes).all(|(line, cause)| line.contains(cause)),
        "{refusals:#?}"
    );
}

#[test]
fn resampling_is_recorded_and_its_overshoot_is_named() {
    let lab = Lab::headless();
    std::fs::create_dir(lab.path("assets")).unwrap();
    ffmpeg(&lab, "-f lavfi -i aevalsrc=between(n\\,100\\,143):s=44100:d=0.1 assets/click.wav");
    let play = |gain: f64, flags: &str| {
        script_in(&lab, &format!("import onset\nonset.Sound('click.wav').play(gain={gain}).wait()\n"), flags)
    };
    let errors = play(1.0, "--out run").expect(0, "was resampled from 44100 Hz, which made its peaks overshoot").stderr;
    assert_eq!(lab.summary("run")["resampled_from_hz"], json!({ "click.wav": 44_100 }));
    assert_eq!(lab.table("run/sounds.csv")[0].number("resampled_from_hz"), 44_100);
    // Each fix that it names is one. The overshoot at a step is about 9% at most for each edge (Gibbs).
    let gain: f64 = errors.split("gain by ").nth(1).unwrap().split(',').next().unwrap().parse().unwrap();
    assert!((0.82..1.0).contains(&gain), "{errors}");
    play(gain, "--strict").ok();
    play(1.0, "--strict --sound-rate 44100 --out same").ok();
    assert_eq!(lab.summary("same")["resampled_from_hz"], json!({}));
    play(2.0, "").expect(0, "was too loud");
}

#[test]
fn a_long_sound_takes_little_more_memory_than_its_samples() {
    const LIMIT_KIB: u64 = 64 << 10;
    warm_up();
    let lab = Lab::headless();
    // At 48 kHz, 170 s of two channels are 97% of the limit, as 45 minutes are of the default.
    ffmpeg(&lab, "-f lavfi -i sine=d=180 -ac 2 -t 170 fits.wav -ac 2 over.wav");
    let source = "import sys, onset\ntry:\n    onset.Sound(sys.argv[1])\nexcept onset.Err as cause:\n    \
                  print(cause.value.code.name)\nprint('loaded', flush=True)\nwhile True: onset.now()\n";
    lab.write("long.py", source);
    let [idle, fits, over] =
        [("absent.wav", "NOT_FOUND\n"), ("fits.wav", ""), ("over.wav", "LIMIT\n")].map(|(name, refusal)| {
            let mut run =
                lab.start(&format!("run long.py --display virtual --assets . --max-sound-memory 64M -- {name}"));
            run.line("loaded");
            let peak = run.kilobytes("VmHWM");
            assert_eq!(run.interrupt().stdout, format!("{refusal}loaded\n"));
            peak
        });
    assert!(fits < idle + LIMIT_KIB * 5 / 4 && over < idle + LIMIT_KIB / 4, "{idle}, {fits} and {over} KiB");
}

#[test]
fn a_video_of_a_few_frames_mixes_only_their_sound() {
    let lab = Lab::headless();
    let source = "import onset
window, click = onset.Window(), onset.Sound.from_samples([0.8] * 4, 48000)
for frame in range(720):
    click.play((frame + 1.25) * onset.SECOND)
    window.result(window.present(onset.at((frame + 1) * onset.SECOND)))
";
    script_in(&lab, source, "--size 8x8 --out run").ok();
    let frames = lab.table("run/frames.csv");
    // Six seconds of sound are 2.3 MB, and the whole run's are 276.
    for first in [0, 500] {
        lab.onset(&format!("replay run --range {first}..{} --video {first}.y4m --max-written 3M", first + 5)).ok();
        let start = frames[first].number("onset_ns");
        let expected =
            (0..6).map(|turn| ((first as i64 + turn) * 1_000_000_000 + 1_250_000_000 - start) * 48 / 1_000_000);
        let heard = clicks(&lab, &format!("{first}.wav"));
        assert!(
            heard.len() == 6 && heard.iter().zip(expected).all(|(&heard, due)| due.abs_diff(heard as i64) <= 1),
            "{heard:?}"
        );
    }
}

/// Plays a film, and sends a signal to the child that decodes its sound.
fn signal_sound_decoder(signal: i32, words: &str) {
    let screen = Server::xvfb("64x64x24");
    let lab = Lab::on(&screen);
    std::fs::create_dir(lab.path("assets")).unwrap();
    ffmpeg(&lab, "-f lavfi -i color=s=16x16:d=60:r=5 -f lavfi -i sine=d=60 -c:a flac assets/film.mkv");
    let run = lab.start("run @movie --size 64x64 --sound virtual --assets assets --out run");
    let has_begun = || std::fs::read_to_string(lab.path("run/events.csv")).is_ok_and(|rows| rows.contains(",sound,"));
    eventually("the sound's onset", || has_begun().then_some(()));
    let decodes_sound = |id: &i32| std::fs::read_to_string(format!("/proc/{id}/cmdline")).unwrap().contains("f32le");
    // SAFETY: no pointer is passed.
    unsafe { libc::kill(children(run.id()).into_iter().find(decodes_sound).unwrap(), signal) };
    run.finish().expect(1, words);
    assert_eq!(&lab.table("run/sounds.csv")[0]["status"], "broken");
}

#[test]
fn a_sound_decoder_that_stops_is_an_error_and_its_sound_is_broken() {
    signal_sound_decoder(libc::SIGSTOP, "film.mkv: the decoder of its sound has given nothing");
}

#[test]
fn a_sound_decoder_that_dies_is_an_error_and_its_sound_is_broken() {
    signal_sound_decoder(libc::SIGKILL, "film.mkv: its sound can't be decoded");
}

/// Mesa's cache gets a file for all that it compiles.
#[test]
fn in_real_time_nothing_is_compiled_once_a_film_is_attached() {
    warm_up();
    let source = "import onset
def step(name):
    print(name, flush=True)
    onset.wait_key()
window = onset.Window()
film = onset.Film(window, 'film.mp4')
step('attached')
for showing in film.frames():
    layers = [[film.layer()], [film.layer((0, 0, 64, 64))], []][showing.picture % 3]
    if not layers:
        window.draw_image(film.chain)
    window.result(window.present(showing.when, layers))
step('shown')
";
    let (screen, port) = (Server::xvfb("64x64x24"), onset_tests::Pty::open());
    for pixels in ["yuv420p", "yuv420p10le"] {
        let lab = Lab::on(&screen);
        let cache = lab.path("shaders");
        let lab = lab.with("MESA_SHADER_CACHE_DIR", cache).with("MESA_DISK_CACHE_MULTI_FILE", "1");
        lab.write("project/main.py", source);
        ffmpeg(&lab, &format!("-f lavfi -i testsrc2=s=48x36:d=0.5 {TAGS} -pix_fmt {pixels} film.mp4"));
        let mut run =
            lab.start(&format!("run project/main.py --size 64x64 --assets . --responses serial:{}", port.path));
        let compiled_by = |run: &mut Running, line| {
            run.line(line);
            // The cache is written by a thread of Mesa's.
            std::thread::sleep(Duration::from_millis(300));
            let count = lab.files("shaders").len();
            port.send(b"x");
            count
        };
        let before = compiled_by(&mut run, "attached");
        assert!(before > 5);
        assert_eq!(compiled_by(&mut run, "shown"), before, "{pixels}");
        run.finish().ok();
    }
}
