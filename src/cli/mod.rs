//! The command line: reads each command's arguments, calls the library, and prints.

mod annotate;
mod branches;
mod check;
mod compare;
mod doctor;
mod explain;
mod hand_over;
mod input;
mod learn;
mod liveness;
mod manuals;
mod models;
mod profile;
mod remembered;
mod report;
mod run;
mod trial;

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::{ArgAction, CommandFactory, FromArgMatches, Parser, Subcommand, ValueHint};

use crate::format;
use crate::hosts::{self, cache_key, cargo, cc, libraries, links};
use crate::io::{self, Failure};
use crate::trial::stand_in;

/// Branch probabilities for LLVM IR, without running the program.
#[derive(Parser)]
#[command(name = "flowodds", bin_name = "flowodds", version = concat!(env!("CARGO_PKG_VERSION"), " for LLVM ", env!("FLOWODDS_LLVM_MAJOR")))]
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
    StandIn {
        home: PathBuf,
        tool: String,
        #[arg(last = true)]
        arguments: Vec<OsString>,
    },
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
    /// Build, run and write a model, to review and commit; or write one from a profile
    Learn(learn::Learn),
    /// Say which claims of a model no longer match the code, or a run
    Check(check::Check),
    /// List the models that a build in this folder has: the project's, its libraries' and the catalogue's
    Models(models::Models),
    /// Build the modules with counters, run the program, and write its profile
    Profile(profile::Profile),
    /// Write one HTML page with the estimates, and how they compare with a profile
    Report(report::Report),
    /// Run LLVM's opt with the plugin loaded, as in: opt -passes=flowodds -S in.ll
    Opt(Foreign),
    /// Print the path of the plugin, for -fpass-plugin= and -load-pass-plugin=
    PluginPath {
        /// Print a path that also stands for the present options and model, for compiler caches
        #[arg(long)]
        pinned: bool,
    },
    /// Run clang with the plugin loaded, as in: cc -O2 -c file.c
    Cc(Foreign),
    /// Run clang++ with the plugin loaded, as in: c++ -O2 -c file.cpp
    #[command(name = "c++")]
    Cxx(Foreign),
    /// Make flowodds-cc and flowodds-c++, and the tools that CMake looks for beside them
    Link {
        /// Where to make the links [default: beside this executable]
        #[arg(value_name = "FOLDER", value_hint = ValueHint::DirPath)]
        folder: Option<PathBuf>,
    },
    /// What a link such as flowodds-llvm-ar runs
    #[command(hide = true)]
    Tool {
        name: String,
        #[arg(last = true)]
        arguments: Vec<OsString>,
    },
    /// Run cargo with the plugin loaded into rustc, as in: cargo build --release
    Cargo(Foreign),
    /// Print a hash of the plugin, FLOWODDS_OPTIONS and the models, for compiler caches
    CacheKey,
    /// Say which LLVM this is built for, and whether opt, clang and rustc can load the plugin
    Doctor,
    /// Print a script that completes flowodds commands in a shell
    Completions {
        /// The shell that will read the script
        shell: clap_complete::Shell,
    },
    /// Print the manual page, or write one for each command
    Man {
        /// Write flowodds.1 and a page for each command into this folder
        #[arg(short, long, value_name = "FOLDER", value_hint = ValueHint::DirPath)]
        output: Option<PathBuf>,
    },
}

#[derive(clap::Args)]
struct Foreign {
    /// All of these are the other program's, even --help
    #[arg(value_name = "ARGS")]
    arguments: Vec<OsString>,
}

/// Runs the `flowodds` command with the arguments of the process. `plugin` is the shared library
/// that the executable carries, or empty.
pub fn main(plugin: &'static [u8]) -> ExitCode {
    let words: Vec<OsString> = std::env::args_os().collect();
    let program = words.first().map_or(Path::new(""), Path::new);
    let result = match cargo::proxy::rustc_behind(program) {
        Some(rustc) => cargo::proxy::run(program, &rustc, &words[1..]),
        None => parse_and_run(with_implied_command(words), plugin),
    };
    result
        .inspect_err(|failure| io::tell(failure))
        .map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}

fn parse_and_run(words: Vec<OsString>, plugin: &[u8]) -> Result<(), Failure> {
    let matches = Arguments::command().get_matches_from(shield_foreign_arguments(words.clone()));
    let arguments = Arguments::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
    hand_over::if_another_build_fits(&arguments.command, &matches, &words)?;
    run(arguments, plugin)
}

/// Makes `flowodds-cc` into `flowodds-cc cc`.
fn with_implied_command(mut words: Vec<OsString>) -> Vec<OsString> {
    let implied = words.first().map_or(Vec::new(), |program| links::command_of(program.as_ref()));
    let after_name = words.len().min(1);
    words.splice(after_name..after_name, implied.into_iter().map(OsString::from));
    words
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

fn run(Arguments { verbose, command }: Arguments, embedded: &[u8]) -> Result<(), Failure> {
    let filters = [None, Some("flowodds=info"), Some("flowodds=debug"), Some("flowodds=trace")];
    let log = filters[usize::from(verbose.min(3))];
    crate::logging::init(log);
    let plugin = || hosts::plugin::path(embedded);
    match command {
        Command::Try(trial) => trial.run(&plugin()?),
        Command::StandIn { home, tool, arguments } => stand_in::run(&home, &tool, arguments),
        Command::Annotate(annotate) => annotate.run(),
        Command::Branches(branches) => branches.run(),
        Command::Explain(explain) => explain.run(),
        Command::Liveness(liveness) => liveness.run(),
        Command::Run(run) => run.run(),
        Command::Compare(compare) => compare.run(),
        Command::Learn(learn) => learn.run(plugin),
        Command::Check(check) => check.run(plugin),
        Command::Models(models) => models.run(),
        Command::Profile(profile) => profile.run(),
        Command::Report(report) => report.run(),
        Command::Opt(Foreign { arguments }) => hosts::opt(&plugin()?, &arguments, log),
        Command::PluginPath { pinned } => {
            let path = if pinned {
                cache_key::pinned_path(&plugin()?, &libraries::included(&io::warn))?
            } else {
                plugin()?
            };
            io::print([path.as_os_str().as_encoded_bytes(), b"\n"].concat())
        }
        Command::Cc(Foreign { arguments }) => cc::run("clang", &plugin()?, &arguments, log),
        Command::Cxx(Foreign { arguments }) => cc::run("clang++", &plugin()?, &arguments, log),
        Command::Link { folder } => links::create(folder),
        Command::Tool { name, arguments } => links::run_tool(&name, &arguments),
        Command::Cargo(Foreign { arguments }) => cargo::run(&plugin()?, &arguments, log),
        Command::CacheKey => {
            let found =
                [libraries::included(&io::warn), cargo::dependencies::models_here(&io::warn)];
            io::print(cache_key::key(&plugin()?, &found.concat())? + "\n")
        }
        Command::Doctor => doctor::run(embedded),
        Command::Completions { shell } => manuals::completions(Arguments::command(), shell),
        Command::Man { output } => manuals::pages(Arguments::command(), output),
    }
}
