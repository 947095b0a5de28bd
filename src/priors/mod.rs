//! Priors for the tests that the program does not decide, fitted to the profiles of real programs.
//!
//! | Stage | Modules |
//! |---|---|
//! | a front end draws each function | `sketch`, `library` |
//! | what the unit says of its functions and memory | `knowledge`, `shape`, `values`, `activity` |
//! | a row of evidence for each way out of a test | `evidence` |
//! | boosted trees score each row | `forest`, `fitted.bin` |
//!
//! The result is only a test's prior. The equations fit the ρ of its unknown values to it, and
//! overrule it wherever the program decides. Any change to the evidence needs `bench/refit`.

mod activity;
mod evidence;
mod forest;
mod knowledge;
mod library;
#[cfg(feature = "refit")]
pub mod refit;
mod shape;
pub mod sketch;
mod tree;
mod values;

use std::sync::LazyLock;

use crate::model::{FunctionId, Label};
use crate::solve::normalise;
use evidence::{Setting, Way};
use forest::Forest;
use knowledge::Knowledge;
pub use knowledge::Sketches;
pub use library::Service;
use sketch::End;

struct Fitted {
    branches: Forest<'static>,
    switches: Forest<'static>,
}

static FITTED: LazyLock<Fitted> = LazyLock::new(|| {
    let mut bytes: &[u8] = include_bytes!("fitted.bin");
    #[cfg(feature = "refit")]
    refit::substitute(&mut bytes);
    let mut forest = || Forest::read(&mut bytes).expect("the priors are whole");
    Fitted { branches: forest(), switches: forest() }
});

pub struct Priors<'a>(Knowledge<'a>);

impl<'a> Priors<'a> {
    pub fn of(sketches: &'a Sketches) -> Self {
        Self(Knowledge::of(sketches))
    }

    /// Each block of a function that has a choice, with the probability of each of its edges.
    pub fn of_function(&self, function: FunctionId) -> Vec<(Label, Vec<f64>)> {
        let blocks = &self.0.sketches[function].blocks;
        if blocks.iter().all(|block| block.successors.len() < 2) {
            return Vec::new();
        }
        let setting = Setting::of(&self.0, function, false);
        let prior = |(label, block): (Label, &sketch::Block)| {
            let ways = Some(setting.ways(label)).filter(|ways| !ways.is_empty())?;
            let is_switch = matches!(block.end, End::Switch(..));
            Some((
                label,
                if is_switch { of_switch(&ways, block.successors.len()) } else { of_branch(&ways) },
            ))
        };
        blocks.iter_enumerated().filter_map(prior).collect()
    }
}

fn logistic(log_odds: f64) -> f64 {
    (1.0 + (-log_odds).exp()).recip()
}

/// The two rows are two opinions of one number.
fn of_branch(ways: &[Way]) -> Vec<f64> {
    let [first, second] = [0, 1].map(|edge| FITTED.branches.score(&ways[edge].row.entries));
    let log_odds = (first - second) / 2.0;
    vec![logistic(log_odds), logistic(-log_odds)]
}

/// A score is how far a target's odds are from those of an even share.
fn of_switch(ways: &[Way], edges: usize) -> Vec<f64> {
    let even = -((ways.len() - 1) as f64).ln();
    let mut probabilities = vec![0.0; edges];
    for way in ways {
        let share = logistic(even + FITTED.switches.score(&way.row.entries));
        way.edges.iter().for_each(|&edge| probabilities[edge] = share / way.edges.len() as f64);
    }
    normalise(&mut probabilities);
    probabilities
}
