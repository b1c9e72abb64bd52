//! Guests that use WASI in each of its standard ways, and what recording them must not change.

use onset_tests::{Lab, Running, Server, eventually};

#[track_caller]
fn assert_replays(lab: &Lab) {
    lab.onset("replay run --out again --display virtual").ok();
    assert_eq!(lab.files("run/data"), lab.files("again/data"));
}

#[test]
fn every_way_of_reading_a_file_gives_all_of_it() {
    let lab = Lab::headless();
    let bytes: Vec<_> = (0..200_000u32).map(|index| (index * 7 % 251) as u8).collect();
    lab.write("assets/a.bin", &bytes);
    lab.onset("run @test-program --display virtual --assets assets --out run -- reads").ok();
    let rows = lab.table("run/data/trials.csv");
    assert_eq!(rows.len(), 8);
    for row in rows {
        let sum: i64 = bytes[3..].iter().map(|&byte| i64::from(byte)).sum();
        assert_eq!((row.number("length"), row.number("sum")), (199_997, sum), "{row:?}");
    }
    assert_replays(&lab);
}

#[test]
fn polled_writes_arrive() {
    let lab = Lab::headless();
    assert_eq!(lab.onset("run @test-program --display virtual --out run -- writes").ok().stdout, "one two\n");
    assert_eq!(lab.read("run/data/a.txt"), b"one two\none two\n");
    assert_replays(&lab);
}

#[test]
fn every_way_of_waiting_takes_its_time_and_replays() {
    let server = Server::xvfb("32x32x24");
    for (display, longest) in [("--display virtual", 20_100_000), ("", 5_000_000_000)] {
        let lab = Lab::on(&server);
        lab.onset(&format!("run @test-program {display} --out run -- waits")).ok();
        let rows = lab.table("run/data/trials.csv");
        assert_eq!(rows.len(), 5);
        assert!(rows.iter().all(|row| (20_000_000..longest).contains(&row.number("took"))), "{rows:?}");
        assert_replays(&lab);
    }
}

/// That release's C library polls before each read.
#[test]
fn a_guest_from_componentize_py_0_25_reads_its_files() {
    let lab = Lab::headless();
    lab.write("assets/words.txt", "one,two\nthree\n");
    lab.onset("run @ordinary-py --display virtual --assets assets --out run").ok();
    assert_eq!(lab.read("run/data/copy.txt"), b"ONE,TWO\nTHREE\n");
    assert_eq!(lab.read("run/data/trials.csv"), b"cells,slept,late\n3,0.05,\n,,yes\n");
    assert_replays(&lab);
}

#[test]
fn a_fifo_among_the_assets_is_refused_and_not_waited_for() {
    let lab = Lab::headless();
    std::fs::create_dir(lab.path("assets")).unwrap();
    Running::start(&mut lab.command("mkfifo", "assets/a.jpg")).finish().ok();
    lab.onset("run @test-program --display virtual --assets assets -- open /assets/a.jpg").expect(1, "denied");
    lab.onset("run @test-program --display virtual --assets assets -- decodes").expect(1, "a.jpg");
}

#[test]
fn a_recorded_asset_is_hashed_but_not_by_the_guests_thread() {
    const LENGTH: u64 = 64 << 20;
    let server = Server::xvfb("32x32x24");
    let lab = Lab::on(&server);
    std::fs::File::create(lab.write("assets/film", "")).unwrap().set_len(LENGTH).unwrap();
    let mut run = lab.start("run @test-program --assets assets --out run -- opens --linger 100");
    run.line("");
    let hash = eventually("the hash", || lab.summary("run")["asset_sha256"]["film"].as_str().map(String::from));
    assert!(Running::start(&mut lab.command("sha256sum", "assets/film")).finish().ok().stdout.starts_with(&hash));

    let threads = std::fs::read_dir(format!("/proc/{}/task", run.id())).unwrap().map(|entry| entry.unwrap().path());
    let mut readers = Vec::new();
    for thread in threads {
        let [name, counts] = ["comm", "io"].map(|file| std::fs::read_to_string(thread.join(file)).unwrap_or_default());
        let read = counts.split_whitespace().nth(1).map_or(0, |count| count.parse().unwrap());
        readers.extend((read >= LENGTH).then_some(name));
    }
    assert_eq!(readers, ["asset hasher\n"]);
}

#[test]
fn ctrl_c_does_not_wait_for_a_hash_and_a_replay_says_that_it_is_missing() {
    let server = Server::xvfb("32x32x24");
    let lab = Lab::on(&server);
    std::fs::File::create(lab.write("assets/film", "")).unwrap().set_len(1 << 40).unwrap();
    let mut run = lab.start("run @test-program --assets assets --out run -- opens --linger 100");
    run.line("");
    let printed = run.interrupt().expect(130, "").stdout;
    assert_eq!(lab.summary("run")["ended"]["how"], "interrupted");
    lab.write("assets/film", [0]);
    lab.onset("replay run --display virtual").expect(1, "before the asset \"film\" had been hashed");
    assert_eq!(lab.onset("replay run --display virtual --assets assets").ok().stdout, printed);
}

fn write_photograph(lab: &Lab, side: u32) {
    let picture = image::RgbImage::from_fn(side, side, |x, y| [x as u8, y as u8, (x ^ y) as u8].into());
    picture.save(lab.write("assets/a.jpg", "")).unwrap();
}

#[test]
fn in_real_time_the_hosts_decoding_does_not_count_against_the_watchdog() {
    let server = Server::xvfb("32x32x24");
    let lab = Lab::on(&server);
    write_photograph(&lab, 1500);
    lab.onset("run @test-program --assets assets --watchdog 0.3 -- decodes --milliseconds 1500").ok();
}

/// The recording is made to say that the decoder gave other pixels.
#[test]
fn a_replay_notices_a_decoder_that_has_changed() {
    let lab = Lab::headless();
    write_photograph(&lab, 16);
    lab.onset("run @test-program --display virtual --assets assets --out run -- decodes").ok();
    let mut recording = lab.read("run/recording.bin");
    let name = b"image.pixels";
    let name_end = recording.windows(name.len()).position(|bytes| bytes == name).unwrap() + name.len();
    // After its name come the call's number, the length of its answer, and the answer.
    recording[name_end + 2] ^= 1;
    let mut block = 12;
    while block < recording.len() {
        let length = u32::from_le_bytes(recording[block..][..4].try_into().unwrap()) as usize;
        let checksum = crc32fast::hash(&recording[block + 8..][..length]);
        recording[block + 4..][..4].copy_from_slice(&checksum.to_le_bytes());
        block += 8 + length;
    }
    lab.write("run/recording.bin", recording);
    lab.onset("replay run --display virtual").expect(1, "a decoded image is not as it was recorded");
}

#[test]
fn memory_that_the_system_refuses_ends_the_run() {
    let server = Server::xvfb("32x32x24");
    let lab = Lab::on(&server);
    lab.write("assets/not-yet", "");
    let mut run = lab.start("run @test-program --assets assets --out run -- grows-later");
    run.line("waiting");
    let most = run.kilobytes("VmData") * 1024 + (300 << 20);
    Running::start(&mut lab.command("prlimit", &format!("--data={most} --pid {}", run.id()))).finish().ok();
    lab.write("assets/go", "");
    assert_eq!(run.finish().expect(3, "the system has no more memory").stdout, "waiting\n");
}
