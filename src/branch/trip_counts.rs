//! Limits the trip count of a loop whose exits all rest on priors, by rescaling their p(ℓ,ℓ').
//!
//! Small guesses multiply. A loop that ends only when three tests of 3% all hold would run 37,000
//! times, and its blocks would dominate the program's frequencies. Few loops run that long, so all
//! paths that leave it are made likelier by one factor.

use rustc_hash::FxHashMap;

use super::{Estimates, FunctionContext};
use crate::ir::{Basis, Edge, Label};
use crate::linalg::normalise;

/// Far above the trip counts that the fitted priors give, which rarely reach 100.
const MAX_GUESSED_TRIPS: f64 = 500.0;
/// A label counts towards this many loops around it, so that time stays linear.
const MAX_DEPTH: usize = 8;

pub fn limit(context: &FunctionContext, estimates: &mut Estimates) {
    let loops = &context.heuristics.loops;
    let mut bodies: FxHashMap<Label, Vec<Label>> = FxHashMap::default();
    for &label in context.flow.order() {
        loops
            .around(label)
            .take(MAX_DEPTH)
            .for_each(|header| bodies.entry(header).or_default().push(label));
    }
    for &header in context.flow.order().iter().rev() {
        if let Some(body) = bodies.get(&header) {
            Loop { context, header, body }.limit(estimates);
        }
    }
}

struct Loop<'a> {
    context: &'a FunctionContext<'a>,
    header: Label,
    /// In reverse postorder.
    body: &'a [Label],
}

impl Loop<'_> {
    fn is_exit(&self, source: Label, edge: &Edge) -> bool {
        self.context.heuristics.loops.left_by(source, edge.target).any(|left| left == self.header)
    }

    fn limit(&self, estimates: &mut Estimates) {
        let blocks = &self.context.program.blocks;
        let mut has_usual_exit = false;
        for &label in self.body {
            let Some(estimate) = &estimates[label] else { continue };
            for (edge, &probability) in blocks[label].edges.iter().zip(&estimate.probabilities) {
                if probability > 0.0 && self.is_exit(label, edge) {
                    // A hint that a check fails says nothing of the trip count.
                    if estimate.basis != Basis::Prior
                        && !(estimate.basis == Basis::Kept && edge.is_rare())
                    {
                        return;
                    }
                    has_usual_exit |= !edge.is_rare();
                }
            }
        }
        let leaving = self.leaving(estimates, has_usual_exit);
        let exit = leaving.get(&self.header).copied().unwrap_or(0.0);
        if exit <= 0.0 || exit * MAX_GUESSED_TRIPS >= 1.0 {
            return;
        }
        let factor = (1.0 - exit) / (exit * (MAX_GUESSED_TRIPS - 1.0));
        for &label in self.body {
            let Some(estimate) = estimates[label].as_mut().filter(|e| e.basis == Basis::Prior)
            else {
                continue;
            };
            for (edge, probability) in blocks[label].edges.iter().zip(&mut estimate.probabilities) {
                let share = self
                    .onward(label, edge, &leaving, has_usual_exit)
                    .or(leaving.get(&label).copied());
                *probability *= 1.0 + (factor - 1.0) * share.unwrap_or(0.0);
            }
            normalise(&mut estimate.probabilities);
        }
    }

    /// For each label, the probability of leaving the loop before its next iteration. An inner
    /// loop counts as its exits, in their proportions.
    fn leaving(&self, estimates: &Estimates, has_usual_exit: bool) -> FxHashMap<Label, f64> {
        let mut leaving = FxHashMap::default();
        for &label in self.body.iter().rev() {
            let (mut leaves, mut total) = (0.0, 0.0);
            for (number, edge) in self.context.program.blocks[label].edges.iter().enumerate() {
                if let Some(share) = self.onward(label, edge, &leaving, has_usual_exit) {
                    let probability =
                        estimates[label].as_ref().map_or(1.0, |e| e.probabilities[number]);
                    leaves += probability * share;
                    total += probability;
                }
            }
            leaving.extend((total > 0.0).then(|| (label, leaves / total)));
        }
        leaving
    }

    /// The probability of leaving the loop after this edge; `None` if it repeats an inner loop.
    fn onward(
        &self,
        source: Label,
        edge: &Edge,
        leaving: &FxHashMap<Label, f64>,
        has_usual_exit: bool,
    ) -> Option<f64> {
        let flow = self.context.flow;
        if self.is_exit(source, edge) {
            Some(f64::from(!(has_usual_exit && edge.is_rare())))
        } else if edge.target == self.header {
            Some(0.0)
        } else {
            leaving
                .get(&edge.target)
                .copied()
                .filter(|_| flow.position(edge.target) > flow.position(source))
        }
    }
}
