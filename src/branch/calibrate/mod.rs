//! Fits the guessed rows of a group's equations to all that is believed of its tests.
//!
//! The guessed rows are the ρ of unknown values, and the tests outside the group that choose what
//! is assigned. They are tilted until Σ weight·KL(belief ‖ p) is least, over all those tests. So
//! beliefs that agree are each reproduced, two tests of one value meet between their priors, and a
//! claim on a flag moves the tests that set it. No other row changes, and so no derived answer.
//!
//! The method is Gauss-Newton on log-odds, and most groups take a few steps.

mod sensitivity;

use std::ops::Range;

use itertools::{Itertools, izip};
use rustc_hash::FxHashMap;

use super::equations::Equations;
use super::slice::{Belief, Slice, Step};
use crate::budget::{Budget, TooLarge};
use crate::ir::{Basis, Terminator};
use crate::linalg::{self, Chain, normalise};

/// The weights of beliefs. That of an even prior is 1.
const GIVEN: f64 = 1e6;
const INFORMED_BY_GIVEN: f64 = 1e3;
/// A row of which nothing is believed only prefers a short step to a long one.
const UNKNOWN: f64 = 1e-5;

/// Factors on a prior's weight. These did best on the programs that changes are developed on.
const WITH_CEILING: f64 = 30.0;
const OF_SWITCH: f64 = 3.0;
const OUTSIDE_GROUP: f64 = 2.0;
/// A select has no successors to judge it by, so its prior only counts where no branch has a view.
const OF_SELECT: f64 = 0.002;
/// A prior weighs inversely to its variance plus this, so a sure one moves less than a doubtful one.
const LEAST_VARIANCE: f64 = 0.05;

const MAX_STEPS: usize = 10;
/// The most that one step adds to a log-odds.
const MAX_TILT: f64 = 5.0;
/// The fit ends when a step changes the loss by less than this, and this share of it.
const SETTLED: f64 = 1e-6;
const SETTLED_SHARE: f64 = 0.01;
/// Below this loss every belief is reproduced.
const NO_LOSS: f64 = 1e-9;

/// Each state ends the run with this probability, so that an endless loop has finite visits.
const LEAK: f64 = 1e-8;
/// The least share that a belief gives to a way which is possible.
const LEAST_SHARE: f64 = 1e-9;

/// A way is an edge of a node, or a class that it draws. The ways of all nodes are numbered together.
struct Fit<'a> {
    equations: &'a Equations,
    slice: &'a Slice<'a>,
    /// The ways of each node.
    ways: Vec<Range<usize>>,
    /// Whether each state's row may be tilted.
    is_free: Vec<bool>,
}

/// The equations solved with some tilts.
struct Trial {
    /// Each row has the entries of the equations' row, and then the leak.
    chain: Chain,
    visits: Vec<f64>,
    /// The traversals of each way.
    flows: Vec<f64>,
    /// For each way that is taken, the logarithm of its believed share over its present one.
    residuals: Vec<f64>,
    /// How much each residual counts; zero if the way is not taken.
    weights: Vec<f64>,
    loss: f64,
}

/// Tilts the guessed rows, and returns whether any changed.
pub fn fit(equations: &mut Equations, slice: &Slice) -> Result<bool, TooLarge> {
    let Some(fit) = Fit::of(equations, slice) else { return Ok(false) };
    let tilts = fit.best_tilts()?;
    let (is_moved, Fit { ways, is_free, .. }) = (tilts.iter().any(|&tilt| tilt != 0.0), fit);
    for state in (0..is_free.len()).filter(|&state| is_moved && is_free[state]) {
        let tilts = &tilts[ways[equations.states[state].node].clone()];
        equations.chain.reweigh(state, |entry| tilts[equations.outcomes[entry]].exp());
    }
    Ok(is_moved)
}

impl<'a> Fit<'a> {
    /// Returns `None` if no row is a guess.
    fn of(equations: &'a Equations, slice: &'a Slice) -> Option<Self> {
        let (mut counts, mut is_free) = (vec![0; slice.nodes.len()], Vec::new());
        for (number, state) in equations.states.iter().enumerate() {
            let (node, entries) = (&slice.nodes[state.node], equations.chain.entries(number));
            let may_move = match node.step {
                Step::Draw(_) | Step::Test { .. } => true,
                _ => node.belief.as_ref().is_some_and(|belief| belief.may_move),
            };
            is_free.push(may_move && entries.len() > 1 && equations.bases[number] == Basis::Prior);
            let outcomes = equations.outcomes[entries].iter().map(|outcome| outcome + 1);
            counts[state.node] = outcomes.fold(counts[state.node], usize::max);
        }
        let next = |end: &mut usize, count| Some(std::mem::replace(end, *end + count)..*end);
        let ways = counts.into_iter().scan(0, next).collect();
        is_free.contains(&true).then_some(Self { equations, slice, ways, is_free })
    }

    /// The way of each entry of a state's row.
    fn ways_of(&self, state: usize) -> impl Iterator<Item = usize> {
        let Equations { states, outcomes, chain, .. } = self.equations;
        let first = self.ways[states[state].node].start;
        outcomes[chain.entries(state)].iter().map(move |outcome| first + outcome)
    }

    fn best_tilts(&self) -> Result<Vec<f64>, TooLarge> {
        let mut tilts = vec![0.0; self.ways.last().map_or(0, |ways| ways.end)];
        let (mut best, mut least, mut last) = (tilts.clone(), f64::INFINITY, f64::INFINITY);
        for _ in 0..MAX_STEPS {
            let trial = self.trial(&tilts)?;
            if trial.loss < least {
                (best, least) = (tilts.clone(), trial.loss);
            }
            if trial.loss < NO_LOSS
                || (last - trial.loss).abs() < SETTLED + SETTLED_SHARE * trial.loss
            {
                break;
            }
            last = trial.loss;
            for (tilt, step) in tilts.iter_mut().zip(self.step(&trial)?) {
                *tilt += if step.is_nan() { 0.0 } else { step.clamp(-MAX_TILT, MAX_TILT) };
            }
        }
        Ok(best)
    }

    fn trial(&self, tilts: &[f64]) -> Result<Trial, TooLarge> {
        let (given, mut chain, mut row) = (&self.equations.chain, Chain::default(), Vec::new());
        for state in 0..given.states() {
            let factor = |way: usize| if self.is_free[state] { tilts[way].exp() } else { 1.0 };
            let entries = given.entries(state).zip(self.ways_of(state));
            row.extend(entries.map(|(entry, way)| given.probability(entry) * factor(way)));
            normalise(&mut row);
            for (entry, probability) in given.entries(state).zip(row.drain(..)) {
                chain.push(given.target(entry) as u32, probability * (1.0 - LEAK));
            }
            chain.push(given.states() as u32, LEAK);
            chain.end_row();
        }
        chain.end_row();
        let visits = linalg::solve(&chain, 0, &mut Budget::new(u64::MAX))?.visits;
        let [mut flows, mut residuals, mut weights] = [(); 3].map(|()| vec![0.0; tilts.len()]);
        for (state, visits) in visits[..given.states()].iter().enumerate() {
            for (entry, way) in chain.entries(state).zip(self.ways_of(state)) {
                flows[way] += visits * chain.probability(entry);
            }
        }

        let mut loss = 0.0;
        for (node, ways) in self.slice.nodes.iter().zip(&self.ways) {
            let mut present = flows[ways.clone()].to_vec();
            normalise(&mut present);
            let (mut believed, mut weight) = (present.clone(), UNKNOWN);
            if let Some(belief) = &node.belief {
                self.impose(belief, &node.step, &mut believed);
                weight = self.weight(belief, &node.step);
            }
            for (way, believed, present) in izip!(ways.clone(), believed, present) {
                if present > 0.0 {
                    let residual = (believed / present).ln();
                    // With the logarithmic mean of the two, the steps end where the loss is least.
                    let is_near = residual.abs() < 1e-6;
                    let mean = if is_near { present } else { (believed - present) / residual };
                    (residuals[way], weights[way]) = (residual, weight * mean);
                    loss += weight * believed * residual;
                }
            }
        }
        Ok(Trial { chain, visits, flows, residuals, weights, loss })
    }

    /// Turns the present shares of a node's ways into the believed ones.
    fn impose(&self, belief: &Belief, step: &Step, shares: &mut [f64]) {
        let block = &self.slice.context.program.blocks[belief.label];
        // A prior says how often a switch goes to each target, but not by which of its cases.
        let by_target = matches!(step, Step::Test { .. })
            && block.terminator == Terminator::Switch
            && block.given().is_none();
        let pool = |way: usize| if by_target { block.edges[way].target.index() } else { way };
        let mut pools: FxHashMap<usize, (f64, f64)> = FxHashMap::default();
        for (way, believed) in belief.probabilities.iter().enumerate() {
            let totals = pools.entry(pool(way)).or_default();
            *totals = (totals.0 + believed, totals.1 + shares.get(way).unwrap_or(&0.0));
        }
        for (way, share) in shares.iter_mut().enumerate().filter(|(_, share)| **share > 0.0) {
            let (believed, present) = pools[&pool(way)];
            *share = *share / present * believed.max(LEAST_SHARE);
        }
        normalise(shares);
    }

    fn weight(&self, belief: &Belief, step: &Step) -> f64 {
        let block = &self.slice.context.program.blocks[belief.label];
        if block.given().is_some() {
            return GIVEN;
        } else if belief.is_firm {
            return INFORMED_BY_GIVEN;
        }
        let variance: f64 = belief.probabilities.iter().map(|p| p * (1.0 - p)).sum();
        let factors = [
            (WITH_CEILING, block.edges.iter().any(|edge| edge.ceiling < 1.0)),
            (OF_SWITCH, block.terminator == Terminator::Switch),
            (OF_SELECT, block.terminator != Terminator::Switch && block.successors().all_equal()),
            (OUTSIDE_GROUP, matches!(step, Step::Choose { .. })),
        ];
        let factor: f64 = factors.iter().filter(|(_, applies)| *applies).map(|f| f.0).product();
        factor * (0.5 + LEAST_VARIANCE) / (variance + LEAST_VARIANCE)
    }
}
