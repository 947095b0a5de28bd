//! `flowodds learn`: writes a model from a profile, or from a build and a run of its own.

use std::path::PathBuf;

use super::input::ProfiledInput;
use super::remembered;
use crate::format::counted;
use crate::hosts::cargo::dependencies;
use crate::io::{self, Failure, paths::identity};
use crate::model::{Commands, commands};
use crate::program::Profiled;
use crate::program::learning::{MIN_LINES, ModelFile, existing};
use crate::source::scope;
use crate::trial::{self, Recording};

/// The flags that speak of given modules.
const OF_MODULES: [&str; 5] = ["paths", "profiles", "as_plugin", "whole_program", "exports"];

#[derive(clap::Args)]
#[command(mut_arg("paths", |paths| paths.required(false)))]
pub struct Learn {
    /// The shell command that builds the project in this folder, with optimisation [default: the model's]
    #[arg(long, value_name = "CMD", conflicts_with_all = OF_MODULES)]
    build: Option<String>,
    /// A shell command that runs a typical workload; repeat it to add more [default: the model's]
    #[arg(long, value_name = "CMD", conflicts_with_all = OF_MODULES)]
    run: Vec<String>,
    /// Give one for each --run or --profile, in their order, and each has that share however long it ran
    #[arg(long = "weight", value_name = "W", value_delimiter = ',', value_parser = commands::weight)]
    weights: Vec<f64>,
    #[command(flatten)]
    inputs: ProfiledInput,
    /// The model to write, or to bring up to date; what was written in it by hand is kept
    #[arg(short, long, value_name = "MODEL", default_value = "flowodds.toml")]
    output: PathBuf,
    /// The most lines that the model may have [default: 1000, or more for a large program]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(MIN_LINES as i64..))]
    lines: Option<u32>,
    /// Also list the functions that never ran, so that they are compiled for size
    #[arg(long)]
    cold: bool,
    /// Write the model that this library is to ship: only of its code, and only what all workloads agree on
    #[arg(long, value_name = "NAME", value_parser = scope::library_name, conflicts_with_all = ["cold", "whole_program", "exports"])]
    library: Option<String>,
}

impl Learn {
    /// What it is going to build and run by, unless it is given modules. A flag overrules the model.
    pub fn commands(&self) -> Result<Option<Commands>, Failure> {
        if !self.inputs.is_empty() {
            return Ok(None);
        }
        let mut commands = if self.needs_remembered() {
            remembered::commands(&self.output)?
        } else {
            Commands::default()
        };
        commands.build = self.build.clone().unwrap_or(commands.build);
        if !self.run.is_empty() || !self.weights.is_empty() {
            commands.weights.clone_from(&self.weights);
        }
        if !self.run.is_empty() {
            commands.run.clone_from(&self.run);
        }
        commands.lines = self.lines.or(commands.lines);
        commands::check_weights(&commands.weights, commands.run.len())
            .map_err(|problem| format!("flowodds: error: {problem}"))?;
        Ok(Some(commands))
    }

    fn needs_remembered(&self) -> bool {
        self.build.is_none() || self.run.is_empty()
    }

    pub fn run(self, plugin: impl FnOnce() -> Result<PathBuf, Failure>) -> Result<(), Failure> {
        let commands = self.commands()?;
        io::check_output(&self.output, [])?;
        let file = self.open()?;
        let Some(mut commands) = commands else {
            let weights = file.weights(&self.weights, self.inputs.profile_count());
            return self.learn(file, &self.inputs.read_weighted(&self.output, &weights)?, None);
        };
        commands.weights = file.weights(&commands.weights, commands.run.len());
        if self.needs_remembered() {
            remembered::announce(&self.output, &commands);
        }
        let learn =
            |recording: &Recording| self.learn(file, &recording.program()?, Some(recording));
        trial::with_recording(&commands, &plugin()?, &io::warn, "learning a model", learn)
    }

    fn open(&self) -> Result<ModelFile<'_>, Failure> {
        let template = self.inputs.declarations.model.as_deref();
        if existing(&self.output).zip(template).is_some_and(|(a, b)| identity(a) != identity(b)) {
            let problem = "it exists, and so does --model; give only one model to go on from";
            return Err(io::failure(&self.output, problem));
        }
        // A mistake in a flag is to be found before the build.
        self.inputs.declarations.added_to(Default::default(), None)?;
        let mut file = ModelFile::open(&self.output, template)
            .map_err(|failure| failure + "\nnote: nothing was written")?;
        self.library.iter().try_for_each(|name| file.choose_library(name))?;
        Ok(file)
    }

    fn learn(
        &self,
        mut file: ModelFile,
        program: &Profiled,
        recording: Option<&Recording>,
    ) -> Result<(), Failure> {
        let flags = self.inputs.declarations.added_to(Default::default(), None)?;
        let found =
            recording.map_or_else(|| dependencies::models_here(&io::warn), Recording::libraries);
        file.add_libraries(found);
        file.lists_cold |= self.cold;
        recording.inspect(|recording| file.remember(recording.commands.clone(), &io::warn));
        let mut learnt = file.learn(program, flags, self.lines, &io::warn)?;
        recording.map_or(Ok(()), |recording| recording.note_late_code(&mut learnt.model))?;
        let lines = counted(file.store(&learnt.model, program, &io::warn)?, "line");
        let mends = |share| format!(", which mend {:.0}% of the estimates' error", 100.0 * share);
        let mends = learnt.explained.map(mends).unwrap_or_default();
        io::tell(&format!("flowodds: wrote {}: {lines}{mends}", self.output.display()));
        Ok(())
    }
}
