//! The presenter's own costs: waking on time, and taking pixels from OpenGL.

use std::time::{Duration, Instant};

use onset_present::*;

use crate::results::{Results, quantile};

pub fn wake_up(desktop: &Desktop, results: &mut Results) {
    let session = Session::new(Display::Desktop(desktop.clone()), Config::default()).expect("Vulkan starts");
    let (clock, delay) = (session.clock(), Duration::from_millis(3));
    let error = |wait: &dyn Fn(Time)| {
        let due = clock.now() + delay;
        wait(due);
        clock.now().since(due).as_secs_f64() * 1e6
    };
    if results.wants("wake-up") {
        let errors = (0..500).map(|_| error(&|due| _ = clock.wait_until(due))).collect();
        results.state("wake-up error, median", "µs", quantile(errors, 0.5), Some(20.0));
    }
    for (name, fraction) in [("median", 0.5), ("99th percentile", 0.99)] {
        results.compare(&format!("wake-up error, {name} / plain sleep"), "µs", None, || {
            let pairs: Vec<_> = (0..200)
                .map(|_| [error(&|due| _ = clock.wait_until(due)), error(&|_| std::thread::sleep(delay))])
                .collect();
            [0, 1].map(|side| quantile(pairs.iter().map(|pair| pair[side]).collect(), fraction))
        });
    }
}

/// Milliseconds to draw, commit and present a frame.
fn gl_frame(size: &str, way: Sharing) -> Result<f64> {
    const FRAMES: u32 = 20;
    let session = Session::new(Display::Virtual(format!("virtual:{size}").parse()?), Config::default())?;
    let (mut window, mut renderer) =
        (session.open(&Request::default())?, GlRenderer::new(&session, &Request::default(), &[way])?);
    let description = Description::new(window.size(), Format::Rgba8, Encoding::Raw);
    let target = renderer.create_chain(&window, description)?;
    let shader = GlShader::compile(&mut renderer, &window, "out vec4 color; void main() { color = vec4(0.2); }")?;
    let mut start = Instant::now();
    for frame in 0..FRAMES + 4 {
        if frame == 4 {
            start = Instant::now();
        }
        shader.draw(&mut renderer, &target).and_then(|()| target.chain().commit())?;
        window.present(&[Layer::new(target.chain())], When::Asap)?;
    }
    Ok(start.elapsed().as_secs_f64() * 1e3 / f64::from(FRAMES))
}

pub fn opengl(results: &mut Results) {
    for (name, size) in [("1080p", "1920x1080"), ("4K", "3840x2160")] {
        results.compare(&format!("OpenGL shared, {name} / glReadPixels and upload"), "ms", Some(1.0), || {
            let shared = gl_frame(size, Sharing::Semaphores).or_else(|_| gl_frame(size, Sharing::Fences));
            [shared, gl_frame(size, Sharing::Copy)].map(|time| time.expect("OpenGL draws"))
        });
    }
}
