//! Where the eyes are.

use onset_present::{self as present, Time};

use super::wire;
use crate::convert::convert;

wire! {
    enum Tracking { Tracked, Lost, Scripted, Assumed }
    struct EyeView {
        pub position: [f32; 3],
        pub orientation: [f32; 4],
        pub left: f32,
        pub right: f32,
        pub up: f32,
        pub down: f32,
    }
    struct Head { pub time: u64, pub tracking: Tracking, pub left: EyeView, pub right: EyeView }
}

convert!(enum present::Tracking [=>] Tracking { Tracked, Lost, Scripted, Assumed });
convert!(record present::EyeView [=>] EyeView { position, orientation, left, right, up, down });
convert!(record present::Head [=>] Head { time by |time: Time| time.0, tracking, left, right });
