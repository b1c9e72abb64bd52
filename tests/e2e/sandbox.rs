//! Guests that meet each limit, try the doors, or call at random.

use onset_tests::{Lab, Running};

#[test]
fn each_limit_is_named_when_a_guest_meets_it() {
    for (guest, flags, text) in [
        ("spin", "--watchdog 0.3", "--watchdog"),
        ("grow", "--max-memory 32M", "--max-memory"),
        ("recurse", "", "stack"),
        ("leak", "", "--max-handles"),
        ("huge-texture", "", "--max-gpu-memory"),
        ("write", "--max-gpu-memory 4M", "--max-gpu-memory"),
        ("many-windows", "", "--max-windows"),
        ("many-files", "", "files"),
        ("flood", "--max-written 1M", "--max-written"),
        ("big-file", "--max-written 1M", "--max-written"),
        ("sparse-file", "", "--max-written"),
        ("many-rows", "--max-written 1M", "--max-written"),
        ("big-shader", "", "--max-shader-size"),
        ("big-draw", "", "--max-vertices"),
        ("endless-shader", "", "--max-shader-steps"),
        ("endless-shader-at-the-end", "", "--max-shader-steps"),
    ] {
        let run = format!("run @test-program --display virtual:16x16 --out run {flags} -- {guest}");
        Lab::headless().onset(&run).expect(1, text);
    }
    Lab::headless().onset("run @patch --display virtual --max-module-size 1K").expect(1, "--max-module-size");
}

#[test]
fn a_draw_that_takes_too_long_does_not_hang_the_host() {
    let lab = Lab::headless();
    // Validation would rightly object to a process that ends while the GPU is busy.
    let mut run = lab
        .command(&lab.program, "run @test-program --display virtual:64x64 --gpu-timeout 0.3 --out run -- slow-shader");
    let ended = Running::start(&mut run).finish();
    assert!([1, 3].contains(&ended.status) && ended.stderr.contains("--gpu-timeout"), "{ended:?}");
    assert_ne!(lab.summary("run")["ended"]["how"], "cut-short");
}

#[test]
fn a_guest_reaches_nothing_outside_its_two_folders() {
    let lab = Lab::headless();
    let secret = lab.write("secret", "hidden");
    lab.write("assets/open.txt", "open");
    std::os::unix::fs::symlink(secret, lab.path("assets/link")).unwrap();
    std::os::unix::fs::symlink("..", lab.path("assets/up")).unwrap();
    let run = lab.onset("run @test-program --display virtual --assets assets --out run -- files").ok();
    assert_eq!(run.stdout, "one two open\n");
    assert_eq!([lab.read("secret"), lab.read("assets/open.txt")], [&b"hidden"[..], b"open"]);
    assert_eq!(lab.table("run/data/trials.csv").len(), 1);
}

/// A stranger's run folder can name any folder as its assets.
#[test]
fn an_asset_must_be_an_ordinary_file() {
    for (folder, name) in [("/proc/self", "mem"), ("/proc/self", "environ"), ("/dev", "zero")] {
        let run = format!("run @test-program --display virtual --assets {folder} --out run -- open /assets/{name}");
        Lab::headless().onset(&run).expect(1, "denied");
    }
}

/// ONSET_FUZZ_CALLS makes it longer.
#[test]
fn random_calls_with_extreme_arguments_harm_nothing() {
    let calls: u32 = std::env::var("ONSET_FUZZ_CALLS").map_or(12_000, |calls| calls.parse().unwrap());
    let apparatus = [
        "",
        "--trigger pixel --precision 8",
        "--stereo two-windows --swap-eyes",
        "--stereo interleaved --left-offset 3,-40",
    ];
    for (seed, apparatus) in (1..).zip(apparatus) {
        let lab = Lab::headless();
        image::RgbaImage::new(9, 30).save(lab.write("assets/picture.png", "")).unwrap();
        lab.write("assets/table.csv", "a,b\n1,[2]\n");
        lab.write("primaries.csv", "primary,x,y,Y\nred,0.64,0.33,21\ngreen,0.3,0.6,72\nblue,0.15,0.06,7\n");
        crate::ffmpeg(&lab, "-f lavfi -i testsrc=s=32x32:d=0.3 -f lavfi -i sine=d=0.3 assets/film.mkv");
        crate::ffmpeg(&lab, "-f lavfi -i sine=d=0.01 assets/beep.wav");
        let files = "--assets assets --primaries primaries.csv --allow microphone --max-sound-memory 16M \
                     --screen-width-cm 50 --distance-cm 57";
        let mut run = lab.start(&format!("run @test-program --display virtual {files} {apparatus} --max-gpu-memory 64M --allow gl --seed {seed} --out run -- fuzz --calls {}", calls / 4));
        run.patience *= 1 + calls / 50_000;
        run.finish().ok();
        if calls < 50_000 {
            lab.onset("replay run --out again --allow gl").ok();
        }
    }
}
