//! Priors for the tests that the program does not decide, fitted to the profiles of real programs.
//!
//! | Stage | Modules |
//! |---|---|
//! | index each function, and summarise the module's functions and memory | `body`, `module_summary`, `constant_sources`, `op_counts` |
//! | bound the edges that LLVM is sure of | `ceilings` |
//! | describe each edge of a test by a feature vector | `features` |
//! | score each vector by boosted trees and a small network | `scorer`, `forest`, `network` |
//!
//! The result is only a test's prior, which the equations overrule wherever the program decides.
//! Any change to the features needs `bench/refit`.

mod body;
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

use index_vec::index_vec;

use crate::guard::guarded;
use crate::ir::{Block, FunctionId, Label, Module};
use crate::linalg::normalise;
use body::End;
use ceilings::BlockCeilings;
use features::{EdgeFeatures, FunctionInfo};
use module_summary::ModuleSummary;
use scorer::FITTED;

/// Added to the log-odds of staying in a loop. A loop's share of the executions grows with its
/// length, which the fit, by damping hot tests, mostly hides.
const STAYING: f64 = 0.4;

/// Some labels, each with one number for each of its edges.
type PerEdge = Vec<(Label, Vec<f64>)>;

/// Gives each edge its ceiling and each test its prior. The module must not be legalized yet.
pub fn add_priors(module: &mut Module) {
    let found = guarded(|| {
        let summary = ModuleSummary::of(module);
        let (mut of_entry, mut all) = (index_vec![1.0; module.functions.len()], Vec::new());
        for &function in &summary.callees_first {
            let found = guarded(|| {
                let ceilings = BlockCeilings::of(&summary, function, &of_entry);
                of_entry[function] = ceilings.of_entry();
                (ceilings.of_choices(), priors(&summary, function))
            });
            all.push((function, found));
        }
        all
    });
    let all = found.unwrap_or_else(|panic| {
        module.functions.indices().map(|id| (id, Err(panic.clone()))).collect()
    });
    for (function, found) in all {
        let function = &mut module.functions[function];
        let Ok((ceilings, priors)) = found.map_err(|panic| function.fail(panic)) else { continue };
        let blocks = &mut function.program.blocks;
        for (label, ceilings) in ceilings {
            for (edge, ceiling) in blocks[label].edges.iter_mut().zip(ceilings) {
                edge.ceiling = ceiling;
            }
        }
        for (label, mut prior) in priors {
            blocks[label].cap(&mut prior);
            blocks[label].test.as_mut().expect("it has a choice").prior = Some(prior);
        }
    }
}

/// For the branches and switches that have no weights yet.
fn priors(summary: &ModuleSummary, function: FunctionId) -> PerEdge {
    let body = &summary.bodies[function];
    let has_choice = |(_, block): &(Label, &Block)| {
        block.edges.len() > 1 && block.test.as_ref().is_some_and(|test| test.kept.is_none())
    };
    let mut choices = body.blocks.iter_enumerated().filter(has_choice).peekable();
    if choices.peek().is_none() {
        return Vec::new();
    }
    #[cfg(feature = "refit")]
    if refit::is_without("priors") {
        return Vec::new();
    }
    let info = FunctionInfo::of(summary, function, false);
    let tests = choices.map(|(label, block)| (label, block, info.features(label)));
    let (switches, branches): (Vec<_>, Vec<_>) = (tests
        .filter(|(.., targets)| !targets.is_empty()))
    .partition(|(label, ..)| matches!(body.ends[*label], End::Switch(..)));

    let scores = FITTED.branches.scores(branches.iter().flat_map(|(.., targets)| targets), 2);
    let branches = (branches.iter().zip(scores.as_chunks().0))
        .map(|((label, _, targets), &scores)| (*label, of_branch(targets, scores)));
    let switches = (switches.iter())
        .map(|(label, block, targets)| (*label, of_switch(targets, block.edges.len())));
    branches.chain(switches).collect()
}

fn logistic(log_odds: f64) -> f64 {
    (1.0 + (-log_odds).exp()).recip()
}

/// Each edge's score estimates the same log-odds, with opposite signs, so the two are averaged.
fn of_branch(targets: &[EdgeFeatures], [first, second]: [f64; 2]) -> Vec<f64> {
    let stays = f64::from(targets[1].loops_left.cmp(&targets[0].loops_left) as i8);
    let log_odds = (first - second) / 2.0 + STAYING * stays;
    let first = logistic(log_odds).min(targets[0].ceiling).max(1.0 - targets[1].ceiling);
    vec![first, 1.0 - first]
}

fn of_switch(targets: &[EdgeFeatures], edges: usize) -> Vec<f64> {
    let mut probabilities = vec![0.0; edges];
    for (own, score) in targets.iter().zip(FITTED.switches.scores(targets, targets.len())) {
        let share = logistic(score);
        own.edges.iter().for_each(|&edge| probabilities[edge] = share / own.edges.len() as f64);
    }
    normalise(&mut probabilities);
    probabilities
}
