//! Proposes distributions for the arguments, results and globals that are tested.
//!
//! A profile counts edges and not values, so a distribution is proposed only where the tests have
//! shown all of it: whether a pointer is null, or which of a few constants an integer is.
//!
//! Such a claim follows no edit. So where tests have the source's names, one is proposed only for
//! whether a value is null or true, and only if several functions test that.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::beliefs::{FunctionBeliefs, Test};
use super::rounding;
use crate::ir::integer::limits;
use crate::ir::{Int, Sort};
use crate::llvm::claims::test_names::Declarable;
use crate::model::outcome::{Case, Edges};
use crate::model::{Claim, DistributionSpec, Entry, Number};

/// The greatest share of an integer's values that may be other than those it is compared with.
const MAX_UNSEEN: f64 = 0.005;

/// A proposal holds if it leaves this share of the loss of its tests, at most.
const MAX_LEFT: f64 = 0.1;

/// So many functions must test a value that has a name in the source.
const LEAST_FUNCTIONS: usize = 3;

pub struct Proposal {
    pub entry: Entry,
    /// The positions of the tests of its value, among all the tests.
    tests: Vec<usize>,
    pub loss: f64,
}

impl Proposal {
    /// `tests` are the same as before, but believed under a model with this entry.
    pub fn holds(&self, tests: &[(&FunctionBeliefs, &Test)]) -> bool {
        let of_value = self.tests.iter().map(|&number| tests[number].1);
        of_value.map(|test| test.loss(&test.believed)).sum::<f64>() <= MAX_LEFT * self.loss
    }
}

/// Proposes claims for the values whose tests have at least so much loss, the costliest first.
pub fn propose(tests: &[(&FunctionBeliefs, &Test)], least_loss: f64) -> Vec<Proposal> {
    let mut by_value: BTreeMap<_, Vec<usize>> = BTreeMap::new();
    for (number, &(function, test)) in tests.iter().enumerate() {
        if let Some(subject) = test.subject.as_ref().filter(|_| test.executions() > 0.0) {
            let owner =
                matches!(subject.source, Declarable::Argument(_)).then_some(&*function.symbol);
            by_value.entry((owner, &subject.source)).or_default().push(number);
        }
    }
    let has_names = tests.iter().any(|(function, _)| function.has_names);
    let proposal = |((owner, value), numbers): ((Option<&str>, &Declarable), Vec<usize>)| {
        let of_value = Vec::from_iter(numbers.iter().map(|&number| tests[number].1));
        let loss: f64 = of_value.iter().map(|test| test.loss(&test.believed)).sum();
        let is_open = loss >= least_loss && of_value.iter().all(|test| test.is_open);
        let functions = numbers.iter().map(|&number| tests[number].0);
        let is_two_way = of_value.iter().all(|test| {
            test.subject
                .as_ref()
                .is_some_and(|subject| matches!(subject.sort, Sort::Pointer | Sort::BOOLEAN))
        });
        let is_widely_tested = is_two_way
            && functions.unique_by(|function| &function.owner).count() >= LEAST_FUNCTIONS;
        let is_open = is_open && (is_widely_tested || !has_names);
        let executions = of_value.iter().map(|test| test.executions()).sum();
        let spec = is_open.then(|| distribution(&of_value, executions))??;
        let claim = match value.clone() {
            Declarable::Argument(position) => {
                Claim::Argument { function: owner?.into(), name: position.to_string(), spec }
            }
            Declarable::Result(function) => Claim::Result { function, spec },
            Declarable::Global(name) => Claim::Global { name, spec },
        };
        Some(Proposal {
            entry: Entry::learnt(claim, rounding::count(executions)),
            tests: numbers,
            loss,
        })
    };
    by_value.into_iter().filter_map(proposal).sorted_by(|a, b| b.loss.total_cmp(&a.loss)).collect()
}

fn distribution(tests: &[&Test], executions: f64) -> Option<DistributionSpec> {
    let sort =
        tests.iter().map(|test| Some(test.subject.as_ref()?.sort)).all_equal_value().ok()??;
    // For each constant, how often the value was that, and how often it was asked.
    let mut seen: BTreeMap<Int, (f64, f64)> = BTreeMap::new();
    for test in tests {
        let constant = test.subject.as_ref()?.constant.clone();
        let answers = match &test.subject.as_ref()?.edges {
            Edges::TrueFirst => vec![(constant, test.counts[0])],
            Edges::FalseFirst => vec![(constant, test.counts[1])],
            Edges::Cases(cases) => {
                cases.iter().map(Case::value).zip(test.counts.iter().copied()).collect()
            }
        };
        for (constant, count) in
            answers.into_iter().filter_map(|(case, count)| Some((case?, count)))
        {
            let totals = seen.entry(constant).or_default();
            *totals = (totals.0 + count, totals.1 + test.executions());
        }
    }
    let never = 0.5 / (executions + 1.0);
    let share = |probability: f64| rounding::share(probability.clamp(never, 1.0 - never));
    let mut shares: BTreeMap<Int, f64> =
        seen.into_iter().map(|(constant, (yes, asked))| (constant, yes / asked)).collect();
    let unseen = 1.0 - shares.values().sum::<f64>();
    match sort {
        Sort::Pointer => Some(DistributionSpec::Null(share(*shares.get(&Int::ZERO)?))),
        Sort::Integer(width) if width == 1 || unseen.abs() <= MAX_UNSEEN => {
            // One value that no test names stands for all the others.
            let other = if width == 1 { Int::ZERO } else { shares.last_key_value()?.0 + Int::ONE };
            if other > limits(width).1 || shares.insert(other, unseen).is_some() {
                return None;
            }
            let range = |(value, probability): (Int, f64)| {
                (Number::Integer(value.clone()), Number::Integer(value), 100.0 * share(probability))
            };
            Some(DistributionSpec::Values(shares.into_iter().map(range).collect()))
        }
        _ => None,
    }
}
