//! The paper's three phases for one group at one level of detail: abstract, set up, solve.
//!
//! The basis of a result is found by experiment. The equations are solved again with the rows that
//! rest on priors disturbed; a probability that does not move does not depend on them.

use super::abstraction::{Abstraction, Detail};
use super::equations::{Equations, Footing};
use super::groups::Group;
use super::slice::{Slice, Step};
use super::terms::Root;
use super::{Facts, fit};
use crate::budget::{Budget, TooLarge};
use crate::model::Label;
use crate::pai::TransferError;
use crate::solve::{Chain, normalise};

/// A relative change below this is rounding.
const ROUNDING: f64 = 1e-7;

/// Splits for one row of an operator, for each class that a root may have.
const SPLITS_PER_CLASS: usize = 4;
const MAX_SPLITS: usize = 4096;

pub struct Outcome {
    pub probabilities: Vec<f64>,
    /// The worst footing among the rows that the probabilities depend on.
    pub footing: Footing,
}

pub struct Attempt {
    /// For each test of the group; `None` if no run reaches it.
    pub outcomes: Vec<Option<Outcome>>,
    pub detail: Detail,
    /// More classes, or more splits, would change the equations.
    pub is_cramped: bool,
    pub sliceable: Vec<Root>,
    pub unknowns: usize,
}

impl Outcome {
    pub fn is_certain(&self) -> bool {
        self.probabilities.iter().filter(|&&probability| probability > 0.0).count() == 1
    }
}

impl Attempt {
    pub fn make(
        group: &Group,
        facts: &Facts,
        slice: &Slice,
        mut detail: Detail,
        budget: &mut Budget,
    ) -> Result<Self, TooLarge> {
        let max_splits = MAX_SPLITS.min(SPLITS_PER_CLASS * detail.max_classes);
        let (abstraction, mut equations) = loop {
            let mut abstraction = Abstraction::choose(group, facts, &detail, budget)?;
            match Equations::set_up(group, facts, slice, &mut abstraction, max_splits, budget) {
                Ok(equations) => break (abstraction, equations),
                Err(TransferError::TooManyValues(slot))
                    if detail.overflowed.insert(group.roots[slot]) => {}
                Err(_) => return Err(TooLarge),
            }
        };

        let mut weights = equations.solve(&equations.chain, budget)?;
        if fit::fit(&mut equations, &weights, slice, facts) {
            weights = equations.solve(&equations.chain, budget)?;
        }
        let tally = |chain: &Chain, weights: &[f64]| {
            probabilities(group, facts, slice, &equations, chain, weights)
        };
        let firm = |probabilities| Outcome { probabilities, footing: Footing::Firm };
        let mut outcomes: Vec<_> =
            tally(&equations.chain, &weights).into_iter().map(|p| p.map(firm)).collect();

        for footing in [Footing::Coarse, Footing::Prior] {
            let Some(chain) = disturbed(&equations, footing) else { continue };
            let moved = tally(&chain, &equations.solve(&chain, budget)?);
            for (outcome, moved) in outcomes.iter_mut().zip(moved) {
                if let Some(outcome) = outcome
                    && moved.is_none_or(|moved| differ(&outcome.probabilities, &moved))
                {
                    outcome.footing = footing;
                }
            }
        }
        Ok(Self {
            outcomes,
            detail,
            is_cramped: abstraction.is_cramped || equations.is_sampled,
            sliceable: abstraction.sliceable,
            unknowns: equations.states.len(),
        })
    }
}

/// p(ℓ,ℓ') for each test: the expected traversals of each edge over the expected visits.
pub fn probabilities(
    group: &Group,
    facts: &Facts,
    slice: &Slice,
    equations: &Equations,
    chain: &Chain,
    weights: &[f64],
) -> Vec<Option<Vec<f64>>> {
    let edges = |label: &Label| facts.program.blocks[*label].edges.len();
    let mut traversals: Vec<Vec<f64>> =
        group.tests.iter().map(|label| vec![0.0; edges(label)]).collect();
    for (number, state) in equations.states.iter().enumerate() {
        if let Step::Test { test, .. } = slice.nodes[state.node].step {
            for entry in chain.entries(number) {
                traversals[test][equations.outcomes[entry]] +=
                    weights[number] * chain.probability(entry);
            }
        }
    }
    let is_usable =
        |counts: &mut [f64]| counts.iter().sum::<f64>().is_normal() && normalise(counts);
    traversals.into_iter().map(|mut counts| is_usable(&mut counts).then_some(counts)).collect()
}

/// The chain with arbitrary changes to the rows of one footing, if it has any.
fn disturbed(equations: &Equations, footing: Footing) -> Option<Chain> {
    let mut states =
        (0..equations.footings.len()).filter(|&s| equations.footings[s] == footing).peekable();
    states.peek()?;
    let mut chain = equations.chain.clone();
    for state in states {
        // The same for all states of a node, as a change of a prior would be.
        let node = equations.states[state].node;
        let seed = |entry: usize| (node as u64) << 32 | equations.outcomes[entry] as u64;
        chain.reweigh(state, |entry| 1.0 + fastrand::Rng::with_seed(seed(entry)).f64());
    }
    Some(chain)
}

fn differ(first: &[f64], second: &[f64]) -> bool {
    first.iter().zip(second).any(|(a, b)| (a - b).abs() > ROUNDING * a.max(*b))
}
