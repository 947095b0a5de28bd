//! Weights the contexts of a module by their frequencies, and adds them up for each function.
//!
//! The calls in one module say little about a function that any other module may call. Its unseen
//! callers therefore count for at least half, at each of its tests and in the calls that it makes.

use std::collections::BTreeMap;

use index_vec::{IndexVec, index_vec};

use super::contexts::{Contexts, Solved};
use super::expand::CallContext;
use super::{FunctionEstimate, ModuleEstimate};
use crate::branch::frequency::Frequencies;
use crate::branch::{Estimate, Estimates, differ, frequency, perturbation};
use crate::ir::{Basis, FunctionId, INIT, Label, Module, Visibility};
use crate::linalg::{expected_counts, normalise};

/// The weight of a copy of a label that no run reaches. It only counts if no other is reached.
const UNREACHED: f64 = 1e-140;

/// The most targets that are listed for one call.
const MAX_LISTED: usize = 16;

/// The totals for one label of one function, over all its copies.
#[derive(Clone, Default)]
struct Totals {
    visits: f64,
    traversals: Vec<f64>,
    /// Those of a public function's context without known arguments.
    unseen: Vec<f64>,
    /// The worst basis among the copies that are reached, and among all.
    basis: Option<Basis>,
    any_basis: Option<Basis>,
}

type ModuleTotals = IndexVec<FunctionId, IndexVec<Label, Totals>>;

pub fn combine(module: &Module, contexts: &Contexts) -> ModuleEstimate {
    let (calls, outside) = calls(module, contexts);
    let unperturbed = rates(module, contexts, &outside, None);
    let mut totals = add_up(module, contexts, &unperturbed, None);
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
        for (own, moved) in totals.iter_mut().flatten().zip(moved.iter().flatten()) {
            if differ(&own.traversals, &moved.traversals) {
                own.basis = own.basis.max(Some(basis));
            }
        }
    }

    let targets = targets(module, contexts, &unperturbed);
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
        Ok(FunctionEstimate { branches, labels: visits, calls: calls[function], targets })
    };
    let mut estimates: ModuleEstimate = totals.into_iter_enumerated().map(estimate).collect();
    for (context, solution) in contexts.keys.iter().zip(&contexts.solutions) {
        if let Err(panic) = solution {
            estimates[context.function] = Err(panic.clone());
        }
    }
    estimates
}

type PerFunction = IndexVec<FunctionId, f64>;

/// The calls of each function when all that others can call are called once, and the calls from
/// outside that would match those with known arguments.
pub fn calls(module: &Module, contexts: &Contexts) -> (PerFunction, PerFunction) {
    let once = index_vec![1.0; module.functions.len()];
    let (mut all, mut known) = (index_vec![0.0; once.len()], index_vec![0.0; once.len()]);
    let solved = contexts.keys.iter().zip(&contexts.solutions);
    for ((context, solved), rate) in solved.zip(rates(module, contexts, &once, None)) {
        let Ok(solved) = solved else { continue };
        for (label, origin) in solved.origins.iter_enumerated() {
            if origin.is_first_part && origin.label == INIT {
                let calls = rate * solved.frequencies[label];
                all[origin.function] += calls;
                known[origin.function] +=
                    if label == INIT && context.arguments.is_empty() { 0.0 } else { calls };
            }
        }
    }
    (all, known.into_iter().map(|calls: f64| calls.max(1.0)).collect())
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
            solved.origins.iter().zip(frequencies(solved, perturbed)).zip(&solved.estimates)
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
            let is_own = is_unseen && origin.function == context.function && visits > 0.0;
            let sums = if is_own { &mut totals.unseen } else { &mut totals.traversals };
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

/// How often each context runs, if each public function is called so often from `outside`.
pub fn rates(
    module: &Module,
    contexts: &Contexts,
    outside: &PerFunction,
    perturbed: Option<Basis>,
) -> Vec<f64> {
    let calls_of = |solved: &Solved| {
        let sites = solved.calls.iter().enumerate().flat_map(|(number, site)| {
            let factor =
                |way| if Some(site.basis) == perturbed { perturbation(number, way) } else { 1.0 };
            let mut shares: Vec<f64> =
                site.callees.iter().enumerate().map(|(way, (_, p))| p * factor(way)).collect();
            if !site.is_count_in_doubt {
                normalise(&mut shares);
            }
            let visits = frequencies(solved, perturbed)[site.label];
            site.callees
                .iter()
                .zip(shares)
                .map(move |(&(callee, _), share)| (callee, visits * share))
        });
        let indirect = solved.indirect_calls.iter().map(|&(label, call)| {
            (
                contexts.keys.len() + contexts.targets.of_calls[call],
                frequencies(solved, perturbed)[label],
            )
        });
        sites.chain(indirect).collect()
    };
    // A set of targets is a node that passes its calls on in equal shares, which is a prior.
    let shares_of = |set: &Vec<FunctionId>| {
        let share = |&function: &FunctionId| {
            let context =
                contexts.keys.get_index_of(&CallContext { function, arguments: Vec::new() })?;
            let factor = if perturbed == Some(Basis::Prior) {
                perturbation(function.index(), 1)
            } else {
                1.0
            };
            Some((context, factor / set.len() as f64))
        };
        set.iter().filter_map(share).collect()
    };
    let rows = contexts.solutions.iter().map(|s| s.as_ref().map(calls_of).unwrap_or_default());
    let rows: Vec<Vec<(usize, f64)>> =
        rows.chain(contexts.targets.sets.iter().map(shares_of)).collect();
    let from_outside =
        contexts.keys.iter().map(|context| match module.functions[context.function].visibility {
            _ if !context.arguments.is_empty() => 0.0,
            Visibility::Private => 0.0,
            // How often a public function is called is a prior like any other.
            Visibility::Public if perturbed == Some(Basis::Prior) => {
                outside[context.function] * perturbation(context.function.index(), 0)
            }
            Visibility::Public => outside[context.function],
            Visibility::Reachable if perturbed == Some(Basis::Prior) => {
                perturbation(context.function.index(), 0)
            }
            Visibility::Reachable | Visibility::Main => 1.0,
        });
    expected_counts(&rows, from_outside.chain(std::iter::repeat(0.0)).take(rows.len()).collect())
}

/// The targets of each indirect call of the module, over all contexts.
fn targets(module: &Module, contexts: &Contexts, rates: &[f64]) -> Vec<Vec<(FunctionId, f64)>> {
    let mut all = vec![BTreeMap::new(); module.indirect_calls.len()];
    let mut unresolved = vec![0.0; all.len()];
    for (solved, rate) in contexts.solutions.iter().zip(rates) {
        let Ok(solved) = solved else { continue };
        let calls = |label: Label| rate.max(UNREACHED) * solved.frequencies[label];
        for own in &solved.resolved {
            *all[own.call].entry(own.callee).or_insert(0.0) += calls(own.label);
        }
        solved.indirect_calls.iter().for_each(|&(label, call)| unresolved[call] += calls(label));
    }
    let shares = |(call, mut calls): (usize, BTreeMap<FunctionId, f64>)| {
        let set = &contexts.targets.sets[contexts.targets.of_calls[call]];
        let total = calls.values().sum::<f64>() + unresolved[call];
        for &function in set.iter().take(MAX_LISTED) {
            *calls.entry(function).or_insert(0.0) += unresolved[call] / set.len() as f64;
        }
        let mut shares = Vec::from_iter(calls.into_iter().map(|(own, calls)| (own, calls / total)));
        shares.retain(|&(_, share)| share > 1e-9);
        shares.sort_by(|a, b| b.1.total_cmp(&a.1));
        shares.truncate(MAX_LISTED);
        shares
    };
    all.into_iter().enumerate().map(shares).collect()
}

fn frequencies(solved: &Solved, perturbed: Option<Basis>) -> &Frequencies {
    let found = solved.perturbed.iter().find(|(basis, _)| Some(*basis) == perturbed);
    found.map_or(&solved.frequencies, |(_, frequencies)| frequencies)
}
