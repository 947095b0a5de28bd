//! Fits the trip count of a loop whose exits are guesses, by rescaling their p(ℓ,ℓ').
//!
//! Small guesses multiply. A loop that ends only when three tests of 3% all hold would run 37,000
//! times, and its blocks would dominate the program's frequencies. Few loops run that long, so all
//! paths that leave it are made likelier by one factor.
//!
//! They also add up: twenty exits of 1% end a loop after five iterations, though none was ever
//! taken. Where a model counts a test in the loop, those paths are made rarer to match the count.
//! That holds for a hint that a check fails, too: its 1 in 2,000 says which way, and not how often.

use std::collections::BTreeMap;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::frequency::frequencies;
use super::{Estimate, Estimates, FunctionContext};
use crate::ir::{Basis, Counted, Edge, Label};
use crate::linalg::normalise;

/// Far above the trip counts that the fitted priors give, which rarely reach 100.
const MAX_GUESSED_TRIPS: f64 = 500.0;
/// A label counts towards this many loops around it, so that time stays linear.
const MAX_DEPTH: usize = 8;

/// A counted loop that runs less than this much longer than its estimates say is left alone.
const TOLERANCE: f64 = 1.5;
/// Exits that are not guesses stay as they are, so one factor on the others falls short. It is
/// repeated this often.
const ROUNDS: usize = 4;
/// The least factor on a guessed exit.
const MIN_FACTOR: f64 = 1e-6;

/// The most that a hint leaves to its unlikely edge.
const HINTED: f64 = 1e-3;

pub fn fit(context: &FunctionContext, estimates: &mut Estimates) {
    let (loops, order) = (&context.heuristics.loops, context.flow.order());
    let members = order
        .iter()
        .flat_map(|&label| loops.around(label).take(MAX_DEPTH).map(move |header| (header, label)));
    let bodies = members.into_group_map();
    let at = |&header: &Label| Some(Loop { context, header, body: bodies.get(&header)? });
    order.iter().rev().filter_map(at).for_each(|inner_first| inner_first.limit(estimates));

    // Outer loops come first, since a longer one also enters the inner ones more often.
    let (shortfalls, mut growth) = (shortfalls(context, estimates), FxHashMap::default());
    for counted in order.iter().filter(|header| shortfalls.contains_key(header)).filter_map(at) {
        let outer: f64 = loops.around(counted.header).filter_map(|h| growth.get(&h)).product();
        let wanted = shortfalls[&counted.header] / outer;
        if wanted > TOLERANCE {
            growth.insert(counted.header, counted.lengthen(estimates, wanted));
        }
    }
}

/// For each loop with counted tests directly in it, their claimed visits over their estimated ones.
fn shortfalls(context: &FunctionContext, estimates: &Estimates) -> FxHashMap<Label, f64> {
    let mut by_claim: BTreeMap<(usize, Label), (f64, Vec<Label>)> = BTreeMap::new();
    for &label in context.flow.order() {
        let counted = context.program.blocks[label].given().and_then(|given| given.counted);
        if let Some(Counted { claim, executions, calls: Some(calls), entry, .. }) = counted {
            by_claim
                .entry((claim, entry))
                .or_insert((executions / calls, Vec::new()))
                .1
                .push(label);
        }
    }
    if by_claim.is_empty() {
        return FxHashMap::default();
    }
    let visits = frequencies(context.program, estimates, None);
    let mut totals: FxHashMap<Label, (f64, f64)> = FxHashMap::default();
    for (&(_, entry), (per_call, labels)) in
        by_claim.iter().filter(|((_, entry), _)| visits[*entry] > 0.0)
    {
        let mut headers = labels.iter().map(|&label| context.heuristics.loops.around(label).next());
        if let Ok(Some(header)) = headers.all_equal_value() {
            let total = totals.entry(header).or_default();
            total.0 += per_call * visits[entry];
            total.1 += labels.iter().map(|&label| visits[label]).sum::<f64>();
        }
    }
    totals.into_iter().map(|(header, (claimed, estimated))| (header, claimed / estimated)).collect()
}

struct Loop<'a> {
    context: &'a FunctionContext<'a>,
    header: Label,
    /// In reverse postorder.
    body: &'a [Label],
}

/// For each label of a loop, the probability of leaving before the next iteration.
struct Leaving {
    from: FxHashMap<Label, f64>,
    /// Edges into cold code count as staying.
    ignores_rare: bool,
}

impl Loop<'_> {
    fn is_exit(&self, source: Label, edge: &Edge) -> bool {
        self.context.heuristics.loops.left_by(source, edge.target).any(|left| left == self.header)
    }

    fn limit(&self, estimates: &mut Estimates) {
        let mut has_usual_exit = false;
        for &label in self.body {
            let (block, Some(estimate)) = (&self.context.program.blocks[label], &estimates[label])
            else {
                continue;
            };
            for (edge, &probability) in block.edges.iter().zip(&estimate.probabilities) {
                if probability > 0.0 && self.is_exit(label, edge) {
                    // A hint that a check fails says nothing of the trip count.
                    if estimate.basis != Basis::Prior
                        && !(block.given().is_some() && edge.is_rare())
                    {
                        return;
                    }
                    has_usual_exit |= !edge.is_rare();
                }
            }
        }
        let (exit, leaving) = self.leaving(estimates, has_usual_exit);
        if exit > 0.0 && exit * MAX_GUESSED_TRIPS < 1.0 {
            let factor = odds(MAX_GUESSED_TRIPS.recip()) / odds(exit);
            self.rescale(estimates, &leaving, factor, |_, estimate| estimate.basis == Basis::Prior);
        }
    }

    /// Makes the loop up to `wanted` times as long, and returns how much longer it has become.
    fn lengthen(&self, estimates: &mut Estimates, wanted: f64) -> f64 {
        let (before, mut leaving) = self.leaving(estimates, false);
        if !(before > 0.0 && before < 1.0) {
            return 1.0;
        }
        let (mut exit, mut least) = (before, MIN_FACTOR);
        for _ in 0..ROUNDS {
            let factor = (odds(before / wanted) / odds(exit)).max(least);
            least /= factor;
            self.rescale(estimates, &leaving, factor, |label, estimate| {
                self.is_rough(label, estimate)
            });
            (exit, leaving) = self.leaving(estimates, false);
        }
        // A guess would be written less sharply than the count demands.
        for &label in self.body {
            if self.context.program.blocks[label].edges.iter().any(|edge| self.is_exit(label, edge))
            {
                let guess = estimates[label].iter_mut().filter(|e| self.is_rough(label, e));
                guess.for_each(|estimate| estimate.basis = Basis::Declared);
            }
        }
        before / exit
    }

    /// Whether an estimate is a guess, or a hint that a check which ends the loop does not fail.
    fn is_rough(&self, label: Label, estimate: &Estimate) -> bool {
        let mut edges =
            self.context.program.blocks[label].edges.iter().zip(&estimate.probabilities);
        estimate.basis >= Basis::Coarse
            || estimate.basis == Basis::Kept
                && edges.any(|(edge, &share)| {
                    share <= HINTED && edge.is_rare() && self.is_exit(label, edge)
                })
    }

    /// Multiplies the odds of the paths that leave, at the chosen tests.
    fn rescale(
        &self,
        estimates: &mut Estimates,
        leaving: &Leaving,
        factor: f64,
        is_chosen: impl Fn(Label, &Estimate) -> bool,
    ) {
        for &label in self.body {
            let Some(estimate) = estimates[label].as_mut().filter(|e| is_chosen(label, e)) else {
                continue;
            };
            let edges = &self.context.program.blocks[label].edges;
            for (edge, probability) in edges.iter().zip(&mut estimate.probabilities) {
                let share = self.onward(label, edge, leaving).or(leaving.from.get(&label).copied());
                *probability *= 1.0 + (factor - 1.0) * share.unwrap_or(0.0);
            }
            normalise(&mut estimate.probabilities);
        }
    }

    /// The probability of leaving in one iteration, and from each label on. An inner loop counts as
    /// its exits, in their proportions.
    fn leaving(&self, estimates: &Estimates, ignores_rare: bool) -> (f64, Leaving) {
        let mut leaving = Leaving { from: FxHashMap::default(), ignores_rare };
        for &label in self.body.iter().rev() {
            let (mut leaves, mut total) = (0.0, 0.0);
            for (number, edge) in self.context.program.blocks[label].edges.iter().enumerate() {
                if let Some(share) = self.onward(label, edge, &leaving) {
                    let probability =
                        estimates[label].as_ref().map_or(1.0, |e| e.probabilities[number]);
                    leaves += probability * share;
                    total += probability;
                }
            }
            leaving.from.extend((total > 0.0).then(|| (label, leaves / total)));
        }
        (leaving.from.get(&self.header).copied().unwrap_or(0.0), leaving)
    }

    /// The probability of leaving the loop after this edge; `None` if it repeats an inner loop.
    fn onward(&self, source: Label, edge: &Edge, leaving: &Leaving) -> Option<f64> {
        let flow = self.context.flow;
        if self.is_exit(source, edge) {
            Some(f64::from(!(leaving.ignores_rare && edge.is_rare())))
        } else if edge.target == self.header {
            Some(0.0)
        } else {
            let is_forward = flow.position(edge.target) > flow.position(source);
            leaving.from.get(&edge.target).copied().filter(|_| is_forward)
        }
    }
}

fn odds(probability: f64) -> f64 {
    probability / (1.0 - probability)
}
