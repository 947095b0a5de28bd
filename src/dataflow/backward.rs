//! Backward equations: exit(ℓ) = Σ p(ℓ,ℓ')·entry(ℓ'), and entry(ℓ) = exit(ℓ)·F.
//!
//! The weights into a label may add up to more than one, so these are no Markov chain as they
//! stand. Multiplying each label's unknowns by its visits makes them one: the walk with time
//! reversed. The solver of the forward equations then serves, and still never subtracts.

use super::explore::{Limits, explore};
use super::walk::{Node, Step, Walk, budget_for};
use super::{Analysis, Graph, Solution, TooLarge, distributions};
use crate::budget::Budget;

/// A run that would never end is cut off, with ι, after this many steps on average.
const HORIZON: f64 = 1e18;

/// Where runs are cut off, facts that are less likely than this are taken to stem from that.
const CUT_OFF: f64 = 1e-12;

/// A walk with time reversed.
pub struct Reversal {
    /// The visits of each node, when one run starts at every node; so none is zero.
    pub visits: Vec<f64>,
    /// The walk starts where runs end. Each step is along an edge of its target.
    pub walk: Walk,
    /// Whether runs are cut off anywhere.
    is_cut: bool,
}

impl Reversal {
    pub fn of(walk: &Walk, budget: &mut Budget) -> Result<Self, TooLarge> {
        let count = walk.nodes.len();
        let mut solve = |is_cut: &[bool]| {
            let stops = |node: usize| if is_cut[node] { HORIZON.recip() } else { 0.0 };
            walk.visits((0..count).map(|node| (node, 1.0)), stops, budget)
        };
        let mut is_cut = vec![false; count];
        let mut solution = solve(&is_cut);
        match &solution {
            Ok(solved) if solved.visits.iter().sum::<f64>().is_finite() => {
                let recurring = solved.recurrent.iter().flat_map(|class| &class.shares);
                recurring.for_each(|&(node, _)| is_cut[node] = true);
            }
            // Loops are nested so deep that the counts overflow.
            _ => is_cut.fill(true),
        }
        if is_cut.contains(&true) {
            solution = solve(&is_cut);
        }

        let visits = solution?.visits;
        let nodes =
            walk.nodes.iter().map(|node| Node { label: node.label, steps: Default::default() });
        let mut reversed = Walk { nodes: nodes.collect(), initial: Vec::new(), is_static: false };
        for (source, node) in walk.nodes.iter().enumerate() {
            let mut ending = if is_cut[source] { HORIZON.recip() } else { 0.0 };
            for step in node.steps.iter().filter(|step| step.probability > 0.0) {
                let Some(target) = step.target else {
                    ending += step.probability;
                    continue;
                };
                let probability = visits[source] * step.probability / visits[target];
                let back = Step { target: Some(source), probability, ..*step };
                reversed.nodes[target].steps.push(back);
            }
            reversed.initial.extend((ending > 0.0).then(|| (source, visits[source] * ending)));
        }
        Ok(Self { visits, walk: reversed, is_cut: is_cut.contains(&true) })
    }
}

pub fn solve<A: Analysis>(
    walk: &Walk,
    graph: &Graph,
    analysis: &A,
    max_unknowns: usize,
) -> Result<Solution<A::Fact>, TooLarge> {
    let budget = &mut budget_for(max_unknowns);
    let Reversal { visits, walk: reversed, is_cut } = Reversal::of(walk, budget)?;
    let (explored, pairs) = explore(&reversed, graph, analysis, Limits::of(max_unknowns))?;
    // Going back, the walk stops at the start of the run that it follows.
    let stops = |pair: usize| visits[pairs[pair].0].recip();
    let masses = explored.visits(explored.initial.iter().copied(), stops, budget)?.visits;

    let traffic = walk.traffic(graph, budget)?;
    let arriving = pairs.into_iter().zip(masses).map(|((node, fact), mass)| {
        let weight = if walk.is_static { 1.0 } else { traffic.weights[node] };
        (walk.nodes[node].label, fact, weight * (mass / visits[node]))
    });
    let [exit, entry] =
        distributions(graph, analysis, arriving, if is_cut { CUT_OFF } else { 0.0 })?;
    Ok(traffic.with(entry, exit))
}
