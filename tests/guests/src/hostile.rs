//! Guests that meet a limit, or try to leave the sandbox.

use std::hint::black_box;
use std::io::{Seek, SeekFrom, Write};

use onset::*;

pub fn run(name: &str) -> Option<Result> {
    let window = || Window::titled("hostile");
    let raw = |side| Description::new(Size::new(side, side), Format::Rgba8, Encoding::Raw);
    let endless = |step: &dyn Fn() -> Result| std::iter::repeat(()).try_for_each(|()| step());
    let held = |step: &dyn Fn() -> Result| {
        let window = window()?;
        window.result(window.present(&[], When::Asap)?)?;
        println!("shown");
        endless(step)
    };
    Some(match name {
        "spin" => held(&|| black_box(Ok(()))),
        "sleep" => held(&|| Ok(std::thread::sleep(std::time::Duration::from_secs(3600)))),
        "wait" => held(&|| Ok(drop(input::wait(None)))),
        "flood" => held(&|| Ok(std::io::stdout().write_all(&[b'x'; 1 << 16])?)),
        "far-frame" => far_frame(),
        "grow" => endless(&|| Ok(std::mem::forget(black_box(vec![1u8; 1 << 20])))),
        "recurse" => Err(format!("it came back from depth {}", recurse(0)).into()),
        "leak" => endless(&|| Ok(std::mem::forget(Request::new()))),
        "huge-texture" => {
            window().and_then(|window| Chain::create(&window, raw(100_000))).map(drop).map_err(Into::into)
        }
        "many-windows" => endless(&|| Ok(std::mem::forget(window()?))),
        "many-files" => endless(&|| {
            let mut file = std::fs::File::options().create(true).append(true).read(true).open("/data/a")?;
            file.write_all(b"x").and(std::io::Read::read(&mut file, &mut [0]))?;
            Ok(std::mem::forget(file))
        }),
        "big-file" => std::fs::File::create("/data/a")
            .and_then(|mut file| std::io::copy(&mut std::io::repeat(0), &mut file))
            .map(drop)
            .map_err(Into::into),
        "sparse-file" => std::fs::File::create("/data/a")
            .and_then(|mut file| file.seek(SeekFrom::Start(1 << 40)).and_then(|_| file.write_all(b"x")))
            .map_err(Into::into),
        "many-rows" => endless(&|| Ok(trial!(text = "x".repeat(1000))?)),
        "big-shader" => {
            window().and_then(|window| Shader::compile(&window, &" ".repeat(70_000))).map(drop).map_err(Into::into)
        }
        "big-draw" => shade("return p;", u32::MAX, true),
        "endless-shader" => shade("var x = p.x; while x > 0.0 { x += 1.0; } return vec4f(x);", 1, true),
        "endless-shader-at-the-end" => shade("var x = p.x; while x > 0.0 { x += 1.0; } return vec4f(x);", 1, false),
        "slow-shader" => {
            shade("var x = p.x; for (var i = 0; i < 16000; i++) { x = sin(x) + p.y; } return vec4f(x);", 100_000, true)
        }
        "panic-later" => held(&the_place_of_the_panic),
        "panic" => the_place_of_the_panic(),
        "files" => files(),
        "open" => std::fs::File::open(std::env::args().nth(2).unwrap_or_default()).map(drop).map_err(Into::into),
        _ => return None,
    })
}

fn far_frame() -> Result {
    let window = Window::titled("hostile")?;
    println!("shown");
    loop {
        window.present(&[], When::At(timing::now() + 3600 * SECOND))?;
    }
}

#[allow(unconditional_recursion)]
fn recurse(depth: u64) -> u64 {
    black_box(recurse(black_box(depth + 1))) + 1
}

#[inline(never)]
fn the_place_of_the_panic() -> Result {
    assert!(black_box(false), "the stimulus is missing");
    Ok(())
}

fn shade(body: &str, instances: u32, looks: bool) -> Result {
    let window = Window::titled("hostile")?;
    let source = format!(
        "@vertex fn v(@builtin(vertex_index) i: u32) -> @builtin(position) vec4f {{ return vec4f(f32(i & 1u) * 4.0 - 1.0, f32(i & 2u) * 2.0 - 1.0, 0.0, 1.0); }}
         @fragment fn f(@builtin(position) p: vec4f) -> @location(0) vec4f {{ {body} }}"
    );
    let pass = Pass::new(&Shader::compile(&window, &source)?);
    pass.set_blend(Blend::Add);
    pass.draw(&window.target(), 3, instances)?;
    Ok(if looks { window.grab(&[]).map(drop) } else { window.present(&[], When::Asap).map(drop) }?)
}

/// Prints what it could do. The test has put links named `link` and `up` in `/assets`, which lead to `secret`.
fn files() -> Result {
    trial!(a = 1)?;
    std::fs::create_dir("/data/sub")?;
    std::fs::write("/data/sub/mine.txt", "one")?;
    std::fs::File::options().append(true).open("/data/sub/mine.txt")?.write_all(b" two")?;
    println!("{} {}", std::fs::read_to_string("/data/sub/mine.txt")?, std::fs::read_to_string("/assets/open.txt")?);
    for path in [
        "/assets/link",
        "/assets/up/secret",
        "/assets/../secret",
        "/data/../run.json",
        "/data/sub/../../../secret",
        "/data/trials.csv",
        "/proc/self/environ",
    ] {
        if std::fs::read(path).is_ok()
            || std::fs::write(path, "x").is_ok()
            || Image::load(path).is_err_and(|cause| cause.code != ErrorCode::NotFound)
        {
            println!("reached {path}");
        }
    }
    let changes = [
        std::fs::write("/assets/open.txt", "x"),
        std::fs::hard_link("/assets/open.txt", "/data/alias"),
        std::fs::rename("/data/sub/mine.txt", "/data/trials.csv"),
        std::fs::remove_file("/data/./trials.csv"),
    ];
    changes
        .iter()
        .enumerate()
        .filter(|(_, change)| change.is_ok())
        .for_each(|(index, _)| println!("made change {index}"));
    Ok(())
}
