//! Chooses the claims on tests: those that take most from the loss, each under its most general name.

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;

use super::beliefs::{self, ModuleBeliefs, Test};
use super::rounding;
use crate::model::learnt::has_heading;
use crate::model::outcome::{Case, Edges, Outcome};

/// A claim must take this much from the loss for each execution, or the analysis is about right.
const LEAST_ERROR: f64 = 0.004;

/// A more general name is taken if it gains this share of what the best does.
const NEARLY: f64 = 0.9;

/// A case with less of its switch's executions is not listed.
const LEAST_CASE: f64 = 0.001;

pub struct TestClaim<'a> {
    pub function: &'a str,
    pub name: &'a str,
    /// How specific the name is.
    level: usize,
    /// The tests that go by the name.
    pub tests: Vec<&'a Test>,
    pub gain: f64,
}

/// The claims that gain at least so much, the best first. Each assumes those before it.
pub fn rank(modules: &[ModuleBeliefs], least_gain: f64) -> Vec<TestClaim<'_>> {
    // What a hint or a line by hand decides is not ours to overrule.
    let tests = beliefs::tests(modules).filter(|(_, test)| test.is_open);
    let mut groups: BTreeMap<_, Vec<&Test>> = BTreeMap::new();
    tests.for_each(|(function, test)| {
        groups.entry((function, &test.names[0])).or_default().push(test)
    });
    let all = groups
        .into_iter()
        .flat_map(|((function, _), alike)| rank_alike(function, &alike, least_gain));
    all.sorted_by(|a, b| b.gain.total_cmp(&a.gain)).collect()
}

/// Ranks the claims on the tests of one function that ask the same.
fn rank_alike<'a>(function: &'a str, tests: &[&'a Test], least_gain: f64) -> Vec<TestClaim<'a>> {
    let mut names: BTreeMap<(usize, &str), Vec<usize>> = BTreeMap::new();
    for (number, test) in tests.iter().enumerate() {
        for (level, name) in test.names.iter().enumerate() {
            names.entry((level, name)).or_default().push(number);
        }
    }
    // A test that never ran keeps its estimate, unless no name tells it from one that did.
    names.retain(|&(level, _), named| {
        level == 2 || named.iter().all(|&n| tests[n].executions() > 0.0)
    });

    let mut losses = Vec::from_iter(tests.iter().map(|test| test.loss(&test.believed)));
    let (mut levels, mut claims) = (vec![None; tests.len()], Vec::<TestClaim>::new());
    loop {
        let offers = names.iter().filter_map(|(&(level, name), named)| {
            let open = Vec::from_iter(named.iter().copied().filter(|&n| levels[n] < Some(level)));
            let (outcome, executions) = pooled(open.iter().map(|&number| tests[number]))?;
            let loss = |&number: &usize| {
                let believed = outcome.probabilities(&tests[number].edges, Some(executions));
                (number, believed.map_or(losses[number], |believed| tests[number].loss(&believed)))
            };
            let after = Vec::from_iter(open.iter().map(loss));
            let gain: f64 = after.iter().map(|&(number, loss)| losses[number] - loss).sum();
            (gain >= least_gain.max(LEAST_ERROR * executions)).then_some((level, name, gain, after))
        });
        let offers = Vec::from_iter(offers);
        let best = offers.iter().map(|offer| offer.2).fold(0.0, f64::max);
        let Some((level, name, gain, after)) =
            offers.into_iter().find(|offer| offer.2 >= NEARLY * best)
        else {
            return claims;
        };
        for (number, loss) in after {
            (losses[number], levels[number]) = (loss, Some(level));
        }
        let tests = names[&(level, name)].iter().map(|&number| tests[number]).collect();
        let gain = claims.last().map_or(gain, |earlier| gain.min(earlier.gain));
        claims.push(TestClaim { function, name, level, tests, gain });
    }
}

/// How many of the best claims fit in so many lines, with the headings of their functions.
pub fn fitting(ranked: &[TestClaim], lines: usize) -> usize {
    let mut functions = BTreeSet::new();
    let fitting = ranked.iter().enumerate().take_while(|(number, claim)| {
        functions.extend(has_heading(claim.function).then_some(claim.function));
        number + functions.len() < lines
    });
    fitting.count()
}

/// What each claim says of the tests that no more specific one takes from it, and their executions.
pub fn outcomes(claims: &[TestClaim]) -> Vec<Option<(Outcome, f64)>> {
    let names: BTreeSet<_> = claims.iter().map(|claim| (claim.function, claim.name)).collect();
    let outcome = |claim: &TestClaim| {
        let is_claimed = |name: &String| names.contains(&(claim.function, name.as_str()));
        let left =
            claim.tests.iter().filter(|test| !test.names[claim.level + 1..].iter().any(is_claimed));
        pooled(left.copied())
    };
    claims.iter().map(outcome).collect()
}

/// How some tests went on the whole, rounded, and how often they ran. `None` if they did not.
fn pooled<'a>(tests: impl Iterator<Item = &'a Test>) -> Option<(Outcome, f64)> {
    let (mut yes, mut executions, mut cases) = (0.0, 0.0, BTreeMap::<Case, f64>::new());
    for test in tests {
        executions += test.executions();
        match &test.edges {
            Edges::TrueFirst => yes += test.counts[0],
            Edges::FalseFirst => yes += test.counts[1],
            Edges::Cases(listed) => {
                let counts = listed.iter().cloned().zip(&test.counts);
                counts.for_each(|(case, count)| *cases.entry(case).or_default() += count);
            }
        }
    }
    if executions == 0.0 {
        return None;
    } else if cases.is_empty() {
        return Some((Outcome::True(rounding::share(yes / executions)), executions));
    }
    let shares = cases.into_iter().map(|(case, count)| (case, count / executions));
    let (listed, rare): (Vec<_>, Vec<_>) = shares.partition(|&(_, share)| share >= LEAST_CASE);
    let listed = listed.into_iter().map(|(case, share)| (case, rounding::share(share))).collect();
    let other = (!rare.is_empty()).then(|| rounding::share(rare.iter().map(|case| case.1).sum()));
    Some((Outcome::Cases { listed, other }, executions))
}
