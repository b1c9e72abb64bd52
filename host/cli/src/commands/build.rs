//! `onset build`.

use std::path::PathBuf;

use crate::exit::{Exit, Status, print};
use crate::project::Project;

#[derive(clap::Args)]
pub struct Arguments {
    /// The project's folder
    #[arg(default_value = ".")]
    dir: PathBuf,
}

pub fn main(Arguments { dir }: Arguments) -> Exit {
    print(Project::open(&dir)?.build()?.display());
    Ok(Status::Done)
}
