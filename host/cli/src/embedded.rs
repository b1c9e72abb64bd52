//! The sources that are in this program, so that making a project, the interpreter or the suite needs no checkout.
//!
//! They are outside this crate, so `cargo xtask package` copies them into it.

use crate::files::Files;

/// The world in a project's `wit/`.
pub const WORLD: &str = "guest";
/// That file, for a guest that is a WASI command.
pub const COMMAND_WORLD: &str = include_str!("../../../guests/templates/wit/guest.wit");
/// The same for the Python interpreter, which is a renderer too.
pub const INTERPRETER_WORLD: &str = include_str!("../../../guests/templates/wit/interpreter.wit");

macro_rules! files {
    ($from:literal => $to:literal: $($name:literal),+ $(,)?) => {
        Files::from([$((concat!($to, $name).to_owned(), include_bytes!(concat!("../../../", $from, $name)).to_vec())),+])
    };
}

fn joined<const N: usize>(parts: [Files; N]) -> Files {
    parts.into_iter().flatten().collect()
}

fn file(name: &str, text: &str) -> Files {
    Files::from([(name.into(), text.into())])
}

fn below(folder: &str, files: Files) -> Files {
    files.into_iter().map(|(name, contents)| (format!("{folder}/{name}"), contents)).collect()
}

fn wit(folder: &str) -> Files {
    let wit = files!("wit/" => "":
        "color.wit", "devices.wit", "draw.wit", "figures.wit", "gl.wit", "images.wit", "input.wit", "log.wit", "renderer.wit",
        "stereo.wit", "stimuli.wit", "tables.wit", "textures.wit", "timing.wit", "types.wit", "window.wit", "world.wit",
        "design.wit", "films.wit", "plugin.wit", "microphone.wit", "responses.wit", "sound.wit", "streams.wit", "study.wit", "triggers.wit",
    );
    below(folder, wit)
}

fn command_wit() -> Files {
    joined([wit("wit/deps/onset"), files!("guests/templates/wit/" => "wit/": "guest.wit", "deps/cli.wit")])
}

fn rust_sdk() -> Files {
    // A project's copy has the WIT inside it.
    let root = include_str!("../../../guests/rust/src/lib.rs").replace(r#"path: "../../wit""#, r#"path: "wit""#);
    joined([
        file("onset/src/lib.rs", &root),
        wit("onset/wit"),
        files!("guests/rust/src/" => "onset/src/":
            "adaptive/mod.rs", "adaptive/quest.rs", "adaptive/quest_plus.rs", "adaptive/staircase.rs",
            "arguments.rs", "conditions.rs", "equipment.rs", "fields.rs", "motion.rs", "orders.rs", "plugin.rs", "responses.rs",
            "shapes.rs", "shortcuts.rs", "sight.rs", "viewing.rs", "widgets/button.rs", "widgets/mod.rs", "widgets/slider.rs", "widgets/text_box.rs",
        ),
        file("onset/Cargo.toml", include_str!("../../../guests/rust/Cargo.toml")),
    ])
}

pub fn rust_project() -> Files {
    let manifest = file("Cargo.toml", include_str!("../../../guests/templates/rust/project.toml"));
    joined([rust_sdk(), manifest, files!("guests/templates/rust/" => "src/": "main.rs")])
}

pub fn c_project() -> Files {
    let own = files!("guests/templates/c/" => "": "main.c", "compile_flags.txt", "wit/guest.wit");
    joined([
        wit("wit/deps/onset"),
        own,
        files!("guests/c/" => "onset/": "onset.h", "onset_design.h", "onset_responses.h"),
    ])
}

fn python_sdk(folder: &str) -> Files {
    let sdk = files!("guests/python/onset/" => "":
        "__init__.py", "adaptive.py", "cones.py", "errors.py", "fields.py", "hits.py", "lettering.py",
        "motion.py", "old_pickles.py", "orders.py", "pictures.py", "responses.py", "shapes.py", "surface.py", "times.py", "widgets.py",
        "windows.py", "codes.py", "movies.py", "paths.py", "scalars.py", "sounds.py", "arrays.py", "shape_arrays.py",
        "outside.py", "sessions.py",
    );
    below(folder, sdk)
}

pub fn python_project() -> Files {
    let own = files!("guests/templates/python/" => "": "main.py", "pyproject.toml");
    joined([command_wit(), own, python_sdk("onset")])
}

pub fn js_project() -> Files {
    let own = files!("guests/templates/js/" => "": "main.js", "jsconfig.json", "package.json");
    joined([command_wit(), own, files!("guests/js/" => "": "onset.js", "onset-design.js", "onset-responses.js")])
}

pub fn rust_plugin() -> Files {
    let mut files = rust_project();
    files.remove("src/main.rs");
    let manifest = include_str!("../../../guests/templates/rust/project.toml");
    let manifest = manifest.replace("[dependencies]", "[lib]\ncrate-type = [\"cdylib\"]\n\n[dependencies]");
    joined([
        files,
        file("Cargo.toml", &manifest),
        file("src/lib.rs", include_str!("../../../guests/templates/rust/plugin.rs")),
    ])
}

pub fn c_plugin() -> Files {
    joined([
        c_project(),
        file("main.c", include_str!("../../../guests/templates/c/plugin.c")),
        file("wit/guest.wit", include_str!("../../../guests/templates/c/wit/plugin.wit")),
        files!("guests/c/" => "onset/": "onset_plugin.c", "onset_plugin.h"),
    ])
}

pub fn python_plugin() -> Files {
    joined([
        python_project(),
        file("main.py", include_str!("../../../guests/templates/python/plugin.py")),
        file("wit/guest.wit", INTERPRETER_WORLD),
        files!("guests/python/" => "": "onset/plugin.py"),
    ])
}

pub fn js_plugin() -> Files {
    joined([
        js_project(),
        file("main.js", include_str!("../../../guests/templates/js/plugin.js")),
        file("wit/guest.wit", include_str!("../../../guests/templates/wit/plugin.wit")),
        files!("guests/js/" => "": "onset-plugin.js"),
    ])
}

pub fn python_interpreter() -> Files {
    let own = files!("guests/python/interpreter/" => "python/":
        "onset_entry.py", "onset_errors.py", "onset_library.py", "onset_numpy.py", "onset_values.py", "onset_exact_types.py",
        "onset_lifecycle.py", "onset_operator.py",
    );
    let for_plugins =
        joined([file("wit/guest.wit", INTERPRETER_WORLD), files!("guests/python/" => "python/": "onset/plugin.py")]);
    joined([command_wit(), own, python_sdk("python/onset"), for_plugins])
}

/// What `--psychopy` gives a script, by the names that it has in the guest.
pub fn psychopy() -> Files {
    files!("guests/psychopy/" => "site-packages/":
        "psychopy/__init__.py", "psychopy/_onset/__init__.py", "psychopy/_onset/folder.py",
        "psychopy/_onset/imports.py", "psychopy/_onset/input.py", "psychopy/_onset/lacking.py",
        "psychopy/_onset/running.py", "psychopy/_onset/start.py", "psychopy/_onset/survey.py",
        "psychopy/_onset/timebase.py", "psychopy/_onset/triggers.py", "psychopy/clock.py", "psychopy/colors.py",
        "psychopy/constants.py", "psychopy/core.py", "psychopy/data/__init__.py", "psychopy/data/experiment.py",
        "psychopy/data/files.py", "psychopy/data/loop.py", "psychopy/data/staircase.py", "psychopy/data/trial.py",
        "psychopy/data/utils.py", "psychopy/event.py", "psychopy/gui.py", "psychopy/hardware/__init__.py",
        "psychopy/hardware/emulator.py", "psychopy/hardware/joystick.py", "psychopy/hardware/keyboard.py",
        "psychopy/info.py", "psychopy/iohub.py", "psychopy/layout.py", "psychopy/locale_setup.py",
        "psychopy/logging.py", "psychopy/misc.py", "psychopy/monitors.py", "psychopy/parallel.py",
        "psychopy/plugins.py", "psychopy/preferences.py", "psychopy/sound.py", "psychopy/tools/__init__.py",
        "psychopy/tools/arraytools.py", "psychopy/tools/colorspacetools.py", "psychopy/tools/coordinatetools.py",
        "psychopy/tools/environmenttools.py", "psychopy/tools/filetools.py", "psychopy/tools/monitorunittools.py",
        "psychopy/visual/__init__.py", "psychopy/visual/aperture.py", "psychopy/visual/attributes.py",
        "psychopy/visual/button.py", "psychopy/visual/canvas.py", "psychopy/visual/dot.py",
        "psychopy/visual/elementarray.py", "psychopy/visual/filters.py", "psychopy/visual/form.py",
        "psychopy/visual/grating.py", "psychopy/visual/image.py", "psychopy/visual/lettering.py",
        "psychopy/visual/movies.py", "psychopy/visual/ratingscale.py", "psychopy/visual/screenshot.py",
        "psychopy/visual/shape.py", "psychopy/visual/slider.py", "psychopy/visual/stimulus.py",
        "psychopy/visual/text.py", "psychopy/visual/textbox2.py", "psychopy/visual/textures.py",
        "psychopy/visual/window.py", "psychopy/visual/noise.py", "psychopy/visual/secondorder.py",
        "psychopy/visual/textbox.py", "psychtoolbox.py", "pylsl.py", "serial.py",
    )
}

/// The conformance suite and the examples, as one Rust package.
pub fn rust_guests() -> Files {
    joined([
        rust_sdk(),
        file("Cargo.toml", include_str!("../../../guests/templates/rust/guests.toml")),
        files!("tests/conformance/src/" => "conformance/":
            "assets.rs", "check.rs", "main.rs", "plugin_cases.rs", "reference.rs", "renderer.rs", "cases/color.rs", "cases/devices.rs",
            "cases/cones.rs", "cases/design.rs", "cases/draw.rs", "cases/figures.rs", "cases/stereo.rs", "cases/text.rs",
            "cases/images.rs", "cases/input.rs", "cases/interop.rs", "cases/lifecycle.rs",
            "cases/limits.rs", "cases/log.rs", "cases/mod.rs", "cases/stimuli.rs", "cases/tables.rs", "cases/textures.rs",
            "cases/timing.rs", "cases/window.rs", "cases/films.rs", "cases/microphone.rs", "cases/sound.rs", "cases/streams.rs",
            "cases/triggers.rs", "recordings.rs", "cases/responses.rs", "cases/study.rs",
            "parity/cases.txt", "parity/design.rs", "parity/input.csv", "parity/mod.rs", "parity/responses.rs",
        ),
        files!("guests/examples/src/bin/" => "src/bin/":
            "detection.rs", "flicker.rs", "gabor-field.rs", "gabor/main.rs", "gabor/pixels.rs", "patch.rs", "shadertoy.rs",
            "slideshow.rs", "stereo.rs", "stream.rs", "movie.rs", "sync.rs",
        ),
        files!("guests/examples/renderers/" => "renderers/": "cube.rs", "invert.rs", "kaleidoscope.rs"),
    ])
}
