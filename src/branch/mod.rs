//! Branch probabilities within one function: p(ℓ,ℓ') is the expected number of traversals of an
//! edge over the expected number of visits to its label, which is what a profile counts.
//!
//! | Stage | Modules | Cost |
//! |---|---|---|
//! | write each test over state variables | `prng`, `indvars`, `terms` | linear |
//! | gather the tests that share state variables | `groups` | the labels between its tests |
//! | leave out the rest of the flow | `slice` | the same |
//! | choose A | `demands`, `abstraction`, `induction`, `intervals` | the classes |
//! | compute the rows of F# and P# | `rows` | the classes that are reached |
//! | set up the equations, as an `Analysis` | `equations` | the reachable states |
//! | solve them, and find each answer's basis | `solve_group` | the same, and fill-in |
//! | fit the guesses to all priors and claims | `calibrate` | the states times the tests |
//! | try finer classifications | `refine` | what is left of the budget |
//!
//! What is given up: groups that are solved apart are taken to be independent, and a group that is
//! too large for its budget falls back to each test being `independent`, and each counted loop by
//! itself.

pub mod abstraction;
mod calibrate;
mod context;
mod demands;
mod equations;
pub mod frequency;
pub mod groups;
mod independent;
mod induction;
mod indvars;
pub mod intervals;
mod measures;
mod prng;
pub mod refine;
mod rows;
pub mod schedule;
pub mod slice;
pub mod solve_group;
mod static_heuristics;
pub mod terms;
#[cfg(test)]
mod tests;
mod trip_counts;

use index_vec::IndexVec;
use rustc_hash::FxHashMap;

use crate::budget::Budget;
use crate::ir::{Basis, Block, Flow, Label, ONE_WAY, Program, Terminator, Variable};
pub use context::FunctionContext;
pub use measures::Measures;
use schedule::Schedule;
pub use solve_group::{Marginal, differ, perturbation};

#[derive(Clone, Debug)]
pub struct Estimate {
    /// One for each edge of the label.
    pub probabilities: Vec<f64>,
    pub basis: Basis,
}

impl Estimate {
    /// The chance that the test of a block goes one way. It is 0 or 1 unless the estimate is a guess.
    pub fn one_way(&self, block: &Block) -> f64 {
        let mut by_target = FxHashMap::<_, f64>::default();
        for (number, (target, probability)) in
            block.successors().zip(&self.probabilities).enumerate()
        {
            // Both edges of a select have one target.
            let key = if block.terminator == Terminator::Switch { target.index() } else { number };
            *by_target.entry(key).or_default() += probability;
        }
        let greatest = by_target.into_values().fold(0.0, f64::max);
        match block.test.as_ref().and_then(|test| test.prior.as_ref()) {
            // Tests that go both ways cannot have a mean above ONE_WAY.
            Some(prior) if self.basis == Basis::Prior => {
                prior.one_way.max((greatest - ONE_WAY) / (1.0 - ONE_WAY)).min(1.0)
            }
            _ => f64::from(greatest >= ONE_WAY),
        }
    }
}

/// An estimate for each label that has a test.
pub type Estimates = IndexVec<Label, Option<Estimate>>;

/// A request for the joint distribution of some values at a reachable label.
pub struct Probe {
    pub label: Label,
    pub operands: Vec<Variable>,
}

/// Estimates every test, and the distribution of those probes that have one to give. The program's
/// labels and edges stay as they are; its variables may be rewritten.
pub fn solve(
    program: &mut Program,
    flow: &Flow,
    probes: &[Probe],
    measures: &Measures,
    budget: &mut Budget,
) -> (Estimates, Vec<Option<Marginal>>) {
    prng::rewrite(program, flow);
    indvars::rewrite(program, flow);
    let context = FunctionContext::of(program, flow, probes, measures);
    let mut schedule = Schedule::solve_tests(&context, budget);
    let observed = schedule.solve_probes();
    trip_counts::fit(&context, &mut schedule.estimates);
    (schedule.estimates, observed)
}
