//! The bindings that are generated from `wit/`. The `renderer` world imports all that `program` does.

wasmtime::component::bindgen!({
    path: "wit",
    world: "renderer",
    imports: { default: trappable },
    trappable_error_type: { "onset:present/types.error" => crate::host::Failure },
    with: {
        "onset:present/devices.gpu": onset_present::GpuInfo,
        "onset:present/window.request": crate::adapters::Wish,
        "onset:present/window.window": crate::adapters::WindowKey,
        "onset:present/textures.chain": crate::adapters::GuestChain,
        "onset:present/images.image": onset_present::Picture,
        "onset:present/draw.shader": onset_present::Shader,
        "onset:present/draw.buffer": onset_present::StorageBuffer,
        "onset:present/draw.pass": onset_present::Pass,
        "onset:present/stimuli.scene": onset_present::Scene,
        "onset:present/stimuli.font": onset_present::Font,
        "onset:present/stimuli.text": onset_present::Text,
        "onset:present/gl.fragment-shader": crate::adapters::GlShader,
    },
});

pub use onset::present as wit;

/// The version of the package in `wit/`.
pub const VERSION: &str = "0.1.1";
