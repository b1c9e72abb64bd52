//! Two eyes: the apparatus that parts their views, and where they are. It is plain data, and needs no Vulkan.

mod apparatus;
mod head;
mod headset;

pub use apparatus::{Apparatus, EyeSettings, StereoMode};
pub(crate) use apparatus::{Arrangement, Sharing};
pub use head::{EyeView, Head, HeadScript, Participant, Tracking};
pub use headset::{HeadsetInfo, VirtualScreen};

use onset_core::internal::named_enum;

named_enum! {
    /// The participant's own left or right.
    Eye {
        /// The participant's left eye.
        Left = "left",
        /// The participant's right eye.
        Right = "right",
    }
}

named_enum! {
    /// What two views are of: `views` of `wit/stereo.wit`.
    Views {
        /// The views are of one flat screen. A headset shows them on its virtual screen.
        Screen = "screen",
        /// The views are of the world, each from its eye's pose. A headset fills its field of view with them.
        World = "world",
    }
}

impl Eye {
    pub(crate) const BOTH: [Self; 2] = [Self::Left, Self::Right];
}
