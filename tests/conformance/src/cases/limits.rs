use onset::*;

use super::draw::covering;
use super::{Case, case};
use crate::check::*;

fn over<T>(result: Result<T, Error>) -> Check {
    refused(result, ErrorCode::Limit).map(drop)
}

/// For a shader that a host may refuse in either way, but must survive.
fn rejected<T>(result: Result<T, Error>) -> Check {
    match result {
        Err(cause) if matches!(cause.code, ErrorCode::Limit | ErrorCode::Compile) => Ok(()),
        other => over(other),
    }
}

pub const CASES: &[Case] = &[
    case("limits.watchdog", || {
        loop {
            std::hint::black_box(());
        }
    })
    .needing("trap"),
    case("limits.memory", || {
        (0..1024).for_each(|_| std::mem::forget(std::hint::black_box(Vec::<u8>::with_capacity(1 << 20))));
        fail("1 GiB was granted")
    })
    .needing("trap"),
    case("limits.handles", || {
        (0..1_000_000).for_each(|_| std::mem::forget(Request::new()));
        fail("a million handles were granted")
    })
    .needing("trap"),
    case("limits.gpu-memory", || {
        let window = open()?;
        over(Chain::create(&window, raw(u32::MAX, u32::MAX)))?;
        over(Chain::create(
            &window,
            Description { shape: ImageShape::Array(2048), format: Format::Rgba32f, ..raw(4096, 4096) },
        ))?;
        over(Buffer::create(&window, u32::MAX - 3))?;
        over(Image::decode(&crate::assets::png(60_000, 60_000, 16, 6, &[0])))?;
        // What is dropped is given back.
        (0..40).try_for_each(|_| Ok(Chain::create(&window, raw(4096, 2048)).map(drop)?))
    }),
    case("limits.windows", || {
        let mut windows = vec![open()?];
        let refusal = (0..100).find_map(|_| try_open(|_| {}).map(|window| windows.push(window)).err());
        over(refusal.map_or(Ok(()), Err))?;
        windows.pop();
        open().map(drop)
    }),
    case("limits.shader-source", || {
        let window = open()?;
        over(Shader::compile(&window, &" ".repeat(1 << 24)))?;
        rejected(covering(&window, "", &format!("return vec4f({}p.x{});", "(".repeat(20_000), ")".repeat(20_000))))?;
        rejected(covering(&window, "", &format!("return p{};", "+p".repeat(30_000))))?;
        rejected(covering(
            &window,
            "",
            &format!("{} return p; {} return p;", "if p.x > 0.0 {".repeat(1000), "}".repeat(1000)),
        ))
    }),
    case("limits.shader-size", || {
        let window = open()?;
        rejected(covering(&window, "", "var big: array<vec4f, 10000000>; return big[u32(p.x)];"))?;
        let calls: String =
            (1..60).map(|n| format!("fn f{n}(x: f32) -> f32 {{ return f{0}(x) + f{0}(x + 1.0); }}\n", n - 1)).collect();
        rejected(covering(
            &window,
            &format!("fn f0(x: f32) -> f32 {{ return sin(x); }}\n{calls}"),
            "return vec4f(f59(p.x));",
        ))?;
        rejected(covering(
            &window,
            "const zeros = array<array<array<f32, 1000>, 1000>, 100>(); const one = zeros[1][2][3];",
            "return vec4f(one);",
        ))
    }),
    case("limits.shader-steps", || {
        let window = open()?;
        let endless = [
            "var x = p.x; loop { x += 1.0; if x < 0.0 { break; } } return vec4f(x);",
            "var n = 0u; for (var i = 0u; i < 4000u; i++) { for (var j = 0u; j < 4000u; j++) { n += u32(p.x) ^ j; } } return vec4f(f32(n));",
        ];
        for body in endless {
            covering(&window, "", body)?.draw(&window.target(), 3, 1)?;
            over(window.grab(&[]))?;
            window.clear(Rgba::gray(1.0))?;
            shot(&window, &[])?.has(&[(0, 0, WHITE)])?;
        }
        Ok(())
    }),
    case("limits.draw-size", || {
        let window = open()?;
        let pass = covering(&window, "", "return p;")?;
        over(pass.draw(&window.target(), u32::MAX, u32::MAX)).and(over(pass.draw(&window.target(), 0, u32::MAX)))
    }),
    case("limits.sandbox", || {
        check!(std::env::vars().next().is_none());
        check!(
            std::fs::read("/assets/deep.png").is_ok()
                && std::fs::write("/assets/new", "x").is_err()
                && std::fs::remove_file("/assets/deep.png").is_err()
        );
        check!(["/", "/etc", "/assets/..", "/assets/../..", "."].iter().all(|path| std::fs::read_dir(path).is_err()));
        check!(
            std::net::TcpListener::bind("127.0.0.1:0").is_err() && std::net::UdpSocket::bind("127.0.0.1:0").is_err()
        );
        Ok(())
    }),
];
