//! The contexts in which a test was solved: its function's contexts, and its copies in callers.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::Inspection;
use super::reason::{Argument, Place, Reason, Request, Setting, explain};
use crate::ipa::Contexts;
use crate::ipa::report::Branch;
use crate::ir::{FunctionId, Label, Module};
use crate::predict::Evidence;
use crate::text::demangled;

/// The contexts of a module as they were solved, and the copies of each test in them.
pub struct Explainer {
    contexts: Contexts,
    copies: FxHashMap<(FunctionId, Label), Vec<TestCopy>>,
    evidence: Evidence<Label>,
}

struct TestCopy {
    context: usize,
    label: Label,
    /// Its visits in the whole run, and in one call of the context.
    visits: (f64, f64),
}

impl Explainer {
    pub fn new(module: &Module, contexts: Contexts, evidence: Evidence) -> Self {
        let mut copies = FxHashMap::<_, Vec<TestCopy>>::default();
        for (context, solved) in contexts.solutions.iter().enumerate() {
            let Some(solved) = solved.as_ref().ok().filter(|s| s.explained.is_some()) else {
                continue;
            };
            for (label, origin) in solved.origins.iter_enumerated() {
                if origin.is_last_part && solved.estimates[label].is_some() {
                    let in_call = solved.frequencies[label];
                    let copy = TestCopy {
                        context,
                        label,
                        visits: (contexts.rates[context] * in_call, in_call),
                    };
                    copies.entry((origin.function, origin.label)).or_default().push(copy);
                }
            }
        }
        Self { contexts, copies, evidence: evidence.by_label(module) }
    }

    /// Gives the reason for each of some branches of a function, in the context that reaches it
    /// most often. A branch has an error instead if a lens does not fit it.
    pub(super) fn explain(
        &self,
        inspection: &Inspection,
        function: FunctionId,
        branches: &[&(Branch, Label)],
        request: Request,
    ) -> Vec<Result<Reason, String>> {
        let mut reasons = Vec::from_iter(branches.iter().map(|_| Ok(Reason::default())));
        let Self { contexts, copies, evidence } = self;
        let busiest = branches.iter().enumerate().filter_map(|(position, (_, test))| {
            let copies = copies.get(&(function, *test))?;
            let copy = copies.iter().reduce(|a, b| if b.visits > a.visits { b } else { a })?;
            Some((copy.context, (position, copy, copies)))
        });
        for (context, tests) in busiest.into_group_map() {
            let Ok(solved) = &contexts.solutions[context] else { continue };
            let place = |label: Label| match solved.origins.get(label) {
                Some(origin) => inspection.place(function, origin.function, origin.label),
                None => Place { label: "a dead end".into(), line: None },
            };
            let labels = Vec::from_iter(tests.iter().map(|(_, copy, _)| copy.label));
            let mut found = explain(solved, &labels, request, &place);
            let call = &contexts.keys[context];
            let host = inspection.function(call.function).map(|host| &host.graph);
            for (position, copy, copies) in tests {
                let (branch, test) = branches[position];
                let total: f64 = copies.iter().map(|copy| copy.visits.0).sum();
                let arguments = call.arguments.iter().map(|argument| Argument {
                    position: argument.position,
                    value: argument.value.to_string(),
                });
                let setting = Setting {
                    function: host.map(|host| host.function.clone()),
                    demangled: host.map(|host| demangled(&host.function)),
                    arguments: arguments.collect(),
                    probabilities: solved.estimates[copy.label]
                        .as_ref()
                        .map_or(Vec::new(), |estimate| estimate.probabilities.clone()),
                    share: if total > 0.0 { copy.visits.0 / total } else { 1.0 },
                    of: copies.iter().filter(|copy| copy.visits.0 > 0.0).count(),
                    is_sharpened: host.is_some_and(|host| host.exact_endless.is_some()),
                };
                let reason = found.remove(&copy.label).expect("each test has a reason");
                reasons[position] = reason.map(|mut reason| {
                    let block = solved.explained.as_ref().map(|it| &it.0.blocks[copy.label]);
                    let block = block.filter(|_| reason.rests_on_its_prior());
                    reason.prior = block.and_then(|block| {
                        evidence.weigh((function, *test), block, &branch.probabilities)
                    });
                    Reason { context: Some(setting), ..reason }
                });
            }
        }
        reasons
    }
}
