//! `onset manual`, and for the build, the man pages, the shell completions and the manual's page of commands.

use std::path::{Path, PathBuf};

use anyhow::Result;
use clap::{Arg, Command, CommandFactory};
use clap_complete::Shell;

use crate::exit::{Exit, Refusal, Status, print, say};

#[derive(clap::Args)]
pub struct Arguments {
    /// Print the path of the manual's first page, and do not open it
    #[arg(long)]
    path: bool,
    /// Write the man pages and the shell completions into this `share` folder
    #[arg(hide = true)]
    share: Option<PathBuf>,
    /// Print the manual's page of commands
    #[arg(long, hide = true)]
    command_line_page: bool,
}

fn write_man_pages(share: &Path) -> Result<()> {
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
    Ok(())
}

fn table_row(argument: &Arg) -> String {
    let mut meaning = argument.get_long_help().or(argument.get_help()).map(ToString::to_string).unwrap_or_default();
    let choices: Vec<_> =
        argument.get_possible_values().iter().map(|value| format!("`{}`", value.get_name())).collect();
    if argument.get_action().takes_values() {
        meaning.extend((!choices.is_empty()).then(|| format!(". It takes {}", choices.join(", "))));
        meaning.extend(argument.get_default_values().iter().map(|value| format!(" [default: {}]", value.display())));
    }
    meaning.extend(argument.get_visible_aliases().into_iter().flatten().map(|alias| format!(". Also `--{alias}`")));
    format!("| `{argument}` | {} |", meaning.replace('\n', " ").replace('<', "&lt;").replace('|', "\\|"))
}

fn describe(command: &mut Command) -> Vec<String> {
    let about = command.get_about().map(ToString::to_string).unwrap_or_default();
    let usage = command.render_usage().to_string().replace("Usage: ", "");
    let mut blocks =
        vec![format!("## `onset {}`", command.get_name()), format!("{about}."), format!("```text\n{usage}\n```")];
    let shown: Vec<_> =
        command.get_arguments().filter(|argument| !argument.is_hide_set() && argument.get_id() != "help").collect();
    let mut headings = vec![None];
    for heading in shown.iter().map(|argument| argument.get_help_heading()) {
        headings.extend((!headings.contains(&heading)).then_some(heading));
    }
    for heading in headings {
        let rows: Vec<_> = shown
            .iter()
            .filter(|argument| argument.get_help_heading() == heading)
            .map(|argument| table_row(argument))
            .collect();
        if !rows.is_empty() {
            blocks.extend(heading.map(|heading| format!("### {heading}, for `{}`", command.get_name())));
            blocks.push(format!("| Argument | Meaning |\n|---|---|\n{}", rows.join("\n")));
        }
    }
    blocks
}

fn command_line_page() -> String {
    let mut program = crate::Arguments::command();
    program.build();
    let mut blocks = vec![
        "# The command line".to_owned(),
        "<!-- `cargo xtask manual` generates this page from the program's own help. -->".into(),
        "`onset COMMAND --help` prints the same for one command. Results go to standard output, and messages to standard error.".into(),
        program.get_after_help().map(ToString::to_string).unwrap_or_default(),
    ];
    let commands =
        program.get_subcommands_mut().filter(|command| !command.is_hide_set() && command.get_name() != "help");
    blocks.extend(commands.flat_map(describe));
    blocks.join("\n\n")
}

fn open(only_prints_path: bool) -> Result<()> {
    let missing = "this copy of Onset came without its manual. The wheel and the archive have it, and in a checkout \
                   `cargo xtask manual` builds it as target/manual/index.html";
    let page = crate::places::manual().ok_or_else(|| Refusal(Status::Unable, missing.into()))?;
    print(page.display());
    if !only_prints_path && let Err(cause) = opener::open_browser(&page) {
        say(format!("no browser could be started ({cause}); open that file in one yourself"));
    }
    Ok(())
}

pub fn main(arguments: Arguments) -> Exit {
    match arguments {
        Arguments { share: Some(share), .. } => write_man_pages(&share)?,
        Arguments { command_line_page: true, .. } => print(command_line_page()),
        Arguments { path, .. } => open(path)?,
    }
    Ok(Status::Done)
}
