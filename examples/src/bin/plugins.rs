//! An application with its own windows and event loop, which hosts each guest that is named on its command line.
//! It gives them an import of its own, `examples/plugin/wit/settings.wit`.

use std::thread::JoinHandle;

use anyhow::Result;
use onset_runtime::present::{Display, Size, Viewport};
use onset_runtime::wasmtime::{self, component::HasSelf};
use onset_runtime::{Control, Engine, Host, Options, Run};
use winit::application::ApplicationHandler;
use winit::dpi::{PhysicalPosition, PhysicalSize};
use winit::event::WindowEvent;
use winit::event_loop::{ActiveEventLoop, EventLoop};
use winit::window::{Window, WindowId};

mod bindings {
    onset_runtime::wasmtime::component::bindgen!({
        path: "plugin/wit",
        world: "plugin",
        imports: { default: trappable },
        wasmtime_crate: onset_runtime::wasmtime,
    });
}

/// The application's own data, of which each guest has one.
struct Settings {
    level: u8,
}

impl bindings::example::plugin::settings::Host for Host {
    fn level(&mut self) -> wasmtime::Result<u8> {
        self.record("level", |settings: &mut Settings| settings.level)
    }
}

struct Shown {
    window: WindowId,
    viewport: Viewport,
    control: Control,
    thread: JoinHandle<()>,
}

fn start(events: &ActiveEventLoop, engine: &Engine, place: i32, path: String) -> Result<Shown> {
    let attributes = Window::default_attributes().with_title(&path).with_inner_size(PhysicalSize::new(320, 240));
    let window = events.create_window(attributes.with_position(PhysicalPosition::new(340 * place, 0)))?;
    let (id, size) = (window.id(), window.inner_size());
    let viewport = Viewport::new(window, Size::new(size.width, size.height));

    let mut options = Options::default();
    options.limits.memory_bytes = 64 << 20;
    options.config.limits.windows = 1;
    let guest = engine.load(path.as_ref(), &options.limits)?;
    let mut run = Run::new(&guest, Display::Embedded(viewport.clone()), options)?;
    run.set_data(Settings { level: 200 });
    bindings::Plugin::add_to_linker::<Host, HasSelf<Host>>(run.linker(), |host| host)?;
    let control = run.control();
    let thread = std::thread::spawn(move || println!("{path}: {}", run.run().ending));
    Ok(Shown { window: id, viewport, control, thread })
}

struct Application(Engine, Vec<Shown>);

impl ApplicationHandler for Application {
    fn resumed(&mut self, events: &ActiveEventLoop) {
        for (place, path) in (0..).zip(std::env::args().skip(1)) {
            self.1.extend(start(events, &self.0, place, path).inspect_err(|cause| eprintln!("{cause:#}")));
        }
        if self.1.is_empty() {
            eprintln!("usage: plugins GUEST.wasm...");
            events.exit();
        }
    }

    fn window_event(&mut self, events: &ActiveEventLoop, id: WindowId, event: WindowEvent) {
        let Some(plugin) = self.1.iter().find(|plugin| plugin.window == id) else { return };
        match event {
            WindowEvent::Resized(size) => plugin.viewport.resize(Size::new(size.width, size.height)),
            WindowEvent::Occluded(hidden) => plugin.viewport.set_visible(!hidden),
            WindowEvent::CloseRequested => events.exit(),
            _ => {}
        }
    }

    fn exiting(&mut self, _: &ActiveEventLoop) {
        for plugin in self.1.drain(..) {
            plugin.control.stop();
            _ = plugin.thread.join();
        }
    }
}

fn main() -> Result<()> {
    Ok(EventLoop::new()?.run_app(&mut Application(Engine::new(None)?, Vec::new()))?)
}
