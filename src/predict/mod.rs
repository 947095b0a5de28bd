//! Priors for the tests that the program does not decide, fitted to the profiles of real programs.
//!
//! | Stage | Modules |
//! |---|---|
//! | a front end draws each function | `sketch`, `library` |
//! | what the module says of its functions and memory | `module_summary`, `shape`, `values`, `op_counts` |
//! | a row of evidence for each way out of a test | `evidence` |
//! | boosted trees and a small network score each row | `scorer`, `forest`, `network` |
//!
//! The result is only a test's prior. The equations fit the ρ of its unknown values to it, and
//! overrule it wherever the program decides. Any change to the evidence needs `bench/refit`.

mod ceilings;
mod constant_sources;
mod features;
mod forest;
mod module_summary;
mod network;
mod op_counts;
#[cfg(feature = "refit")]
pub mod refit;
mod scorer;
mod shape;
pub mod sketch;

use index_vec::{IndexVec, index_vec};

use crate::ir::{FunctionId, Label};
use crate::linalg::normalise;
use ceilings::BlockCeilings;
use features::{EdgeFeatures, FunctionInfo};
use module_summary::ModuleSummary;
pub use module_summary::Sketches;
use scorer::FITTED;
use sketch::End;

/// Added to the log-odds of staying in a loop. A loop's share of the executions grows with its
/// length, which the fit, by damping hot tests, mostly hides.
const STAYING: f64 = 0.4;

pub struct Priors<'a>(ModuleSummary<'a>);

impl<'a> Priors<'a> {
    pub fn of(sketches: &'a Sketches) -> Self {
        Self(ModuleSummary::of(sketches))
    }

    /// For each function, each block that has a choice, with the ceiling of each of its edges.
    pub fn ceilings(&self) -> IndexVec<FunctionId, Vec<(Label, Vec<f64>)>> {
        let count = self.0.sketches.len();
        let (mut of_entry, mut all) = (index_vec![1.0; count], index_vec![Vec::new(); count]);
        for &function in &self.0.callees_first {
            let ceilings = BlockCeilings::of(&self.0, function, &of_entry);
            of_entry[function] = ceilings.of_entry();
            let labels = self.0.shapes[function].flow.order().iter().copied();
            let choices = labels
                .filter(|&label| self.0.sketches[function].blocks[label].successors.len() > 1);
            all[function] =
                choices.map(|label| (label, ceilings.of_edges(&self.0, function, label))).collect();
        }
        all
    }

    /// Each block of a function that has a choice and `is_wanted`, with the probability of each of its edges.
    pub fn of_function(
        &self,
        function: FunctionId,
        is_wanted: impl Fn(Label) -> bool,
    ) -> Vec<(Label, Vec<f64>)> {
        let blocks = &self.0.sketches[function].blocks;
        let has_choice = |&(label, block): &(Label, &sketch::Block)| {
            block.successors.len() > 1 && is_wanted(label)
        };
        let mut choices = blocks.iter_enumerated().filter(has_choice).peekable();
        if choices.peek().is_none() {
            return Vec::new();
        }
        #[cfg(feature = "refit")]
        if refit::is_without("priors") {
            return Vec::new();
        }
        let info = FunctionInfo::of(&self.0, function, false);
        let tests = choices.map(|(label, block)| (label, block, info.ways(label)));
        let (switches, branches): (Vec<_>, Vec<_>) = (tests.filter(|(.., ways)| !ways.is_empty()))
            .partition(|(_, block, _)| matches!(block.end, End::Switch(..)));

        let scores = FITTED.branches.scores(branches.iter().flat_map(|(.., ways)| ways), 2);
        let branches = (branches.iter().zip(scores.as_chunks().0))
            .map(|((label, _, ways), &scores)| (*label, of_branch(ways, scores)));
        let switches = (switches.iter())
            .map(|(label, block, ways)| (*label, of_switch(ways, block.successors.len())));
        branches.chain(switches).collect()
    }
}

fn logistic(log_odds: f64) -> f64 {
    (1.0 + (-log_odds).exp()).recip()
}

/// The two rows are two opinions of one number.
fn of_branch(ways: &[EdgeFeatures], [first, second]: [f64; 2]) -> Vec<f64> {
    let stays = f64::from(ways[1].loops_left.cmp(&ways[0].loops_left) as i8);
    let log_odds = (first - second) / 2.0 + STAYING * stays;
    let first = logistic(log_odds).min(ways[0].ceiling).max(1.0 - ways[1].ceiling);
    vec![first, 1.0 - first]
}

fn of_switch(ways: &[EdgeFeatures], edges: usize) -> Vec<f64> {
    let mut probabilities = vec![0.0; edges];
    for (way, score) in ways.iter().zip(FITTED.switches.scores(ways, ways.len())) {
        let share = logistic(score);
        way.edges.iter().for_each(|&edge| probabilities[edge] = share / way.edges.len() as f64);
    }
    normalise(&mut probabilities);
    probabilities
}
