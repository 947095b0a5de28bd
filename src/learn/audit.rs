//! Sets the claims of a model beside a new run, and finds those that are no longer true.
//!
//! A claim is untrue where learning again would change its line. Its cost is the share of all
//! executions of tests that it sends another way than they go.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::beliefs::{self, FunctionBeliefs, ModuleBeliefs, Test};
use super::branches::pooled_by;
use super::earlier::{self, INERTIA, SHARE_TOLERANCE};
use super::{LEAST_GAIN, rounding};
use crate::llvm::claims::test_names::Declarable;
use crate::model::outcome::{Outcome, count_text};
use crate::model::score::{Score, UntrueClaim};
use crate::model::{Claim, Entry, Model};
use crate::source::paths;
use crate::text::percent;

struct Audit<'a> {
    model: &'a Model,
    modules: &'a [ModuleBeliefs],
    /// Of all tests, in the unit of the model's counts.
    executions: f64,
}

/// `modules` are believed under the model.
pub fn audit(model: &Model, mut modules: Vec<ModuleBeliefs>, score: &mut Score) {
    beliefs::mark_copies(&mut modules);
    model.per.inspect(|&per| beliefs::scale(&mut modules, per));
    let audit =
        Audit { model, modules: &modules, executions: beliefs::executions(&modules).max(1.0) };
    let by_claim =
        beliefs::tests(&modules).filter_map(|(_, test)| Some((test.claim?, test))).into_group_map();
    let is_stale = |number| score.stale.iter().any(|claim| claim.number == number);
    let untrue =
        model.entries.iter().enumerate().filter(|&(number, _)| !is_stale(number)).filter_map(
            |(number, entry)| {
                let (problem, cost) = match &entry.claim {
                    Claim::Test { function, name, .. } => {
                        let (truth, believed, cost) = audit.departure(by_claim.get(&number)?)?;
                        (format!("'{name}' in '{function}' now goes {truth}, not {believed}"), cost)
                    }
                    Claim::Target { call, target, share, .. } => {
                        audit.target(entry, call, target, *share)?
                    }
                    Claim::Calls { function, calls } => audit.calls(entry, function, *calls)?,
                    claim => audit.value(claim)?,
                };
                Some(UntrueClaim {
                    place: entry.place.clone(),
                    problem,
                    cost,
                    is_learnt: entry.is_learnt,
                })
            },
        );
    let untrue = untrue.collect();
    let stale =
        Vec::from_iter(score.stale.iter().map(|claim| (&model.entries[claim.number], claim.heat)));
    let costs = audit.stale_costs(&stale);
    score.add_costs(untrue, costs);
}

fn is_in_file(function: &FunctionBeliefs, entry: &Entry) -> bool {
    entry.file.as_ref().is_none_or(|file| paths::fits(file, &function.owner.file))
}

fn is_about(function: &FunctionBeliefs, entry: &Entry) -> bool {
    let owners = function.instance.iter().chain([&function.owner]);
    let mut names = owners.map(|owner| &owner.function).chain([&function.symbol]);
    is_in_file(function, entry)
        && names.any(|name| entry.claim.functions().first() == Some(&&**name))
}

impl Audit<'_> {
    /// How some tests go and are believed to go, with the cost, if the two differ enough.
    fn departure(&self, tests: &[&Test]) -> Option<(Outcome, Outcome, f64)> {
        let (truth, executions) = pooled_by(tests.iter().copied(), |test, edge| test.counts[edge])?;
        let (believed, _) =
            pooled_by(tests.iter().copied(), |test, edge| test.believed[edge] * test.executions())?;
        let cost = self.cost(&truth, &believed, executions)?;
        Some((truth, believed, cost))
    }

    fn cost(&self, truth: &Outcome, believed: &Outcome, executions: f64) -> Option<f64> {
        let loss = earlier::divergence(truth, believed, executions)?;
        let matters =
            loss > SHARE_TOLERANCE && loss * executions > INERTIA * LEAST_GAIN * self.executions;
        let [truth, believed] =
            earlier::side_by_side(truth, believed, executions).filter(|_| matters)?;
        let astray: f64 = truth.iter().zip(believed).map(|(p, q)| (p - q).max(0.0)).sum();
        Some(astray * executions / self.executions)
    }

    fn target(&self, entry: &Entry, name: &str, target: &str, share: f64) -> Option<(String, f64)> {
        let functions =
            beliefs::functions(self.modules).filter(|function| is_about(function, entry));
        let calls = functions.flat_map(|function| &function.indirect_calls);
        let calls =
            Vec::from_iter(calls.filter(|call| call.names.iter().any(|known| known == name)));
        let executions: f64 = calls.iter().map(|call| call.executions).sum();
        let seen = calls.iter().flat_map(|call| &call.targets).filter(|(seen, _)| seen == target);
        let truth = rounding::share(
            (seen.fold(0.0, |sum, (_, count)| sum + count) / executions.max(1.0)).min(1.0),
        );
        let cost = self.cost(&Outcome::True(truth), &Outcome::True(share), executions)?;
        Some((
            format!("'{name}' now calls '{target}' in {}, not {}", percent(truth), percent(share)),
            cost,
        ))
    }

    /// Only a function that has become hot costs time: all its tests are in code that passes for cold.
    fn calls(&self, entry: &Entry, name: &str, claimed: f64) -> Option<(String, f64)> {
        // Without a unit, counts are those of another run.
        self.model.per?;
        let in_module = |module: &ModuleBeliefs| {
            let meant = module.functions.iter().filter(|function| is_about(function, entry));
            meant.map(FunctionBeliefs::calls).reduce(|sum, calls| sum + calls)
        };
        let (truth, hot) =
            (self.modules.iter().filter_map(in_module).reduce(f64::max)?, self.model.hot_count());
        if earlier::is_near(truth, claimed) || truth.max(claimed) < hot {
            return None;
        }
        let tests = beliefs::tests(self.modules)
            .filter(|(function, _)| claimed < hot && is_about(function, entry));
        let cost = tests.fold(0.0, |sum, (_, test)| sum + test.executions()) / self.executions;
        let [truth, claimed] = [rounding::count(truth), claimed].map(count_text);
        Some((format!("'{name}' now has {truth} calls, not {claimed}"), cost))
    }

    fn value(&self, claim: &Claim) -> Option<(String, f64)> {
        let is_of_it = |function: &FunctionBeliefs, source: &Declarable| match (claim, source) {
            (Claim::Argument { function: owner, name, .. }, Declarable::Argument(position)) => {
                *owner == function.symbol && *name == position.to_string()
            }
            (Claim::Result { function: name, .. }, Declarable::Result(tested))
            | (Claim::Global { name, .. }, Declarable::Global(tested)) => name == tested,
            _ => false,
        };
        let tests = beliefs::tests(self.modules).filter(|(function, test)| {
            test.claim.is_none()
                && test.subject.as_ref().is_some_and(|subject| is_of_it(function, &subject.source))
        });
        let wrong = Vec::from_iter(
            tests.filter_map(|(function, test)| Some((function, test, self.departure(&[test])?))),
        );
        let (function, test, (truth, believed, _)) =
            wrong.iter().max_by(|a, b| a.2.2.total_cmp(&b.2.2))?;
        let (name, function) = (&test.names[0], &function.owner.function);
        let problem =
            format!("it has '{name}' in '{function}' go {believed}, which now goes {truth}");
        Some((problem, wrong.iter().map(|(.., (.., cost))| cost).sum()))
    }

    /// A stale claim has lost its test. So it answers, up to its heat, for the wrong guesses that are
    /// left in its function, or in its file if the function is gone.
    fn stale_costs(&self, stale: &[(&Entry, f64)]) -> Vec<f64> {
        let functions = Vec::from_iter(beliefs::functions(self.modules));
        let mut left = BTreeMap::new();
        let cost = |&(entry, heat): &(&Entry, f64)| {
            let is_there = functions.iter().any(|function| is_about(function, entry));
            let is_near = if is_there { is_about } else { is_in_file };
            let mut cost = 0.0;
            for (number, function) in
                functions.iter().enumerate().filter(|(_, f)| is_near(f, entry))
            {
                let left = left.entry(number).or_insert_with(|| {
                    let open = function.tests.iter().filter(|test| test.is_open);
                    open.filter_map(|test| self.departure(&[test]))
                        .fold(0.0, |sum, (.., cost)| sum + cost)
                });
                let taken = f64::min(*left, heat - cost);
                (*left, cost) = (*left - taken, cost + taken);
            }
            cost
        };
        stale.iter().map(cost).collect()
    }
}
