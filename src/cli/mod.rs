//! The command line.

mod io;
mod listing;
mod tools;

use std::ffi::OsString;
use std::path::PathBuf;
use std::process::ExitCode;

use clap::{ArgAction, Args, Parser, Subcommand};
use log::info;

use crate::llvm::files::{self, Context, Module};
use crate::{Model, ModelError, Policy};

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
    Annotate {
        #[command(flatten)]
        input: Input,
        /// Where to write it: bitcode if the name ends in .bc, otherwise text
        #[arg(short, long, value_name = "OUT", default_value = "-")]
        output: PathBuf,
        /// Write every estimate, also those that are coarse or rest on priors
        #[arg(long)]
        all: bool,
    },
    /// List each branch with its source line, probabilities and basis
    Branches {
        #[command(flatten)]
        input: Input,
        /// Print JSON, with the frequencies of functions and blocks
        #[arg(long)]
        json: bool,
    },
    /// Run LLVM's opt with the plugin loaded; everything after "opt" is opt's
    Opt {
        /// For example: -O2 -S in.ll, or -passes=flowodds -S in.ll
        #[arg(value_name = "ARGS")]
        arguments: Vec<OsString>,
    },
    /// Print the path of the plugin, for -fpass-plugin= and -load-pass-plugin=
    PluginPath,
}

#[derive(Args)]
struct Input {
    /// A .ll or .bc file, or - for standard input
    #[arg(value_name = "IN")]
    path: PathBuf,
    /// A TOML file of distributions and classifications
    #[arg(long, value_name = "FILE")]
    model: Option<PathBuf>,
    /// Declare a distribution, as in 'f:n=uniform 1..9', 'f:return=null 0.1' or 'debug=values 0:9, 1:1'
    #[arg(long, value_name = "[FUNCTION:]NAME=DISTRIBUTION")]
    assume: Vec<String>,
    /// Impose a classification, as in 'f:i=parity', 'f:i=modulo 3' or 'f:i=cuts 0, 100'
    #[arg(long, value_name = "FUNCTION:NAME=CLASSIFICATION")]
    classify: Vec<String>,
}

impl Input {
    /// The flags come after the file, and so override it.
    fn model(&self) -> Result<Model, ModelError> {
        let mut model =
            self.model.as_deref().map(Model::from_file).transpose()?.unwrap_or_default();
        self.assume.iter().try_for_each(|flag| model.assume(flag))?;
        self.classify.iter().try_for_each(|flag| model.classify(flag))?;
        Ok(model)
    }

    fn analyse<T>(
        &self,
        task: impl FnOnce(&Module, &Model) -> Result<T, ModelError>,
    ) -> Result<T, Failure> {
        let model = self.model().map_err(|error| error.to_string())?;
        let context = Context::create();
        let module = io::read_module(&context, &self.path)?;
        task(&module, &model).map_err(|error| error.to_string())
    }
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
        Command::Annotate { input, output, all } => {
            let is_bitcode = output.extension().is_some_and(|extension| extension == "bc");
            let bytes = input.analyse(|module, model| {
                let written = crate::annotate(
                    module,
                    model,
                    if all { Policy::All } else { Policy::Helpful },
                )?;
                info!("wrote weights on {written} branches in all");
                Ok(if is_bitcode { files::to_bitcode(module) } else { files::to_text(module) })
            })?;
            io::write(&output, &bytes)
        }
        Command::Branches { input, json } => {
            let report = input.analyse(crate::estimate)?;
            io::print(
                if json { listing::json(&report) } else { listing::table(&report.branches) }
                    .as_bytes(),
            )
        }
        Command::Opt { arguments } => Err(tools::become_opt(arguments, log_filter)),
        Command::PluginPath => {
            io::print(&[tools::plugin_path()?.as_os_str().as_encoded_bytes(), b"\n"].concat())
        }
    }
}
