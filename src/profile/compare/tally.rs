//! Sums over branches, and the figures that follow from them. A figure is a fraction, or `None`
//! if nothing ran that it could be taken over.

use serde::Serialize;

use super::overlap;
use crate::ipa::report::BranchKind;
use crate::ir::ONE_WAY;
use crate::profile::{BlockComparison, BranchComparison, EdgeComparison, Predictor};

/// Probabilities this close favour neither edge: LLVM rounds them to 31 bits.
const TIE: f64 = 1e-6;

/// From here on LLVM treats a branch as predictable, and stops speculating around it.
const SURE: f64 = 0.99;

/// The share of a sure branch's executions that may go the other way before it counts as wrong.
const SURE_TOLERANCE: f64 = 0.1;

/// The bounds of the bins of calibration, by the probability of the favoured edge.
const BOUNDS: [f64; 7] = [0.5, 0.6, 0.7, 0.8, 0.9, SURE, 1.0];

#[derive(Default)]
pub struct Tally {
    /// Two-way branches that ran.
    pub branches: usize,
    pub executions: f64,
    pub switches: usize,
    pub switch_executions: f64,
    pub selects: usize,
    pub select_executions: f64,
    least_missed: f64,
    least_select_missed: f64,
    /// The squared errors of the chance of going one way, for two-way branches and for selects.
    one_way_squares: [f64; 2],
    /// Visits to the blocks that really are the hottest of their functions.
    hottest_visits: f64,
    sums: [Sums; Predictor::ALL.len()],
}

#[derive(Default)]
struct Sums {
    missed: f64,
    squares: f64,
    site_squares: f64,
    switch_squares: f64,
    select_missed: f64,
    select_squares: f64,
    sure_and_wrong: f64,
    hottest_visits: f64,
    bins: [BinSums; BOUNDS.len() - 1],
}

#[derive(Default)]
struct BinSums {
    branches: usize,
    executions: f64,
    /// Traversals of the favoured edges.
    expected: f64,
    counted: f64,
}

/// How one predictor did.
#[derive(Serialize)]
pub struct Score {
    pub miss: Option<f64>,
    pub error: Option<f64>,
    pub site_error: Option<f64>,
    pub switch_error: Option<f64>,
    pub sure_wrong: Option<f64>,
    pub calibration_error: Option<f64>,
    pub overlap: Option<f64>,
    pub select_miss: Option<f64>,
    pub select_error: Option<f64>,
    /// `None` for LLVM, which does not say how predictable anything is.
    pub one_way_error: Option<f64>,
    pub select_one_way_error: Option<f64>,
}

/// The branches whose favoured edge was given a probability between two bounds.
#[derive(Serialize)]
pub struct Bin {
    pub from: f64,
    pub to: f64,
    pub branches: usize,
    pub executions: u64,
    pub believed: Option<f64>,
    pub observed: Option<f64>,
}

/// Whether it is a two-way branch or a switch that ran.
pub fn is_scored(branch: &BranchComparison) -> bool {
    branch.kind != BranchKind::Select && branch.edges.len() > 1 && branch.executions() > 0.0
}

fn greatest(branch: &BranchComparison, predictor: Predictor) -> f64 {
    branch.edges.iter().map(|edge| edge.taken.by(predictor)).fold(0.0, f64::max)
}

/// The executions that did not take the favoured edge. A tie is broken at random.
pub fn missed(branch: &BranchComparison, predictor: Predictor) -> f64 {
    let least_favoured = greatest(branch, predictor) - TIE;
    let favoured = || branch.edges.iter().filter(|edge| edge.taken.by(predictor) > least_favoured);
    let hits: f64 = favoured().map(|edge| edge.taken.count).sum();
    branch.executions() - hits / favoured().count() as f64
}

pub fn least_missed(branch: &BranchComparison) -> f64 {
    branch.executions() - super::commonest_edge(branch).count
}

/// The total variation distance between the estimate and the counts.
fn distance(branch: &BranchComparison, predictor: Predictor) -> f64 {
    let executions = branch.executions();
    let gap =
        |edge: &EdgeComparison| (edge.taken.count / executions - edge.taken.by(predictor)).abs();
    branch.edges.iter().map(gap).sum::<f64>() / 2.0
}

fn one_way_square(branch: &BranchComparison) -> f64 {
    let went_one_way = super::commonest_edge(branch).count >= ONE_WAY * branch.executions();
    branch.executions() * (branch.one_way - f64::from(went_one_way)).powi(2)
}

fn share(part: f64, whole: f64) -> Option<f64> {
    (whole > 0.0).then(|| part / whole)
}

impl Tally {
    /// The branch must be one that [`is_scored`].
    pub fn add_branch(&mut self, branch: &BranchComparison) {
        let (executions, is_switch) = (branch.executions(), branch.kind == BranchKind::Switch);
        if is_switch {
            self.switches += 1;
            self.switch_executions += executions;
        } else {
            self.branches += 1;
            self.executions += executions;
            self.least_missed += least_missed(branch);
            self.one_way_squares[0] += one_way_square(branch);
        }
        for (sums, predictor) in self.sums.iter_mut().zip(Predictor::ALL) {
            let square = distance(branch, predictor).powi(2);
            if is_switch {
                sums.switch_squares += executions * square;
                continue;
            }
            let (missed, believed) = (missed(branch, predictor), greatest(branch, predictor));
            sums.missed += missed;
            sums.squares += executions * square;
            sums.site_squares += square;
            if believed >= SURE && missed > SURE_TOLERANCE * executions {
                sums.sure_and_wrong += executions;
            }
            let inner_bounds = &BOUNDS[1..BOUNDS.len() - 1];
            let bin = &mut sums.bins[inner_bounds.partition_point(|&b| b <= believed + TIE)];
            bin.branches += 1;
            bin.executions += executions;
            bin.expected += executions * believed;
            bin.counted += executions - missed;
        }
    }

    /// The select must have run.
    pub fn add_select(&mut self, select: &BranchComparison) {
        self.selects += 1;
        self.select_executions += select.executions();
        self.least_select_missed += least_missed(select);
        self.one_way_squares[1] += one_way_square(select);
        for (sums, predictor) in self.sums.iter_mut().zip(Predictor::ALL) {
            sums.select_missed += missed(select, predictor);
            sums.select_squares += select.executions() * distance(select, predictor).powi(2);
        }
    }

    /// All blocks of one function.
    pub fn add_blocks(&mut self, blocks: &[BlockComparison]) {
        if blocks.len() < 2 {
            return;
        }
        self.hottest_visits += overlap::visits_to_hottest(blocks, |visits| visits.count);
        for (sums, predictor) in self.sums.iter_mut().zip(Predictor::ALL) {
            sums.hottest_visits += overlap::visits_to_hottest(blocks, |v| v.by(predictor));
        }
    }

    pub fn all_executions(&self) -> f64 {
        self.executions + self.switch_executions
    }

    /// The miss rate of a perfect static predictor.
    pub fn floor(&self) -> Option<f64> {
        share(self.least_missed, self.executions)
    }

    pub fn select_floor(&self) -> Option<f64> {
        share(self.least_select_missed, self.select_executions)
    }

    pub fn score(&self, predictor: Predictor) -> Score {
        let sums = &self.sums[predictor as usize];
        let miscalibrated = sums.bins.iter().map(|bin| (bin.expected - bin.counted).abs()).sum();
        let one_way = |squares, executions| {
            share(squares, executions)
                .filter(|_| matches!(predictor, Predictor::Flowodds))
                .map(f64::sqrt)
        };
        Score {
            miss: share(sums.missed, self.executions),
            error: share(sums.squares, self.executions).map(f64::sqrt),
            site_error: share(sums.site_squares, self.branches as f64).map(f64::sqrt),
            switch_error: share(sums.switch_squares, self.switch_executions).map(f64::sqrt),
            sure_wrong: share(sums.sure_and_wrong, self.executions),
            calibration_error: share(miscalibrated, self.executions),
            overlap: share(sums.hottest_visits, self.hottest_visits),
            select_miss: share(sums.select_missed, self.select_executions),
            select_error: share(sums.select_squares, self.select_executions).map(f64::sqrt),
            one_way_error: one_way(self.one_way_squares[0], self.executions),
            select_one_way_error: one_way(self.one_way_squares[1], self.select_executions),
        }
    }

    pub fn calibration(&self, predictor: Predictor) -> impl Iterator<Item = Bin> {
        self.sums[predictor as usize].bins.iter().zip(BOUNDS.windows(2)).map(|(bin, bounds)| Bin {
            from: bounds[0],
            to: bounds[1],
            branches: bin.branches,
            executions: bin.executions as u64,
            believed: share(bin.expected, bin.executions),
            observed: share(bin.counted, bin.executions),
        })
    }
}
