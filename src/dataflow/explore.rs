//! The one explorer of states. It finds the pairs of a node and a fact that occur, breadth first,
//! and the coefficients between them: entry(ℓ') = ι + Σ entry(ℓ)·F(ℓ)·P#(ℓ,ℓ').
//!
//! The pairs form a Markov chain, so the equations' solution is its expected visits. A backward
//! analysis is explored in the same way, along the walk with time reversed.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::walk::{Node, Step, Walk};
use super::{Analysis, Direction, Edge, Graph, Label, TooLarge};

/// Each unknown that is allowed may have this many coefficients, on average.
const STEPS_PER_UNKNOWN: usize = 16;

/// What an [`Analysis`] runs over: a [`Graph`], or a slice of the branch analysis.
pub trait FlowGraph {
    /// What [`Analysis::cross`] is told of an edge.
    type Edge;

    /// One of a label's edges, by its number.
    fn edge(&self, label: Label, number: usize) -> &Self::Edge;
}

impl FlowGraph for Graph {
    type Edge = Edge;

    fn edge(&self, label: Label, number: usize) -> &Edge {
        &self.blocks[label].edges[number]
    }
}

pub struct Limits {
    pub unknowns: usize,
    /// The pairs after so many get no steps.
    pub followed: usize,
}

impl Limits {
    pub fn of(unknowns: usize) -> Self {
        Self { unknowns, followed: usize::MAX }
    }
}

/// A walk over pairs, and for each of its nodes the node of the first walk with the fact there.
pub type Explored<Fact> = (Walk, Vec<(usize, Fact)>);

pub fn explore<G: FlowGraph, A: Analysis<G>>(
    walk: &Walk,
    graph: &G,
    analysis: &A,
    limits: Limits,
) -> Result<Explored<A::Fact>, TooLarge> {
    let is_forward = A::DIRECTION == Direction::Forward;
    // A walk that is not static has had its tests decided already.
    let decides_tests = walk.is_static && is_forward;
    let mut pairs: IndexSet<(usize, A::Fact), FxBuildHasher> = IndexSet::default();
    let mut initial = Vec::new();
    for (fact, weight) in analysis.extremal(graph) {
        for &(node, probability) in &walk.initial {
            initial.push((pairs.insert_full((node, fact.clone())).0, weight * probability));
        }
    }
    let mut nodes = Vec::new();
    let mut steps_left = limits.unknowns.saturating_mul(STEPS_PER_UNKNOWN);
    while let Some((node, fact)) = pairs.get_index(nodes.len()) {
        let Node { label, steps: ref edges } = walk.nodes[*node];
        let is_followed = nodes.len() < limits.followed;
        let images = if is_followed { analysis.transfer(graph, label, fact)? } else { Vec::new() };
        let mut steps = smallvec::SmallVec::new();
        for (image, (fact, weight)) in images.into_iter().enumerate() {
            let row = if decides_tests { analysis.branch(graph, label, &fact)? } else { None };
            for step in edges {
                let probability = weight * row.as_ref().map_or(step.probability, |p| p[step.edge]);
                let pair = |target: usize| {
                    let source = if is_forward { label } else { walk.nodes[target].label };
                    let crossed = analysis.cross(graph.edge(source, step.edge), &fact);
                    pairs.insert_full((target, crossed)).0
                };
                if probability > 0.0 {
                    let target = step.target.map(pair);
                    steps.push(Step { image, target, probability, ..*step });
                }
            }
        }
        steps_left = steps_left.checked_sub(steps.len()).ok_or(TooLarge)?;
        if pairs.len() > limits.unknowns {
            return Err(TooLarge);
        }
        nodes.push(Node { label, steps });
    }
    Ok((Walk { nodes, initial, is_static: false }, pairs.into_iter().collect()))
}
