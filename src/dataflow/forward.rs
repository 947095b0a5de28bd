//! Forward equations: entry(ℓ) = ι + Σ exit(ℓ')·P#(ℓ',ℓ), and exit(ℓ) = entry(ℓ)·F.

use super::explore::{Limits, explore};
use super::walk::{Traffic, Walk, budget_for};
use super::{Analysis, Graph, Solution, TooLarge, distributions};

/// The share of a label's visits that may be left out of a solution.
const NEGLIGIBLE: f64 = 1e-13;

/// The traffic of an analysis that may have infinitely many facts, as a counter without a bound
/// has. Fails unless all but a negligible share of each label's visits are to the first `followed`.
pub fn traffic_nearest<A: Analysis>(
    graph: &Graph,
    analysis: &A,
    max_unknowns: usize,
    followed: usize,
) -> Result<Traffic, TooLarge> {
    let (walk, _) =
        explore(&Walk::of(graph), graph, analysis, Limits { unknowns: max_unknowns, followed })?;
    let traffic = walk.traffic(graph, &mut budget_for(max_unknowns))?;
    let mut left_out = vec![0.0; graph.blocks.len()];
    for (node, weight) in walk.nodes.iter().zip(&traffic.weights).skip(followed) {
        left_out[node.label] += weight;
    }
    // Where some runs stay for ever, the weights say nothing of the others.
    let is_measured = walk.nodes.len() <= followed || traffic.endless == 0.0;
    let is_close = left_out.iter().zip(&traffic.visits).all(|(out, all)| *out <= NEGLIGIBLE * all);
    if is_measured && is_close { Ok(traffic) } else { Err(TooLarge) }
}

pub fn solve<A: Analysis>(
    walk: &Walk,
    graph: &Graph,
    analysis: &A,
    max_unknowns: usize,
) -> Result<Solution<A::Fact>, TooLarge> {
    let (walk, facts) = explore(walk, graph, analysis, Limits::of(max_unknowns))?;
    let traffic = walk.traffic(graph, &mut budget_for(max_unknowns))?;
    let weighted = facts.into_iter().zip(&traffic.weights).zip(&walk.nodes);
    let arriving = weighted.map(|(((_, fact), &weight), node)| (node.label, fact, weight));
    let [entry, exit] = distributions(graph, analysis, arriving, 0.0)?;
    Ok(traffic.with(entry, exit))
}
