//! Guests with a view for each eye.

use onset::stereo::{Eye, Views};
use onset::*;

pub fn run(name: &str) -> Option<Result> {
    Some(match name {
        "eye-patterns" => patterns(),
        "eye-numbered" => numbered(),
        "eye-clicks" => clicks(),
        "eye-predictions" => predictions(),
        "landmark" => landmark(),
        "eye-gabors" => gabors(),
        _ => return None,
    })
}

fn open(views: Views) -> Result<Window> {
    let request = Request::new();
    request.set_title("eyes");
    stereo::set_views(&request, views);
    Ok(Window::open(&request)?)
}

/// The left eye has the codes 7x + 1, 13y + 2 and 50, and the right has 60, 5x + 3 and 11y + 4, each modulo 256.
fn patterns() -> Result {
    let window = open(Views::Screen)?;
    let size = window.size();
    let picture = |pixel: fn(u32, u32) -> [u32; 3]| {
        let pixels = (0..size.width * size.height).map(|index| pixel(index % size.width, index / size.width));
        let data: Vec<_> = pixels.flat_map(|[r, g, b]| [r as u8, g as u8, b as u8, 255]).collect();
        Chain::holding(&window, Description::new(size, Format::Rgba8, Encoding::Raw), &data)
    };
    let (left, right) = (picture(|x, y| [7 * x + 1, 13 * y + 2, 50])?, picture(|x, y| [60, 5 * x + 3, 11 * y + 4])?);
    for count in 1.. {
        let frame = stereo::present(&window, &[left.layer()], &[right.layer()], When::Next)?;
        let (left, right) = stereo::wait_results(&window, frame)?;
        if count == 3 {
            println!("shown {:?} {:?}", left.onset, right.onset);
        }
    }
    Ok(())
}

/// Frame n has the red n + 1, and the green 1 in the left eye and 2 in the right. Every tenth is 3 refreshes on. At the
/// end it prints each frame's onsets, and the refreshes that were crossed.
fn numbered() -> Result {
    let (window, count) = (open(Views::Screen)?, argument("count")?.unwrap_or(60u8));
    for frame in 0..count {
        let description = Description::new(Size::new(1, 1), Format::Rgba8, Encoding::Raw);
        let [left, right] = [1, 2].map(|green| Chain::holding(&window, description, &[frame + 1, green, 0, 255]));
        let when = if frame % 10 == 5 { When::After((u64::from(frame) - 1, 3)) } else { When::Next };
        stereo::present(&window, &[left?.layer()], &[right?.layer()], when)?;
    }
    for frame in 0..count {
        let (left, right) = stereo::wait_results(&window, frame.into())?;
        println!("{} {}", left.onset.unwrap_or(0), right.onset.unwrap_or(0));
    }
    println!("crossed {:?}", stereo::crossed_refreshes(&window));
    Ok(())
}

fn clicks() -> Result {
    let window = open(Views::Screen)?;
    window.result(window.present(&[], When::Asap)?)?;
    println!("ready");
    while let Some(event) = input::wait(None) {
        if let EventKind::ButtonDown(button) = event.kind {
            println!("click {} {} in window {}", button.position.x, button.position.y, event.window);
        }
    }
    Ok(())
}

/// How each of eight frames, which are waited for in turn, fared beside its prediction.
fn predictions() -> Result {
    let window = open(Views::Screen)?;
    window.result(window.present(&[], When::Asap)?)?;
    for _ in 0..8 {
        let predicted = timing::predict_onset(&window);
        let result = window.result(window.present(&[], When::Asap)?)?;
        println!(
            "{} ms late, {} missed",
            (result.onset.unwrap_or(0) as i64 - predicted as i64) / 1_000_000,
            result.missed
        );
    }
    Ok(())
}

/// A white dot at `--at X,Y,Z` in the room, over red for the left eye and blue for the right. It draws once, and again at
/// each press of a left trigger, and prints the eyes' edges and each button.
fn landmark() -> Result {
    let (window, point) = (open(Views::World)?, numbers::<3>("at")?.ok_or("give --at")?);
    loop {
        let head = stereo::locate(&window)?;
        for (eye, background) in Eye::BOTH.into_iter().zip([Rgba::rgb(0.5, 0.0, 0.0), Rgba::rgb(0.0, 0.0, 0.5)]) {
            stereo::select(&window, Some(eye)).and(window.clear(background))?;
            let center = head.eye(eye).pixel_of(point, window.size()).ok_or("it is behind the eye")?;
            window.paint(&[Shape::ellipse(center, 9.0, 9.0, Rgba::gray(1.0)).into()])?;
        }
        window.result(window.present(&[], When::Asap)?)?;
        let [left, right] = [head.left, head.right]
            .map(|eye| format!("{} {} {} {} {}", eye.position.0, eye.left, eye.right, eye.up, eye.down));
        println!("drew {left} {right} {:?}", head.tracking);
        loop {
            let Some(event) = input::wait(None) else { return Ok(()) };
            match event.kind {
                EventKind::KeyDown(key) if ["ControllerLeftTrigger", "Space"].contains(&&*key.code) => break,
                EventKind::KeyDown(key) => println!("down {}", key.code),
                EventKind::KeyUp(key) => println!("up {}", key.code),
                _ => {}
            }
        }
    }
}

/// `--count N` Gabors on grey for each of `--views 1` or 2, for the benchmark.
fn gabors() -> Result {
    let has_two = argument("views")? == Some(2);
    let window = if has_two { open(Views::Screen)? } else { Window::titled("eyes")? };
    let (size, mut random) = (window.size(), orders::Random::new(1));
    let mut anywhere = |pixels: u32| random.uniform() as f32 * pixels as f32;
    let grating = Grating { drift: 2.0, ..Grating::sine(0.05, 0.0) };
    let gabor = |_| Shape::gabor(Point::new(anywhere(size.width), anywhere(size.height)), 8.0, grating, 0.1).into();
    let scene = Scene::create(&window, &Vec::from_iter((0..argument("count")?.unwrap_or(0)).map(gabor)))?;
    loop {
        window.clear(Rgba::gray(0.5))?;
        scene.paint(&window.target(), window.seconds())?;
        window.present(&[], When::Asap)?;
    }
}
