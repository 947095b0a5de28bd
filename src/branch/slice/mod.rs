//! Reduces the flow to what one group's equations need: its assignments (F#) and its tests (P#).
//!
//! Other labels are folded into the edges around them, so unrelated code adds no unknowns. An `if`
//! that touches none of the group's state variables becomes a single edge.

mod layout;

use smallvec::SmallVec;

use super::groups::Group;
use super::{Basis, Estimates, FunctionContext};
use crate::budget::{Budget, TooLarge};
use crate::dataflow;
use crate::dataflow::{FlowGraph, Walk};
use crate::ir::Label;
use crate::linalg::normalise;
use crate::pai::Formula;
use layout::Builder;

/// A state variable's position in its group.
pub type Slot = usize;

/// The node at which a pass through the region ends.
pub const STOP: usize = 0;

/// A choice with more successors stays a node, since folding it would multiply the edges.
const MAX_FOLDED_EDGES: usize = 4;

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
    /// Tests outside the group, with one probability for each successor.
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

pub struct Node {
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
    /// Its nodes and edges as the explorer takes them.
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
        slice.fold_choices(group.region.len());
        slice.drop_unreachable();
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
        self.nodes.push(Node { step, successors, live: Vec::new() });
        self.nodes.len() - 1
    }

    /// Replaces each edge into a choice by that choice's outgoing edges. Nodes `1..=labels` are in
    /// reverse postorder, and are visited backwards. So an unrelated loop collapses into a
    /// self-edge on its header, which changes no ratio and is dropped.
    fn fold_choices(&mut self, labels: usize) {
        for number in (1..=labels).rev() {
            let Some((own, mut basis)) = self.choice_at(number) else { continue };
            let mut edges: Vec<(usize, f64)> = Vec::new();
            for (target, probability) in own {
                let is_folded =
                    target > number && self.nodes[target].successors.len() <= MAX_FOLDED_EDGES;
                match is_folded.then(|| self.choice_at(target)).flatten() {
                    Some((onward, onward_basis)) => {
                        edges.extend(onward.map(|(next, p)| (next, probability * p)));
                        basis = basis.max(onward_basis);
                    }
                    None => edges.push((target, probability)),
                }
            }
            edges.retain(|&(target, probability)| target != number && probability > 0.0);
            edges.sort_by_key(|&(target, _)| target);
            let merged = edges
                .chunk_by(|a, b| a.0 == b.0)
                .map(|same| (same[0].0, same.iter().map(|edge| edge.1).sum::<f64>()));
            let (successors, mut probabilities): (SmallVec<_>, Vec<f64>) = merged.unzip();
            normalise(&mut probabilities);
            let basis = if successors.len() > 1 { basis } else { Basis::Derived };
            self.nodes[number].step = Step::choice(probabilities, basis);
            self.nodes[number].successors = successors;
        }
    }

    /// Returns a node's edges and their basis, if it is a choice that has successors.
    fn choice_at(&self, number: usize) -> Option<(impl Iterator<Item = (usize, f64)>, Basis)> {
        let Node { step: Step::Choose { probabilities, basis }, successors, .. } =
            &self.nodes[number]
        else {
            return None;
        };
        let edges = successors.iter().copied().zip(probabilities.iter().copied());
        (!successors.is_empty()).then_some((edges, *basis))
    }

    /// Removes unreachable nodes, and bypasses choices that have one successor.
    fn drop_unreachable(&mut self) {
        let mut old: Vec<Option<Node>> = self.nodes.drain(..).map(Some).collect();
        let mut renumbered = vec![None; old.len()];
        let mut keep = |mut number: usize, nodes: &mut Vec<Node>| {
            if let Some(Node { step: Step::Choose { .. }, successors, .. }) = &old[number]
                && let &[only] = &successors[..]
            {
                number = only;
            }
            *renumbered[number].get_or_insert_with(|| {
                nodes.extend(old[number].take());
                nodes.len() - 1
            })
        };
        keep(STOP, &mut self.nodes);
        self.start = keep(self.start, &mut self.nodes);
        let mut done = 0;
        while done < self.nodes.len() {
            let successors = std::mem::take(&mut self.nodes[done].successors);
            self.nodes[done].successors =
                successors.into_iter().map(|s| keep(s, &mut self.nodes)).collect();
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
