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

const STATUSES: &str = "Exit status: 0 done; 1 the guest failed, trapped or broke a limit, or a conformance case failed; \
                        2 bad usage or a bad file; 3 the machine can't do what was asked; \
                        4 a warning, with --strict; 5 the operator ended a run of a study; 130 interrupted.";

/// Shows frames from sandboxed WebAssembly guests, and says exactly what was shown and when.
#[derive(Parser)]
#[command(name = "onset", version, after_help = STATUSES, max_term_width = 100)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Run a Python script or a guest, or build and run a project
    Run(Box<run::Arguments>),
    /// List the examples, or run one
    Demo(Box<demo::Arguments>),
    /// Make one file of an experiment and its assets
    Pack(Box<pack::Arguments>),
    /// Start a project
    New(new::Arguments),
    /// Build a project
    Build(build::Arguments),
    /// List GPUs, screens and sound devices
    Devices(devices::Arguments),
    /// Test whether frames are synchronised with the display (the window flashes)
    Diagnose(Box<diagnose::Arguments>),
    /// Say what a guest needs, and whether this host can run it
    Inspect(inspect::Arguments),
    /// Show a recorded run again
    Replay(Box<replay::Arguments>),
    /// Write all of a study's trial rows as one table
    Collect(collect::Arguments),
    /// Write a page about a run's timing, or about a study's runs
    Report(commands::report::Arguments),
    /// Write a run's or a study's events into a BIDS dataset, or a run's trial rows as a workbook
    Export(Box<export::Arguments>),
    /// Check this host against the interface's specification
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
