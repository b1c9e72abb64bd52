//! Images in, and frames out.

use std::ffi::{c_char, c_void};

use onset_runtime::Result;
use onset_runtime::plugin::Layout;
use onset_runtime::present::{Description, Encoding, ExchangeImage, Format, Size};

use crate::arguments::{duration_of, format_of, null, onset_format, text_of};
use crate::registry::{self, onset_plugin};
use crate::status::{guarded, onset_status};
use crate::textures::OwnImage;

/// An image's layout, and the bytes from its first to its last.
fn rows_of(pixels: *const c_void, size: Size, stride: usize, format: Format) -> Result<(Layout, usize)> {
    if pixels.is_null() {
        return Err(null("pixels"));
    }
    let description = Description::new(size, format, Encoding::Raw);
    let (mut layout, (stride, span)) =
        (Layout::new(size, format), ExchangeImage::check_rows(&description, isize::MAX as usize, stride)?);
    layout.stride = stride;
    Ok((layout, span))
}

/// Copies an input image in, for the frames that follow. It has its top row first, and may have any size. `stride` is the
/// bytes from the start of one row to that of the next, and 0 means no padding. Here and in frames, colours are not
/// multiplied by their alpha.
///
/// Threads: any.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn onset_plugin_set_image(
    plugin: onset_plugin,
    name: *const c_char,
    pixels: *const c_void,
    width: u32,
    height: u32,
    stride: usize,
    format: onset_format,
) -> onset_status {
    guarded(|| {
        let (layout, span) = rows_of(pixels, Size::new(width, height), stride, format_of(format)?)?;
        // SAFETY: the name is null or a string, and the application has promised that these rows are there.
        let (name, pixels) = unsafe { (text_of(name, "name")?, std::slice::from_raw_parts(pixels.cast(), span)) };
        registry::with(plugin, |loaded| loaded.plugin.set_image(name, pixels, layout))
    })
}

/// Has the plug-in make its frame for a time, and copies that into `pixels`, in the format that it was loaded with. Times
/// can come in any order, and the size can change. After an error the pixels are as they were.
///
/// If the plug-in has trapped, broken a limit, taken too long or lost its GPU, each later frame gives the same error until
/// onset_plugin_reload.
///
/// Threads: any.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn onset_plugin_render(
    plugin: onset_plugin,
    seconds: f64,
    pixels: *mut c_void,
    width: u32,
    height: u32,
    stride: usize,
) -> onset_status {
    guarded(|| {
        registry::with(plugin, |loaded| {
            let (layout, span) = rows_of(pixels, Size::new(width, height), stride, loaded.format)?;
            // SAFETY: the application has promised that these rows are there, and are this call's to write.
            let pixels = unsafe { std::slice::from_raw_parts_mut(pixels.cast(), span) };
            loaded.plugin.render(duration_of(seconds, "seconds")?, pixels, layout)
        })
    })
}

/// As onset_plugin_set_image, by a copy on the GPU from a GL_TEXTURE_2D of GL_RGBA8 or GL_RGBA16F. It has its bottom row
/// first, as is usual in OpenGL. The context's state is left as it was found.
///
/// Threads: the one that loaded the plug-in, with the context current.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn onset_plugin_set_gl_texture(
    plugin: onset_plugin,
    name: *const c_char,
    texture: u32,
) -> onset_status {
    guarded(|| {
        // SAFETY: the name is null, or a string.
        let name = unsafe { text_of(name, "name")? };
        registry::with(plugin, |loaded| loaded.links.set_gl_texture(&mut loaded.plugin, name, texture))
    })
}

/// As onset_plugin_render, by a copy on the GPU into such a texture, of GL_RGBA8, GL_RGB10_A2 or GL_RGBA16.
///
/// Threads: the one that loaded the plug-in, with the context current.
#[unsafe(no_mangle)]
pub extern "C" fn onset_plugin_render_gl(plugin: onset_plugin, seconds: f64, texture: u32) -> onset_status {
    guarded(|| {
        let time = duration_of(seconds, "seconds")?;
        registry::with(plugin, |loaded| loaded.links.render_gl(&mut loaded.plugin, time, texture))
    })
}

/// As onset_plugin_set_image, by a copy on the GPU from level 0 and layer 0 of a VkImage, which has one sample and the
/// usage TRANSFER_SRC. It is in the VkImageLayout `layout` before and after. It must belong to the family of the queue in
/// onset_vulkan, and work on it must be finished or on that queue.
///
/// Threads: any, while no other uses that queue.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn onset_plugin_set_vk_image(
    plugin: onset_plugin,
    name: *const c_char,
    image: u64,
    layout: i32,
    width: u32,
    height: u32,
    format: onset_format,
) -> onset_status {
    // SAFETY: the name is null or a string, and the application has promised that the image is as it says.
    guarded(|| unsafe {
        let (name, own) = (text_of(name, "name")?, OwnImage { image, layout, size: Size::new(width, height) });
        let format = format_of(format)?;
        registry::with(plugin, |loaded| loaded.links.set_vk_image(&mut loaded.plugin, name, own, format))
    })
}

/// As onset_plugin_render, by a copy on the GPU into such an image, which has the usage TRANSFER_DST.
///
/// Threads: any, while no other uses that queue.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn onset_plugin_render_vk(
    plugin: onset_plugin,
    seconds: f64,
    image: u64,
    layout: i32,
    width: u32,
    height: u32,
) -> onset_status {
    // SAFETY: the application has promised that the image is as it says.
    guarded(|| unsafe {
        let (time, own) =
            (duration_of(seconds, "seconds")?, OwnImage { image, layout, size: Size::new(width, height) });
        registry::with(plugin, |loaded| loaded.links.render_vk(&mut loaded.plugin, time, own, loaded.format))
    })
}
