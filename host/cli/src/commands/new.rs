//! `onset new`.

use std::path::PathBuf;

use crate::exit::{Exit, Status, say};
use crate::project::{Language, Project};

#[derive(clap::Args)]
pub struct Arguments {
    /// The project's folder, which must be new or empty
    name: PathBuf,
    /// The language to write it in
    #[arg(long, value_name = "L", default_value = "rust")]
    lang: Language,
}

pub fn main(Arguments { name, lang }: Arguments) -> Exit {
    let project = Project::create(&name, lang)?;
    say(format!("made {}; the experiment is in {}", name.display(), name.join(lang.main()).display()));
    // The bindings give an editor its completions. A build makes them too, so a tool that is missing can wait.
    if let Err(cause) = project.generate_bindings() {
        say(format!("before it can be built: {cause:#}"));
    }
    say(format!("run it with: onset run {}", name.display()));
    Ok(Status::Done)
}
