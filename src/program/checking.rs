//! Finds the claims of a model that match nothing in a whole program.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use itertools::Itertools;

use super::files::File;
use super::inventory::{self, Inventory};
use crate::format::cut_list;
use crate::io::progress::in_parallel;
use crate::io::{Failure, NOWHERE, Warn, failure};
use crate::learn::as_the_plugin_sees;
use crate::llvm::claims::resolve::{Problem, resolve};
use crate::llvm::files::{Context, Module};
use crate::llvm::value::IrModule;
use crate::model::{Model, score::Score};

/// Where the modules come from.
#[derive(Clone, Copy)]
pub enum Origin<'a> {
    /// They are all that one clean build made.
    WholeBuild,
    /// The user has named them, and some may be old or missing. The model names files from this folder.
    Named(&'a Path),
}

/// A claim is stale if it applies in no module. One that seems mistaken in each module where it
/// applies gets a warning.
pub fn check(
    model: &Model,
    modules: &[File],
    origin: Origin,
    warn: Warn,
) -> Result<Score, Failure> {
    let (findings, inventories): (Vec<_>, Vec<_>) =
        examine(model, modules, as_the_plugin_sees)?.into_iter().unzip();
    if matches!(origin, Origin::Named(_)) {
        if let Some((module, clash)) = inventory::second_version(modules, &inventories) {
            let remedy =
                "note: empty the folder and build afresh, or let flowodds check build by itself";
            return Err(failure(
                &module.path,
                format!("{clash}, so old IR would hide what is stale\n{remedy}"),
            ));
        }
        warn_of_old_modules(modules, &findings, &inventories, warn);
    }
    let Problems { mut stale, doubts, followed } = Problems::of(model, findings);
    doubts.iter().for_each(|doubt| warn(&doubt.place, &doubt.message));
    // A claim by hand may be meant for the commands, which still see the names of variables.
    if stale.iter().any(|problem| !problem.is_learnt) {
        let as_given = examine(model, modules, |_| {})?;
        stale.retain(|p| {
            p.is_learnt || as_given.iter().all(|(found, _)| !found.applied.contains(&p.number))
        });
    }
    let absent = Vec::from_iter(stale.iter().filter(|p| p.is_absence).map(|p| p.number));
    let unbuilt = match origin {
        // No one program has all of a library's code.
        Origin::Named(_) if model.library.is_some() => absent.into_iter().collect(),
        Origin::Named(root) => inventory::unbuilt(model, &absent, &inventories, root),
        Origin::WholeBuild => BTreeSet::new(),
    };
    stale.retain(|problem| !unbuilt.contains(&problem.number));
    let [stale, followed] =
        [stale, followed].map(|all| all.into_iter().map(|one| (one.number, one.message)).collect());
    Ok(Score::of(model, stale, followed, &unbuilt))
}

/// What became of the claims in one module.
struct Findings {
    applied: BTreeSet<usize>,
    /// Only the first module lists the claims that it lacks the function for, since most lack most.
    problems: Vec<Problem>,
    doubts: Vec<Problem>,
    followed: Vec<Problem>,
    lack_of_names: Option<Problem>,
}

fn examine(
    model: &Model,
    modules: &[File],
    prepare: fn(&mut Module),
) -> Result<Vec<(Findings, Inventory)>, Failure> {
    in_parallel("Checking", &modules.iter().enumerate().collect_vec(), |&(position, file)| {
        let context = Context::create();
        let mut module = file.module(&context)?;
        let inventory = Inventory::of(IrModule::of(&module));
        prepare(&mut module);
        let (declared, mut problems) = resolve(model, IrModule::of(&module), true);
        let failed = BTreeSet::from_iter(problems.iter().map(|problem| problem.number));
        let applied = (0..model.entries.len()).filter(|number| !failed.contains(number)).collect();
        problems.retain(|problem| position == 0 || !problem.is_absence);
        problems.shrink_to_fit();
        let (doubts, followed, lack_of_names) =
            (declared.warnings, declared.followed, declared.lack_of_names);
        Ok((Findings { applied, problems, doubts, followed, lack_of_names }, inventory))
    })
}

/// These may be right, as where one file is compiled in two ways, so they fail no check.
fn warn_of_old_modules(
    modules: &[File],
    findings: &[Findings],
    inventories: &[Inventory],
    warn: Warn,
) {
    let all = || modules.iter().zip(findings).zip(inventories);
    let lost = all().filter(|(_, inventory)| inventory.has_lost_source());
    let lost = Vec::from_iter(lost.map(|((module, _), _)| &module.name));
    if !lost.is_empty() {
        warn(
            NOWHERE,
            &format!("the source is gone of {}; remove what is old", cut_list(lost, ", ", 3)),
        );
    }
    for ((module, found), inventory) in all() {
        let mut twins =
            all().filter(|(_, other)| inventory.unit.is_some() && other.unit == inventory.unit);
        let lacking = twins.find_map(|((twin, others), _)| {
            let lost = others
                .problems
                .iter()
                .find(|p| !p.is_absence && found.applied.contains(&p.number))?;
            Some((twin, lost))
        });
        if let Some((twin, lost)) = lacking {
            let (twin, place) = (&twin.name, &lost.place);
            warn(
                &module.name,
                &format!(
                    "{place} applies to it, but is stale in {twin} of the same source; remove whichever is old"
                ),
            );
        }
    }
}

/// Each list is in the model's order.
struct Problems {
    stale: Vec<Problem>,
    doubts: Vec<Problem>,
    followed: Vec<Problem>,
}

impl Problems {
    fn of(model: &Model, findings: Vec<Findings>) -> Self {
        let mut users = vec![0; model.entries.len()];
        findings.iter().flat_map(|found| &found.applied).for_each(|&number| users[number] += 1);
        let (problems, doubts, followed, lacks): (Vec<_>, Vec<_>, Vec<_>, Vec<_>) = findings
            .into_iter()
            .map(|f| (f.problems, f.doubts, f.followed, f.lack_of_names))
            .multiunzip();

        let alike =
            doubts.into_iter().flatten().into_group_map_by(|d| (d.number, d.message.clone()));
        let everywhere = BTreeMap::from_iter(alike)
            .into_iter()
            .filter(|((number, _), all)| all.len() == users[*number]);
        let doubts = everywhere
            .filter_map(|(_, mut all)| all.pop())
            .chain(lacks.into_iter().flatten().take(1));
        let followed = followed
            .into_iter()
            .flatten()
            .sorted_by_key(|one| one.number)
            .unique_by(|one| one.number);

        let stale = problems.into_iter().flatten().filter(|problem| users[problem.number] == 0);
        // The module that has the function says most.
        let telling = stale
            .sorted_by_key(|problem| (problem.number, problem.is_absence))
            .unique_by(|problem| problem.number);
        Self { stale: telling.collect(), doubts: doubts.collect(), followed: followed.collect() }
    }
}

/// Warns of the claims by hand that apply to one module but seem to be mistaken, and of missing names.
pub fn warn_of_doubts(model: &Model, module: &Module, warn: Warn) {
    if model.needs_source || model.entries.iter().any(|entry| !entry.is_learnt) {
        let declared = resolve(model, IrModule::of(module), false).0;
        let doubts = declared.warnings.iter().filter(|doubt| !doubt.is_learnt);
        doubts.chain(&declared.lack_of_names).for_each(|doubt| warn(&doubt.place, &doubt.message));
    }
}
