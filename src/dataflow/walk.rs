//! The Markov chain along which an analysis is solved.
//!
//! With scalar branch probabilities its nodes are the labels. With matrices they are pairs of a
//! label and an abstract state, and a step is an entry of F#·P#.

use super::{Graph, Label, Solution, TooLarge, Vector};
use crate::budget::Budget;
use crate::linalg;
use crate::linalg::{Chain, normalise};

/// Elimination may take this much work for each unknown that is allowed, and at most so much.
const WORK_PER_UNKNOWN: u64 = 200;
const MAX_WORK: u64 = 20_000_000;

#[derive(Default)]
pub struct Walk {
    pub nodes: Vec<Node>,
    pub initial: Vector<usize>,
    /// The nodes are the labels, and the steps are their edges.
    pub is_static: bool,
}

pub struct Node {
    pub label: Label,
    /// Runs stop at a node that has no steps.
    pub steps: smallvec::SmallVec<[Step; 2]>,
}

#[derive(Clone, Copy)]
pub struct Step {
    /// The number of the label's edge that the step takes.
    pub edge: usize,
    /// The position of the fact that the step carries, in a row of F.
    pub image: usize,
    pub target: Option<usize>,
    pub probability: f64,
}

/// How runs from the start spread over a walk.
pub struct Traffic {
    /// The weight of each node among those of its label. At a label that some runs pass for ever,
    /// only those runs count.
    pub weights: Vec<f64>,
    pub visits: Vec<f64>,
    pub branches: Vec<Vec<f64>>,
    pub endless: f64,
}

pub fn budget_for(max_unknowns: usize) -> Budget {
    Budget::new((max_unknowns as u64).saturating_mul(WORK_PER_UNKNOWN).min(MAX_WORK))
}

impl Walk {
    pub fn of(graph: &Graph) -> Self {
        let nodes = graph.blocks.iter().enumerate().map(|(label, block)| {
            let steps = block.edges.iter().enumerate().map(|(number, edge)| Step {
                edge: number,
                image: 0,
                target: edge.target,
                probability: edge.probability,
            });
            Node { label, steps: steps.collect() }
        });
        Self { nodes: nodes.collect(), initial: vec![(0, 1.0)], is_static: true }
    }

    /// The visits of each node in runs from `starts`, which also stop at each node with the
    /// probability that `stops` gives it.
    pub fn visits(
        &self,
        starts: impl IntoIterator<Item = (usize, f64)>,
        stops: impl Fn(usize) -> f64,
        budget: &mut Budget,
    ) -> Result<linalg::Solution, TooLarge> {
        let end = self.nodes.len();
        let mut chain = Chain::default();
        for (number, node) in self.nodes.iter().enumerate() {
            for step in &node.steps {
                chain.push(step.target.unwrap_or(end) as u32, step.probability);
            }
            chain.push(end as u32, stops(number));
            chain.end_row();
        }
        solve_from(chain, starts, budget)
    }

    pub fn traffic(&self, graph: &Graph, budget: &mut Budget) -> Result<Traffic, TooLarge> {
        let stops = |node: usize| f64::from(self.nodes[node].steps.is_empty());
        let linalg::Solution { visits: mut weights, recurrent } =
            self.visits(self.initial.iter().copied(), stops, budget)?;
        let mut visits = vec![0.0; graph.blocks.len()];
        self.nodes.iter().zip(&weights).for_each(|(node, weight)| visits[node.label] += weight);

        let recurring = recurrent
            .iter()
            .flat_map(|class| class.shares.iter().map(|&(node, share)| (node, class.mass * share)));
        let recurring: Vector<usize> = recurring.filter(|(_, weight)| *weight > 0.0).collect();
        recurring.iter().for_each(|&(node, _)| visits[self.nodes[node].label] = f64::INFINITY);
        for (node, weight) in self.nodes.iter().zip(&mut weights) {
            if visits[node.label].is_infinite() {
                *weight = 0.0;
            }
        }
        recurring.into_iter().for_each(|(node, weight)| weights[node] = weight);

        let mut branches: Vec<Vec<f64>> =
            graph.blocks.iter().map(|block| vec![0.0; block.edges.len()]).collect();
        for (node, weight) in self.nodes.iter().zip(&weights) {
            for step in &node.steps {
                branches[node.label][step.edge] += weight * step.probability;
            }
        }
        branches.iter_mut().for_each(|traversals| _ = normalise(traversals));
        let endless = recurrent.iter().fold(0.0, |total, class| total + class.mass);
        Ok(Traffic { weights, visits, branches, endless })
    }
}

/// Solves a chain whose rows may lead to one more state, at which runs end. Any amount of mass may
/// start in each state.
pub fn solve_from(
    mut chain: Chain,
    starts: impl IntoIterator<Item = (usize, f64)>,
    budget: &mut Budget,
) -> Result<linalg::Solution, TooLarge> {
    let count = chain.states();
    chain.end_row();
    starts.into_iter().for_each(|(state, mass)| chain.push(state as u32, mass));
    chain.end_row();
    let mut solution = linalg::solve(&chain, count + 1, budget)?;
    solution.visits.truncate(count);
    Ok(solution)
}

impl Traffic {
    pub fn with<Fact>(self, entry: Vec<Vector<Fact>>, exit: Vec<Vector<Fact>>) -> Solution<Fact> {
        let Self { visits, branches, endless, .. } = self;
        Solution { entry, exit, visits, branches, endless }
    }
}

impl Graph {
    /// The probability that a run never ends. By the edges alone, that is all runs that reach a
    /// loop which some run never leaves.
    pub(crate) fn endless(&self) -> f64 {
        self.exact_endless.unwrap_or_else(|| {
            let traffic = Walk::of(self).traffic(self, &mut Budget::new(u64::MAX));
            // Counts that overflow leave no loop that is never left.
            traffic.map_or(0.0, |traffic| traffic.endless)
        })
    }
}
