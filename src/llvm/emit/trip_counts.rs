//! Fits the loops of a function to the counts that a model gives to the tests in them.
//!
//! Twenty exits that are each guessed at 1% end a loop after five iterations, though none was ever
//! taken. Rather than a claim on each, one count in the loop says how long it ran, and the guessed
//! exits are made rarer to match.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use crate::ir::{Basis, Flow, Label, Loops};
use crate::llvm::claims::run_claims::RunClaims;
use crate::llvm::pass::Estimated;
use crate::llvm::{lower, pgo, provenance};

/// A loop that runs less than this much longer than its weights say is left alone.
const TOLERANCE: f64 = 1.5;

/// The least factor on a guessed exit.
const MIN_FACTOR: f64 = 1e-6;

/// `calls` is how often the function was called while those tests were counted.
pub fn fit<'ir>(estimated: &Estimated<'ir>, calls: f64, claims: &RunClaims<'ir>) {
    let function = estimated.function;
    let ends = Vec::from_iter(function.blocks().map(|block| block.terminator()));
    let mut by_claim: BTreeMap<usize, (f64, Vec<Label>)> = BTreeMap::new();
    for (block, end) in ends.iter().enumerate() {
        if let Some((claim, count)) = claims.tests.get(end).and_then(|test| test.executions) {
            by_claim.entry(claim).or_insert((count, Vec::new())).1.push(Label::new(block));
        }
    }
    if by_claim.is_empty() {
        return;
    }
    let program = lower::flow(function);
    let (flow, mut believed) = (Flow::of(&program), pgo::llvm_estimates(function));
    let loops = Loops::over(&flow);
    let frequency = |label: Label| believed.frequencies[label.index()];

    // For each loop, the claimed and the believed executions of the tests directly in it.
    let mut totals: BTreeMap<Label, (f64, f64)> = BTreeMap::new();
    for (count, labels) in by_claim.values() {
        let header = |&label: &Label| loops.around(label).next();
        if let Some(own) =
            header(&labels[0]).filter(|&h| labels.iter().all(|l| header(l) == Some(h)))
        {
            let total = totals.entry(own).or_default();
            total.0 += count;
            total.1 += calls * labels.iter().copied().map(frequency).sum::<f64>();
        }
    }

    let edges = flow.order().iter().flat_map(|&source| {
        let targets = program.blocks[source].successors().enumerate();
        targets.map(move |(edge, target)| (source, edge, target))
    });
    let guessed =
        estimated.branches().filter(|own| matches!(own.1.basis, Basis::Prior | Basis::Coarse));
    let guessed = FxHashSet::from_iter(guessed.map(|(branch, _)| branch));
    let is_guess = |source: Label| {
        let end = ends[source.index()];
        guessed.contains(&end) && (end.attachment("prof").is_null() || provenance::is_own(end))
    };
    // The flow out of each loop over other edges, and over guessed ones.
    let mut leaving: BTreeMap<Label, [f64; 2]> = BTreeMap::new();
    for (source, edge, target) in edges.clone() {
        for header in loops.left_by(source, target) {
            leaving.entry(header).or_default()[usize::from(is_guess(source))] +=
                frequency(source) * believed.probabilities[source.index()][edge];
        }
    }

    // Outer loops come first, since a longer one also enters the inner ones more often.
    let (mut growth, mut factors) = (BTreeMap::<Label, f64>::new(), BTreeMap::new());
    for &header in flow.order() {
        let (Some((claimed, expected)), Some(&[fixed, guessed])) =
            (totals.get(&header), leaving.get(&header))
        else {
            continue;
        };
        let outer: f64 = loops.around(header).filter_map(|own| growth.get(&own)).product();
        let wanted = claimed / (expected * outer);
        if wanted > TOLERANCE && guessed > 0.0 {
            let factor = (((fixed + guessed) / wanted - fixed) / guessed).max(MIN_FACTOR);
            growth.insert(header, (fixed + guessed) / (fixed + factor * guessed));
            factors.insert(header, factor);
        }
    }

    let mut changed = Vec::new();
    for (source, edge, target) in edges.filter(|&(source, ..)| is_guess(source)) {
        let own = loops.left_by(source, target).filter_map(|header| factors.get(&header).copied());
        if let Some(factor) = own.reduce(f64::min) {
            believed.probabilities[source.index()][edge] *= factor;
            changed.push(source.index());
        }
    }
    changed.dedup();
    for block in changed {
        if crate::linalg::normalise(&mut believed.probabilities[block]) {
            provenance::write(ends[block], &believed.probabilities[block]);
        }
    }
}
