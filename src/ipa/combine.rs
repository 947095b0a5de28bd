//! Weights the contexts of a module by their frequencies, and adds them up for each function.
//!
//! The calls in one module say little about a function that any other module may call. Its unseen
//! callers therefore count for at least half, at each of its tests and in the calls that it makes.

use std::collections::BTreeMap;

use index_vec::{IndexVec, index_vec};

use super::contexts::Contexts;
use super::rates::{calls, rates};
use super::{FunctionEstimate, ModuleEstimate};
use crate::branch::{Estimate, Estimates, differ, frequency};
use crate::ir::{Basis, FunctionId, INIT, Label, Module, Visibility};
use crate::linalg::normalise;

/// The weight of a copy of a label that no run reaches. It only counts if no other is reached.
const UNREACHED: f64 = 1e-140;

/// The most targets that are listed for one call.
const MAX_LISTED: usize = 16;

/// The totals for one label of one function, over all its copies.
#[derive(Clone, Default)]
struct Totals {
    visits: f64,
    traversals: Vec<f64>,
    /// The traversals in a public function's context without known arguments.
    unseen: Vec<f64>,
    /// The worst basis among the copies that are reached, and among all.
    basis: Option<Basis>,
    any_basis: Option<Basis>,
}

type ModuleTotals = IndexVec<FunctionId, IndexVec<Label, Totals>>;

pub fn combine(module: &Module, contexts: &mut Contexts) -> ModuleEstimate {
    let (calls, outside) = calls(module, contexts);
    contexts.rates = rates(module, contexts, &outside, None);
    let mut totals = add_up(module, contexts, &contexts.rates, None);
    // Where copies differ, the mixture also rests on whatever their frequencies do.
    for basis in [Basis::Declared, Basis::Coarse, Basis::Prior] {
        let solved = || contexts.solutions.iter().flatten();
        let occurs = solved().any(|s| {
            s.perturbed.iter().any(|(b, _)| *b == basis) || s.calls.iter().any(|c| c.basis == basis)
        });
        if !occurs && basis != Basis::Prior {
            continue;
        }
        let moved =
            add_up(module, contexts, &rates(module, contexts, &outside, Some(basis)), Some(basis));
        for (label, moved) in totals.iter_mut().flatten().zip(moved.iter().flatten()) {
            if differ(&label.traversals, &moved.traversals) {
                label.basis = label.basis.max(Some(basis));
            }
        }
    }

    let targets = targets(module, contexts);
    let estimate = |(function, labels): (FunctionId, IndexVec<Label, Totals>)| {
        module.functions[function].failure.clone().map_or(Ok(()), Err)?;
        let entries = labels[INIT].visits;
        let estimate = |totals: &Totals| {
            let basis = totals.basis.or(totals.any_basis)?;
            Some(Estimate { probabilities: totals.traversals.clone(), basis })
        };
        let branches: Estimates = labels.iter().map(estimate).collect();
        let visits = match labels.iter().any(|totals| !totals.unseen.is_empty()) {
            true => frequency::frequencies(&module.functions[function].program, &branches, None),
            false => labels
                .iter()
                .map(|totals| if entries > 0.0 { totals.visits / entries } else { 0.0 })
                .collect(),
        };
        let sites = module.functions[function].indirect_calls.iter();
        let targets = sites.map(|&(_, call)| targets[call].clone()).collect();
        Ok(FunctionEstimate {
            branches,
            labels: visits,
            calls: calls[function],
            counted: 0.0,
            targets,
        })
    };
    let mut estimates: ModuleEstimate = totals.into_iter_enumerated().map(estimate).collect();
    for (context, solution) in contexts.keys.iter().zip(&contexts.solutions) {
        if let Err(panic) = solution {
            estimates[context.function] = Err(panic.clone());
        }
    }
    estimates
}

/// The totals of each label, with what rests on one basis perturbed.
fn add_up(
    module: &Module,
    contexts: &Contexts,
    rates: &[f64],
    perturbed: Option<Basis>,
) -> ModuleTotals {
    let blank = |labels: usize| index_vec![Totals::default(); labels];
    let mut totals: ModuleTotals =
        module.functions.iter().map(|function| blank(function.program.blocks.len())).collect();
    let solved = contexts.keys.iter().zip(&contexts.solutions);
    for ((context, solved), rate) in solved.zip(rates) {
        let Ok(solved) = solved else { continue };
        let is_unseen = context.arguments.is_empty()
            && module.functions[context.function].visibility == Visibility::Public;
        for ((origin, &visits), estimate) in
            solved.origins.iter().zip(solved.visits(perturbed)).zip(&solved.estimates)
        {
            let totals = &mut totals[origin.function][origin.label];
            let weight = rate.max(UNREACHED) * visits.min(UNREACHED.recip());
            if origin.is_first_part {
                totals.visits += weight;
            }
            let Some(Estimate { probabilities, basis }) =
                estimate.as_ref().filter(|_| origin.is_last_part)
            else {
                continue;
            };
            let is_outermost = is_unseen && origin.function == context.function && visits > 0.0;
            let sums = if is_outermost { &mut totals.unseen } else { &mut totals.traversals };
            sums.resize(probabilities.len(), 0.0);
            let counted = weight.max(UNREACHED * UNREACHED);
            sums.iter_mut().zip(probabilities).for_each(|(total, p)| *total += counted * p);
            totals.any_basis = totals.any_basis.max(Some(*basis));
            totals.basis = totals.basis.max((rate * visits > 0.0).then_some(*basis));
        }
    }
    for totals in totals.iter_mut().flatten() {
        totals.mix();
        // What the copies that are never reached have added is not a probability.
        totals.traversals.iter_mut().filter(|p| **p < UNREACHED.sqrt()).for_each(|p| *p = 0.0);
    }
    totals
}

impl Totals {
    /// Leaves probabilities in `traversals`, and `unseen` empty unless it got more than its weight.
    fn mix(&mut self) {
        let [seen, unseen] = [&self.traversals, &self.unseen].map(|sums| sums.iter().sum::<f64>());
        let factor = if unseen > 0.0 { (seen / unseen).max(1.0) } else { 1.0 };
        self.traversals.resize(self.traversals.len().max(self.unseen.len()), 0.0);
        self.traversals
            .iter_mut()
            .zip(&self.unseen)
            .for_each(|(total, more)| *total += factor * more);
        normalise(&mut self.traversals);
        if factor == 1.0 {
            self.unseen.clear();
        }
    }
}

/// The targets of each indirect call of the module, over all contexts.
fn targets(module: &Module, contexts: &Contexts) -> Vec<Vec<(FunctionId, f64)>> {
    let mut all = vec![BTreeMap::new(); module.indirect_calls.len()];
    let mut unresolved = vec![0.0; all.len()];
    for (solved, rate) in contexts.solutions.iter().zip(&contexts.rates) {
        let Ok(solved) = solved else { continue };
        let calls = |label: Label| rate.max(UNREACHED) * solved.frequencies[label];
        for site in &solved.resolved {
            *all[site.call].entry(site.callee).or_insert(0.0) += calls(site.label);
        }
        solved.indirect_calls.iter().for_each(|&(label, call)| unresolved[call] += calls(label));
    }
    let shares = |(call, mut calls): (usize, BTreeMap<FunctionId, f64>)| {
        let set = &contexts.targets.sets[contexts.targets.of_calls[call]];
        let total = calls.values().sum::<f64>() + unresolved[call];
        for &function in set.iter().take(MAX_LISTED) {
            *calls.entry(function).or_insert(0.0) += unresolved[call] / set.len() as f64;
        }
        let claimed = module.claimed_targets.get(&call).map_or(&[][..], Vec::as_slice);
        let left = 1.0 - claimed.iter().map(|(_, share)| share).sum::<f64>();
        calls.values_mut().for_each(|calls| *calls = *calls / total * left.max(0.0));
        for (target, share) in claimed.iter().filter_map(|&(target, p)| Some((target?, p))) {
            *calls.entry(target).or_insert(0.0) += share;
        }
        let mut shares = Vec::from_iter(calls);
        shares.retain(|&(_, share)| share > 1e-9);
        shares.sort_by(|a, b| b.1.total_cmp(&a.1));
        shares.truncate(MAX_LISTED);
        shares
    };
    all.into_iter().enumerate().map(shares).collect()
}
