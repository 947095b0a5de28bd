//! The paper's framework of linear equations, with the classical monotone framework beside it.
//!
//! An [`Analysis`] gives a direction, the vector ι and the operators F. Its property space has one
//! dimension for each of its facts, and only the facts that occur are ever stored. A [`Graph`]
//! solves it in three ways:
//!
//! | Method | Edges are weighted by | Result at each point |
//! |---|---|---|
//! | [`Graph::solve`] | scalar branch probabilities | a distribution over facts |
//! | [`Graph::solve_given`] | the matrices P# of another analysis | the same |
//! | [`Graph::classical`] | nothing: each edge is possible | the join of the facts |
//!
//! The instances are [`BranchProbabilities`], [`LiveVariables`] and [`ReachingDefinitions`].
//!
//! ```
//! use flowodds::dataflow::{Graph, ReachingDefinitions};
//!
//! let text = "x ?= {0..3}; if x = 0 then x := 1 fi; y := x";
//! let graph = Graph::of_pwhile(text, "example.pw", &flowodds::Model::default())?;
//! let (x, last) = (graph.variables_named("x")[0], 3);
//!
//! // The assignment in the branch, at index 2, reaches the last one in a quarter of the runs.
//! let solution = graph.solve(&ReachingDefinitions, 1000)?;
//! let reached = solution.entry[last].iter().filter(|(fact, _)| fact.contains(&(x, 2)));
//! assert_eq!(reached.map(|(_, p)| p).sum::<f64>(), 0.25);
//!
//! let classical = graph.classical(&ReachingDefinitions, 1000)?;
//! assert_eq!(classical.entry[last], [[(x, 0), (x, 2)].into()]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod backward;
mod classical;
mod explore;
mod forward;
mod graph;
mod live_variables;
mod liveness;
mod marginals;
pub(crate) mod probabilities;
mod reaching;
pub(crate) mod semantics;
mod walk;

use std::hash::Hash;

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

pub use crate::budget::TooLarge;
pub use classical::Classical;
pub(crate) use explore::{FlowGraph, Limits, explore};
pub(crate) use forward::traffic_nearest;
pub(crate) use graph::Computation;
pub use graph::{Block, Edge, Graph};
pub use live_variables::LiveVariables;
pub use liveness::{Liveness, RarelyUsed};
pub use marginals::Point;
pub use probabilities::BranchProbabilities;
pub use reaching::ReachingDefinitions;
pub(crate) use walk::{Node, Step, Walk};

/// An index into [`Graph::blocks`].
pub type Label = usize;

/// An index into [`Graph::variables`].
pub type Variable = usize;

/// A vector of a property space, as its coordinates that are not zero.
pub type Vector<Fact> = Vec<(Fact, f64)>;

/// Which way information flows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    /// From the initial label, along the edges.
    Forward,
    /// From the final labels, against the edges.
    Backward,
}

/// A probabilistic data flow analysis. Yours will be over a [`Graph`]; the branch analysis that the
/// plugin runs is one over a graph of its own.
pub trait Analysis<G: FlowGraph = Graph> {
    /// One dimension of the property space: an element of the classical lattice.
    type Fact: Clone + Eq + Hash;

    /// Which way information flows.
    const DIRECTION: Direction;

    /// The distribution ι: before the initial label, or after the final ones.
    fn extremal(&self, graph: &G) -> Vector<Self::Fact>;

    /// One row of a label's operator F: the distribution that a fact becomes.
    ///
    /// # Errors
    /// If the row is too large to compute.
    fn transfer(
        &self,
        graph: &G,
        label: Label,
        fact: &Self::Fact,
    ) -> Result<Vector<Self::Fact>, TooLarge>;

    /// What a fact becomes on an edge, where LLVM's phis assign. By default it stays as it is.
    fn cross(&self, _edge: &G::Edge, fact: &Self::Fact) -> Self::Fact {
        fact.clone()
    }

    /// A fact's entry on the diagonal of P#, for each edge of a label. `None`, the default, takes
    /// the scalar probabilities of the edges. Only a forward analysis is asked.
    ///
    /// # Errors
    /// If the entries are too large to compute.
    fn branch(
        &self,
        _graph: &G,
        _label: Label,
        _fact: &Self::Fact,
    ) -> Result<Option<Vec<f64>>, TooLarge> {
        Ok(None)
    }

    /// The least upper bound in the classical lattice. With `None`, the default, facts are kept
    /// apart, and the lattice is that of the sets of facts.
    fn join(&self, _first: &Self::Fact, _second: &Self::Fact) -> Option<Self::Fact> {
        None
    }
}

/// The solution of the linear equations. Each list has one item for each label.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Solution<Fact> {
    /// The distribution on entry, likeliest fact first. It is empty where no run arrives, except
    /// in a backward analysis with scalar probabilities, which does not ask how runs arrive.
    pub entry: Vec<Vector<Fact>>,
    /// The distribution on exit, in the same form.
    pub exit: Vec<Vector<Fact>>,
    /// The expected visits in one run; infinite in a loop that is never left. The paper's forward
    /// solution is the distribution times this.
    pub visits: Vec<f64>,
    /// The share of those visits that leaves by each edge.
    pub branches: Vec<Vec<f64>>,
    /// The probability that a run never ends. With scalar probabilities it counts every run that
    /// reaches a loop which some never leave.
    pub endless: f64,
}

impl Graph {
    /// Solves an analysis with scalar branch probabilities, or with its own P# if it has any.
    /// An unknown is a pair of a label and a fact that occurs there.
    ///
    /// # Errors
    /// Past `max_unknowns`.
    pub fn solve<A: Analysis>(
        &self,
        analysis: &A,
        max_unknowns: usize,
    ) -> Result<Solution<A::Fact>, TooLarge> {
        self.solve_along(&Walk::of(self), analysis, max_unknowns)
    }

    /// Solves an analysis with the matrices P# of a forward one, such as [`BranchProbabilities`],
    /// so that tests stay correlated with each other. An unknown carries a fact of each.
    ///
    /// # Errors
    /// Past `max_unknowns`.
    pub fn solve_given<A: Analysis, P: Analysis>(
        &self,
        analysis: &A,
        predictor: &P,
        max_unknowns: usize,
    ) -> Result<Solution<A::Fact>, TooLarge> {
        const { assert!(matches!(P::DIRECTION, Direction::Forward), "a predictor runs forward") };
        let (walk, _) = explore(&Walk::of(self), self, predictor, Limits::of(max_unknowns))?;
        self.solve_along(&walk, analysis, max_unknowns)
    }

    fn solve_along<A: Analysis>(
        &self,
        walk: &Walk,
        analysis: &A,
        max_unknowns: usize,
    ) -> Result<Solution<A::Fact>, TooLarge> {
        match A::DIRECTION {
            Direction::Forward => forward::solve(walk, self, analysis, max_unknowns),
            Direction::Backward => backward::solve(walk, self, analysis, max_unknowns),
        }
    }
}

/// The distributions on the side of each label where information arrives, and on the other. Facts
/// whose probability is at most `floor` are left out.
fn distributions<A: Analysis>(
    graph: &Graph,
    analysis: &A,
    arriving: impl Iterator<Item = (Label, A::Fact, f64)>,
    floor: f64,
) -> Result<[Vec<Vector<A::Fact>>; 2], TooLarge> {
    let mut before = vec![IndexMap::<_, f64, _>::default(); graph.blocks.len()];
    let mut after = before.clone();
    for (label, fact, weight) in arriving.filter(|&(.., weight)| weight > 0.0) {
        for (image, probability) in analysis.transfer(graph, label, &fact)? {
            *after[label].entry(image).or_default() += weight * probability;
        }
        *before[label].entry(fact).or_default() += weight;
    }
    let distribution = |sums: IndexMap<A::Fact, f64, FxBuildHasher>| {
        let least = floor * sums.values().sum::<f64>();
        let mut vector = Vec::from_iter(sums.into_iter().filter(|(_, weight)| *weight > least));
        let total: f64 = vector.iter().map(|(_, weight)| weight).sum();
        vector.iter_mut().for_each(|(_, weight)| *weight /= total);
        vector.sort_by(|a, b| b.1.total_cmp(&a.1));
        vector
    };
    Ok([before, after].map(|side| side.into_iter().map(distribution).collect()))
}
