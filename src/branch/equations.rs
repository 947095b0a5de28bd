//! The linear equations of a group. The unknowns are the reachable pairs of a node and a tuple of
//! classes, one class for each live state variable; the coefficients are the rows of F# and P#.

use std::rc::Rc;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

use super::abstraction::Abstraction;
use super::groups::Group;
use super::rows::{OperatorRow, Rows};
use super::slice::{Slice, Slot, Step, Transfer};
use super::terms::StateVar;
use super::{FunctionContext, measures};
use crate::budget::{Budget, TooLarge};
use crate::ir::{Basis, Int};
use crate::linalg;
use crate::linalg::Chain;
use crate::pai::{Class, Classes, Classification, TransferError};

/// How often a run is taken to go round a recurrent class that may be no more than the abstraction's making.
const DOUBTFUL_ROUNDS: f64 = 20.0;

/// A cut in a counter's family that would sharpen the row of a state.
pub struct SplitCandidate {
    pub state: usize,
    pub family: StateVar,
    pub cut: Int,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct State {
    pub node: usize,
    /// In the order of the node's live state variables.
    pub classes: SmallVec<[Class; 6]>,
}

#[derive(Default)]
pub struct Equations {
    pub chain: Chain,
    /// A run starts in the first.
    pub states: IndexSet<State, FxBuildHasher>,
    /// What the row of each state rests on.
    pub bases: Vec<Basis>,
    /// For each entry of the chain: the edge that a test takes, or the class that a draw gives.
    pub outcomes: Vec<usize>,
    /// Some row rests on a sample, which more splits would improve.
    pub is_sampled: bool,
    pub split_candidates: Vec<SplitCandidate>,
}

/// Finds the states breadth first.
struct Explorer<'a> {
    group: &'a Group,
    context: &'a FunctionContext<'a>,
    slice: &'a Slice,
    rows: Rows<'a>,
    budget: &'a mut Budget,
    equations: Equations,
    /// The class of each live state variable in the state at hand.
    current: Vec<Class>,
}

impl Equations {
    pub fn set_up(
        group: &Group,
        context: &FunctionContext,
        slice: &Slice,
        abstraction: &mut Abstraction,
        max_splits: usize,
        budget: &mut Budget,
    ) -> Result<Self, TransferError> {
        let mut equations = Self::default();
        equations.states.insert(State { node: slice.start, classes: SmallVec::new() });
        let rows = Rows::new(group, context, abstraction, max_splits);
        let current = vec![0; group.vars.len()];
        let mut explorer = Explorer { group, context, slice, rows, budget, equations, current };
        while let Some(state) = explorer.equations.states.get_index(explorer.equations.bases.len())
        {
            let basis = explorer.add_row(state.clone())?;
            explorer.equations.chain.end_row();
            explorer.equations.bases.push(basis);
        }

        let Explorer { mut equations, rows, .. } = explorer;
        equations.is_sampled = rows.is_sampled;
        if !rows.inexact.is_empty() {
            let reads_inexact =
                |step: &Step| step.reads().iter().any(|slot| rows.inexact.contains(slot));
            let is_inexact: Vec<bool> =
                slice.nodes.iter().map(|node| reads_inexact(&node.step)).collect();
            for (state, basis) in equations.states.iter().zip(&mut equations.bases) {
                if is_inexact[state.node] {
                    *basis = Basis::Coarse.max(*basis);
                }
            }
        }
        Ok(equations)
    }

    /// Solves `chain`, which has these states, for the weight of each among the states of its node.
    /// That is its expected visits; but at a node that some runs pass for ever, only they count,
    /// each by its probability.
    pub fn solve(&self, chain: &Chain, budget: &mut Budget) -> Result<Vec<f64>, TooLarge> {
        let solution = linalg::solve(chain, 0, budget)?;
        let mut weights = solution.visits;
        let node = |state: usize| self.states[state].node;
        let mut endless: FxHashMap<usize, Vec<(usize, f64)>> = FxHashMap::default();
        for class in solution.recurrent.iter().filter(|class| class.mass > 0.0) {
            let mut totals: FxHashMap<usize, f64> = FxHashMap::default();
            class
                .shares
                .iter()
                .for_each(|&(state, share)| *totals.entry(node(state)).or_default() += share);
            for &(state, share) in class.shares.iter().filter(|(_, share)| *share > 0.0) {
                let weight = class.mass * share / totals[&node(state)];
                endless.entry(node(state)).or_default().push((state, weight));
            }
        }
        if !endless.is_empty()
            && self.may_invent_recurrent(chain, |node| endless.contains_key(&node))
        {
            let recurring = endless.into_values().flatten();
            recurring.for_each(|(state, weight)| weights[state] = DOUBTFUL_ROUNDS * weight);
        } else if !endless.is_empty() {
            (0..weights.len())
                .filter(|&s| endless.contains_key(&node(s)))
                .for_each(|s| weights[s] = 0.0);
            endless.into_values().flatten().for_each(|(state, weight)| weights[state] = weight);
        }
        Ok(weights)
    }

    /// Whether some runs leave a loop in which others are caught, and guesses tell them apart.
    /// A coarse row of `n / 2` may reach 0, for one, which the program never does.
    fn may_invent_recurrent(&self, chain: &Chain, is_in_class: impl Fn(usize) -> bool) -> bool {
        self.bases.iter().any(|&basis| basis >= Basis::Coarse)
            && (self.states.iter().zip(chain.can_end(0)))
                .any(|(state, can_end)| can_end && is_in_class(state.node))
    }
}

impl Explorer<'_> {
    fn add_row(&mut self, state: State) -> Result<Basis, TransferError> {
        let node = &self.slice.nodes[state.node];
        for (&slot, class) in node.live.iter().zip(state.classes) {
            self.current[slot] = class;
        }
        match &node.step {
            Step::Draw(slot) => Ok(self.draw(*slot, node.successors[0])?),
            Step::Assign(transfers) => self.assign(state.node, transfers),
            Step::Test { test, inputs, subject, .. } => {
                let row =
                    self.rows.test(*test, inputs, self.classes_of(inputs), subject, self.budget)?;
                self.note_split_candidates(&row);
                for &(edge, probability) in &row.entries {
                    self.add_entry(node.successors[edge], probability, edge)?;
                }
                Ok(row.basis)
            }
            Step::Choose { probabilities, basis } => {
                for (way, (&next, &probability)) in
                    node.successors.iter().zip(probabilities).enumerate()
                {
                    self.add_entry(next, probability, way)?;
                }
                Ok(*basis)
            }
            Step::Observe { .. } => {
                self.add_entry(node.successors[0], 1.0, 0)?;
                Ok(Basis::Derived)
            }
        }
    }

    /// An entry that leads to `node` with the current classes.
    fn add_entry(&mut self, node: usize, probability: f64, outcome: usize) -> Result<(), TooLarge> {
        let live = &self.slice.nodes[node].live;
        self.budget.spend(1 + live.len() / 16)?;
        let classes = live.iter().map(|&slot| self.current[slot]).collect();
        let (state, _) = self.equations.states.insert_full(State { node, classes });
        self.equations.chain.push(state as u32, probability);
        self.equations.outcomes.push(outcome);
        Ok(())
    }

    fn draw(&mut self, slot: Slot, next: usize) -> Result<Basis, TooLarge> {
        let Classification::Partition(partition) = &self.rows.abstraction.classifications[slot]
        else {
            unreachable!("a random root is classified by a partition")
        };
        let var = &self.context.terms[self.group.vars[slot]];
        let mut masses = partition.masses();
        if measures::is_guess(var) {
            measures::temper(&mut masses);
        }
        for (class, mass) in masses.into_iter().enumerate() {
            self.current[slot] = class as Class;
            self.add_entry(next, mass, class)?;
        }
        Ok(var.draw_basis())
    }

    fn assign(&mut self, node: usize, transfers: &[Transfer]) -> Result<Basis, TransferError> {
        let mut rows: SmallVec<[Rc<OperatorRow<Classes>>; 4]> = SmallVec::new();
        for (part, transfer) in transfers.iter().enumerate() {
            let classes = self.classes_of(&transfer.inputs);
            rows.push(self.rows.transfer((node, part), transfer, classes, self.budget)?);
            self.note_split_candidates(&rows[part]);
        }
        // The tensor product of the rows: one entry for each way to pick an entry from each.
        let length =
            rows.iter().try_fold(1usize, |length, row| length.checked_mul(row.entries.len()));
        for pick in 0..length.ok_or(TooLarge)? {
            let (mut rest, mut probability) = (pick, 1.0);
            for (transfer, row) in transfers.iter().zip(&rows) {
                let (classes, factor) = &row.entries[rest % row.entries.len()];
                rest /= row.entries.len();
                probability *= factor;
                for (&(slot, _), &class) in transfer.assignments.iter().zip(classes) {
                    self.current[slot] = class;
                }
            }
            self.add_entry(self.slice.nodes[node].successors[0], probability, pick)?;
        }
        Ok(rows.iter().map(|row| row.basis).max().unwrap_or(Basis::Derived))
    }

    fn classes_of(&self, inputs: &[Slot]) -> Classes {
        inputs.iter().map(|&slot| self.current[slot]).collect()
    }

    fn note_split_candidates<Column>(&mut self, row: &OperatorRow<Column>) {
        let state = self.equations.bases.len();
        let split_candidates = row.cuts.iter().map(|(family, cut)| SplitCandidate {
            state,
            family: *family,
            cut: cut.clone(),
        });
        self.equations.split_candidates.extend(split_candidates);
    }
}
