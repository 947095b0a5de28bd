//! The paper's equations over all variables at once, for what the branch analysis leaves open.
//!
//! That analysis works on small groups of variables within a compiler's budget, and its result is
//! one probability for each edge. So it may be coarse, and it cannot tell a loop that traps half
//! of the runs from one that traps them all. A program that is small enough needs neither loss.

use super::{Declaration, Source};
use crate::dataflow::probabilities::{inputs, max_unknowns};
use crate::dataflow::{BranchProbabilities, Graph, traffic_nearest};
use crate::ipa::FunctionEstimate;
use crate::ir::{Basis, Label};

const MAX_UNKNOWNS: usize = 200_000;

/// How many unknowns are followed, in turn. A random walk that drifts back needs few of its states.
const FOLLOWED: [usize; 3] = [2000, 20_000, MAX_UNKNOWNS];

impl Source {
    /// Corrects a graph, and the estimate that it was made from. `labels` are the IR's.
    pub(super) fn sharpen(
        &self,
        graph: &mut Graph,
        estimate: &mut FunctionEstimate,
        labels: &[Label],
    ) {
        let is_rough = estimate.branches.iter().flatten().any(|test| test.basis >= Basis::Coarse);
        if !(is_rough || graph.endless() > 0.0) || !self.is_closed(graph) {
            return;
        }
        let limit = max_unknowns(graph, MAX_UNKNOWNS);
        let Ok(analysis) = BranchProbabilities::of(graph) else { return };
        let solve = |followed| traffic_nearest(graph, &analysis, limit, followed).ok();
        let Some(solution) = FOLLOWED.into_iter().find_map(solve) else { return };

        let is_declared =
            |declared: &Declaration| declared.assumed.is_some() || declared.classifier.is_some();
        let basis =
            if self.variables.iter().any(is_declared) { Basis::Declared } else { Basis::Derived };
        graph.exact_endless = Some(solution.endless);
        for (label, block) in graph.blocks.iter_mut().enumerate() {
            let (visits, shares) = (solution.visits[label], &solution.branches[label]);
            block.is_never_left = visits.is_infinite();
            if visits.is_finite() {
                block.frequency = visits;
            }
            if let Some(test) = estimate.branches[labels[label]].as_mut().filter(|_| visits > 0.0) {
                block.edges.iter_mut().zip(shares).for_each(|(edge, &p)| edge.probability = p);
                test.probabilities.clone_from(shares);
                test.basis = if test.basis >= Basis::Coarse { basis } else { test.basis };
            }
        }
    }

    /// Whether the equations can be set up without assuming anything.
    fn is_closed(&self, graph: &Graph) -> bool {
        let is_bounded = |v: &Declaration| v.classifier.is_none() || v.domain.is_some();
        inputs(graph).into_iter().all(|input| self.variables[input].initial().is_some())
            && self.variables.iter().all(is_bounded)
    }
}
