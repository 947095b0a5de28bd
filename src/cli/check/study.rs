//! What `compare` and `report` share: many modules, surveyed beside one profile.

use std::path::PathBuf;

use clap::Args;

use super::files::File;
use super::truth::HOW_TO_PROFILE;
use super::{files, truth, workers};
use crate::assume::ModelError;
use crate::cli::Failure;
use crate::cli::input::Declarations;
use crate::llvm::files::Context;
use crate::profile;
use crate::profile::compare::{Comparison, without_copies};
use crate::profile::{Coverage, Form, FunctionSurvey, ModuleSurvey, Profile, Surveyor};

#[derive(Args)]
pub struct Subject {
    /// .ll or .bc files, folders of them, or - for standard input
    #[arg(value_name = "IN", required = true)]
    inputs: Vec<PathBuf>,
    /// A .profdata, a .profraw, a module with real weights, or a folder of them; repeat it to add
    /// more [default: the modules' own counts]
    #[arg(long = "profile", value_name = "P")]
    pub profiles: Vec<PathBuf>,
    /// Estimate the IR as the plugin sees it in -O2; a profile must come from "profile --as-plugin"
    #[arg(long)]
    as_plugin: bool,
    #[command(flatten)]
    declarations: Declarations,
}

pub struct Study {
    pub functions: Vec<FunctionSurvey>,
    /// The form of the modules that is judged.
    pub form: Form,
    /// By their names in the profile.
    ran: Vec<String>,
    /// The first profile, if one was given.
    profile: Option<String>,
    /// The first module that flowodds had written on.
    annotated: Option<String>,
}

impl Subject {
    pub fn modules(&self) -> Result<Vec<File>, Failure> {
        files::modules(&self.inputs)
    }

    pub fn study(&self, modules: &[File], makes_listings: bool) -> Result<Study, Failure> {
        let model = &self.declarations.model().map_err(|error| error.to_string())?;
        let profile = &truth::read(&self.profiles, modules)?;
        let form = match profile {
            Profile::Counters(counters) if counters.is_as_plugin() => Form::AsPlugin,
            Profile::Own if self.as_plugin => Form::AsPlugin,
            _ if self.as_plugin => {
                return Err(format!(
                    "{}: error: it does not count the IR as the plugin sees it\n\
                     note: make one with: flowodds profile --as-plugin",
                    self.profiles[0].display()
                ));
            }
            Profile::Counters(counters) => truth::counted_form(counters, modules)?,
            _ => Form::AsGiven,
        };
        let surveyor = Surveyor { profile, model, form, makes_listings };
        let surveys = workers::try_each("Estimating", modules, |file| {
            let context = Context::create();
            let module = file.module(&context)?;
            if profile::has_counters(&module) {
                return Err(instrumented(&file.name));
            }
            Ok(surveyor.survey(module, &file.name))
        })?;
        check_model(&surveys)?;
        let annotated = modules.iter().zip(&surveys).find(|(_, survey)| survey.was_annotated);
        Ok(Study {
            annotated: annotated.map(|(file, _)| file.name.clone()),
            functions: without_copies(surveys.into_iter().flat_map(|s| s.functions).collect()),
            form,
            ran: profile.functions_that_ran(),
            profile: self.profiles.first().map(|path| path.display().to_string()),
        })
    }
}

pub fn instrumented(name: &str) -> Failure {
    format!("{name}: error: it has counters already\nnote: emit it without -fprofile-generate")
}

/// A name in the model has to be in one of the modules only.
fn check_model(surveys: &[ModuleSurvey]) -> Result<(), Failure> {
    let is_absent_from_all = |place: &str| {
        surveys.iter().all(|s| s.problems.iter().any(|p| p.is_absence && p.place == place))
    };
    let mut problems: Vec<(String, String)> = Vec::new();
    for problem in surveys.iter().flat_map(|survey| &survey.problems) {
        let is_new = problems.iter().all(|(place, _)| *place != problem.place);
        if is_new && (!problem.is_absence || is_absent_from_all(&problem.place)) {
            problems.push((problem.place.clone(), problem.message.clone()));
        }
    }
    if problems.is_empty() { Ok(()) } else { Err(ModelError { problems }.to_string()) }
}

impl Study {
    pub fn has_profile(&self) -> bool {
        self.profile.is_some() || self.functions.iter().any(FunctionSurvey::has_run)
    }

    /// Fails unless some function ran, and warns if some are stale.
    pub fn comparison(&self) -> Result<Comparison<'_>, Failure> {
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
                (None, Some(module)) => truth::unusable(module, truth::ANNOTATED),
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
