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
    let Problems { mut stale, doubts, followed } = problems(model, modules, as_the_plugin_sees)?;
    doubts.iter().for_each(|doubt| warn(&doubt.place, &doubt.message));
    // A claim by hand may be meant for the commands, which still see the names of variables.
    if stale.iter().any(|problem| !problem.is_learnt) {
        let as_given = problems(model, modules, |_| {})?.stale;
        stale.retain(|p| p.is_learnt || as_given.iter().any(|q| q.number == p.number));
    }
    let [stale, followed] =
        [stale, followed].map(|all| all.into_iter().map(|one| (one.number, one.message)).collect());
    Ok(Score::of(model, stale, followed))
}

/// Each list is in the model's order.
struct Problems {
    stale: Vec<Problem>,
    doubts: Vec<Problem>,
    followed: Vec<Problem>,
}

fn problems(
    model: &Model,
    modules: &[File],
    prepare: fn(&mut Module),
) -> Result<Problems, Failure> {
    let found = in_parallel("Checking", modules, |file| {
        let context = Context::create();
        let mut module = file.module(&context)?;
        prepare(&mut module);
        let (declared, problems) = resolve(model, IrModule::of(&module), true);
        Ok((problems, declared.warnings, declared.followed, declared.lack_of_names))
    })?;
    let (problems, doubts, followed, lacks): (Vec<_>, Vec<_>, Vec<_>, Vec<_>) =
        found.into_iter().multiunzip();
    let by_claim = problems.into_iter().flatten().into_group_map_by(|problem| problem.number);

    let alike = doubts.into_iter().flatten().into_group_map_by(|d| (d.number, d.message.clone()));
    let users = |number| modules.len() - by_claim.get(&number).map_or(0, Vec::len);
    let everywhere = alike.into_iter().filter(|((number, _), all)| all.len() == users(*number));
    let everywhere = everywhere.sorted_by(|a, b| a.0.cmp(&b.0));
    let doubts = everywhere
        .filter_map(|(_, mut all)| all.pop())
        .chain(lacks.into_iter().flatten().take(1))
        .collect();
    let followed = followed
        .into_iter()
        .flatten()
        .sorted_by_key(|one| one.number)
        .unique_by(|one| one.number)
        .collect();

    let stale = by_claim.into_values().filter(|problems| problems.len() == modules.len());
    // The module that has the function says most.
    let telling = stale.filter_map(|all| all.into_iter().find_or_first(|p| !p.is_absence));
    Ok(Problems {
        stale: telling.sorted_by_key(|problem| problem.number).collect(),
        doubts,
        followed,
    })
}

/// Warns of the claims by hand that apply to one module but seem to be mistaken, and of missing names.
pub fn warn_of_doubts(model: &Model, module: &Module, warn: Warn) {
    if model.needs_source || model.entries.iter().any(|entry| !entry.is_learnt) {
        let declared = resolve(model, IrModule::of(module), false).0;
        let doubts = declared.warnings.iter().filter(|doubt| !doubt.is_learnt);
        doubts.chain(&declared.lack_of_names).for_each(|doubt| warn(&doubt.place, &doubt.message));
    }
}
