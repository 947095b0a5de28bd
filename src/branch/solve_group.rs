//! Runs the paper's three phases (abstract, set up, solve) on one group at one [`Precision`].
//!
//! The result is a [`GroupSolution`]. To find each outcome's basis, we perturb the rows of one
//! basis and solve again: a probability that does not move does not depend on them. So `i % 2 == 0`
//! can stay `derived` in a loop that also tests an unknown value.

use std::collections::BTreeMap;

use itertools::Itertools;
use log::trace;

use super::abstraction::{Abstraction, Precision};
use super::calibrate;
use super::equations::Equations;
use super::slice::{Slice, Step};
use super::terms::StateVar;
use crate::budget::{Budget, TooLarge};
use crate::ir::{Basis, Int, Label};
use crate::linalg::{Chain, normalise};
use crate::pai::TransferError;

/// A relative change below this is rounding.
const ROUNDING: f64 = 1e-7;

/// Splits for one row of an operator, for each class that a state variable may have.
const SPLITS_PER_CLASS: usize = 4;

/// A row that needs more is sampled, to well within a percentage point.
const MAX_SPLITS: usize = 4096;

/// Cuts that one round may add, for each class that a state variable may have.
const CUTS_PER_CLASS: usize = 16;

/// A cut can make new states reachable, which need more cuts. Each nested loop takes one round.
const CUTTING_ROUNDS: usize = 5;

/// The distribution of a test's edges, or of a probe's values.
#[derive(Clone, Debug)]
pub struct Marginal {
    /// Empty for a probe that has too many values.
    pub probabilities: Vec<f64>,
    /// For a probe, the values that have those probabilities.
    pub values: Vec<Vec<Int>>,
    pub basis: Basis,
}

pub struct GroupSolution {
    /// For each test of the group, then each probe; `None` if no run reaches it.
    pub outcomes: Vec<Option<Marginal>>,
    /// The tests outside the group that were fitted to it, with the factor on each of their edges.
    pub informed: Vec<(Label, Vec<f64>)>,
    pub precision: Precision,
    /// More classes, or more splits, would change the equations.
    pub needs_refinement: bool,
    pub sliceable: Vec<(StateVar, usize)>,
}

/// The equations of a group, with what is needed to read their solution.
pub struct System<'a> {
    pub slice: &'a Slice<'a>,
    pub abstraction: Abstraction,
    pub equations: Equations,
}

impl Marginal {
    pub fn is_certain(&self) -> bool {
        self.probabilities.iter().filter(|&&probability| probability > 0.0).count() == 1
    }
}

impl<'a> System<'a> {
    /// Sets up and solves the equations. Returns each state's weight too, and adds to `precision`
    /// the cuts that proved necessary.
    pub fn solved(
        slice: &'a Slice,
        precision: &mut Precision,
        budget: &mut Budget,
    ) -> Result<(Self, Vec<f64>), TooLarge> {
        let Slice { group, context, .. } = slice;
        let max_splits = MAX_SPLITS.min(SPLITS_PER_CLASS * precision.max_classes);
        let mut rounds = 1..CUTTING_ROUNDS;
        let (mut system, mut weights) = loop {
            let mut abstraction = Abstraction::choose(group, context, precision, budget)?;
            let equations = match Equations::set_up(slice, &mut abstraction, max_splits, budget) {
                Ok(equations) => equations,
                Err(TransferError::TooManyValues(slot))
                    if precision.overflowed.insert(group.vars[slot]) =>
                {
                    continue;
                }
                Err(_) => return Err(TooLarge),
            };
            let (tests, vars, unknowns) =
                (group.tests.len(), group.vars.len(), equations.states.len());
            trace!(
                "{tests} tests over {vars} variables of up to {} classes: {unknowns} unknowns",
                precision.max_classes
            );
            let weights = equations.solve(&equations.chain, budget)?;
            if rounds.next().is_none() || !add_cuts(precision, &equations, &weights) {
                break (System { slice, abstraction, equations }, weights);
            }
        };
        // A closed group may have exact answers, which are worth more than the fit.
        let fitted = calibrate::fit(&mut system.equations, slice);
        if fitted.or_else(|too_large| group.is_closed(context).then_some(false).ok_or(too_large))? {
            // Its work is that of the first solution, and must not cost a group its exact answers.
            weights =
                system.equations.solve(&system.equations.chain, &mut Budget::new(u64::MAX))?;
        }
        Ok((system, weights))
    }
}

impl GroupSolution {
    pub fn make(
        slice: &Slice,
        mut precision: Precision,
        budget: &mut Budget,
    ) -> Result<Self, TooLarge> {
        let (system, weights) = System::solved(slice, &mut precision, budget)?;
        let mut outcomes = system.tally(&system.equations.chain, &weights);
        for basis in [Basis::Declared, Basis::Coarse, Basis::Prior] {
            let Some(chain) = perturbed(&system.equations, basis) else { continue };
            let moved = system.tally(&chain, &system.equations.solve(&chain, budget)?);
            for (outcome, moved) in outcomes.iter_mut().zip(moved) {
                if let Some(outcome) = outcome
                    && (outcome.probabilities.is_empty()
                        || moved.is_none_or(|moved| {
                            differ(&outcome.probabilities, &moved.probabilities)
                        }))
                {
                    outcome.basis = outcome.basis.max(basis);
                }
            }
        }
        let informed = system.informed();
        let System { abstraction, equations, .. } = system;
        let is_incomplete = abstraction.roles.iter().any(|role| !role.is_complete);
        let needs_refinement =
            is_incomplete || equations.is_sampled || !precision.overflowed.is_empty();
        Ok(Self {
            outcomes,
            informed,
            precision,
            needs_refinement,
            sliceable: abstraction.sliceable,
        })
    }
}

/// Splits the classes that fail to decide their rows, first those where mass times p(1 - p) is
/// greatest. Returns whether any cut is new.
fn add_cuts(precision: &mut Precision, equations: &Equations, weights: &[f64]) -> bool {
    let Equations { chain, split_candidates, .. } = equations;
    let harm = |state: usize| {
        let variance: f64 =
            chain.entries(state).map(|entry| chain.probability(entry)).map(|p| p * (1.0 - p)).sum();
        // A row with one entry proposes a cut at a counter's start, which affects all its mass.
        weights[state] * if chain.entries(state).len() == 1 { 1.0 } else { variance }
    };
    let mut ranked: Vec<_> =
        split_candidates.iter().map(|split| (harm(split.state), split)).collect();
    ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
    let added = ranked.into_iter().filter(|(_, split)| {
        precision.cuts.entry(split.family).or_default().insert(split.cut.clone())
    });
    added.take(CUTS_PER_CLASS * precision.max_classes).count() > 0
}

impl System<'_> {
    fn informed(&self) -> Vec<(Label, Vec<f64>)> {
        let Equations { states, chain, .. } = &self.equations;
        let factors = |state: usize| {
            let belief = self.slice.nodes[states[state].node].belief.as_ref()?;
            let first = chain.entries(state).start;
            let factor = |way: usize| chain.probability(first + way) / belief.probabilities[way];
            let factors = belief.successors.iter().map(|way| way.map_or(1.0, factor));
            belief.may_move.then(|| (belief.label, factors.collect()))
        };
        (0..states.len()).unique_by(|&state| states[state].node).filter_map(factors).collect()
    }

    /// Computes p(ℓ,ℓ') for each test, as expected traversals over expected visits, and then the
    /// distribution of each probe.
    pub fn tally(&self, chain: &Chain, weights: &[f64]) -> Vec<Option<Marginal>> {
        let Self { slice: Slice { group, context, nodes, .. }, abstraction, equations } = self;
        let mut tests: Vec<Marginal> = (group.tests.iter())
            .map(|&label| Marginal {
                probabilities: vec![0.0; context.program.blocks[label].edges.len()],
                values: Vec::new(),
                basis: context.least_basis(label),
            })
            .collect();
        let mut probes: Vec<Option<BTreeMap<Vec<Int>, f64>>> =
            vec![Some(BTreeMap::new()); group.probes.len()];
        for (number, state) in
            equations.states.iter().enumerate().filter(|(number, _)| weights[*number] > 0.0)
        {
            let node = &nodes[state.node];
            match &node.step {
                Step::Test { test, .. } => {
                    // A sampled row may look certain, and then no perturbation would move it.
                    tests[*test].basis = tests[*test].basis.max(equations.bases[number]);
                    for entry in chain.entries(number) {
                        tests[*test].probabilities[equations.outcomes[entry]] +=
                            weights[number] * chain.probability(entry);
                    }
                }
                Step::Observe { probe, inputs } => {
                    let class = |slot| {
                        state.classes[node.live.binary_search(&slot).expect("it is read here")]
                    };
                    let values = inputs
                        .iter()
                        .map(|&slot| abstraction.classifications[slot].value(class(slot)).cloned());
                    match (values.collect::<Option<Vec<Int>>>(), &mut probes[*probe]) {
                        (Some(values), Some(seen)) => {
                            *seen.entry(values).or_default() += weights[number]
                        }
                        (_, seen) => *seen = None,
                    }
                }
                _ => {}
            }
        }

        let normalised = |mut outcome: Marginal| {
            let is_usable = outcome.probabilities.iter().sum::<f64>().is_normal();
            (is_usable && normalise(&mut outcome.probabilities)).then_some(outcome)
        };
        let probes = probes.into_iter().zip(&group.probes).map(|(seen, &probe)| {
            let Some(seen) = seen else {
                let basis = Basis::Coarse;
                return Some(Marginal { probabilities: Vec::new(), values: Vec::new(), basis });
            };

            let (values, probabilities) = seen.into_iter().unzip();
            let basis = context.terms.least_basis(&context.terms.probes[probe]);
            normalised(Marginal { probabilities, values, basis })
        });
        tests.into_iter().map(normalised).chain(probes).collect()
    }
}

/// Copies the chain and perturbs the rows of one basis. Returns `None` if it has no such rows.
fn perturbed(equations: &Equations, basis: Basis) -> Option<Chain> {
    let mut states =
        (0..equations.bases.len()).filter(|&state| equations.bases[state] == basis).peekable();
    states.peek()?;
    let mut chain = equations.chain.clone();
    for state in states {
        // Use the same factors for all states of a node, as a different prior would.
        let node = equations.states[state].node;
        chain.reweigh(state, |entry| perturbation(node, equations.outcomes[entry]));
    }
    Some(chain)
}

/// A reproducible pseudo-random factor from 1 to 2, for one outgoing edge of one node.
pub fn perturbation(place: usize, edge: usize) -> f64 {
    1.0 + fastrand::Rng::with_seed((place as u64) << 32 | edge as u64).f64()
}

/// Whether two distributions differ by more than rounding.
pub fn differ(first: &[f64], second: &[f64]) -> bool {
    first.iter().zip(second).any(|(a, b)| (a - b).abs() > ROUNDING * a.max(*b))
}
