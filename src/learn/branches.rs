//! Chooses the claims on tests: those that take most from the loss, each under its most general name.
//!
//! No two claims are for one test. So a test whose own claim goes stale falls back on its estimate,
//! and not on a claim that it was the exception to.

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;

use super::beliefs::{self, FunctionBeliefs, ModuleBeliefs, Owner, Test};
use super::earlier::{Earlier, INERTIA};
use super::{agreement, rounding};
use crate::model::learnt::{LINES_OF_FILE, has_heading};
use crate::model::outcome::{Case, Edges, Outcome};

/// A claim must take this much from the loss for each execution, or the analysis is about right.
const LEAST_ERROR: f64 = 0.004;

/// A more general name is taken if it gains this share of what the more specific ones do.
const NEARLY: f64 = 0.9;

/// The same, for a name that the model has already.
const STILL_NEARLY: f64 = 0.7;

/// A test of the standard library that goes one way so often does that for any type.
const ONE_WAY: f64 = 0.99;

/// A case with less of its switch's executions is not listed.
const LEAST_CASE: f64 = 0.001;

type Found<'a> = (&'a FunctionBeliefs, &'a Test);

pub struct TestClaim<'a> {
    pub owner: &'a Owner,
    pub name: &'a str,
    /// The tests that go by the name.
    pub tests: Vec<Found<'a>>,
    pub outcome: Outcome,
    pub executions: f64,
    pub gain: f64,
    /// The model has a claim of this name already.
    pub is_kept: bool,
}

struct Chooser<'e> {
    least_gain: f64,
    earlier: &'e Earlier<'e>,
}

/// The claims that gain at least so much, the best first.
pub fn rank<'a>(
    modules: &'a [ModuleBeliefs],
    least_gain: f64,
    earlier: &Earlier,
) -> Vec<TestClaim<'a>> {
    // What a hint or a line by hand decides is not ours to overrule.
    let tests = beliefs::tests(modules).filter(|(_, test)| test.is_open);
    let groups = BTreeMap::from_iter(
        tests.into_group_map_by(|(function, test)| (&function.owner, &test.keys[0])),
    );
    let chooser = Chooser { least_gain, earlier };
    let all = groups.into_values().flat_map(|alike| chooser.among_instances(alike));
    all.sorted_by(|a, b| b.priority().total_cmp(&a.priority())).collect()
}

impl TestClaim<'_> {
    fn priority(&self) -> f64 {
        if self.is_kept { INERTIA * self.gain } else { self.gain }
    }
}

impl Chooser<'_> {
    /// The claims on the tests of one generic that ask the same.
    fn among_instances<'a>(&self, tests: Vec<Found<'a>>) -> Vec<TestClaim<'a>> {
        let shared = self.among_names(&tests[0].0.owner, &tests, 0);
        let instances = tests
            .iter()
            .map(|&found| Some((found.0.instance.as_ref()?, found)))
            .collect::<Option<Vec<_>>>();
        let instances = BTreeMap::from_iter(instances.into_iter().flatten().into_group_map());
        let apart =
            instances.iter().flat_map(|(instance, tests)| self.among_names(instance, tests, 0));
        let apart = Vec::from_iter(apart);
        // How a container's tests go depends on who uses it, so a new instance may be unlike the others.
        let is_one_way = |claim: &TestClaim| {
            [claim.outcome.shares(), claim.outcome.opposite().shares()]
                .concat()
                .iter()
                .any(|&share| share >= ONE_WAY)
        };
        if tests[0].0.is_standard && !instances.is_empty() && !shared.iter().all(is_one_way) {
            apart
        } else if instances.len() > 1 || apart.iter().any(|claim| claim.is_kept) {
            self.better(shared, apart)
        } else {
            shared
        }
    }

    /// The claims on tests whose names are the same up to a level.
    fn among_names<'a>(
        &self,
        owner: &'a Owner,
        tests: &[Found<'a>],
        level: usize,
    ) -> Vec<TestClaim<'a>> {
        let deeper = tests.iter().filter_map(|&found| Some((found.1.keys.get(level + 1)?, found)));
        let deeper = BTreeMap::from_iter(deeper.into_group_map());
        // A test that never ran keeps its estimate, unless no name tells it from one that did.
        let is_fair = deeper.len() < 2
            || self.earlier.has(owner, &tests[0].1.keys[level])
            || tests.iter().all(|(_, test)| test.executions() > 0.0);
        let general = is_fair.then(|| self.claim(owner, tests, level)).flatten();
        let specific = deeper.values().flat_map(|tests| self.among_names(owner, tests, level + 1));
        self.better(Vec::from_iter(general), specific.collect())
    }

    fn claim<'a>(
        &self,
        owner: &'a Owner,
        tests: &[Found<'a>],
        level: usize,
    ) -> Option<TestClaim<'a>> {
        let (outcome, executions) = pooled(tests.iter().map(|(_, test)| *test))?;
        let is_of_library = tests.iter().any(|(_, test)| !test.by_workload.is_empty());
        let outcome = if is_of_library { agreement::tempered(outcome) } else { outcome };
        if is_of_library && !agreement::holds(&outcome, tests.iter().map(|(_, test)| *test)) {
            return None;
        }
        let gain = |(_, test): &Found| {
            let believed = outcome
                .probabilities(&test.edges, Some(executions))
                .filter(|_| outcome.has_its_cases(&test.edges));
            believed.map_or(0.0, |believed| test.loss(&test.believed) - test.loss(&believed))
        };
        let gain: f64 = tests.iter().map(gain).sum();
        let is_kept = self.earlier.has(owner, &tests[0].1.keys[level]);
        let least = self.least_gain.max(LEAST_ERROR * executions);
        let is_worth = match is_kept {
            // A line does not stay where a library's model has made it needless.
            true if tests.iter().all(|(_, test)| test.has_library_claim) => gain >= least,
            true => gain > -least,
            false => gain >= self.earlier.reluctance() * least,
        };
        // It is for each of them as soon as one instance has several.
        let name =
            tests.iter().map(|(_, test)| &*test.names[level]).max_by_key(|name| name.len())?;
        let gain = gain.max(self.least_gain);
        is_worth.then(|| TestClaim {
            owner,
            name,
            tests: tests.into(),
            outcome,
            executions,
            gain,
            is_kept,
        })
    }

    fn better<'a>(
        &self,
        general: Vec<TestClaim<'a>>,
        specific: Vec<TestClaim<'a>>,
    ) -> Vec<TestClaim<'a>> {
        let gain = |claims: &[TestClaim]| claims.iter().map(|claim| claim.gain).sum::<f64>();
        let is_kept = |claims: &[TestClaim]| claims.iter().any(|claim| claim.is_kept);
        let is_general = match (is_kept(&general), is_kept(&specific)) {
            _ if general.iter().any(|claim| self.misleads(claim)) => {
                specific.is_empty() && is_kept(&general)
            }
            (true, _) => {
                gain(&general) + INERTIA * self.least_gain >= STILL_NEARLY * gain(&specific)
            }
            (false, true) => false,
            (false, false) => !general.is_empty() && gain(&general) >= NEARLY * gain(&specific),
        };
        if is_general { general } else { specific }
    }

    /// Whether a test that matters goes the other way than the claim that it would share.
    fn misleads(&self, claim: &TestClaim) -> bool {
        let Outcome::True(yes) = claim.outcome else { return false };
        let least = if claim.is_kept { INERTIA * self.least_gain } else { self.least_gain };
        let mut own = claim.tests.iter().filter_map(|(_, test)| pooled([*test].into_iter()));
        own.any(|(own, executions)| matches!(own, Outcome::True(own) if (own - yes).abs() > 0.5 && executions > least))
    }
}

/// The lines that the claims of some functions take, with the headings of their tables.
#[derive(Default)]
pub struct Lines<'a> {
    files: BTreeSet<&'a str>,
    functions: BTreeSet<&'a Owner>,
    pub count: usize,
}

impl<'a> Lines<'a> {
    /// Adds one, and returns how many there are then.
    pub fn add(&mut self, owner: &'a Owner) -> usize {
        self.count += 1
            + usize::from(self.files.insert(&owner.file)) * LINES_OF_FILE
            + usize::from(has_heading(&owner.function) && self.functions.insert(owner));
        self.count
    }
}

/// How many of the best claims fit in so many lines, beside a line for each of some functions.
pub fn fitting<'a>(ranked: &[TestClaim<'a>], beside: &[&'a Owner], room: usize) -> usize {
    let mut lines = Lines::default();
    beside.iter().for_each(|owner| _ = lines.add(owner));
    ranked.iter().take_while(|claim| lines.add(claim.owner) <= room).count()
}

/// How some tests went on the whole, rounded, and how often they ran. `None` if they did not.
fn pooled<'a>(tests: impl Iterator<Item = &'a Test>) -> Option<(Outcome, f64)> {
    pooled_by(tests, |test, edge| test.counts[edge])
}

/// The same, with other counts for their edges.
pub(super) fn pooled_by<'a>(
    tests: impl Iterator<Item = &'a Test>,
    count: fn(&Test, usize) -> f64,
) -> Option<(Outcome, f64)> {
    let (mut yes, mut executions, mut cases) = (0.0, 0.0, BTreeMap::<Case, (&Case, f64)>::new());
    for test in tests {
        executions += test.executions();
        match &test.edges {
            Edges::TrueFirst => yes += count(test, 0),
            Edges::FalseFirst => yes += count(test, 1),
            Edges::Cases(listed) => {
                for (edge, case) in listed.iter().enumerate() {
                    cases.entry(case.key()).or_insert((case, 0.0)).1 += count(test, edge);
                }
            }
        }
    }
    if executions == 0.0 {
        return None;
    } else if cases.is_empty() {
        return Some((Outcome::True(rounding::share(yes / executions)), executions));
    }
    let shares = cases.into_values().map(|(case, count)| (case.clone(), count / executions));
    let (listed, rare): (Vec<_>, Vec<_>) = shares.partition(|&(_, share)| share >= LEAST_CASE);
    let listed = listed.into_iter().map(|(case, share)| (case, rounding::share(share)));
    let listed = listed.sorted_by(|a, b| b.1.total_cmp(&a.1)).collect();
    let other = (!rare.is_empty()).then(|| rounding::share(rare.iter().map(|case| case.1).sum()));
    Some((Outcome::Cases { listed, other }, executions))
}
