//! Weights the instances of a unit by their frequencies, and adds them up for each function.

use index_vec::{IndexVec, index_vec};

use super::instances::{Instances, Solved};
use super::{FunctionEstimate, UnitEstimate};
use crate::analysis::frequency::Frequencies;
use crate::analysis::function::{Estimate, differ, disturbance};
use crate::model::{Basis, FunctionId, INIT, Label, Unit, Visibility};
use crate::solve::{expected_counts, normalise};

/// The weight of a copy of a label that no run reaches. It only counts if no other is reached.
const UNREACHED: f64 = 1e-140;

/// The totals for one label of one function, over all its copies.
#[derive(Clone, Default)]
struct Totals {
    visits: f64,
    traversals: Vec<f64>,
    /// The worst basis among the copies that are reached, and among all.
    basis: Option<Basis>,
    any_basis: Option<Basis>,
}

type UnitTotals = IndexVec<FunctionId, IndexVec<Label, Totals>>;

pub fn combine(unit: &Unit, instances: Instances) -> UnitEstimate {
    let (rates, mut totals) = add_up(unit, &instances, None);
    // Where copies differ, the mixture also rests on whatever their frequencies do.
    for basis in [Basis::Declared, Basis::Coarse, Basis::Prior] {
        let solved = || instances.solutions.iter().flatten();
        let occurs = solved().any(|s| {
            s.disturbed.iter().any(|(b, _)| *b == basis) || s.calls.iter().any(|c| c.basis == basis)
        });
        if !occurs && basis != Basis::Prior {
            continue;
        }
        let (_, moved) = add_up(unit, &instances, Some(basis));
        for (own, moved) in totals.iter_mut().flatten().zip(moved.iter().flatten()) {
            if differ(&own.traversals, &moved.traversals) {
                own.basis = own.basis.max(Some(basis));
            }
        }
    }

    let estimate = |(function, labels): (FunctionId, IndexVec<Label, Totals>)| {
        let entries = labels[INIT].visits;
        let estimate = |totals: &Totals| {
            let basis = totals.basis.or(totals.any_basis)?;
            Some(Estimate { probabilities: totals.traversals.clone(), basis })
        };
        Ok(FunctionEstimate {
            branches: labels.iter().map(estimate).collect(),
            labels: labels
                .iter()
                .map(|totals| if entries > 0.0 { totals.visits / entries } else { 0.0 })
                .collect(),
            calls: rates[function],
        })
    };
    let mut estimates: UnitEstimate = totals.into_iter_enumerated().map(estimate).collect();
    for (instance, solution) in instances.keys.iter().zip(instances.solutions) {
        if let Err(panic) = solution {
            estimates[instance.function] = Err(panic);
        }
    }
    estimates
}

/// The calls of each function and the totals of each label, with what rests on one basis disturbed.
fn add_up(
    unit: &Unit,
    instances: &Instances,
    disturbed: Option<Basis>,
) -> (IndexVec<FunctionId, f64>, UnitTotals) {
    let mut calls = index_vec![0.0; unit.functions.len()];
    let blank = |labels: usize| index_vec![Totals::default(); labels];
    let mut totals: UnitTotals =
        unit.functions.iter().map(|function| blank(function.program.blocks.len())).collect();
    for (solved, rate) in instances.solutions.iter().zip(rates(unit, instances, disturbed)) {
        let Ok(solved) = solved else { continue };
        for ((origin, &visits), estimate) in
            solved.origins.iter().zip(frequencies(solved, disturbed)).zip(&solved.estimates)
        {
            let totals = &mut totals[origin.function][origin.label];
            let weight = rate.max(UNREACHED) * visits.min(UNREACHED.recip());
            if origin.is_first_part {
                totals.visits += weight;
                calls[origin.function] += if origin.label == INIT { rate * visits } else { 0.0 };
            }
            let Some(Estimate { probabilities, basis }) = estimate else { continue };
            totals.traversals.resize(probabilities.len(), 0.0);
            let counted = weight.max(UNREACHED * UNREACHED);
            totals
                .traversals
                .iter_mut()
                .zip(probabilities)
                .for_each(|(total, p)| *total += counted * p);
            totals.any_basis = totals.any_basis.max(Some(*basis));
            totals.basis = totals.basis.max((rate * visits > 0.0).then_some(*basis));
        }
    }
    for totals in totals.iter_mut().flatten() {
        normalise(&mut totals.traversals);
        // What the copies that are never reached have added is not a probability.
        totals.traversals.iter_mut().filter(|p| **p < UNREACHED.sqrt()).for_each(|p| *p = 0.0);
    }
    (calls, totals)
}

/// How often each instance runs.
pub fn rates(unit: &Unit, instances: &Instances, disturbed: Option<Basis>) -> Vec<f64> {
    let calls_of = |solved: &Solved| {
        let sites = solved.calls.iter().enumerate().flat_map(|(number, site)| {
            let factor =
                |way| if Some(site.basis) == disturbed { disturbance(number, way) } else { 1.0 };
            let mut shares: Vec<f64> =
                site.callees.iter().enumerate().map(|(way, (_, p))| p * factor(way)).collect();
            normalise(&mut shares);
            let visits = frequencies(solved, disturbed)[site.label];
            site.callees
                .iter()
                .zip(shares)
                .map(move |(&(callee, _), share)| (callee, visits * share))
        });
        sites.collect()
    };
    let rows: Vec<Vec<(usize, f64)>> =
        instances.solutions.iter().map(|s| s.as_ref().map(calls_of).unwrap_or_default()).collect();
    let from_outside =
        instances.keys.iter().map(|instance| match unit.functions[instance.function].visibility {
            _ if !instance.arguments.is_empty() => 0.0,
            Visibility::Private => 0.0,
            // That a public function is called once is a prior like any other.
            Visibility::Public if disturbed == Some(Basis::Prior) => {
                disturbance(instance.function.index(), 0)
            }
            Visibility::Public | Visibility::Main => 1.0,
        });
    expected_counts(&rows, from_outside.collect())
}

fn frequencies(solved: &Solved, disturbed: Option<Basis>) -> &Frequencies {
    let found = solved.disturbed.iter().find(|(basis, _)| Some(*basis) == disturbed);
    found.map_or(&solved.frequencies, |(_, frequencies)| frequencies)
}
