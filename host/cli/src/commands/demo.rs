//! `onset demo`.

use super::run::{self, RunFlags};
use crate::exit::{Exit, Status, print};

const DEMOS: [(&str, &str); 14] = [
    ("gabor", "A drifting Gabor, computed on the CPU"),
    ("gabor-field", "A thousand Gabors, drawn on the GPU"),
    ("detection", "A whole experiment: a contrast staircase"),
    ("patch", "A uniform field of colour, to measure with a photometer"),
    ("flicker", "Black and white in turn, for a photodiode; it flashes"),
    ("sync", "A flash, a click and a trigger at the same instant, to check their timing with a photodiode; it flashes"),
    ("movie", "The first film in the folder that --assets names"),
    ("stream", "A new full frame of precomputed pixels on every refresh"),
    ("slideshow", "A slide show of the images in the folder that --assets names"),
    ("stereo", "A uniform field of colour for each eye; it needs --stereo or a headset"),
    ("cube", "A turning cube, with depth and multisampling"),
    ("kaleidoscope", "A plug-in with parameters; it takes --parameter source=PICTURE"),
    ("invert", "A plug-in that inverts the picture of --parameter source=PICTURE"),
    ("shadertoy", "A Shadertoy-style .glsl shader from the folder that --assets names; it needs --allow gl"),
];

#[derive(clap::Args)]
pub struct Arguments {
    /// The example to run. Leave it out to list the examples
    #[arg(value_parser = DEMOS.map(|(name, _)| name))]
    name: Option<String>,
    #[command(flatten)]
    flags: RunFlags,
}

pub fn main(Arguments { name, flags }: Arguments) -> Exit {
    if let Some(name) = name {
        return run::start(&crate::stock::guest(&name)?, &flags);
    }
    for (name, what) in DEMOS {
        print(format!("{name:<12} {what}"));
    }
    Ok(Status::Done)
}
