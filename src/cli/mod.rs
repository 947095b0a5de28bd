//! The command line.

mod annotate;
mod branches;
mod cargo;
mod check;
mod doctor;
mod input;
mod io;
pub mod listing;
mod manual;
mod plugin;
mod settings;
mod study;
mod tools;

use std::ffi::OsString;
use std::path::Path;
use std::process::ExitCode;

use clap::{ArgAction, Parser, Subcommand};

use plugin::Plugin;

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
    /// Run cargo with the plugin loaded into rustc
    Cargo {
        /// For example: build --release
        #[arg(value_name = "ARGS")]
        arguments: Vec<OsString>,
    },
    /// Print a hash of the plugin, FLOWODDS_OPTIONS and the model file, for compiler caches
    CacheKey,
    /// Say which LLVM this is built for, and whether opt, clang and rustc can load the plugin
    Doctor,
    /// Print a script that completes flowodds commands in a shell
    Completions(manual::Completions),
    /// Print the manual page, or write one for each command
    Man(manual::Man),
}

/// Runs the `flowodds` command with the arguments of the process. `plugin` is the shared library
/// that the executable carries, or empty.
pub fn main(plugin: &'static [u8]) -> ExitCode {
    let words: Vec<OsString> = std::env::args_os().collect();
    if let Some(program) = words.first().map(Path::new)
        && let Some(rustc) = cargo::proxy::rustc_behind(program)
    {
        return cargo::proxy::run(program, &rustc, &words[1..]).unwrap_or_else(fail);
    }
    let arguments = Arguments::parse_from(shield_foreign_arguments(words));
    let level =
        [None, Some("info"), Some("debug"), Some("trace")][usize::from(arguments.verbose.min(3))];
    let filter = level.map(|level| format!("flowodds={level}"));
    crate::logging::init(filter.as_deref());

    run(arguments.command, Plugin(plugin), filter).map_or_else(fail, |()| ExitCode::SUCCESS)
}

fn fail(failure: Failure) -> ExitCode {
    io::tell(&failure);
    ExitCode::FAILURE
}

/// Puts `--` after `opt` or `cargo`, so that even `--help` and `-v` reach the real one.
fn shield_foreign_arguments(mut arguments: Vec<OsString>) -> Vec<OsString> {
    let is_flag = |argument: &OsString| argument.as_encoded_bytes().starts_with(b"-");
    let subcommand = (1..arguments.len()).find(|&position| !is_flag(&arguments[position]));
    let is_foreign = |&position: &usize| ["opt", "cargo"].iter().any(|n| arguments[position] == *n);
    if let Some(position) = subcommand.filter(is_foreign) {
        arguments.insert(position + 1, "--".into());
    }
    arguments
}

fn run(command: Command, plugin: Plugin, log_filter: Option<String>) -> Result<(), Failure> {
    match command {
        Command::Annotate(annotate) => annotate.run(),
        Command::Branches(branches) => branches.run(),
        Command::Study(command) => command.run(),
        Command::Opt { arguments } => {
            Err(tools::become_opt(&plugin.path()?, arguments, log_filter))
        }
        Command::Check(command) => command.run(),
        Command::PluginPath => {
            io::print(&[plugin.path()?.as_os_str().as_encoded_bytes(), b"\n"].concat())
        }
        Command::Cargo { arguments } => cargo::run(plugin, arguments, log_filter),
        Command::CacheKey => io::print((settings::key(&plugin.path()?)? + "\n").as_bytes()),
        Command::Doctor => doctor::run(plugin),
        Command::Completions(completions) => completions.run(),
        Command::Man(man) => man.run(),
    }
}
