//! Branch probabilities: p(ℓ,ℓ') is the expected number of traversals of an edge over the expected
//! number of visits to its label, which is what a profile counts.
//!
//! | Stage | Module | Cost |
//! |---|---|---|
//! | write each test over the variables that need a place in a state | [`terms`] | linear |
//! | gather tests that share them | [`groups`] | the labels between a group's own |
//! | fold away the rest of the flow | [`slice`] | the same |
//! | choose the classifications A | [`abstraction`], [`intervals`] | the classes |
//! | compute F# and P#, and set up the equations | [`equations`] | the reachable states |
//! | solve them, and find what the answers rest on | [`attempt`], [`fit`] | the same, and fill-in |
//! | try finer classifications | [`refine`] | what is left of the budget |
//!
//! What is given up: a function is analysed without its callers, callees or memory. Groups that are
//! solved apart are taken to be independent. A group that is too large for its budget falls back to
//! each test [`alone`].

mod abstraction;
mod alone;
mod attempt;
mod equations;
mod fit;
mod groups;
mod intervals;
mod priors;
mod refine;
mod schedule;
mod slice;
mod terms;
#[cfg(test)]
mod tests;

use std::fmt;

use index_vec::IndexVec;

use crate::model::{Cases, Flow, Label, Program};
use crate::solve::Components;
use priors::Surroundings;
use terms::{Term, Terms};

/// What an estimate rests on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Basis {
    /// The program's text and known distributions, kept weights among them.
    Derived,
    /// In part, an assumption about values that the function does not determine.
    Prior,
    /// Weights that were already there, from a profile or a hint.
    Kept,
}

impl fmt::Display for Basis {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(match self {
            Self::Derived => "derived",
            Self::Prior => "prior",
            Self::Kept => "kept",
        })
    }
}

#[derive(Clone, Debug)]
pub struct Estimate {
    /// One for each edge of the label.
    pub probabilities: Vec<f64>,
    pub basis: Basis,
}

/// An estimate for each label that has a test.
pub type Estimates = IndexVec<Label, Option<Estimate>>;

pub fn branch_probabilities(program: &Program) -> Estimates {
    schedule::Schedule::run(&Facts::of(program))
}

/// What every stage needs to know of the program.
struct Facts<'a> {
    program: &'a Program,
    flow: Flow,
    terms: Terms,
    families: Components,
    surroundings: Surroundings<'a>,
}

impl<'a> Facts<'a> {
    fn of(program: &'a Program) -> Self {
        let flow = Flow::of(program);
        let terms = Terms::of(program, &flow);
        Self {
            program,
            families: terms.families(),
            surroundings: Surroundings::of(program, &flow),
            flow,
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
}
