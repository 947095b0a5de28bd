//! The contexts in which a test was solved: its function's contexts, and its copies in callers.

use super::reason::{Lens, Reason, explain};
use crate::branch::frequency::Frequencies;
use crate::branch::{Estimates, solve};
use crate::ipa::expand::{CallContext, Origin};
use crate::ipa::summary::Summaries;
use crate::ipa::{UnitEstimate, combine, contexts};
use crate::ir::{FunctionId, Label, Program, Unit};

/// The contexts whose variables have names, as they were solved.
pub struct Explainer(Vec<SolvedContext>);

struct SolvedContext {
    call_context: CallContext,
    rate: f64,
    program: Program,
    work: u64,
    origins: index_vec::IndexVec<Label, Origin>,
    estimates: Estimates,
    frequencies: Frequencies,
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

/// As [`super::analyse`], keeping what explanations need.
pub fn analyse(unit: &Unit) -> (UnitEstimate, Explainer) {
    let mut contexts = contexts::solve_all(unit, &Summaries::of(unit), solve);
    let rates = combine::rates(unit, &contexts, &combine::calls(unit, &contexts).1, None);
    let solved = contexts.keys.iter().zip(&mut contexts.solutions).zip(rates);
    let named = solved.filter_map(|((call_context, solved), rate)| {
        let solved = solved.as_mut().ok()?;
        let (program, work) = *solved.explained.take()?;
        Some(SolvedContext {
            call_context: call_context.clone(),
            rate,
            program,
            work,
            origins: solved.origins.clone(),
            estimates: solved.estimates.clone(),
            frequencies: solved.frequencies.clone(),
        })
    });
    let explainer = Explainer(named.collect());
    (combine::combine(unit, contexts), explainer)
}

impl Explainer {
    /// `None` if the function has no variable at all.
    pub fn explain(
        &self,
        (function, label): (FunctionId, Label),
        lenses: &[Lens],
        label_name: &dyn Fn(FunctionId, Label) -> String,
    ) -> Result<Option<Explanation>, String> {
        let copies = self.0.iter().flat_map(|context| {
            let origins = context.origins.iter_enumerated();
            let own =
                origins.filter(|(_, origin)| (origin.function, origin.label) == (function, label));
            own.filter_map(move |(copy, _)| {
                let visits = context.frequencies[copy];
                Some((
                    context.rate * visits,
                    visits,
                    context,
                    copy,
                    context.estimates[copy].as_ref()?,
                ))
            })
        });
        let copies: Vec<_> = copies.collect();
        let busiest =
            copies.iter().rev().max_by(|a, b| a.0.total_cmp(&b.0).then(a.1.total_cmp(&b.1)));
        let Some(&(weight, _, context, copy, estimate)) = busiest else { return Ok(None) };
        let total: f64 = copies.iter().map(|copy| copy.0).sum();

        let name = |label: Label| {
            context
                .origins
                .get(label)
                .map_or("a dead end".into(), |o| label_name(o.function, o.label))
        };
        Ok(Some(Explanation {
            reason: explain((&context.program, context.work), copy, lenses, &name)?,
            call_context: context.call_context.clone(),
            probabilities: estimate.probabilities.clone(),
            contexts: copies.iter().filter(|copy| copy.0 > 0.0).count(),
            share: if total > 0.0 { weight / total } else { 1.0 },
        }))
    }
}
