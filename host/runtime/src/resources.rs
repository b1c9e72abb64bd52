//! What stands in the table for those of a guest's resources that are no plain type of `onset_present`.

use onset_present::{Chain, Loading, Request};

/// A guest's `request`.
#[derive(Clone, Default)]
pub struct WindowRequest {
    pub(crate) request: Request,
    pub(crate) opengl: bool,
    pub(crate) has_bad_uuid: bool,
}

/// A guest's handle on one of its open windows.
pub struct WindowKey;

/// A guest's `loading`.
pub struct GuestLoading {
    pub(crate) path: String,
    /// None once it has been waited for.
    pub(crate) loading: Option<Loading>,
}

/// A guest's `film`.
pub struct GuestFilm {
    pub(crate) film: onset_films::Film,
    pub(crate) name: String,
    /// How many were opened before it.
    pub(crate) opening: u64,
    /// The id of the window that it is attached to.
    pub(crate) window: Option<u32>,
    /// Counts it among those that are open.
    pub(crate) _place: std::sync::Arc<()>,
}

/// A guest's `chain`.
pub struct GuestChain {
    pub(crate) chain: Chain,
    #[cfg(all(feature = "opengl", any(target_os = "linux", windows)))]
    pub(crate) gl: Option<std::sync::Arc<onset_present::GlChain>>,
}

impl From<Chain> for GuestChain {
    fn from(chain: Chain) -> Self {
        Self {
            chain,
            #[cfg(all(feature = "opengl", any(target_os = "linux", windows)))]
            gl: None,
        }
    }
}

#[cfg(all(feature = "opengl", any(target_os = "linux", windows)))]
pub use onset_present::GlShader;

/// There can be none without OpenGL.
#[cfg(not(all(feature = "opengl", any(target_os = "linux", windows))))]
pub enum GlShader {}
