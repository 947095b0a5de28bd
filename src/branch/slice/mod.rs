//! Reduces the flow to what one group's equations need: its assignments (F#) and its tests (P#).
//!
//! Other labels stay only if they choose between those, so unrelated code adds no unknowns. An `if`
//! or a loop that touches none of the group's state variables becomes a single edge.

mod layout;

use indexmap::IndexMap;
use itertools::{Itertools, izip};
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

use super::groups::Group;
use super::{Basis, Estimates, FunctionContext};
use crate::budget::{Budget, TooLarge};
use crate::dataflow;
use crate::dataflow::{FlowGraph, Walk};
use crate::ir::Label;
use crate::pai::Formula;
use layout::Builder;

/// A state variable's position in its group.
pub type Slot = usize;

/// The node at which a pass through the region ends.
pub const STOP: usize = 0;

/// Assignments that read the same state variables, and so must be abstracted together.
pub struct Transfer {
    pub inputs: Vec<Slot>,
    pub assignments: Vec<(Slot, Formula)>,
}

pub enum Step {
    Draw(Slot),
    /// Simultaneous assignments. F# is the tensor product of these transfers.
    Assign(Vec<Transfer>),
    /// The group's test with this number. It has one successor for each edge of its label.
    Test {
        test: usize,
        label: Label,
        inputs: Vec<Slot>,
        subject: Formula,
    },
    /// A test outside the group, with one probability for each successor.
    Choose {
        probabilities: Vec<f64>,
        basis: Basis,
    },
    /// The group's probe with this number.
    Observe {
        probe: usize,
        inputs: Vec<Slot>,
    },
}

/// What is believed of a test before its group is solved: its weights, its claim or its estimate.
pub struct Belief {
    pub label: Label,
    /// One for each successor of its node.
    pub probabilities: Vec<f64>,
    /// For a test outside the group, the successor that each edge of the label leads to.
    pub successors: Vec<Option<usize>>,
    /// The group's tests may overrule this guess at a test outside it.
    pub may_move: bool,
    /// Another group has fitted this guess to a given probability.
    pub is_firm: bool,
}

pub struct Node {
    pub belief: Option<Belief>,
    pub step: Step,
    pub successors: SmallVec<[usize; 2]>,
    /// The state variables that a state holds on entry. The others are dead, and forgotten.
    pub live: Vec<Slot>,
}

pub struct Slice<'a> {
    pub group: &'a Group,
    pub context: &'a FunctionContext<'a>,
    pub nodes: Vec<Node>,
    pub start: usize,
    /// The nodes and edges as the explorer takes them.
    pub walk: Walk,
}

impl FlowGraph for Slice<'_> {
    /// The node that it leads to.
    type Edge = usize;

    fn edge(&self, node: usize, number: usize) -> &usize {
        &self.nodes[node].successors[number]
    }
}

impl Step {
    fn choice(probabilities: Vec<f64>, basis: Basis) -> Self {
        Self::Choose { probabilities, basis }
    }

    pub fn reads(&self) -> Vec<Slot> {
        match self {
            Self::Assign(transfers) => {
                transfers.iter().flat_map(|t| t.inputs.iter().copied()).collect()
            }
            Self::Test { inputs, .. } | Self::Observe { inputs, .. } => inputs.clone(),
            Self::Draw(_) | Self::Choose { .. } => Vec::new(),
        }
    }

    fn writes(&self, slot: Slot) -> bool {
        match self {
            Self::Draw(drawn) => *drawn == slot,
            Self::Assign(transfers) => {
                transfers.iter().flat_map(|t| &t.assignments).any(|(s, _)| *s == slot)
            }
            Self::Test { .. } | Self::Observe { .. } | Self::Choose { .. } => false,
        }
    }
}

impl<'a> Slice<'a> {
    /// The tests outside the group take their `estimates`; `basis_of` says what those rest on.
    pub fn of(
        group: &'a Group,
        context: &'a FunctionContext,
        estimates: &Estimates,
        basis_of: impl Fn(Label) -> Basis,
        budget: &mut Budget,
    ) -> Result<Self, TooLarge> {
        budget.spend(group.region.len())?;
        let mut slice = Builder::new(group, context).build(estimates, basis_of);
        let stands_for = slice.deciding_nodes(budget)?;
        slice.keep_only(&stands_for);
        slice.find_live_vars(group.vars.len(), budget)?;
        let walked = |(label, node): (usize, &Node)| {
            let step = |(edge, &target): (usize, &usize)| {
                let probability = match &node.step {
                    Step::Choose { probabilities, .. } => probabilities[edge],
                    _ => 1.0,
                };
                dataflow::Step { edge, image: 0, target: Some(target), probability }
            };
            dataflow::Node { label, steps: node.successors.iter().enumerate().map(step).collect() }
        };
        let nodes = slice.nodes.iter().enumerate().map(walked).collect();
        slice.walk = Walk { nodes, initial: vec![(slice.start, 1.0)], is_static: true };
        Ok(slice)
    }

    fn add(&mut self, step: Step, successors: SmallVec<[usize; 2]>) -> usize {
        self.nodes.push(Node { belief: None, step, successors, live: Vec::new() });
        self.nodes.len() - 1
    }

    /// For each node, itself or the one node that matters to which all its paths lead. As in sparse
    /// constant propagation, a choice is taken not to matter until its successors are seen to differ.
    fn deciding_nodes(&self, budget: &mut Budget) -> Result<Vec<usize>, TooLarge> {
        let (count, labels) = (self.nodes.len(), self.group.region.len());
        let (mut found, mut is_changed) = (vec![None; count], true);
        for number in (0..count).filter(|&number| self.choice_at(number).next().is_none()) {
            found[number] = Some(number);
        }
        while std::mem::take(&mut is_changed) {
            budget.spend(count / 8)?;
            // The nodes of the labels are in reverse postorder.
            for number in (1..=labels).rev().chain(labels + 1..count) {
                let onward = self.choice_at(number).filter_map(|(_, next, _)| found[next]);
                let now = match onward.dedup().at_most_one() {
                    Ok(only) if found[number] != Some(number) => only,
                    _ => Some(number),
                };
                is_changed |= std::mem::replace(&mut found[number], now) != now;
            }
            // What is left are loops without an exit, in which the pass ends.
            if !is_changed {
                is_changed = found.contains(&None);
                found.iter_mut().for_each(|found| _ = found.get_or_insert(STOP));
            }
        }
        Ok(found.into_iter().flatten().collect())
    }

    /// The number, target and probability of each possible edge of a node, if it is a choice.
    fn choice_at(&self, number: usize) -> impl Iterator<Item = (usize, usize, f64)> {
        let Node { step, successors, .. } = &self.nodes[number];
        let shares =
            if let Step::Choose { probabilities, .. } = step { &probabilities[..] } else { &[] };
        izip!(0.., successors.iter().copied(), shares.iter().copied()).filter(|edge| edge.2 > 0.0)
    }

    /// Keeps the reachable nodes that stand for themselves. A choice gets one edge to each successor.
    fn keep_only(&mut self, stands_for: &[usize]) {
        let mut old: Vec<Option<Node>> = self.nodes.drain(..).map(Some).collect();
        let mut renumbered = vec![None; old.len()];
        let mut keep = |number: usize, nodes: &mut Vec<Node>| {
            *renumbered[stands_for[number]].get_or_insert_with(|| {
                nodes.extend(old[stands_for[number]].take());
                nodes.len() - 1
            })
        };
        keep(STOP, &mut self.nodes);
        self.start = keep(self.start, &mut self.nodes);
        let mut done = 0;
        while done < self.nodes.len() {
            if matches!(self.nodes[done].step, Step::Choose { .. }) {
                let mut shares: IndexMap<usize, f64, FxBuildHasher> = IndexMap::default();
                let mut of_edges = vec![None; self.nodes[done].successors.len()];
                for (edge, next, probability) in self.choice_at(done).collect_vec() {
                    let entry = shares.entry(keep(next, &mut self.nodes));
                    of_edges[edge] = Some(entry.index());
                    *entry.or_default() += probability;
                }
                let Node { step, successors, belief, .. } = &mut self.nodes[done];
                let Step::Choose { probabilities, .. } = step else {
                    unreachable!("it is a choice")
                };
                (*successors, *probabilities) = shares.into_iter().unzip();
                if let Some(belief) = belief {
                    (belief.probabilities, belief.successors) = (probabilities.clone(), of_edges);
                }
            } else {
                let successors = std::mem::take(&mut self.nodes[done].successors);
                self.nodes[done].successors =
                    successors.into_iter().map(|s| keep(s, &mut self.nodes)).collect();
            }
            done += 1;
        }
    }

    fn find_live_vars(&mut self, slots: usize, budget: &mut Budget) -> Result<(), TooLarge> {
        let mut predecessors = vec![Vec::new(); self.nodes.len()];
        let mut readers = vec![Vec::new(); slots];
        for (number, node) in self.nodes.iter().enumerate() {
            node.successors.iter().for_each(|&next| predecessors[next].push(number));
            node.step.reads().into_iter().for_each(|slot| readers[slot].push(number));
        }
        for (slot, mut pending) in readers.into_iter().enumerate() {
            while let Some(number) = pending.pop() {
                if self.nodes[number].live.last() != Some(&slot) {
                    budget.spend(1)?;
                    self.nodes[number].live.push(slot);
                    pending.extend(
                        predecessors[number].iter().filter(|&&p| !self.nodes[p].step.writes(slot)),
                    );
                }
            }
        }
        Ok(())
    }
}
