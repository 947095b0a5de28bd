//! The command line: one file or folder for each command. The commands share these:
//!
//! | Module | Gives |
//! |---|---|
//! | `input`, `comparison`, `whole_program` | the arguments that name one program, or many modules and a profile |

mod annotate;
mod branches;
mod check;
mod compare;
mod comparison;
mod completions;
mod doctor;
mod explain;
mod files;
mod format;
mod input;
mod learn;
mod liveness;
mod man;
mod profile;
mod profile_files;
mod report;
mod run;
mod trial;
mod whole_program;

use std::ffi::OsString;
use std::path::Path;
use std::process::ExitCode;

use clap::{ArgAction, Parser, Subcommand};

use crate::hosts::plugin::{self, Plugin};
use crate::hosts::{cache_key, cargo, cc, opt, pinned, recording, tools};
use crate::io::{self, Failure, parallel};
use crate::model::ModelError;

impl From<ModelError> for Failure {
    fn from(error: ModelError) -> Self {
        error.to_string()
    }
}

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
    /// Build a project with and without the plugin, run both, and say which is faster
    Try(trial::Trial),
    /// What the builds of "try" run as their compiler and linker
    #[command(hide = true)]
    StandIn(trial::StandIn),
    /// Write the module back with the branch weights that help the optimiser
    Annotate(annotate::Annotate),
    /// List each branch with its source line, probabilities and basis
    Branches(branches::Branches),
    /// Show the flow of a function, or the classes, matrices and equations behind a branch
    Explain(explain::Explain),
    /// Show how likely variables are to be live, and which values are computed for nothing
    Liveness(liveness::LivenessOptions),
    /// Execute a pWhile program, and set what it does beside what was computed
    Run(run::Run),
    /// Score the estimates and LLVM's own guesses against a real profile
    Compare(compare::Compare),
    /// Write a model from a profile, to review and commit
    Learn(learn::Learn),
    /// Say which claims of a model no longer match the code
    Check(check::Check),
    /// Build the modules with counters, run the program, and write its profile
    Profile(profile::Profile),
    /// Write one HTML page with the estimates, and how they compare with a profile
    Report(report::Report),
    /// Run LLVM's opt with the plugin loaded; everything after "opt" is opt's
    Opt {
        /// For example: -O2 -S in.ll, or -passes=flowodds -S in.ll
        #[arg(value_name = "ARGS")]
        arguments: Vec<OsString>,
    },
    /// Print the path of the plugin, for -fpass-plugin= and -load-pass-plugin=
    PluginPath {
        /// Print a path that also stands for the present options and model, for compiler caches
        #[arg(long)]
        pinned: bool,
    },
    /// Run clang with the plugin loaded; everything after "cc" is clang's
    Cc {
        /// For example: -O2 -c file.c
        #[arg(value_name = "ARGS")]
        arguments: Vec<OsString>,
    },
    /// Run clang++ with the plugin loaded; everything after "c++" is clang++'s
    #[command(name = "c++")]
    Cxx {
        /// For example: -O2 -c file.cpp
        #[arg(value_name = "ARGS")]
        arguments: Vec<OsString>,
    },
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
    Completions {
        /// The shell that will read the script
        shell: clap_complete::Shell,
    },
    /// Print the manual page, or write one for each command
    Man(man::Man),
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

/// Puts `--` after a command such as `opt`, so that even `--help` and `-v` reach the real one.
fn shield_foreign_arguments(mut arguments: Vec<OsString>) -> Vec<OsString> {
    let is_flag = |argument: &OsString| argument.as_encoded_bytes().starts_with(b"-");
    let subcommand = (1..arguments.len()).find(|&position| !is_flag(&arguments[position]));
    let is_foreign =
        |&position: &usize| ["opt", "cargo", "cc", "c++"].iter().any(|n| arguments[position] == *n);
    if let Some(position) = subcommand.filter(is_foreign) {
        arguments.insert(position + 1, "--".into());
    }
    arguments
}

fn run(command: Command, plugin: Plugin, log_filter: Option<String>) -> Result<(), Failure> {
    match command {
        Command::Try(trial) => trial.run(plugin),
        Command::StandIn(stand_in) => stand_in.run(),
        Command::Annotate(annotate) => annotate.run(),
        Command::Branches(branches) => branches.run(),
        Command::Explain(explain) => explain.run(),
        Command::Liveness(liveness) => liveness.run(),
        Command::Run(run) => run.run(),
        Command::Compare(compare) => compare.run(),
        Command::Learn(learn) => learn.run(),
        Command::Check(check) => check.run(),
        Command::Profile(profile) => profile.run(),
        Command::Report(report) => report.run(),
        Command::Opt { arguments } => opt::run(&plugin.path()?, arguments, log_filter),
        Command::PluginPath { pinned } => {
            let path = if pinned { pinned::path(&plugin.path()?)? } else { plugin.path()? };
            io::print([path.as_os_str().as_encoded_bytes(), b"\n"].concat())
        }
        Command::Cc { arguments } => cc::run("clang", plugin, arguments, log_filter),
        Command::Cxx { arguments } => cc::run("clang++", plugin, arguments, log_filter),
        Command::Cargo { arguments } => cargo::run(plugin, arguments, log_filter),
        Command::CacheKey => io::print(cache_key::key(&plugin.path()?)? + "\n"),
        Command::Doctor => doctor::run(plugin),
        Command::Completions { shell } => completions::run(shell),
        Command::Man(man) => man.run(),
    }
}
