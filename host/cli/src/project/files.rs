//! The files of a new project. They are in this program, so that making one needs no checkout.

use super::Language;

macro_rules! files {
    ($from:literal => $to:literal: $($name:literal),+ $(,)?) => {
        vec![$((concat!($to, $name).to_owned(), include_str!(concat!("../../", $from, $name)))),+]
    };
}

/// The SDK has a manifest of its own here, since cargo would take a folder that holds one for another package.
const RUST_MANIFESTS: [(&str, &str); 2] = [
    ("Cargo.toml", include_str!("../../templates/rust/project.toml")),
    ("onset/Cargo.toml", include_str!("../../templates/rust/sdk.toml")),
];

pub fn of(language: Language) -> Vec<(String, &'static str)> {
    let wit = files!("wit/" => "":
        "color.wit", "devices.wit", "draw.wit", "gl.wit", "images.wit", "input.wit", "log.wit", "renderer.wit",
        "stimuli.wit", "textures.wit", "timing.wit", "types.wit", "window.wit", "world.wit",
    );
    let folder = if language == Language::Rust { "onset/wit" } else { "wit/deps/onset" };
    let wit = wit.into_iter().map(|(name, contents)| (format!("{folder}/{name}"), contents));
    let command = || files!("templates/wit/" => "wit/": "guest.wit", "deps/cli.wit");
    let own = match language {
        Language::Rust => vec![
            files!("templates/rust/" => "src/": "main.rs"),
            files!("sdk/rust/" => "onset/src/": "arguments.rs", "lib.rs", "shapes.rs", "shortcuts.rs", "viewing.rs"),
            RUST_MANIFESTS.map(|(name, contents)| (name.into(), contents)).into(),
        ],
        Language::C => vec![
            files!("templates/c/" => "": "main.c", "compile_flags.txt", "wit/guest.wit"),
            files!("sdk/c/" => "onset/": "onset.h"),
        ],
        Language::Python => vec![
            command(),
            files!("templates/python/" => "": "main.py", "pyproject.toml"),
            files!("sdk/python/" => "": "onset.py"),
        ],
        Language::Js => vec![
            command(),
            files!("templates/js/" => "": "main.js", "jsconfig.json", "package.json"),
            files!("sdk/js/" => "": "onset.js"),
        ],
    };
    let ignored = (".gitignore".into(), "build/\ntarget/\nnode_modules/\n__pycache__/\n");
    wit.chain(own.concat()).chain([ignored]).collect()
}
