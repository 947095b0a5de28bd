//! The contexts in which a test was solved: its function's contexts, and its copies in callers.

use super::reason::{Lens, Reason, explain};
use crate::ipa::expand::CallContext;
use crate::ipa::{Contexts, combine};
use crate::ir::{FunctionId, Label, Module};

/// The contexts of a module as they were solved, with how often each runs.
pub struct Explainer {
    contexts: Contexts,
    rates: Vec<f64>,
}

/// The reason for an estimate in the context that reaches its test most often.
pub struct Explanation {
    pub reason: Reason,
    /// That context, and its estimate.
    pub call_context: CallContext,
    pub probabilities: Vec<f64>,
    /// How many contexts reach the test, and this one's share of the visits.
    pub contexts: usize,
    pub share: f64,
}

impl Explainer {
    pub fn new(module: &Module, contexts: Contexts) -> Self {
        let rates = combine::rates(module, &contexts, &combine::calls(module, &contexts).1, None);
        Self { contexts, rates }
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
        Ok(Some(Explanation {
            reason: explain((&program.0, program.1), copy, lenses, &name)?,
            call_context: self.contexts.keys[number].clone(),
            probabilities: estimate.probabilities.clone(),
            contexts: copies.iter().filter(|copy| copy.0 > 0.0).count(),
            share: if total > 0.0 { weight / total } else { 1.0 },
        }))
    }
}
