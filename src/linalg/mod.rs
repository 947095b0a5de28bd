//! Solves the paper's linear equations x = ι + x·T, where x is the expected visits of each state of
//! a Markov chain T. A state that returns to itself with probability 0.99 has x = 1 + 0.99x = 100.
//!
//! Strongly connected components are solved in topological order, by the elimination of Grassmann,
//! Taksar and Heyman. Its pivot is the sum of a state's outgoing probabilities, not one minus its
//! self-loop. It never subtracts, so a loop that is left with probability 1e-15 loses no digits. A
//! component that is never left makes I - T singular, and is reported as a [`RecurrentClass`].

mod branching;
mod components;
mod dense;
mod sparse;
#[cfg(test)]
mod tests;

use std::ops::Range;

use crate::budget::{Budget, TooLarge};
pub use branching::expected_counts;
pub use components::Components;

/// A sparse stochastic matrix. Each row sums to one, or is empty for a state where runs end.
#[derive(Clone, Debug, Default)]
pub struct Chain {
    row_ends: Vec<usize>,
    targets: Vec<u32>,
    probabilities: Vec<f64>,
}

impl Chain {
    /// Adds an entry to the row of the next state.
    pub fn push(&mut self, target: u32, probability: f64) {
        self.targets.push(target);
        self.probabilities.push(probability);
    }

    pub fn end_row(&mut self) {
        self.row_ends.push(self.targets.len());
    }

    pub fn states(&self) -> usize {
        self.row_ends.len()
    }

    /// The indices of a row's entries. Entries are numbered in the order in which they were pushed.
    pub fn entries(&self, state: usize) -> Range<usize> {
        state.checked_sub(1).map_or(0, |above| self.row_ends[above])..self.row_ends[state]
    }

    pub fn target(&self, entry: usize) -> usize {
        self.targets[entry] as usize
    }

    pub fn probability(&self, entry: usize) -> f64 {
        self.probabilities[entry]
    }

    /// Multiplies each entry of a row by a positive factor, and brings the sum back to one.
    pub fn reweigh(&mut self, state: usize, factor: impl Fn(usize) -> f64) {
        let entries = self.entries(state);
        let row = &mut self.probabilities[entries.clone()];
        for (probability, entry) in row.iter_mut().zip(entries) {
            *probability *= factor(entry);
        }
        normalise(row);
    }

    /// For each state that `start` reaches, whether a run from it can end.
    pub fn can_end(&self, start: usize) -> Vec<bool> {
        let targets = |state| self.row(state).map(|(target, _)| target);
        let mut can_end = vec![false; self.states()];
        for members in Components::find(self.states(), [start], targets).iter() {
            let ends = |&state: &usize| {
                self.entries(state).is_empty() || targets(state).any(|target| can_end[target])
            };
            let any_ends = members.iter().any(ends);
            members.iter().for_each(|&state| can_end[state] = any_ends);
        }
        can_end
    }

    fn row(&self, state: usize) -> impl Iterator<Item = (usize, f64)> {
        let entries = self.entries(state).map(|at| (self.target(at), self.probability(at)));
        entries.filter(|&(_, probability)| probability > 0.0)
    }
}

/// Scales weights to sum to one. Returns false, and leaves them, if they are all zero.
pub fn normalise(weights: &mut [f64]) -> bool {
    let total: f64 = weights.iter().sum();
    if total > 0.0 {
        weights.iter_mut().for_each(|weight| *weight /= total);
    }
    total > 0.0
}

/// States that a run never leaves once it is among them.
#[derive(Debug)]
pub struct RecurrentClass {
    /// The probability that a run ends up here.
    pub mass: f64,
    /// Each state with its share of the steps in the long run.
    pub shares: Vec<(usize, f64)>,
}

#[derive(Debug)]
pub struct Solution {
    /// Expected visits; zero for the states of a recurrent class, whose visits have no bound.
    pub visits: Vec<f64>,
    pub recurrent: Vec<RecurrentClass>,
}

/// The equations of one component, over its own numbering of states.
struct System {
    /// (from, to, probability), without the diagonal: no pivot needs it.
    entries: Vec<(usize, usize, f64)>,
    /// The probability of leaving the component from each state.
    leaving: Vec<f64>,
    /// The mass that enters at each state.
    entering: Vec<f64>,
    /// The component is a recurrent class, so solve for a multiple of its stationary distribution.
    closed: bool,
}

/// Solves for a run from `start`. Fails if the budget runs out or a float leaves its range.
pub fn solve(chain: &Chain, start: usize, budget: &mut Budget) -> Result<Solution, TooLarge> {
    let count = chain.states();
    budget.spend(count / 4)?;
    let components = Components::find(count, [start], |state| chain.row(state).map(|(to, _)| to));
    // A state holds the mass that enters it until its component is solved, and then its visits.
    let mut visits = vec![0.0; count];
    visits[start] = 1.0;
    let mut recurrent = Vec::new();
    let mut local = vec![0; count];

    for members in components.iter().rev() {
        let is_inside = |state| components.together(state, members[0]);
        // Most states are on no cycle, and are visited as often as they are entered.
        if members.len() > 1 || chain.row(members[0]).any(|(target, _)| is_inside(target)) {
            for (number, &state) in members.iter().enumerate() {
                local[state] = number;
            }
            let mut system = System::of(chain, members, |s| is_inside(s).then(|| local[s]));
            if system.closed {
                let mass = members.iter().map(|&s| std::mem::take(&mut visits[s])).sum();
                let mut shares = system.solve(budget)?;
                normalise(&mut shares);
                let shares = members.iter().copied().zip(shares).collect();
                recurrent.push(RecurrentClass { mass, shares });
                continue;
            }
            system.entering = members.iter().map(|&state| visits[state]).collect();
            for (&state, solved) in members.iter().zip(system.solve(budget)?) {
                visits[state] = solved;
            }
        }
        for &state in members {
            for (target, probability) in chain.row(state).filter(|&(to, _)| !is_inside(to)) {
                visits[target] += visits[state] * probability;
            }
        }
    }
    Ok(Solution { visits, recurrent })
}

impl System {
    fn of(chain: &Chain, members: &[usize], local: impl Fn(usize) -> Option<usize>) -> Self {
        let mut entries = Vec::new();
        let mut leaving = vec![0.0; members.len()];
        for (from, &state) in members.iter().enumerate() {
            for (target, probability) in chain.row(state) {
                match local(target) {
                    Some(to) if to == from => {}
                    Some(to) => entries.push((from, to, probability)),
                    None => leaving[from] += probability,
                }
            }
        }
        let closed = leaving.iter().all(|&probability| probability == 0.0);
        Self { entries, closed, leaving, entering: vec![0.0; members.len()] }
    }

    fn solve(self, budget: &mut Budget) -> Result<Vec<f64>, TooLarge> {
        let is_small = self.leaving.len() <= dense::ALWAYS_FASTER;
        let solution =
            if is_small { dense::solve(self, budget)? } else { sparse::solve(self, budget)? };
        let in_range = solution.iter().sum::<f64>().is_finite();
        in_range.then_some(solution).ok_or(TooLarge)
    }
}
