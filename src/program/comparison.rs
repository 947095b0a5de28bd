//! Sets the estimates of many modules beside one profile.

use itertools::Itertools;

use super::files::File;
use super::profiles::{ANNOTATED, Profiled, unusable, warn_of_impossible};
use crate::io::progress::in_parallel;
use crate::io::{Failure, NOWHERE, Warn};
use crate::llvm::files::Context;
use crate::model::{Model, ModelError};
use crate::profile::compare::{Comparison, without_copies};
use crate::profile::{Comparer, Coverage, FunctionComparison, ModuleComparison};

pub struct Compared<'p> {
    pub program: &'p Profiled,
    pub functions: Vec<FunctionComparison>,
    /// Names the claims by hand that fit no module. The estimates are without them.
    pub model_fit: Result<(), ModelError>,
    /// The first module that flowodds had written on.
    annotated: Option<String>,
}

impl Profiled {
    pub fn compare(&self, model: &Model, makes_listings: bool) -> Result<Compared<'_>, Failure> {
        let Self { modules, profile, stage, .. } = self;
        let exports = self.exports.as_deref();
        let comparer = Comparer { profile, model, stage: *stage, makes_listings, exports };
        // A whole program is one item, for the sake of the workers' large stacks.
        let items = modules.chunks(if self.exports.is_some() { modules.len() } else { 1 });
        let compared = in_parallel("Estimating", &items.collect_vec(), |files| {
            let context = Context::create();
            let read = |file: &File| file.module_without_counters(&context);
            let named = files.iter().map(|file| read(file).map(|module| (&*file.name, module)));
            comparer.compare(named.try_collect()?)
        })?;
        Ok(Compared {
            program: self,
            model_fit: model_fit(&compared),
            annotated: compared.iter().find_map(|module| module.annotated.clone()),
            functions: without_copies(compared.into_iter().flat_map(|s| s.functions).collect()),
        })
    }
}

/// It is enough for a name in the model to be in one of the modules.
fn model_fit(compared: &[ModuleComparison]) -> Result<(), ModelError> {
    let all = compared.iter().flat_map(|module| &module.problems).filter(|p| !p.is_learnt);
    let absences = all.clone().filter(|problem| problem.is_absence).counts_by(|p| p.number);
    let real = all.filter(|p| !p.is_absence || absences[&p.number] == compared.len());
    let problems = real.map(|p| (p.place.clone(), p.message.clone()));
    let problems = problems.unique_by(|(place, _)| place.clone()).collect_vec();
    if problems.is_empty() { Ok(()) } else { Err(ModelError { problems }) }
}

impl Compared<'_> {
    pub fn has_profile(&self) -> bool {
        self.program.name.is_some() || self.functions.iter().any(FunctionComparison::has_run)
    }

    /// Fails unless some function ran, and warns if some are stale.
    pub fn scores(&self, warn: Warn) -> Result<Comparison<'_>, Failure> {
        let scores = Comparison::new(&self.functions, &self.program.profile.functions_that_ran());
        let [never_ran, stale, missing] = [Coverage::NeverRan, Coverage::Stale, Coverage::Missing]
            .map(|coverage| scores.having(coverage).count());
        warn_of_impossible(scores.having(Coverage::Impossible).map(|f| &*f.readable_name), warn);
        if let Some(module) = self.annotated.as_ref().filter(|_| !self.has_profile()) {
            return Err(unusable(module, ANNOTATED));
        } else if scores.by_function.is_empty() {
            let counts = format!("{stale} stale, {missing} missing from it, {never_ran} never ran");
            return Err(self.program.nothing_ran(&counts));
        } else if stale > 0 {
            let (all, why) = (self.functions.len(), "the profile counts another version of them");
            warn(NOWHERE, &format!("left out {stale} of {all} functions, since {why}"));
        }
        Ok(scores)
    }

    /// What `compare --json` prints, with at most `top` wrong branches.
    pub fn json(&self, scores: &Comparison, top: usize) -> serde_json::Value {
        let mut json = scores.to_json(top);
        json["form"] = self.program.stage.to_string().into();
        json
    }
}
