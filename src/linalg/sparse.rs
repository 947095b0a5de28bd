//! Elimination on a sparse matrix, taking first the state that causes the least fill-in
//! (Markowitz's rule). What remains once the matrix has filled up is solved densely.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{System, dense};
use crate::budget::{Budget, TooLarge};

/// The matrix counts as full once the cheapest pivot touches one entry in this many.
const FULL: usize = 64;

/// Updates of a hashed entry that take as long as one unit of work.
const UPDATES_PER_UNIT: usize = 16;

struct Matrix {
    rows: Vec<FxHashMap<usize, f64>>,
    sources: Vec<FxHashSet<usize>>,
    leaving: Vec<f64>,
    entering: Vec<f64>,
}

/// What back-substitution needs to recover the visits of a removed state.
struct Removed {
    state: usize,
    pivot: f64,
    column: Vec<(usize, f64)>,
}

pub fn solve(system: System, budget: &mut Budget) -> Result<Vec<f64>, TooLarge> {
    let (count, closed) = (system.leaving.len(), system.closed);
    let mut matrix = Matrix::new(system);
    let mut remains = vec![true; count];
    let mut removed: Vec<Removed> = Vec::new();
    let mut queue: BinaryHeap<_> = (0..count).map(|s| Reverse((matrix.fill_in(s), s))).collect();

    while let Some(Reverse((cost, state))) = queue.pop() {
        if !remains[state] || cost != matrix.fill_in(state) {
            continue; // Superseded by a later entry.
        }
        let left = count - removed.len();
        if left <= dense::ALWAYS_FASTER || cost * FULL > left * left {
            break;
        }
        budget.spend(1 + cost / UPDATES_PER_UNIT)?;
        let sources = matrix.sources[state].iter();
        let neighbours: Vec<usize> = sources.chain(matrix.rows[state].keys()).copied().collect();
        removed.push(matrix.remove(state));
        remains[state] = false;
        queue.extend(neighbours.into_iter().map(|s| Reverse((matrix.fill_in(s), s))));
    }

    let core: Vec<usize> = (0..count).filter(|&state| remains[state]).collect();
    let solved = dense::solve(matrix.restricted_to(&core, closed), budget)?;
    let mut visits = matrix.entering;
    for (&state, solved) in core.iter().zip(solved) {
        visits[state] = solved;
    }
    for Removed { state, pivot, column } in removed.into_iter().rev() {
        let arriving: f64 = column.iter().map(|&(source, p)| visits[source] * p).sum();
        visits[state] = (visits[state] + arriving) / pivot;
    }
    Ok(visits)
}

impl Matrix {
    fn new(system: System) -> Self {
        let count = system.leaving.len();
        let mut matrix = Self {
            rows: vec![FxHashMap::default(); count],
            sources: vec![FxHashSet::default(); count],
            leaving: system.leaving,
            entering: system.entering,
        };
        for (from, to, probability) in system.entries {
            matrix.add(from, to, probability);
        }
        matrix
    }

    fn add(&mut self, from: usize, to: usize, probability: f64) {
        *self.rows[from].entry(to).or_default() += probability;
        self.sources[to].insert(from);
    }

    fn fill_in(&self, state: usize) -> usize {
        self.rows[state].len() * self.sources[state].len()
    }

    fn remove(&mut self, state: usize) -> Removed {
        let row = std::mem::take(&mut self.rows[state]);
        let pivot = self.leaving[state] + row.values().sum::<f64>();
        let column: Vec<(usize, f64)> = std::mem::take(&mut self.sources[state])
            .into_iter()
            .filter_map(|source| Some((source, self.rows[source].remove(&state)?)))
            .collect();
        for &(source, arriving) in &column {
            self.leaving[source] += arriving * (self.leaving[state] / pivot);
        }
        for (target, probability) in row {
            let onward = probability / pivot;
            self.sources[target].remove(&state);
            self.entering[target] += self.entering[state] * onward;
            for &(source, arriving) in column.iter().filter(|&&(source, _)| source != target) {
                self.add(source, target, arriving * onward);
            }
        }
        Removed { state, pivot, column }
    }

    /// Builds the system that remains. `core` must list, in order, every state not yet removed.
    fn restricted_to(&self, core: &[usize], closed: bool) -> System {
        let number = |state: usize| core.partition_point(|&other| other < state);
        let entries = core.iter().enumerate().flat_map(|(from, &state)| {
            self.rows[state].iter().map(move |(&to, &p)| (from, number(to), p))
        });
        System {
            entries: entries.collect(),
            leaving: core.iter().map(|&state| self.leaving[state]).collect(),
            entering: core.iter().map(|&state| self.entering[state]).collect(),
            closed,
        }
    }
}
