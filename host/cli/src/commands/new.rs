//! `onset new`.

use std::path::PathBuf;

use crate::exit::{Exit, Status, say};
use crate::project::{Language, Project};

#[derive(clap::Args)]
pub struct Arguments {
    /// The folder to create the project in, which must be new or empty
    name: PathBuf,
    /// The programming language of the project
    #[arg(long, value_name = "L", default_value = "rust")]
    lang: Language,
    /// Create a plug-in, which other applications can use to draw into their own frames, instead of an experiment
    #[arg(long)]
    plugin: bool,
}

pub fn main(Arguments { name, lang, plugin }: Arguments) -> Exit {
    let project = Project::create(&name, lang, plugin)?;
    let what = if plugin { "plug-in" } else { "experiment" };
    say(format!("made {}; the {what} is in {}", name.display(), name.join(lang.main(plugin)).display()));
    // The bindings give an editor its completions. A build makes them too, so a tool that is missing can wait.
    if let Err(cause) = project.generate_bindings() {
        say(format!("before it can be built: {cause:#}"));
    }
    let picture = if plugin { " --parameter source=PICTURE" } else { "" };
    say(format!("run it with: onset run {}{picture}", name.display()));
    Ok(Status::Done)
}
