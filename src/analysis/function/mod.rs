//! Branch probabilities within one function: p(ℓ,ℓ') is the expected number of traversals of an
//! edge over the expected number of visits to its label, which is what a profile counts.
//!
//! | Stage | Modules | Cost |
//! |---|---|---|
//! | write each test over the variables that need a place in a state | `scramble`, `lockstep`, `terms` | linear |
//! | gather tests that share them | `groups` | the labels between a group's own |
//! | fold away the rest of the flow | `slice` | the same |
//! | choose the classifications A | `questions`, `abstraction`, `counter`, `intervals` | the classes |
//! | compute F# and P#, and set up the equations | `rows`, `equations` | the reachable states |
//! | solve them, and find what the answers rest on | `attempt`, `fit` | the same, and fill-in |
//! | try finer classifications | `refine` | what is left of the budget |
//!
//! What is given up: groups that are solved apart are taken to be independent, and a group that is
//! too large for its budget falls back to each test `alone`, and each counted loop by itself.

mod abstraction;
mod alone;
mod attempt;
mod counter;
mod equations;
pub mod explain;
mod fit;
mod groups;
mod intervals;
mod lockstep;
mod priors;
mod questions;
mod refine;
mod rows;
mod schedule;
mod scramble;
mod slice;
mod surroundings;
mod terms;
#[cfg(test)]
mod tests;
mod trip_counts;

use index_vec::IndexVec;

use crate::budget::Budget;
use crate::model::{Basis, Cases, Flow, Label, Operand, Program};
use crate::solve::Components;
pub use attempt::{Outcome, differ, disturbance};
use groups::Group;
pub use priors::Measures;
use schedule::Schedule;
use surroundings::Surroundings;
use terms::{Term, Terms};

#[derive(Clone, Debug)]
pub struct Estimate {
    /// One for each edge of the label.
    pub probabilities: Vec<f64>,
    pub basis: Basis,
}

/// An estimate for each label that has a test.
pub type Estimates = IndexVec<Label, Option<Estimate>>;

/// A request for the joint distribution of some values at a reachable label.
pub struct Probe {
    pub label: Label,
    pub operands: Vec<Operand>,
}

/// Estimates every test, and the distribution of those probes that have one to give. The program's
/// labels and edges stay as they are; its variables may be rewritten.
pub fn solve(
    program: &mut Program,
    flow: &Flow,
    probes: &[Probe],
    measures: &Measures,
    budget: &mut Budget,
) -> (Estimates, Vec<Option<Outcome>>) {
    scramble::rewrite(program, flow);
    lockstep::rewrite(program, flow);
    let facts = Facts::of(program, flow, probes, measures);
    let mut schedule = Schedule::solve_tests(&facts, budget);
    let observed = schedule.solve_probes();
    trip_counts::limit(&facts, &mut schedule.estimates);
    (schedule.estimates, observed)
}

/// What every stage needs to know of the program.
struct Facts<'a> {
    program: &'a Program,
    flow: &'a Flow,
    measures: &'a Measures,
    terms: Terms,
    families: Components,
    surroundings: Surroundings<'a>,
}

impl<'a> Facts<'a> {
    fn of(program: &'a Program, flow: &'a Flow, probes: &[Probe], measures: &'a Measures) -> Self {
        let terms = Terms::of(program, flow, probes);
        Self {
            program,
            flow,
            measures,
            families: terms.families(),
            surroundings: Surroundings::of(program, flow),
            terms,
        }
    }

    /// What the test at a reachable label asks, if a value of the model decides it.
    fn question(&self, label: Label) -> Option<(Term, &'a Cases)> {
        let (_, cases) = self.program.blocks[label].test.as_ref()?.subject.as_ref()?;
        Some((self.terms.subjects[label]?, cases))
    }

    fn kept(&self, label: Label) -> Option<&'a [f64]> {
        self.program.blocks[label].test.as_ref()?.kept.as_deref()
    }

    fn prior(&self, label: Label) -> Option<&'a [f64]> {
        self.program.blocks[label].test.as_ref()?.prior.as_deref()
    }

    /// Whether a label has a test that only a prior can answer.
    fn tests_unknown(&self, label: Label) -> bool {
        let has_test = self.program.blocks[label].test.is_some() && self.kept(label).is_none();
        has_test && self.question(label).is_none_or(|(subject, _)| self.terms[subject].is_unknown)
    }

    fn may_leave_loop(&self, label: Label) -> bool {
        let edges = &self.program.blocks[label].edges;
        edges.iter().any(|edge| self.surroundings.loops.is_exit(label, edge.target))
    }

    /// How many of some labels let priors steer the flow, other than into cold code.
    fn priors_among(&self, labels: &[Label]) -> usize {
        let is_steered =
            |&&label: &&Label| self.tests_unknown(label) && !self.surroundings.is_check(label);
        labels.iter().filter(is_steered).count()
    }

    fn is_among_priors(&self, labels: &[Label]) -> bool {
        self.priors_among(labels) > 0
    }

    /// What multiplies the work for a group: the more its own tests outnumber those that only
    /// priors can answer, the likelier it is that more work makes it exact.
    fn patience(&self, group: &Group) -> u64 {
        match group.tests.len().checked_div(self.priors_among(&group.region)) {
            _ if !group.is_closed(self) => 1,
            Some(ratio) => (ratio as u64).pow(2).max(1),
            None => u64::MAX,
        }
    }

    /// The best basis that the estimate of a test can have.
    fn least_basis(&self, label: Label) -> Basis {
        let is_declared =
            self.question(label).is_some_and(|(subject, _)| self.terms.is_declared(subject));
        if is_declared { Basis::Declared } else { Basis::Derived }
    }
}
