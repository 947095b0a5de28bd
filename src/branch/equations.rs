//! The paper's analysis Prob for one group, as an [`Analysis`] over the group's slice.
//!
//! | Paper | Here |
//! |---|---|
//! | an abstract state | [`State`]: one class for each live state variable |
//! | ι | `extremal`: the one empty state, since each variable is assigned before it is read |
//! | F# = A†FA | `transfer`: ρ·A for a draw, and the tensor product of rows for assignments |
//! | P# = A†PA | `branch`: a state's entry on the diagonal, for each edge of a test |
//!
//! The unknowns of the equations are the states that the explorer reaches.

use std::cell::RefCell;
use std::rc::Rc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::abstraction::Abstraction;
use super::measures;
use super::rows::{OperatorRow, Rows};
use super::slice::{Slice, Slot, Step, Transfer};
use super::terms::StateVar;
use crate::budget::{Budget, TooLarge};
use crate::dataflow::{Analysis, Direction, Limits, Vector, explore};
use crate::ir::{Basis, Int};
use crate::linalg::{self, Chain};
use crate::pai::{Class, Classes, Classification, TransferError};

/// The assumed trip count of a recurrent class that may be an artefact of the abstraction.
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
    pub states: Vec<State>,
    /// What the row of each state rests on.
    pub bases: Vec<Basis>,
    /// For each entry of the chain: the edge that a test takes, or the class that a draw gives.
    pub outcomes: Vec<usize>,
    /// Some row rests on a sample, which more splits would improve.
    pub is_sampled: bool,
    pub split_candidates: Vec<SplitCandidate>,
}

struct Prob<'a> {
    slice: &'a Slice<'a>,
    operators: RefCell<Operators<'a>>,
}

/// Computes rows, and notes for each state what its row rests on.
struct Operators<'a> {
    slice: &'a Slice<'a>,
    rows: Rows<'a>,
    budget: &'a mut Budget,
    equations: Equations,
    /// The class of each live state variable in the state at hand.
    current: Vec<Class>,
    /// Why the last row could not be computed.
    failure: Option<TransferError>,
}

impl Equations {
    pub fn set_up(
        slice: &Slice,
        abstraction: &mut Abstraction,
        max_splits: usize,
        budget: &mut Budget,
    ) -> Result<Self, TransferError> {
        let rows = Rows::new(slice, abstraction, max_splits);
        let (equations, current) = (Self::default(), vec![0; slice.group.vars.len()]);
        let operators = Operators { slice, rows, budget, equations, current, failure: None };
        let prob = Prob { slice, operators: operators.into() };
        let explored = explore(&slice.walk, slice, &prob, Limits::of(usize::MAX));
        let Operators { mut equations, rows, failure, .. } = prob.operators.into_inner();
        let (walk, states) = explored.map_err(|_| failure.unwrap_or(TooLarge.into()))?;
        for node in &walk.nodes {
            for step in &node.steps {
                let target = step.target.expect("a slice ends at a node");
                equations.chain.push(target as u32, step.probability);
                // A node either assigns or branches, so one of the two is zero.
                equations.outcomes.push(step.edge + step.image);
            }
            equations.chain.end_row();
        }
        equations.states = states.into_iter().map(|(_, state)| state).collect();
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
            for &(state, share) in &class.shares {
                *totals.entry(node(state)).or_default() += share;
            }
            for &(state, share) in class.shares.iter().filter(|(_, share)| *share > 0.0) {
                let weight = class.mass * share / totals[&node(state)];
                endless.entry(node(state)).or_default().push((state, weight));
            }
        }
        if endless.is_empty() {
            return Ok(weights);
        }
        let is_doubtful = self.may_invent_recurrent(chain, |node| endless.contains_key(&node));
        if !is_doubtful {
            let passed = (0..weights.len()).filter(|&state| endless.contains_key(&node(state)));
            passed.for_each(|state| weights[state] = 0.0);
        }
        let rounds = if is_doubtful { DOUBTFUL_ROUNDS } else { 1.0 };
        endless.into_values().flatten().for_each(|(state, share)| weights[state] = rounds * share);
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

impl Analysis<Slice<'_>> for Prob<'_> {
    type Fact = State;

    const DIRECTION: Direction = Direction::Forward;

    fn extremal(&self, slice: &Slice) -> Vector<State> {
        vec![(State { node: slice.start, classes: SmallVec::new() }, 1.0)]
    }

    fn transfer(&self, _: &Slice, _: usize, state: &State) -> Result<Vector<State>, TooLarge> {
        let operators = &mut *self.operators.borrow_mut();
        operators.transfer(state).map_err(|failure| {
            operators.failure = Some(failure);
            TooLarge
        })
    }

    fn branch(&self, slice: &Slice, node: usize, _: &State) -> Result<Option<Vec<f64>>, TooLarge> {
        let Step::Test { test, inputs, subject, .. } = &slice.nodes[node].step else {
            return Ok(None);
        };
        let operators = &mut *self.operators.borrow_mut();
        let classes = operators.classes_of(inputs);
        let row = operators.rows.test(*test, inputs, classes, subject, operators.budget)?;
        operators.budget.spend(row.entries.len())?;
        operators.note(&row);
        let mut diagonal = vec![0.0; slice.nodes[node].successors.len()];
        row.entries.iter().for_each(|&(edge, probability)| diagonal[edge] = probability);
        Ok(Some(diagonal))
    }

    /// Forgets the variables that are dead at the target.
    fn cross(&self, &target: &usize, state: &State) -> State {
        let mut held = self.slice.nodes[state.node].live.iter().zip(&state.classes);
        let class = |slot| *held.find(|&(live, _)| live == slot).expect("it is live before").1;
        State { node: target, classes: self.slice.nodes[target].live.iter().map(class).collect() }
    }
}

impl Operators<'_> {
    /// The row of F# for a state. Where it assigns, the states are already those of the next node.
    fn transfer(&mut self, state: &State) -> Result<Vector<State>, TransferError> {
        let node = &self.slice.nodes[state.node];
        node.live.iter().zip(&state.classes).for_each(|(&slot, &class)| self.current[slot] = class);
        self.equations.bases.push(if let Step::Choose { basis, .. } = node.step {
            basis
        } else {
            Basis::Derived
        });
        match &node.step {
            Step::Draw(slot) => Ok(self.draw(*slot, node.successors[0])?),
            Step::Assign(transfers) => self.assign(state.node, transfers),
            Step::Test { .. } => Ok(vec![(state.clone(), 1.0)]),
            Step::Choose { .. } | Step::Observe { .. } => {
                self.budget
                    .spend((node.successors.len().max(2) - 1) * (1 + node.live.len() / 16))?;
                Ok(vec![(state.clone(), 1.0)])
            }
        }
    }

    /// The current classes, as a state of a node.
    fn state_at(&mut self, node: usize) -> Result<State, TooLarge> {
        let live = &self.slice.nodes[node].live;
        self.budget.spend(1 + live.len() / 16)?;
        Ok(State { node, classes: live.iter().map(|&slot| self.current[slot]).collect() })
    }

    fn draw(&mut self, slot: Slot, next: usize) -> Result<Vector<State>, TooLarge> {
        let Classification::Partition(partition) = &self.rows.abstraction.classifications[slot]
        else {
            unreachable!("a random variable is classified by a partition")
        };
        let var = &self.slice.context.terms[self.slice.group.vars[slot]];
        let mut masses = partition.masses();
        if measures::is_guess(var) {
            measures::temper(&mut masses);
        }
        *self.equations.bases.last_mut().expect("the state has one") = var.draw_basis();
        let entry = |(mass, class)| {
            self.current[slot] = class;
            Ok((self.state_at(next)?, mass))
        };
        masses.into_iter().zip(0..).map(entry).collect()
    }

    fn assign(
        &mut self,
        node: usize,
        transfers: &[Transfer],
    ) -> Result<Vector<State>, TransferError> {
        let mut rows: SmallVec<[Rc<OperatorRow<Classes>>; 4]> = SmallVec::new();
        for (part, transfer) in transfers.iter().enumerate() {
            let classes = self.classes_of(&transfer.inputs);
            rows.push(self.rows.transfer((node, part), transfer, classes, self.budget)?);
            self.note(&rows[part]);
        }
        // The tensor product of the rows: one entry for each way to pick an entry from each.
        let length =
            rows.iter().try_fold(1usize, |length, row| length.checked_mul(row.entries.len()));
        let entry = |mut pick: usize| {
            let mut probability = 1.0;
            for (transfer, row) in transfers.iter().zip(&rows) {
                let (classes, factor) = &row.entries[pick % row.entries.len()];
                pick /= row.entries.len();
                probability *= factor;
                for (&(slot, _), &class) in transfer.assignments.iter().zip(classes) {
                    self.current[slot] = class;
                }
            }
            Ok((self.state_at(self.slice.nodes[node].successors[0])?, probability))
        };
        (0..length.ok_or(TooLarge)?).map(entry).collect()
    }

    fn classes_of(&self, inputs: &[Slot]) -> Classes {
        inputs.iter().map(|&slot| self.current[slot]).collect()
    }

    /// Takes in what a row of the state at hand rests on, and the cuts that would sharpen it.
    fn note<Column>(&mut self, row: &OperatorRow<Column>) {
        let Equations { bases, split_candidates, .. } = &mut self.equations;
        let state = bases.len() - 1;
        bases[state] = bases[state].max(row.basis);
        let cuts = row.cuts.iter().cloned();
        split_candidates.extend(cuts.map(|(family, cut)| SplitCandidate { state, family, cut }));
    }
}
