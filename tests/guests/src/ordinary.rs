//! Guests that do what any WASI program or experiment may do, in each of the ways that there are to do it.

use onset::*;
use wasip2::clocks::{monotonic_clock, wall_clock};
use wasip2::filesystem::types::{Descriptor, DescriptorFlags, OpenFlags, PathFlags};
use wasip2::io::poll::poll;
use wasip2::io::streams::{InputStream, StreamError};

pub fn run(name: &str) -> Option<Result> {
    Some(match name {
        "reads" => reads(),
        "writes" => writes(),
        "waits" => waits(),
        "decodes" => decodes(),
        "new-columns" => new_columns(),
        "opens" => opens(),
        "grows-later" => grows_later(),
        _ => return None,
    })
}

fn open(folder: &str, name: &str, how: OpenFlags, access: DescriptorFlags) -> Result<Descriptor> {
    let folders = wasip2::filesystem::preopens::get_directories();
    let (folder, _) = folders.iter().find(|(_, path)| path == folder).ok_or("there is no such folder")?;
    Ok(folder.open_at(PathFlags::empty(), name, how, access)?)
}

fn to_the_end(mut read: impl FnMut() -> Result<Vec<u8>, StreamError>) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    loop {
        match read() {
            Ok(more) => bytes.extend(more),
            Err(StreamError::Closed) => return Ok(bytes),
            Err(cause) => return Err(cause.into()),
        }
    }
}

/// Logs the length and the sum of `/assets/a.bin`, from its fourth byte on.
fn reads() -> Result {
    type Way = fn(&InputStream) -> Result<Vec<u8>, StreamError>;
    let ways: [(&str, Way); 5] = [
        ("blocking", |stream| stream.blocking_read(5000)),
        ("busy", |stream| stream.read(5000)),
        ("block", |stream| {
            stream.subscribe().block();
            stream.read(5000)
        }),
        ("ready", |stream| {
            while !stream.subscribe().ready() {}
            stream.read(u64::MAX)
        }),
        ("poll", |stream| {
            assert_eq!(poll(&[&monotonic_clock::subscribe_duration(3600 * SECOND), &stream.subscribe()]), [1]);
            stream.read(5000)
        }),
    ];
    let log = |way: &str, bytes: &[u8]| {
        trial!(way = way, length = bytes.len() as u32, sum = bytes.iter().map(|&byte| u32::from(byte)).sum::<u32>())
    };
    let file = open("/assets", "a.bin", OpenFlags::empty(), DescriptorFlags::READ)?;
    for (way, read) in ways {
        let stream = file.read_via_stream(3)?;
        log(way, &to_the_end(|| read(&stream))?)?;
    }
    let stream = file.read_via_stream(0)?;
    assert_eq!(stream.skip(2)? + stream.blocking_skip(1)?, 3);
    log("skip", &to_the_end(|| stream.read(5000))?)?;

    let (mut bytes, mut is_over) = (Vec::new(), false);
    while !is_over {
        let more;
        (more, is_over) = file.read(5000, 3 + bytes.len() as u64)?;
        bytes.extend(more);
    }
    log("direct", &bytes)?;

    let copy = open("/data", "copy.bin", OpenFlags::CREATE, DescriptorFlags::WRITE)?;
    let (from, to) = (file.read_via_stream(3)?, copy.write_via_stream(0)?);
    to_the_end(|| to.blocking_splice(&from, 5000).map(|_| Vec::new()))?;
    to.blocking_flush()?;
    log("splice", &std::fs::read("/data/copy.bin")?)?;

    let stdin = wasip2::cli::stdin::get_stdin();
    stdin.subscribe().block();
    assert!(to_the_end(|| stdin.read(10))?.is_empty());
    Ok(())
}

fn writes() -> Result {
    let file = open("/data", "a.txt", OpenFlags::CREATE, DescriptorFlags::WRITE)?;
    for stream in [file.write_via_stream(0)?, file.append_via_stream()?, wasip2::cli::stdout::get_stdout()] {
        for word in ["one ", "two\n"] {
            while stream.check_write()? < 4 {
                stream.subscribe().block();
            }
            stream.write(word.as_bytes())?;
        }
        stream.flush()?;
        poll(&[&stream.subscribe()]);
    }
    Ok(())
}

/// Logs how long each wait for 20 ms took.
fn waits() -> Result {
    const SPAN: u64 = 20 * MILLISECOND;
    let ways: [(&str, fn()); 5] = [
        ("duration", || monotonic_clock::subscribe_duration(SPAN).block()),
        ("instant", || monotonic_clock::subscribe_instant(monotonic_clock::now() + SPAN).block()),
        ("first of two", || {
            let timers = [3600 * SECOND, SPAN].map(monotonic_clock::subscribe_duration);
            assert_eq!(poll(&[&timers[0], &timers[1]]), [1]);
        }),
        ("ready", || {
            let timer = monotonic_clock::subscribe_duration(SPAN);
            while !timer.ready() {}
        }),
        ("sleep", || std::thread::sleep(std::time::Duration::from_nanos(SPAN))),
    ];
    for (way, wait) in ways {
        let start = monotonic_clock::now();
        wait();
        trial!(way = way, took = (monotonic_clock::now() - start) as i64, wall = wall_clock::now().nanoseconds)?;
    }
    Ok(())
}

/// Has the host decode `a.jpg` again and again for some time, and prints one decoded byte.
fn decodes() -> Result {
    let end = timing::now() + argument("milliseconds")?.unwrap_or(0) * MILLISECOND;
    while timing::now() < end {
        Image::load("a.jpg")?;
    }
    println!("{}", Image::load("a.jpg")?.to_pixels().data[0]);
    Ok(())
}

/// Row n has the number n in `row`, and in a column of its own if n is a multiple of 3.
fn new_columns() -> Result {
    for row in 0..argument("count")?.unwrap_or(u32::MAX) {
        let mut cells = vec![("row".into(), Value::from(row)), ("text".into(), Value::from("a,\"b\"\nc"))];
        if row % 3 == 0 {
            cells.push((format!("column{row}"), row.into()));
        }
        log::add_row(&cells)?;
        eprintln!("{row}");
        timing::wait_until(timing::now() + MILLISECOND);
    }
    Ok(())
}

/// Prints the nanoseconds that opening each asset and reading its first byte took.
fn opens() -> Result {
    let mut names: Vec<_> = std::fs::read_dir("/assets")?.flatten().map(|entry| entry.path()).collect();
    names.sort();
    for name in names {
        let start = timing::now();
        std::io::Read::read_exact(&mut std::fs::File::open(name)?, &mut [0])?;
        println!("{}", timing::now() - start);
    }
    timing::wait_until(timing::now() + argument("linger")?.unwrap_or(0) * SECOND);
    Ok(())
}

/// Asks for 600 MiB once `/assets/go` is there, and would go on without them.
fn grows_later() -> Result {
    println!("waiting");
    while !std::fs::exists("/assets/go")? {
        timing::wait_until(timing::now() + MILLISECOND);
    }
    println!("grew {}", std::hint::black_box(Vec::<u8>::new()).try_reserve(600 << 20).is_ok());
    Ok(())
}
