//! The linear equations of a group. The unknowns are the reachable pairs of a node and a tuple of
//! classes, one class for each live root; the coefficients are the rows of F# and P#.

use std::rc::Rc;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

use super::abstraction::Abstraction;
use super::groups::Group;
use super::slice::{Slice, Slot, Step, Transfer};
use super::{Facts, priors};
use crate::budget::{Budget, TooLarge};
use crate::model::Label;
use crate::pai::{Class, Classes, Classification, Formula, JointClass, Row, TransferError};
use crate::solve::{self, Chain};

/// What the probabilities in a row rest on, from best to worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Footing {
    Firm,
    /// On values being spread evenly over a class, where they may not be.
    Coarse,
    Prior,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct State {
    pub node: usize,
    /// In the order of the node's live roots.
    pub classes: SmallVec<[Class; 6]>,
}

pub struct Equations {
    pub chain: Chain,
    /// A run starts in the first.
    pub states: IndexSet<State, FxBuildHasher>,
    pub footings: Vec<Footing>,
    /// For each entry of the chain: the edge that a test takes, or the class that a draw gives.
    pub outcomes: Vec<usize>,
    /// Some row rests on a sample, which more splits would improve.
    pub is_sampled: bool,
}

/// Finds the states breadth first, computing each row of an operator once.
struct Explorer<'a> {
    group: &'a Group,
    facts: &'a Facts<'a>,
    slice: &'a Slice,
    abstraction: &'a mut Abstraction,
    max_splits: usize,
    budget: &'a mut Budget,
    equations: Equations,
    /// The class of each live root in the state at hand.
    current: Vec<Class>,
    test_rows: FxHashMap<(usize, Classes), Rc<Row<usize>>>,
    transfer_rows: FxHashMap<(usize, usize, Classes), Rc<Row<Classes>>>,
}

impl Equations {
    pub fn set_up(
        group: &Group,
        facts: &Facts,
        slice: &Slice,
        abstraction: &mut Abstraction,
        max_splits: usize,
        budget: &mut Budget,
    ) -> Result<Self, TransferError> {
        let start = State { node: slice.start, classes: SmallVec::new() };
        let mut explorer = Explorer {
            group,
            facts,
            slice,
            abstraction,
            max_splits,
            budget,
            equations: Self {
                chain: Chain::default(),
                states: IndexSet::from_iter([start]),
                footings: Vec::new(),
                outcomes: Vec::new(),
                is_sampled: false,
            },
            current: vec![0; group.roots.len()],
            test_rows: FxHashMap::default(),
            transfer_rows: FxHashMap::default(),
        };
        while let Some(state) =
            explorer.equations.states.get_index(explorer.equations.footings.len())
        {
            let footing = explorer.add_row(state.clone())?;
            explorer.equations.chain.end_row();
            explorer.equations.footings.push(footing);
        }
        Ok(explorer.equations)
    }

    /// Solves `chain`, which has these states, for the weight of each among the states of its node.
    /// That is its expected visits; but at a node that some runs pass for ever, only they count,
    /// each by its probability.
    pub fn solve(&self, chain: &Chain, budget: &mut Budget) -> Result<Vec<f64>, TooLarge> {
        let solution = solve::solve(chain, 0, budget)?;
        let mut weights = solution.visits;
        let node = |state: usize| self.states[state].node;
        let mut endless: FxHashMap<usize, Vec<(usize, f64)>> = FxHashMap::default();
        for trap in solution.traps.iter().filter(|trap| trap.mass > 0.0) {
            let mut totals: FxHashMap<usize, f64> = FxHashMap::default();
            trap.shares
                .iter()
                .for_each(|&(state, share)| *totals.entry(node(state)).or_default() += share);
            for &(state, share) in trap.shares.iter().filter(|(_, share)| *share > 0.0) {
                let weight = trap.mass * share / totals[&node(state)];
                endless.entry(node(state)).or_default().push((state, weight));
            }
        }
        if !endless.is_empty() {
            (0..weights.len())
                .filter(|&s| endless.contains_key(&node(s)))
                .for_each(|s| weights[s] = 0.0);
            endless.into_values().flatten().for_each(|(state, weight)| weights[state] = weight);
        }
        Ok(weights)
    }
}

impl Explorer<'_> {
    fn add_row(&mut self, state: State) -> Result<Footing, TransferError> {
        let node = &self.slice.nodes[state.node];
        for (&slot, class) in node.live.iter().zip(state.classes) {
            self.current[slot] = class;
        }
        match &node.step {
            Step::Draw(slot) => Ok(self.draw(*slot, node.successors[0])?),
            Step::Assign(transfers) => self.assign(state.node, transfers),
            Step::Test { label, inputs, subject, .. } => {
                Ok(self.test(state.node, *label, inputs, subject)?)
            }
            Step::Choose { probabilities, rests_on_prior } => {
                for (way, (&next, &probability)) in
                    node.successors.iter().zip(probabilities).enumerate()
                {
                    self.add_entry(next, probability, way)?;
                }
                Ok(if *rests_on_prior { Footing::Prior } else { Footing::Firm })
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

    fn draw(&mut self, slot: Slot, next: usize) -> Result<Footing, TooLarge> {
        let Classification::Partition(partition) = &self.abstraction.classifications[slot] else {
            unreachable!("a random root is classified by a partition")
        };
        let mut masses = partition.masses();
        let is_prior = self.is_unknown(slot);
        if is_prior {
            priors::temper(&mut masses);
        }
        for (class, mass) in masses.into_iter().enumerate() {
            self.current[slot] = class as Class;
            self.add_entry(next, mass, class)?;
        }
        Ok(if is_prior { Footing::Prior } else { Footing::Firm })
    }

    fn test(
        &mut self,
        node: usize,
        label: Label,
        inputs: &[Slot],
        subject: &Formula,
    ) -> Result<Footing, TooLarge> {
        let key = (node, self.classes_of(inputs));
        if !self.test_rows.contains_key(&key) {
            let (_, cases) = self.facts.question(label).expect("a group's tests have subjects");
            let row =
                self.joint_class(inputs)?.test(subject, cases, self.max_splits, self.budget)?;
            self.equations.is_sampled |= !row.exact;
            self.test_rows.insert(key.clone(), Rc::new(row));
        }
        let row = Rc::clone(&self.test_rows[&key]);
        for &(edge, probability) in &row.entries {
            self.add_entry(self.slice.nodes[node].successors[edge], probability, edge)?;
        }
        Ok(self.footing(inputs, &row))
    }

    fn assign(&mut self, node: usize, transfers: &[Transfer]) -> Result<Footing, TransferError> {
        let mut rows: SmallVec<[Rc<Row<Classes>>; 4]> = SmallVec::new();
        let mut footing = Footing::Firm;
        for (part, Transfer { inputs, assignments }) in transfers.iter().enumerate() {
            let key = (node, part, self.classes_of(inputs));
            if !self.transfer_rows.contains_key(&key) {
                let joint = self.joint_class(inputs)?;
                let classifications = &mut self.abstraction.classifications;
                let row =
                    joint.transfer(assignments, classifications, self.max_splits, self.budget)?;
                self.equations.is_sampled |= !row.exact;
                self.transfer_rows.insert(key.clone(), Rc::new(row));
            }
            rows.push(Rc::clone(&self.transfer_rows[&key]));
            footing = footing.max(self.footing(inputs, &rows[part]));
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
        Ok(footing)
    }

    fn classes_of(&self, inputs: &[Slot]) -> Classes {
        inputs.iter().map(|&slot| self.current[slot]).collect()
    }

    fn joint_class(&mut self, inputs: &[Slot]) -> Result<JointClass, TooLarge> {
        let factors = inputs
            .iter()
            .map(|&slot| (&self.abstraction.classifications[slot], self.current[slot]));
        JointClass::new(factors, self.budget)
    }

    fn is_unknown(&self, slot: Slot) -> bool {
        self.facts.terms[self.group.roots[slot]].is_unknown
    }

    fn footing<Column>(&self, inputs: &[Slot], row: &Row<Column>) -> Footing {
        if row.entries.len() == 1 {
            Footing::Firm
        } else if inputs.iter().any(|&slot| self.is_unknown(slot)) {
            Footing::Prior
        } else if inputs.iter().all(|&slot| self.abstraction.is_faithful[slot]) {
            Footing::Firm
        } else {
            Footing::Coarse
        }
    }
}
