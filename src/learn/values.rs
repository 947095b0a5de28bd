//! Proposes distributions for the arguments, results, globals and members that are tested.
//!
//! A profile counts edges and not values, so a distribution is proposed only where the tests have
//! shown all of it: whether a pointer is null, or which of a few constants an integer is.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::beliefs::Test;
use super::rounding;
use crate::ir::integer::limits;
use crate::ir::{Int, Sort};
use crate::llvm::claims::test_names::Declarable;
use crate::model::learnt::{Line, key, string};
use crate::model::outcome::Edges;
use crate::text::percent;

/// The greatest share of an integer's values that may be other than those it is compared with.
const MAX_UNSEEN: f64 = 0.005;

/// A proposal holds if it leaves this share of the loss of its tests, at most.
const MAX_LEFT: f64 = 0.1;

pub struct Proposal {
    pub line: Line,
    /// Positions among all the tests.
    tests: Vec<usize>,
    loss: f64,
}

impl Proposal {
    /// `tests` are the same as before, but believed under a model with this line.
    pub fn holds(&self, tests: &[(&str, &Test)]) -> bool {
        let own = self.tests.iter().map(|&number| tests[number].1);
        own.map(|test| test.loss(&test.believed)).sum::<f64>() <= MAX_LEFT * self.loss
    }
}

/// Those for values whose tests have at least so much loss, the costliest first.
pub fn propose(tests: &[(&str, &Test)], least_loss: f64) -> Vec<Proposal> {
    let mut by_value: BTreeMap<_, Vec<usize>> = BTreeMap::new();
    for (number, &(function, test)) in tests.iter().enumerate() {
        if let Some(line) = line_for(function, test).filter(|_| test.executions() > 0.0) {
            by_value.entry((line.table, line.key)).or_default().push(number);
        }
    }
    let proposal = |((table, key), numbers): ((Vec<String>, Vec<String>), Vec<usize>)| {
        let own = Vec::from_iter(numbers.iter().map(|&number| tests[number].1));
        let loss: f64 = own.iter().map(|test| test.loss(&test.believed)).sum();
        let is_open =
            loss >= least_loss && !own.iter().any(|test| test.is_declared || test.is_hinted);
        let value = string(&is_open.then(|| distribution(&own))??);
        Some(Proposal { line: Line { table, key, value, comment: None }, tests: numbers, loss })
    };
    by_value.into_iter().filter_map(proposal).sorted_by(|a, b| b.loss.total_cmp(&a.loss)).collect()
}

/// Without its value.
fn line_for(function: &str, test: &Test) -> Option<Line> {
    let line = |table, key: &[&str]| Some(Line::new(&[table], key, String::new()));
    match &test.subject.as_ref()?.source {
        Declarable::Argument(position) => {
            line("functions", &[function, "arguments", &position.to_string()])
        }
        Declarable::Result(callee) => line("functions", &[callee, "result"]),
        Declarable::Global(name) => line("globals", &[name]),
        Declarable::Member(of, _) => {
            line("types", &[of, test.member.as_ref().filter(|own| key(own) == **own)?])
        }
    }
}

fn distribution(tests: &[&Test]) -> Option<String> {
    let sort =
        tests.iter().map(|test| Some(test.subject.as_ref()?.sort)).all_equal_value().ok()??;
    // For each constant, how often the value was that, and how often it was asked.
    let mut seen: BTreeMap<Int, (f64, f64)> = BTreeMap::new();
    for test in tests {
        let constant = test.subject.as_ref()?.constant.clone();
        let answers = match &test.edges {
            Edges::TrueFirst => vec![(constant, test.counts[0])],
            Edges::FalseFirst => vec![(constant, test.counts[1])],
            Edges::Cases(cases) => cases.iter().cloned().zip(test.counts.iter().copied()).collect(),
        };
        for (constant, count) in answers.into_iter().filter_map(|(own, count)| Some((own?, count)))
        {
            let totals = seen.entry(constant).or_default();
            *totals = (totals.0 + count, totals.1 + test.executions());
        }
    }
    let executions: f64 = tests.iter().map(|test| test.executions()).sum();
    let never = 0.5 / (executions + 1.0);
    let share = |probability: f64| rounding::share(probability.clamp(never, 1.0 - never));
    let mut shares: BTreeMap<Int, f64> =
        seen.into_iter().map(|(constant, (yes, asked))| (constant, yes / asked)).collect();
    let unseen = 1.0 - shares.values().sum::<f64>();
    let number = |probability: f64| percent(share(probability)).trim_end_matches('%').to_owned();
    let text = match sort {
        Sort::Pointer => format!("null {}", decimal(share(*shares.get(&Int::ZERO)?))),
        Sort::Integer(width) if width == 1 || unseen.abs() <= MAX_UNSEEN => {
            // One value that no test names stands for all the others.
            let other = if width == 1 { Int::ZERO } else { shares.last_key_value()?.0 + Int::ONE };
            if other > limits(width).1 || shares.insert(other, unseen).is_some() {
                return None;
            }
            let values = shares.iter().map(|(value, &own)| format!("{value}:{}", number(own)));
            format!("values {}", values.format(", "))
        }
        _ => return None,
    };
    Some(format!("{text} of {}", rounding::count(executions)))
}

fn decimal(probability: f64) -> String {
    crate::text::without_trailing_zeros(&format!("{probability:.10}")).into()
}
