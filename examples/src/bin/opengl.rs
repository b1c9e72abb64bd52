//! An OpenGL program that presents through Onset: a bar that crosses the window, for as many frames as its argument.

use anyhow::{Context, Result};
use glutin::api::egl::{device::Device, display::Display as Egl};
use glutin::config::{Api, ConfigSurfaceTypes, ConfigTemplateBuilder};
use glutin::context::{ContextApi, ContextAttributesBuilder};
use glutin::display::GlDisplay;
use onset_present::*;

fn show(desktop: Desktop, frames: u64) -> Result<()> {
    let device = Device::query_devices()?.next().context("EGL lists no device")?;
    let template = ConfigTemplateBuilder::new().with_api(Api::OPENGL).with_surface_type(ConfigSurfaceTypes::empty());
    let attributes = ContextAttributesBuilder::new().with_context_api(ContextApi::OpenGl(None));
    // SAFETY: no native handle is passed, and the context stays current on this thread for longer than the client lives.
    let (_context, client) = unsafe {
        let egl = Egl::with_device(&device, None)?;
        let config = egl.find_configs(template.build())?.next().context("EGL has no configuration")?;
        let context = egl.create_context(&config, &attributes.build(None))?.make_current_surfaceless()?;
        gl::load_with(|name| egl.get_proc_address(&std::ffi::CString::new(name).unwrap_or_default()));
        (context, GlClient::new(|name| egl.get_proc_address(name), &[Sharing::Semaphores, Sharing::Fences]))
    };

    let mut request = Request::default();
    request.gpu_uuid = client.uuid();
    let mut window = Session::new(Display::Desktop(desktop), Config::default())?.open(&request)?;
    let size = window.size();
    let target = client.create_chain(&window, Description::new(size, Format::Rgba8, Encoding::Raw))?;
    println!("sharing: {}", target.sharing());
    for frame in 0..frames {
        // SAFETY: the context is current, and no call takes a pointer.
        client.draw(&target, || unsafe {
            gl::ClearColor(0.0, 0.2, 0.4, 1.0);
            gl::Clear(gl::COLOR_BUFFER_BIT);
            gl::Enable(gl::SCISSOR_TEST);
            gl::Scissor((4 * frame % u64::from(size.width)) as i32, 0, 20, size.height as i32 / 2);
            gl::ClearColor(1.0, 1.0, 1.0, 1.0);
            gl::Clear(gl::COLOR_BUFFER_BIT);
            gl::Disable(gl::SCISSOR_TEST);
        })?;
        target.chain().commit()?;
        let frame = window.present(&[Layer::new(target.chain())], When::Next)?;
        println!("frame {frame}: {:?}", window.wait_result(frame)?.onset);
    }
    Ok(())
}

fn main() -> Result<()> {
    let frames = std::env::args().nth(1).map_or(Ok(300), |text| text.parse())?;
    Desktop::run(|desktop| show(desktop, frames))?
}
