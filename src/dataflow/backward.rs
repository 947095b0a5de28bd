//! Backward equations: exit(ℓ) = Σ p(ℓ,ℓ')·entry(ℓ'), and entry(ℓ) = exit(ℓ)·F.
//!
//! The weights into a label may add up to more than one, so these are no Markov chain as they
//! stand. Multiplying each label's unknowns by its visits makes them one: the walk with time
//! reversed. The solver of the forward equations then serves, and still never subtracts.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::forward::STEPS_PER_UNKNOWN;
use super::walk::{Walk, budget_for, solve_from};
use super::{Analysis, Graph, Solution, Sums, TooLarge};
use crate::budget::Budget;
use crate::linalg::Chain;

/// A run that would never end is cut off, with ι, after this many steps on average.
const HORIZON: f64 = 1e18;

/// Where runs are cut off, facts that are less likely than this are taken to stem from that.
const CUT_OFF: f64 = 1e-12;

/// A walk with time reversed.
pub struct Reversal {
    /// Of each node, when one run starts at every node; so none is zero.
    pub visits: Vec<f64>,
    /// The steps into each node.
    pub arrivals: Vec<Vec<Arrival>>,
    /// The nodes at which runs are cut off.
    is_cut: Vec<bool>,
}

pub struct Arrival {
    pub source: usize,
    pub edge: usize,
    /// Of the visits of the target.
    pub share: f64,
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
        let mut arrivals: Vec<Vec<Arrival>> = (0..count).map(|_| Vec::new()).collect();
        for (source, node) in walk.nodes.iter().enumerate() {
            for step in node.steps.iter().filter(|step| step.probability > 0.0) {
                let Some(target) = step.target else { continue };
                let share = visits[source] * step.probability / visits[target];
                arrivals[target].push(Arrival { source, edge: step.edge, share });
            }
        }
        Ok(Self { visits, arrivals, is_cut })
    }
}

pub fn solve<A: Analysis>(
    walk: &Walk,
    graph: &Graph,
    analysis: &A,
    max_unknowns: usize,
) -> Result<Solution<A::Fact>, TooLarge> {
    let budget = &mut budget_for(max_unknowns);
    let Reversal { visits, arrivals, is_cut } = Reversal::of(walk, budget)?;
    let edge_of = |node: usize, edge: usize| &graph.blocks[walk.nodes[node].label].edges[edge];

    // The unknowns are pairs of a node and a fact on exit.
    let mut pairs: IndexSet<(usize, A::Fact), FxBuildHasher> = IndexSet::default();
    let (extremal, mut starts) = (analysis.extremal(graph), Vec::new());
    for (number, node) in walk.nodes.iter().enumerate() {
        let ends = node.steps.iter().filter(|step| step.target.is_none());
        let cut = if is_cut[number] { HORIZON.recip() } else { 0.0 };
        let mass = visits[number] * ends.fold(cut, |total, step| total + step.probability);
        for (fact, weight) in extremal.iter().filter(|_| mass > 0.0) {
            starts.push((pairs.insert_full((number, fact.clone())).0, mass * weight));
        }
    }

    let mut rows: Vec<Vec<(usize, f64)>> = Vec::new();
    let mut steps_left = max_unknowns.saturating_mul(STEPS_PER_UNKNOWN);
    while let Some(&(node, ref fact)) = pairs.get_index(rows.len()) {
        let mut row = Vec::new();
        for (image, weight) in analysis.transfer(graph, walk.nodes[node].label, fact)? {
            for &Arrival { source, edge, share } in &arrivals[node] {
                let crossed = analysis.cross(edge_of(source, edge), &image);
                row.push((pairs.insert_full((source, crossed)).0, weight * share));
            }
        }
        steps_left = steps_left.checked_sub(row.len()).ok_or(TooLarge)?;
        if pairs.len() > max_unknowns {
            return Err(TooLarge);
        }
        rows.push(row);
    }
    let mut chain = Chain::default();
    for (row, (node, _)) in rows.into_iter().zip(&pairs) {
        row.into_iter().for_each(|(pair, probability)| chain.push(pair as u32, probability));
        // The run that started here.
        chain.push(pairs.len() as u32, visits[*node].recip());
        chain.end_row();
    }
    let masses = solve_from(chain, starts, budget)?.visits;

    let traffic = walk.traffic(graph, budget)?;
    let mut sums = Sums::new(graph);
    for ((node, fact), mass) in pairs.into_iter().zip(masses) {
        let weight = if walk.is_static { 1.0 } else { traffic.weights[node] };
        sums.add(graph, analysis, (walk.nodes[node].label, fact), weight * (mass / visits[node]))?;
    }
    let (exit, entry) = sums.normalised(if is_cut.contains(&true) { CUT_OFF } else { 0.0 });
    Ok(traffic.with(entry, exit))
}
