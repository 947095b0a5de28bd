//! One step of the fit: how each test's odds move with each tilt, and the tilts that this suggests.

use itertools::{Itertools, izip};

use super::{Fit, Trial, UNKNOWN};
use crate::branch::slice::Step;
use crate::budget::TooLarge;
use crate::linalg::Components;

/// The most numbers in one dense matrix.
const MAX_CELLS: usize = 1 << 17;

/// The odds of one edge of a test against its heaviest edge, as their two ways.
type Odds = (usize, usize);

impl Fit<'_> {
    /// The tilts that minimise the weighted squares of the residuals, if log-odds are linear in them.
    pub(super) fn step(&self, trial: &Trial) -> Result<Vec<f64>, TooLarge> {
        let Trial { residuals, weights, .. } = trial;
        let (mut all_odds, mut step) = (Vec::new(), residuals.clone());
        let mut stiffness = weights.clone();
        for (node, ways) in self.slice.nodes.iter().zip(&self.ways) {
            if matches!(node.step, Step::Test { .. }) && node.belief.is_some() {
                let taken = ways.clone().filter(|&way| weights[way] > 0.0);
                let heaviest = taken.clone().max_by(|&a, &b| weights[a].total_cmp(&weights[b]));
                all_odds
                    .extend(taken.filter_map(|way| Some((way, heaviest.filter(|&h| h != way)?))));
                // The row itself is free only where the classes do not decide the test.
                step[ways.clone()].fill(0.0);
                let visits: f64 = trial.flows[ways.clone()].iter().sum();
                ways.clone().for_each(|way| stiffness[way] = UNKNOWN * trial.flows[way] / visits);
            }
        }
        // Each tilt starts where its own belief would have it. The tests then pull it away.
        let mut slopes = self.slopes(trial, &all_odds)?;
        let mut system = Vec::from_iter(all_odds.iter().map(|&(way, heaviest)| {
            let shared = |&(other, its_heaviest): &Odds| {
                let parts = [(other, way), (its_heaviest, heaviest)].into_iter();
                parts.filter(|(a, b)| a == b).map(|(a, _)| weights[a].recip()).sum()
            };
            all_odds.iter().map(shared).chain([residuals[way] - residuals[heaviest]]).collect_vec()
        }));
        slopes.retain(|(way, _)| weights[*way] > 0.0);
        for (way, slopes) in &slopes {
            for (row, &slope) in system.iter_mut().zip(slopes).filter(|(_, slope)| **slope != 0.0) {
                add(row, slope / stiffness[*way], slopes);
                row[all_odds.len()] -= slope * step[*way];
            }
        }
        eliminate(&mut system);
        for (way, slopes) in &slopes {
            let pulls = izip!(slopes, &system).map(|(slope, row)| slope * row[all_odds.len()]);
            step[*way] += pulls.sum::<f64>() / stiffness[*way];
        }
        Ok(step)
    }

    /// For each way of a free row, the derivative of each log-odds by its tilt.
    fn slopes(&self, trial: &Trial, all_odds: &[Odds]) -> Result<Vec<(usize, Vec<f64>)>, TooLarge> {
        let Trial { chain, visits, flows, .. } = trial;
        if all_odds.len() * (all_odds.len() + chain.states() / 8) > MAX_CELLS {
            return Err(TooLarge);
        }
        // What one more traversal of a way adds to the log-odds.
        let mut rewards = vec![Vec::new(); flows.len()];
        for (column, &(way, heaviest)) in all_odds.iter().enumerate() {
            rewards[way].push((column, flows[way].recip()));
            rewards[heaviest].push((column, -flows[heaviest].recip()));
        }
        let entries = |state| chain.entries(state).zip(self.ways_of(state));

        // What one more visit of a state adds, with all that follows: h = reward + T·h.
        let (states, width) = (self.is_free.len(), all_odds.len());
        let targets = |state| entries(state).map(|(entry, _)| chain.target(entry));
        let (components, mut futures) =
            (Components::find(states, [0], targets), vec![0.0; states * width]);
        let future = |state: usize| state * width..(state + 1) * width;
        let add_entry =
            |sum: &mut [f64], factor: f64, futures: &[f64], (entry, way): (usize, usize)| {
                add(sum, factor, &futures[future(chain.target(entry))]);
                rewards[way].iter().for_each(|&(column, reward)| sum[column] += factor * reward);
            };
        let mut local = vec![0; states];
        for members in components.iter() {
            let size = members.len();
            if size * size > MAX_CELLS {
                return Err(TooLarge);
            }
            members.iter().enumerate().for_each(|(number, &state)| local[state] = number);
            let mut system = vec![vec![0.0; size + width]; size];
            for (row, &state) in system.iter_mut().zip(members) {
                row[local[state]] = 1.0;
                for (entry, way) in entries(state) {
                    let (target, probability) = (chain.target(entry), chain.probability(entry));
                    add_entry(&mut row[size..], probability, &futures, (entry, way));
                    if components.together(state, target) {
                        row[local[target]] -= probability;
                    }
                }
            }
            eliminate(&mut system);
            for (row, &state) in system.iter().zip(members) {
                futures[future(state)].copy_from_slice(&row[size..]);
            }
        }

        let mut slopes = vec![Vec::new(); flows.len()];
        for state in (0..states).filter(|&state| self.is_free[state]) {
            for (entry, way) in entries(state) {
                let flow = visits[state] * chain.probability(entry);
                slopes[way].resize(width, 0.0);
                add_entry(&mut slopes[way], flow, &futures, (entry, way));
                add(&mut slopes[way], -flow, &futures[future(state)]);
            }
        }
        Ok(slopes.into_iter().enumerate().filter(|(_, slopes)| !slopes.is_empty()).collect())
    }
}

fn add(sum: &mut [f64], factor: f64, terms: &[f64]) {
    sum.iter_mut().zip(terms).for_each(|(sum, term)| *sum += factor * term);
}

/// Turns the right part of the rows of [A | B] into A⁻¹B. A's diagonal must serve as its pivots.
fn eliminate(rows: &mut [Vec<f64>]) {
    let size = rows.len();
    let downwards = (0..size).map(|pivot| (pivot, pivot + 1..size));
    for (pivot, others) in downwards.chain((0..size).rev().map(|pivot| (pivot, 0..pivot))) {
        let mut row = std::mem::take(&mut rows[pivot]);
        let scale = row[pivot].recip();
        row[pivot..].iter_mut().for_each(|cell| *cell *= scale);
        for other in rows[others].iter_mut().filter(|other| other[pivot] != 0.0) {
            let factor = -other[pivot];
            add(&mut other[pivot..], factor, &row[pivot..]);
        }
        rows[pivot] = row;
    }
}
