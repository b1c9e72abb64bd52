//! The `onset` command.

#[cfg(target_os = "linux")]
mod alsa;
mod bids;
mod commands;
mod embedded;
mod exit;
#[cfg(unix)]
mod file_size_limit;
mod files;
mod flags;
#[cfg(target_os = "linux")]
mod late_linking;
mod origin;
mod parameters;
mod place;
mod places;
mod progress;
mod project;
mod python;
#[cfg(windows)]
mod quick_edit;
mod report;
mod rig;
mod stock;
mod study;
mod supervise;
mod trial_times;
#[cfg(target_os = "linux")]
mod udev;
mod video;
mod walk;
mod wording;
mod workbook;

use clap::{CommandFactory, Parser, Subcommand};

use crate::commands::*;

const STATUSES: &str = "Exit status: 0 done; 1 the experiment or plug-in failed, crashed or exceeded a limit, or a \
                        conformance case failed; 2 bad usage or a bad file; 3 the machine can't do what was asked; 4 a \
                        warning, with --strict; 5 the operator ended a run of a study; 130 interrupted.";

/// Runs experiments and visual plug-ins in a sandbox, and records exactly what was shown and when.
#[derive(Parser)]
#[command(name = "onset", version, after_help = STATUSES, max_term_width = 100)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Run an experiment or a plug-in: a Python script, a packed .wasm file, or a project's folder, which is built
    /// first
    Run(Box<run::Arguments>),
    /// List the examples that come with Onset, or run one of them
    Demo(Box<demo::Arguments>),
    /// Pack an experiment and its assets (images, sounds and other files) into one .wasm file that you can share
    Pack(Box<pack::Arguments>),
    /// Create a folder with a small working experiment or plug-in to start from
    New(new::Arguments),
    /// Compile a project that `onset new` created into a .wasm file
    Build(build::Arguments),
    /// List this computer's GPUs, screens, sound devices and gamepads
    Devices(devices::Arguments),
    /// Test whether frames are synchronised with the display's refresh, and grade the accuracy of their timestamps (the
    /// window flashes)
    Diagnose(Box<diagnose::Arguments>),
    /// List what an experiment or a plug-in contains and needs, and say whether this version of Onset can run it
    Inspect(inspect::Arguments),
    /// Show a recorded run of an experiment again, or save it as images or a video
    Replay(Box<replay::Arguments>),
    /// Combine the trial rows of all of a study's runs into one table, for pandas, R or a spreadsheet
    Collect(collect::Arguments),
    /// Write a web page about one run's timing, or about all of a study's runs
    Report(commands::report::Arguments),
    /// Write the events of a run or a study into a BIDS dataset, or a run's trial rows into an Excel workbook
    Export(Box<export::Arguments>),
    /// Run the conformance suite, which tests whether Onset behaves as its specification says on this computer's GPU
    /// and display
    Conformance(conformance::Arguments),
    /// Open the manual in your browser; it needs no network
    Manual(manual::Arguments),
    /// Put the Python interpreter in a folder of guests that is to come with this program
    #[command(hide = true)]
    BundlePython { guests: std::path::PathBuf },
    /// Translate one shader, for another process of this program
    #[command(hide = true)]
    TranslateShader,
}

fn arguments() -> Arguments {
    let (line, from_rig) = rig::command_line(Arguments::command()).unwrap_or_else(|cause| exit::leave(Err(cause)));
    Arguments::try_parse_from(line).unwrap_or_else(|cause| {
        if let Some(note) = from_rig.filter(|_| cause.use_stderr()) {
            exit::say(note);
        }
        cause.exit()
    })
}

fn main() {
    #[cfg(unix)]
    file_size_limit::expect();
    exit::leave(match arguments().command {
        Command::Demo(arguments) => demo::main(*arguments),
        Command::Pack(arguments) => pack::main(*arguments),
        Command::BundlePython { guests } => python::interpreter::bundle(&guests).map(|()| exit::Status::Done),
        Command::Run(arguments) => run::main(*arguments),
        Command::New(arguments) => new::main(arguments),
        Command::Build(arguments) => build::main(arguments),
        Command::Devices(arguments) => devices::main(arguments),
        Command::Diagnose(arguments) => diagnose::main(*arguments),
        Command::Inspect(arguments) => inspect::main(arguments),
        Command::Replay(arguments) => replay::main(*arguments),
        Command::Collect(arguments) => collect::main(arguments),
        Command::Report(arguments) => commands::report::main(arguments),
        Command::Export(arguments) => export::main(*arguments),
        Command::Conformance(arguments) => conformance::main(arguments),
        Command::Manual(arguments) => manual::main(arguments),
        Command::TranslateShader => {
            onset_present::serve_shader_translation().map(|()| exit::Status::Done).map_err(Into::into)
        }
    })
}
