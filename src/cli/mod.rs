//! The command line.

mod annotate;
mod branches;
mod check;
mod input;
mod io;
mod listing;
mod study;
mod tools;

use std::ffi::OsString;

use std::process::ExitCode;

use clap::{ArgAction, Parser, Subcommand};

/// A message for the user that starts with what it is about, as a compiler's would.
type Failure = String;

/// Branch probabilities for LLVM IR, without running the program.
#[derive(Parser)]
#[command(name = "flowodds", version = concat!(env!("CARGO_PKG_VERSION"), " for LLVM ", env!("FLOWODDS_LLVM_MAJOR")))]
struct Arguments {
    /// Log each function; twice for each branch, three times for each system of equations
    #[arg(short, long, action = ArgAction::Count, global = true)]
    verbose: u8,

    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Write the module back with the branch weights that help the optimiser
    Annotate(annotate::Annotate),
    /// List each branch with its source line, probabilities and basis
    Branches(branches::Branches),
    #[command(flatten)]
    Study(study::Command),
    #[command(flatten)]
    Check(check::Command),
    /// Run LLVM's opt with the plugin loaded; everything after "opt" is opt's
    Opt {
        /// For example: -O2 -S in.ll, or -passes=flowodds -S in.ll
        #[arg(value_name = "ARGS")]
        arguments: Vec<OsString>,
    },
    /// Print the path of the plugin, for -fpass-plugin= and -load-pass-plugin=
    PluginPath,
}

/// Runs the `flowodds` command with the arguments of the process.
pub fn main() -> ExitCode {
    let arguments = Arguments::parse_from(shield_arguments_of_opt(std::env::args_os().collect()));
    let level =
        [None, Some("info"), Some("debug"), Some("trace")][usize::from(arguments.verbose.min(3))];
    let filter = level.map(|level| format!("flowodds={level}"));
    let mut logger = env_logger::Builder::from_default_env();
    if let Some(filter) = &filter {
        logger.parse_filters(filter);
    }
    logger.init();

    match run(arguments.command, filter) {
        Ok(()) => ExitCode::SUCCESS,
        Err(failure) => {
            eprintln!("{failure}");
            ExitCode::FAILURE
        }
    }
}

/// Puts `--` after the subcommand `opt`, so that even `--help` and `-v` reach the real one.
fn shield_arguments_of_opt(mut arguments: Vec<OsString>) -> Vec<OsString> {
    let is_flag = |argument: &OsString| argument.as_encoded_bytes().starts_with(b"-");
    let subcommand = (1..arguments.len()).find(|&position| !is_flag(&arguments[position]));
    if let Some(position) = subcommand.filter(|&position| arguments[position] == "opt") {
        arguments.insert(position + 1, "--".into());
    }
    arguments
}

fn run(command: Command, log_filter: Option<String>) -> Result<(), Failure> {
    match command {
        Command::Annotate(annotate) => annotate.run(),
        Command::Branches(branches) => branches.run(),
        Command::Study(command) => command.run(),
        Command::Opt { arguments } => Err(tools::become_opt(arguments, log_filter)),
        Command::Check(command) => command.run(),
        Command::PluginPath => {
            io::print(&[tools::plugin_path()?.as_os_str().as_encoded_bytes(), b"\n"].concat())
        }
    }
}
