//! What `compare` and `report` share: the estimates of many modules, set beside one profile.

use std::path::PathBuf;

use clap::Args;
use itertools::Itertools;

use super::files::File;
use super::input::Declarations;
use super::profile_files::HOW_TO_PROFILE;
use super::whole_program::WholeProgram;
use super::{Failure, parallel, profile_files};
use crate::llvm::files::Context;
use crate::model::ModelError;
use crate::profile::compare::{Comparison, without_copies};
use crate::profile::{
    Comparer, Coverage, FunctionComparison, ModuleComparison, PipelineStage, Profile,
};

#[derive(Args)]
pub struct ComparisonInputs {
    /// .ll or .bc files, folders of them, or - for standard input
    #[arg(value_name = "IN", required = true)]
    pub paths: Vec<PathBuf>,
    /// A .profdata, a .profraw, a module with real weights, or a folder of them; repeat it to add
    /// more [default: the modules' own counts]
    #[arg(long = "profile", value_name = "P")]
    pub profiles: Vec<PathBuf>,
    /// Estimate the IR as the plugin sees it in -O2; a profile must come from "profile --as-plugin"
    #[arg(long)]
    as_plugin: bool,
    #[command(flatten)]
    pub whole_program: WholeProgram,
    #[command(flatten)]
    pub declarations: Declarations,
}

pub struct ProfileComparison {
    pub functions: Vec<FunctionComparison>,
    /// The point in the pipeline at which the modules are judged.
    pub stage: PipelineStage,
    /// By their names in the profile.
    ran: Vec<String>,
    /// The first profile, if one was given.
    profile: Option<String>,
    /// The first module that flowodds had written on.
    annotated: Option<String>,
}

impl ComparisonInputs {
    /// The profile, and the point in the pipeline at which it counted the modules.
    pub fn profile(&self, modules: &[File]) -> Result<(Profile, PipelineStage), Failure> {
        let profile = profile_files::read(&self.profiles, modules)?;
        let stage = match &profile {
            Profile::Counters(counters) if counters.is_as_plugin() => PipelineStage::AsPlugin,
            Profile::Own if self.as_plugin => PipelineStage::AsPlugin,
            _ if self.as_plugin => {
                return Err(format!(
                    "{}: error: it does not count the IR as the plugin sees it\n\
                     note: make one with: flowodds profile --as-plugin",
                    self.profiles[0].display()
                ));
            }
            Profile::Counters(counters) => profile_files::counted_stage(counters, modules)?,
            _ => PipelineStage::AsGiven,
        };
        Ok((profile, stage))
    }

    pub fn compare(
        &self,
        modules: &[File],
        makes_listings: bool,
    ) -> Result<ProfileComparison, Failure> {
        let model = &self.declarations.model()?;
        let (ref profile, stage) = self.profile(modules)?;
        let comparer = Comparer { profile, model, stage, makes_listings };
        let compared = if self.whole_program.is_asked_for() {
            // As one item, for the sake of the workers' large stacks.
            parallel::try_each("Estimating", &[modules], |files| {
                let context = Context::create();
                let modules = files.iter().map(|file| {
                    file.module_without_counters(&context).map(|m| (file.name.as_str(), m))
                });
                comparer.compare_linked(modules.try_collect()?, &self.whole_program.exports)
            })?
        } else {
            parallel::try_each("Estimating", modules, |file| {
                let context = Context::create();
                file.module_without_counters(&context).map(|m| comparer.compare(m, &file.name))
            })?
        };
        check_model(&compared)?;
        Ok(ProfileComparison {
            annotated: compared.iter().find_map(|module| module.annotated.clone()),
            functions: without_copies(compared.into_iter().flat_map(|s| s.functions).collect()),
            stage,
            ran: profile.functions_that_ran(),
            profile: self.profiles.first().map(|path| path.display().to_string()),
        })
    }
}

/// It is enough for a name in the model to be in one of the modules.
fn check_model(compared: &[ModuleComparison]) -> Result<(), Failure> {
    let is_absent_from_all = |place: &str| {
        compared.iter().all(|s| s.problems.iter().any(|p| p.is_absence && p.place == place))
    };
    let all = compared.iter().flat_map(|module| &module.problems).filter(|own| !own.is_learnt);
    let real =
        all.filter(|p| !p.is_absence || is_absent_from_all(&p.place)).unique_by(|p| &p.place);
    let problems = real.map(|p| (p.place.clone(), p.message.clone())).collect_vec();
    if problems.is_empty() { Ok(()) } else { Err(ModelError { problems }.to_string()) }
}

impl ProfileComparison {
    pub fn has_profile(&self) -> bool {
        self.profile.is_some() || self.functions.iter().any(FunctionComparison::has_run)
    }

    /// Fails unless some function ran, and warns if some are stale.
    pub fn scores(&self) -> Result<Comparison<'_>, Failure> {
        let comparison = Comparison::new(&self.functions, &self.ran);
        let [never_ran, stale, missing] = [Coverage::NeverRan, Coverage::Stale, Coverage::Missing]
            .map(|coverage| comparison.having(coverage).count());
        if comparison.by_function.is_empty() {
            return Err(match (&self.profile, &self.annotated) {
                (Some(profile), _) => format!(
                    "{profile}: error: it matches no function that ran \
                     ({stale} stale, {missing} missing from it, {never_ran} never ran)\n\
                     {HOW_TO_PROFILE}"
                ),
                (None, Some(module)) => profile_files::unusable(module, profile_files::ANNOTATED),
                (None, None) => format!(
                    "flowodds: error: the modules carry no counts of a run; name a profile with \
                     --profile\n{HOW_TO_PROFILE}"
                ),
            });
        }
        if stale > 0 {
            let all = self.functions.len();
            eprintln!(
                "flowodds: warning: left out {stale} of {all} functions, since the profile counts \
                 another version of them"
            );
        }
        Ok(comparison)
    }
}
