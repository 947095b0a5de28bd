//! `flowodds check`: says which claims of a model no longer match the code, or a run.

use std::path::PathBuf;

use super::remembered;
use crate::hosts::{cargo::dependencies, libraries};
use crate::io::{self, Failure, paths::folder_of};
use crate::model::{Commands, Model, outcome::share, score::Score};
use crate::program::checking::{self, Origin};
use crate::program::{Profiled, files, learning};
use crate::text::percent;
use crate::trial::{self, Recording};

#[derive(clap::Args)]
pub struct Check {
    /// All the program's .ll or .bc files, folders of them, or - for standard input
    /// [default: what the model's own command builds]
    #[arg(value_name = "IN")]
    paths: Vec<PathBuf>,
    /// The model file
    #[arg(long, value_name = "MODEL", default_value = "flowodds.toml")]
    model: PathBuf,
    /// Also say which claims this profile contradicts, and what they cost; repeat it to add more
    #[arg(long = "profile", value_name = "P")]
    profiles: Vec<PathBuf>,
    /// The same, for a new run of the model's own workloads
    #[arg(long, conflicts_with_all = ["paths", "profiles"])]
    rerun: bool,
    /// Exit with 1 if the stale claims held more than this of the heat; with a profile, if the stale
    /// and untrue ones cost more
    #[arg(long, value_name = "SHARE", default_value = "5%", value_parser = share)]
    fail_above: f64,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

impl Check {
    /// What it is going to build by, unless it is given modules.
    pub fn commands(&self) -> Result<Option<Commands>, Failure> {
        self.paths.is_empty().then(|| remembered::commands(&self.model)).transpose()
    }

    pub fn run(self, plugin: impl FnOnce() -> Result<PathBuf, Failure>) -> Result<(), Failure> {
        let model = Model::from_file(&self.model)?;
        let score = match self.commands()? {
            None => {
                let modules = files::modules(&self.paths)?;
                let score = checking::check(
                    &model,
                    &modules,
                    Origin::Named(folder_of(&self.model)),
                    &io::warn,
                )?;
                self.audited(&model, score, self.with_profile(modules)?, None)?
            }
            Some(mut commands) => {
                if !self.rerun && !commands.run_compiles {
                    commands.run.clear();
                }
                remembered::announce(&self.model, &commands);
                let check = |recording: &Recording| {
                    let modules = recording.all_modules()?;
                    let score = checking::check(&model, &modules, Origin::WholeBuild, &io::warn)?;
                    let program = if self.rerun {
                        Some(recording.program()?)
                    } else {
                        self.with_profile(modules)?
                    };
                    self.audited(&model, score, program, Some(recording))
                };
                trial::with_recording(
                    &commands,
                    &plugin()?,
                    &io::warn,
                    "checking the model",
                    check,
                )?
            }
        };
        let text =
            if self.json { format!("{:#}", serde_json::json!(score)) } else { score.to_string() };
        io::print(text + "\n")?;
        self.objection(&score).map_or(Ok(()), |problem| Err(io::failure(&self.model, problem)))
    }

    fn with_profile(&self, modules: Vec<files::File>) -> Result<Option<Profiled>, Failure> {
        (!self.profiles.is_empty())
            .then(|| Profiled::read(modules, &self.profiles, &[], false))
            .transpose()
    }

    fn audited(
        &self,
        model: &Model,
        mut score: Score,
        program: Option<Profiled>,
        recording: Option<&Recording>,
    ) -> Result<Score, Failure> {
        if let Some(program) = program {
            let found = recording
                .map_or_else(|| dependencies::models_here(&io::warn), Recording::libraries);
            let mut model = model.clone();
            libraries::complete(&mut model, found);
            learning::audit(&model, &self.model, &program, &mut score, &io::warn)?;
        }
        Ok(score)
    }

    fn objection(&self, score: &Score) -> Option<String> {
        let limit = percent(self.fail_above);
        match score.cost {
            _ if score.stale.iter().any(|claim| !claim.is_learnt) => {
                Some("a claim that was written by hand matches nothing".into())
            }
            _ if score.unbuilt_heat > 1.0 - 1e-9
                || score.unbuilt > 0 && score.unbuilt == score.claims =>
            {
                Some("the modules have none of the code that it speaks of".into())
            }
            Some(cost) => (cost > self.fail_above).then(|| {
                format!("its stale and untrue claims cost more than {limit}; learn it again")
            }),
            None => (score.stale_heat > self.fail_above)
                .then(|| format!("more than {limit} of its heat is stale; learn it again")),
        }
    }
}
