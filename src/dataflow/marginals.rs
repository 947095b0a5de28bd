//! The probability that each variable is live, without the joint distribution.
//!
//! L, K and I each act on one factor of the tensor product, so a marginal has equations of its
//! own. They are solved over the variable's classical live range only, and so the cost is about
//! the size of the answer.

use super::backward::Reversal;
use super::walk::{Walk, solve_from};
use super::{Graph, Label, LiveVariables, Variable, Vector};
use crate::budget::Budget;
use crate::linalg::Chain;

/// What is live at one program point.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Point {
    /// The classical answer, sorted, each variable with its probability of being live.
    pub marginals: Vector<Variable>,
    /// The joint distribution, likeliest set first; `None` if there are too many sets.
    pub sets: Option<Vector<Vec<Variable>>>,
}

impl Point {
    /// The probability that a variable is live here.
    pub fn probability(&self, variable: Variable) -> f64 {
        self.position(variable).map_or(0.0, |position| self.marginals[position].1)
    }

    fn position(&self, variable: Variable) -> Option<usize> {
        self.marginals.binary_search_by_key(&variable, |&(live, _)| live).ok()
    }
}

/// The points on entry to each label, and on exit.
pub fn of(graph: &Graph, walk: &Walk) -> (Vec<Point>, Vec<Point>) {
    let classical =
        graph.classical(&LiveVariables::default(), usize::MAX).expect("there is no limit");
    let [mut entry, mut exit] = [classical.entry, classical.exit].map(|side| {
        let point = |joined: Vec<Vec<Variable>>| Point {
            marginals: joined.into_iter().flatten().map(|variable| (variable, 0.0)).collect(),
            sets: None,
        };
        side.into_iter().map(point).collect::<Vec<_>>()
    });

    let mut ranges = vec![Vec::new(); graph.variables.len()];
    for (label, point) in exit.iter().enumerate() {
        point.marginals.iter().for_each(|&(variable, _)| ranges[variable].push(label));
    }
    let reversal = Reversal::of(walk, &mut Budget::new(u64::MAX)).expect("runs are cut off");
    for (variable, range) in ranges.iter().enumerate().filter(|(_, range)| !range.is_empty()) {
        for (&label, probability) in range.iter().zip(on_exit(variable, range, graph, &reversal)) {
            let position = exit[label].position(variable).expect("the label is in its range");
            exit[label].marginals[position].1 = probability;
        }
    }
    for ((block, entry), exit) in graph.blocks.iter().zip(&mut entry).zip(&exit) {
        for (variable, probability) in &mut entry.marginals {
            *probability =
                if has(&block.reads, *variable) { 1.0 } else { exit.probability(*variable) };
        }
    }
    (entry, exit)
}

fn has(sorted: &[Variable], variable: Variable) -> bool {
    sorted.binary_search(&variable).is_ok()
}

/// Mass starts at each read and goes back in time until it meets a write or another read.
fn on_exit(variable: Variable, range: &[Label], graph: &Graph, reversal: &Reversal) -> Vec<f64> {
    let touches = |reads, writes| has(reads, variable) || has(writes, variable);
    let (mut chain, mut starts) = (Chain::default(), Vec::new());
    for (state, &label) in range.iter().enumerate() {
        let (block, visits) = (&graph.blocks[label], reversal.visits[label]);
        for edge in &block.edges {
            let target_reads = edge.target.is_some_and(|to| has(&graph.blocks[to].reads, variable));
            if has(&edge.reads, variable) || target_reads && !has(&edge.writes, variable) {
                starts.push((state, visits * edge.probability));
            }
        }
        if !touches(&block.reads, &block.writes) {
            for step in &reversal.walk.nodes[label].steps {
                let source = step.target.expect("a step back has a source");
                let edge = &graph.blocks[source].edges[step.edge];
                let earlier = range.binary_search(&source).ok();
                let earlier = earlier.filter(|_| !touches(&edge.reads, &edge.writes));
                chain.push(earlier.unwrap_or(range.len()) as u32, step.probability);
            }
            chain.push(range.len() as u32, visits.recip());
        }
        chain.end_row();
    }
    let solution = solve_from(chain, starts, &mut Budget::new(u64::MAX));
    let masses = solution.expect("no mass exceeds the visits, which are finite").visits;
    let share = |(&label, mass): (&Label, f64)| (mass / reversal.visits[label]).min(1.0);
    range.iter().zip(masses).map(share).collect()
}
