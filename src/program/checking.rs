//! Finds the claims of a model that match nothing in a whole program.

use itertools::Itertools;

use super::files::File;
use crate::io::progress::in_parallel;
use crate::io::{Failure, Warn};
use crate::learn::as_the_plugin_sees;
use crate::llvm::claims::resolve::{Problem, resolve};
use crate::llvm::files::{Context, Module};
use crate::llvm::value::IrModule;
use crate::model::{Model, score::Score};

/// A claim is stale if it applies in no module. One that seems mistaken in each module where it
/// applies gets a warning.
pub fn check(model: &Model, modules: &[File], warn: Warn) -> Result<Score, Failure> {
    let (mut stale, doubts) = problems(model, modules, as_the_plugin_sees)?;
    doubts.iter().for_each(|doubt| warn(&doubt.place, &doubt.message));
    // A claim by hand may be meant for the commands, which still see the names of variables.
    if stale.iter().any(|problem| !problem.is_learnt) {
        let (as_given, _) = problems(model, modules, |_| {})?;
        stale.retain(|p| p.is_learnt || as_given.iter().any(|q| q.number == p.number));
    }
    Ok(Score::of(model, stale.into_iter().map(|problem| (problem.number, problem.message))))
}

/// The stale claims and the doubtful ones, each in the model's order.
fn problems(
    model: &Model,
    modules: &[File],
    prepare: fn(&mut Module),
) -> Result<(Vec<Problem>, Vec<Problem>), Failure> {
    let found = in_parallel("Checking", modules, |file| {
        let context = Context::create();
        let mut module = file.module(&context)?;
        prepare(&mut module);
        let (declared, problems) = resolve(model, IrModule::of(&module), true);
        Ok((problems, declared.warnings))
    })?;
    let (problems, doubts): (Vec<_>, Vec<_>) = found.into_iter().unzip();
    let by_claim = problems.into_iter().flatten().into_group_map_by(|problem| problem.number);

    let alike = doubts.into_iter().flatten().into_group_map_by(|d| (d.number, d.message.clone()));
    let users = |number| modules.len() - by_claim.get(&number).map_or(0, Vec::len);
    let everywhere = alike.into_iter().filter(|((number, _), all)| all.len() == users(*number));
    let everywhere = everywhere.sorted_by(|a, b| a.0.cmp(&b.0));
    let doubts = everywhere.filter_map(|(_, mut all)| all.pop()).collect();

    let stale = by_claim.into_values().filter(|problems| problems.len() == modules.len());
    // The module that has the function says most.
    let telling = stale.filter_map(|all| all.into_iter().find_or_first(|p| !p.is_absence));
    Ok((telling.sorted_by_key(|problem| problem.number).collect(), doubts))
}

/// Warns of the claims by hand that apply to one module, but seem to be mistaken.
pub fn warn_of_doubts(model: &Model, module: &Module, warn: Warn) {
    if model.entries.iter().any(|entry| !entry.is_learnt) {
        let doubts = resolve(model, IrModule::of(module), false).0.warnings;
        doubts.iter().filter(|d| !d.is_learnt).for_each(|doubt| warn(&doubt.place, &doubt.message));
    }
}
