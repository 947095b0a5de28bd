//! Forward equations: entry(ℓ) = ι + Σ exit(ℓ')·P#(ℓ',ℓ), and exit(ℓ) = entry(ℓ)·F.
//!
//! The pairs of a node and a fact form a Markov chain, and the solution counts their visits.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::walk::{Node, Step, Traffic, Walk, budget_for};
use super::{Analysis, Graph, Solution, Sums, TooLarge};

/// Each unknown that is allowed may have this many coefficients, on average.
pub const STEPS_PER_UNKNOWN: usize = 16;

/// The share of a label's visits that may be left out of a solution.
const NEGLIGIBLE: f64 = 1e-13;

/// The walk over the pairs of a node and a fact on entry that occur, and the fact of each.
pub fn unfold<A: Analysis>(
    walk: &Walk,
    graph: &Graph,
    analysis: &A,
    max_unknowns: usize,
) -> Result<(Walk, Vec<A::Fact>), TooLarge> {
    unfold_nearest(walk, graph, analysis, max_unknowns, usize::MAX)
}

/// The same, breadth first. The pairs after the first `followed` get no steps.
fn unfold_nearest<A: Analysis>(
    walk: &Walk,
    graph: &Graph,
    analysis: &A,
    max_unknowns: usize,
    followed: usize,
) -> Result<(Walk, Vec<A::Fact>), TooLarge> {
    let mut pairs: IndexSet<(usize, A::Fact), FxBuildHasher> = IndexSet::default();
    let mut initial = Vec::new();
    for (fact, weight) in analysis.extremal(graph) {
        for &(node, probability) in &walk.initial {
            initial.push((pairs.insert_full((node, fact.clone())).0, weight * probability));
        }
    }

    let mut nodes = Vec::new();
    let mut steps_left = max_unknowns.saturating_mul(STEPS_PER_UNKNOWN);
    while let Some((node, fact)) = pairs.get_index(nodes.len()) {
        let &Node { label, steps: ref ways } = &walk.nodes[*node];
        let mut steps = Vec::new();
        if nodes.len() >= followed {
            nodes.push(Node { label, steps });
            continue;
        }
        for (image, weight) in analysis.transfer(graph, label, fact)? {
            // A walk that is not static has had its tests decided already.
            let own = if walk.is_static { analysis.branch(graph, label, &image)? } else { None };
            for way in ways {
                let probability = weight * own.as_ref().map_or(way.probability, |p| p[way.edge]);
                if probability > 0.0 {
                    let crossed = || analysis.cross(&graph.blocks[label].edges[way.edge], &image);
                    let target = way.target.map(|target| pairs.insert_full((target, crossed())).0);
                    steps.push(Step { edge: way.edge, target, probability });
                }
            }
        }
        steps_left = steps_left.checked_sub(steps.len()).ok_or(TooLarge)?;
        if pairs.len() > max_unknowns {
            return Err(TooLarge);
        }
        nodes.push(Node { label, steps });
    }
    let facts = pairs.into_iter().map(|(_, fact)| fact).collect();
    Ok((Walk { nodes, initial, is_static: false }, facts))
}

/// The traffic of an analysis that may have infinitely many facts, as a counter without a bound
/// has. Fails unless all but a negligible share of each label's visits are to the first `followed`.
pub fn traffic_nearest<A: Analysis>(
    graph: &Graph,
    analysis: &A,
    max_unknowns: usize,
    followed: usize,
) -> Result<Traffic, TooLarge> {
    let (walk, _) = unfold_nearest(&Walk::of(graph), graph, analysis, max_unknowns, followed)?;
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
    let (walk, facts) = unfold(walk, graph, analysis, max_unknowns)?;
    let traffic = walk.traffic(graph, &mut budget_for(max_unknowns))?;
    let mut sums = Sums::new(graph);
    for ((node, fact), &weight) in walk.nodes.iter().zip(facts).zip(&traffic.weights) {
        sums.add(graph, analysis, (node.label, fact), weight)?;
    }
    let (entry, exit) = sums.normalised(0.0);
    Ok(traffic.with(entry, exit))
}
