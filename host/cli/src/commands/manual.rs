//! The man pages and shell completions, for the archive.

use std::path::PathBuf;

use clap::CommandFactory;
use clap_complete::Shell;

use crate::exit::{Exit, Status};

#[derive(clap::Args)]
pub struct Arguments {
    /// A `share` folder
    share: PathBuf,
}

pub fn main(Arguments { share }: Arguments) -> Exit {
    let folder = |name: &str| std::fs::create_dir_all(share.join(name)).map(|()| share.join(name));
    let mut command = crate::Arguments::command();
    clap_mangen::generate_to(command.clone(), folder("man/man1")?)?;
    for (shell, name) in [
        (Shell::Bash, "bash-completion/completions"),
        (Shell::Zsh, "zsh/site-functions"),
        (Shell::Fish, "fish/vendor_completions.d"),
    ] {
        clap_complete::generate_to(shell, &mut command, "onset", folder(name)?)?;
    }
    Ok(Status::Done)
}
