//! The contexts in which a test was solved: its function's contexts, and its copies in callers.

use rustc_hash::FxHashMap;

use super::reason::{Lens, Reason, explain};
use crate::ipa::expand::CallContext;
use crate::ipa::{Contexts, rates};
use crate::ir::{Basis, FunctionId, Label, Module};
use crate::predict::{Evidence, Weighing};

/// The contexts of a module as they were solved, with how often each runs.
pub struct Explainer {
    contexts: Contexts,
    rates: Vec<f64>,
    evidence: Evidence,
    /// Of each test among the branches of its function.
    positions: FxHashMap<(FunctionId, Label), usize>,
}

/// The reason for an estimate in the context that reaches its test most often.
pub struct Explanation {
    pub reason: Reason,
    /// What weighed in the test's prior, if the estimate rests on priors.
    pub prior: Option<Weighing>,
    /// That context, and its estimate.
    pub call_context: CallContext,
    pub probabilities: Vec<f64>,
    /// How many contexts reach the test, and this one's share of the visits.
    pub contexts: usize,
    pub share: f64,
}

impl Explainer {
    pub fn new(module: &Module, contexts: Contexts, evidence: Evidence) -> Self {
        let rates = rates::rates(module, &contexts, &rates::calls(module, &contexts).1, None);
        let mut positions = FxHashMap::default();
        for (id, function) in module.functions.iter_enumerated() {
            positions
                .extend(function.tests().zip(0..).map(|(label, position)| ((id, label), position)));
        }
        Self { contexts, rates, evidence, positions }
    }

    /// `None` if the function has no variable at all.
    pub fn explain(
        &self,
        (function, label): (FunctionId, Label),
        lenses: &[Lens],
        label_name: &dyn Fn(FunctionId, Label) -> String,
    ) -> Result<Option<Explanation>, String> {
        let mut copies = Vec::new();
        for (number, solved) in self.contexts.solutions.iter().enumerate() {
            let Some((solved, program)) =
                solved.as_ref().ok().and_then(|own| Some((own, own.explained.as_ref()?)))
            else {
                continue;
            };
            for (copy, origin) in solved.origins.iter_enumerated() {
                let estimate = solved.estimates[copy].as_ref().filter(|_| {
                    origin.is_last_part && (origin.function, origin.label) == (function, label)
                });
                let visits = solved.frequencies[copy];
                copies.extend(estimate.map(|own| {
                    (self.rates[number] * visits, visits, (number, solved, program), copy, own)
                }));
            }
        }
        let busiest =
            copies.iter().rev().max_by(|a, b| a.0.total_cmp(&b.0).then(a.1.total_cmp(&b.1)));
        let Some(&(weight, _, (number, context, program), copy, estimate)) = busiest else {
            return Ok(None);
        };
        let total: f64 = copies.iter().map(|copy| copy.0).sum();

        let name = |label: Label| {
            context
                .origins
                .get(label)
                .map_or("a dead end".into(), |o| label_name(o.function, o.label))
        };
        let position =
            self.positions.get(&(function, label)).filter(|_| estimate.basis == Basis::Prior);
        let mut prior = position.and_then(|&position| self.evidence.weigh(function, position));
        let edges = &program.0.blocks[copy].edges;
        if let (Some(prior), Some(edge)) =
            (&mut prior, edges.iter().position(|edge| edge.ceiling < 1.0))
        {
            prior.rule =
                Some(("cold code, a NaN or an overflow is rare", edge, edges[edge].ceiling));
        }
        Ok(Some(Explanation {
            prior,
            reason: explain((&program.0, program.1), copy, lenses, &name)?,
            call_context: self.contexts.keys[number].clone(),
            probabilities: estimate.probabilities.clone(),
            contexts: copies.iter().filter(|copy| copy.0 > 0.0).count(),
            share: if total > 0.0 { weight / total } else { 1.0 },
        }))
    }
}
