//! The bindings that are generated from `wit/`. The `renderer` world imports all that `program` does.

wasmtime::component::bindgen!({
    path: "../../wit",
    world: "renderer",
    imports: { default: trappable },
    trappable_error_type: { "onset:present/types.error" => crate::failure::Failure },
    with: {
        "onset:present/devices.gpu": crate::tape::wire::Gpu,
        "onset:present/window.request": crate::resources::WindowRequest,
        "onset:present/window.window": crate::resources::WindowKey,
        "onset:present/textures.chain": crate::resources::GuestChain,
        "onset:present/images.image": onset_present::Picture,
        "onset:present/images.loading": crate::resources::GuestLoading,
        "onset:present/figures.field": onset_present::Field,
        "onset:present/draw.shader": onset_present::Shader,
        "onset:present/draw.buffer": onset_present::StorageBuffer,
        "onset:present/draw.pass": onset_present::Pass,
        "onset:present/stimuli.scene": onset_present::Scene,
        "onset:present/stimuli.font": onset_present::Font,
        "onset:present/stimuli.text": onset_present::Text,
        "onset:present/sound.clip": onset_sound::Clip,
        "onset:present/films.film": crate::resources::GuestFilm,
        "onset:present/design.procedure": onset_design::internal::Procedure,
        "onset:present/design.moving-dots": onset_design::internal::MovingDots,
        "onset:present/gl.fragment-shader": crate::resources::GlShader,
    },
});

pub use onset::present as wit;

/// The version of the package in `wit/`.
pub const VERSION: &str = "0.1.2";
