//! Computes p(ℓ,ℓ') for all tests by solving their groups, each with the others' results as given.
//!
//! Each test first gets an independent estimate. Closed groups, which read no unknown value, are
//! solved next, jointly where they overlap. The others follow in reverse postorder. One of those whose
//! answer turns out not to rest on a prior, such as whether a pointer from `new` is null, then joins
//! the closed groups.
//!
//! A group's first solution also moves the guesses at the tests that set its flags. It is solved once
//! more if an estimate that it used has moved since, and then only follows the others.

mod probes;

use index_vec::{IndexVec, index_vec};
use log::debug;
use rustc_hash::{FxHashMap, FxHashSet};

use super::abstraction::Precision;
use super::groups::Group;
use super::refine::{CLASS_LIMITS, refine};
use super::slice::{Node, Slice, Step};
use super::solve_group::{GroupSolution, Marginal};
use super::terms::StateVar;
use super::{Estimate, Estimates, FunctionContext, independent};
use crate::budget::{Budget, TooLarge};
use crate::ir::{Basis, Label};

/// The budget for a group's first solution. It is small, since most turn out to rest on priors.
const FIRST_WORK: u64 = 2000;
const FIRST_WORK_PER_NODE: u64 = 50;

/// A group is solved again if an estimate in its region has since moved by this much.
const STALE: f64 = 0.02;
/// A group is also solved again if another has moved one of its own tests by this much.
const MOVED: f64 = 1e-4;

pub struct Schedule<'a> {
    context: &'a FunctionContext<'a>,
    budget: &'a mut Budget,
    pub estimates: Estimates,
    /// Counts solved groups.
    clock: usize,
    /// When the estimate at each label last changed enough to matter.
    changed_at: IndexVec<Label, usize>,
    /// Tests that should have been solved together with others, but the joint space was too large.
    separated: FxHashSet<Label>,
    /// For each test that was solved in a joint space, the first test of that space.
    joint_with: FxHashMap<Label, Label>,
    /// Groups that need no second attempt, by first test: the `clock` at which each was solved, or
    /// `None` if it was too large.
    tried: FxHashMap<Label, Option<usize>>,
    /// The guesses that a group has moved from outside, each with the tests of that group.
    pub informed_by: FxHashMap<Label, Vec<Label>>,
    /// When each of those guesses was last moved.
    moved_at: FxHashMap<Label, usize>,
    /// Groups still move the guesses around them. Afterwards they only follow those.
    is_informing: bool,
    /// The groups whose outcomes became estimates, in order. Explanations solve them again.
    pub recorded: Vec<(Group, Precision)>,
}

impl<'a> Schedule<'a> {
    pub fn solve_tests(context: &'a FunctionContext, budget: &'a mut Budget) -> Self {
        let blocks = &context.program.blocks;
        let first = |label: Label| {
            blocks[label].test.as_ref().map(|_| independent::estimate(label, context, budget))
        };
        let estimates = blocks.indices().map(first).collect();
        let (changed_at, separated) = (index_vec![0; blocks.len()], FxHashSet::default());
        let mut schedule = Self {
            context,
            budget,
            estimates,
            clock: 0,
            changed_at,
            separated,
            joint_with: FxHashMap::default(),
            tried: FxHashMap::default(),
            informed_by: FxHashMap::default(),
            moved_at: FxHashMap::default(),
            is_informing: true,
            recorded: Vec::new(),
        };

        #[cfg(feature = "refit")]
        if crate::predict::refit::is_without("equations") {
            return schedule;
        }
        let groups =
            Group::all(context, &[]).into_iter().filter(|group| schedule.needs_equations(group));
        let (closed, open): (Vec<Group>, Vec<Group>) =
            groups.partition(|group| group.is_closed(context));
        let (exact, mut rest): (Vec<Group>, Vec<Group>) = schedule
            .with_regions(closed)
            .into_iter()
            .partition(|group| schedule.could_be_exact(group));
        let (mut joined, too_large) = schedule.solve_jointly(exact, |_| true);
        let joined_at = schedule.clock;
        rest.extend(too_large);
        rest.extend(schedule.with_regions(open));
        rest.sort_by_key(|group| context.flow.position(group.tests[0]));
        schedule.solve_separately(&rest);

        let rest = Vec::from_iter(rest.iter().filter_map(|group| schedule.unconfirmed(group)));
        let firsts = FxHashSet::from_iter(rest.iter().map(|group| group.tests[0]));
        let is_late = |group: &Group| firsts.contains(&group.tests[0]);
        let is_stale =
            |group: &&Group| schedule.has_guess(group) && schedule.is_stale(group, joined_at);
        let stale =
            FxHashSet::from_iter(joined.iter().filter(is_stale).map(|group| group.tests[0]));
        joined.extend(rest);
        let is_new = |group: &Group| is_late(group) || stale.contains(&group.tests[0]);
        for group in schedule.solve_jointly(joined, is_new).1.iter().filter(|group| is_late(group))
        {
            // The tests around it are now marked as separated, so what depends on them is coarse.
            if schedule.solve(group, true).is_err() {
                schedule.coarsen(group);
            }
        }
        schedule
    }

    /// The part of a group whose estimates look exact, though it took other tests for independent.
    fn unconfirmed(&mut self, group: &Group) -> Option<Group> {
        let looks_exact = |&label: &Label| {
            self.estimates[label].as_ref().is_some_and(|estimate| {
                matches!(estimate.basis, Basis::Derived | Basis::Declared)
                    && estimate.probabilities.iter().all(|&probability| probability < 1.0)
            }) && self.context.given(label).is_none()
        };
        let tests = Vec::from_iter(group.tests.iter().copied().filter(looks_exact));
        if tests.is_empty() || self.separated.contains(&tests[0]) {
            return None;
        }
        group.part_for(tests, self.context, self.budget).inspect_err(|_| self.coarsen(group)).ok()
    }

    fn has_guess(&self, group: &Group) -> bool {
        let mut estimates = group.tests.iter().flat_map(|&label| &self.estimates[label]);
        estimates.any(|estimate| estimate.basis == Basis::Prior)
    }

    fn coarsen(&mut self, group: &Group) {
        for &label in group.tests.iter().filter(|&&label| self.context.given(label).is_none()) {
            self.estimates[label].iter_mut().for_each(|e| e.basis = e.basis.max(Basis::Coarse));
        }
    }

    fn needs_equations(&self, group: &Group) -> bool {
        let terms = &self.context.terms;
        let is_plain = |&var: &StateVar| terms[var].is_random() && terms[var].classifier.is_none();
        let is_alone = group.tests.len() == 1 && group.vars.iter().all(is_plain);
        let is_all_given = group.tests.iter().all(|&label| self.context.given(label).is_some());
        !(is_all_given && group.is_only_drawn(self.context))
            && (!is_alone || group.is_closed(self.context))
    }

    /// Leaves out the groups that are too large, and those in which every test is given.
    fn with_regions(&mut self, groups: Vec<Group>) -> Vec<Group> {
        let context = self.context;
        let is_estimated = |&label: &Label| {
            context.program.blocks[label].test.is_some() && context.given(label).is_none()
        };
        groups
            .into_iter()
            .filter_map(|group| group.with_region(context, self.budget).ok())
            .filter(|group| !group.probes.is_empty() || group.region.iter().any(is_estimated))
            .collect()
    }

    /// Solves groups jointly where their regions overlap, if one of them `is_new`. Returns the
    /// groups whose joint space was small enough, and the others.
    /// Groups with no state variable in common can still be correlated, as when one sets a flag
    /// under a test of the other, and that would spoil an exact answer.
    fn solve_jointly(
        &mut self,
        mut exact: Vec<Group>,
        is_new: impl Fn(&Group) -> bool,
    ) -> (Vec<Group>, Vec<Group>) {
        let (context, mut solved, mut rest) = (self.context, Vec::new(), Vec::new());
        let span = |group: &Group| {
            [0, group.region.len() - 1].map(|end| context.flow.position(group.region[end]))
        };
        exact.sort_by_key(span);
        let mut exact = exact.into_iter().peekable();
        while let Some(first) = exact.next() {
            let mut end = span(&first)[1];
            let mut overlapping = vec![first];
            while let Some(group) = exact.next_if(|group| span(group)[0] <= end) {
                end = end.max(span(&group)[1]);
                overlapping.push(group);
            }
            if !overlapping.iter().any(&is_new) {
                continue;
            }
            let tests = overlapping.iter().flat_map(|group| &group.tests);
            self.joint_with.extend(tests.map(|&test| (test, overlapping[0].tests[0])));
            let joint = Group::joined(&overlapping, context, self.budget);
            if joint.and_then(|joint| self.solve(&joint, true)).is_err() {
                self.separated.extend(overlapping.iter().flat_map(|group| &group.tests));
                rest.extend(overlapping);
            } else {
                solved.extend(overlapping);
            }
        }
        (solved, rest)
    }

    /// Whether some outcome may be free of priors. If the region tests unknown values, this takes a
    /// trial solution, in which all other tests count as `derived`.
    fn could_be_exact(&mut self, group: &Group) -> bool {
        let context = self.context;
        if !context.is_among_priors(&group.region) {
            return true;
        }
        let slice = self.slice(group, true);
        let Ok(mut attempt) = slice.and_then(|slice| self.first_attempt(group, &slice)) else {
            self.tried.insert(group.tests[0], None);
            return false;
        };
        let could_be_exact = attempt.could_be_exact();
        let is_guess = |outcome: &Marginal| outcome.basis == Basis::Prior;
        let is_final = attempt.outcomes.iter().flatten().all(is_guess)
            && group.tests.iter().all(|&label| context.given(label).is_none());
        if !is_final {
            // The next solution is to be fitted to the priors themselves, not to this one.
            attempt.outcomes.iter_mut().for_each(|outcome| _ = outcome.take_if(|o| is_guess(o)));
            attempt.informed.clear();
        }
        attempt.outcomes.iter_mut().flatten().for_each(|outcome| outcome.basis = Basis::Prior);
        self.record(group, attempt);
        self.tried.extend(is_final.then_some((group.tests[0], Some(self.clock))));
        could_be_exact
    }

    fn solve_separately(&mut self, groups: &[Group]) {
        let solve_once = |group: &Group| match self.tried.get(&group.tests[0]) {
            Some(&solved_at) => solved_at,
            None => self.solve(group, false).ok().map(|()| self.clock),
        };
        let solved_at: Vec<Option<usize>> = groups.iter().map(solve_once).collect();
        self.is_informing = false;
        for (group, solved_at) in groups.iter().zip(solved_at) {
            match solved_at {
                // A failure leaves the first solution in place.
                Some(time) if self.is_stale(group, time) => _ = self.solve(group, false),
                Some(_) => {}
                None => self.fallback(group),
            }
        }
    }

    /// For a group that is too large, still solves the exit of each counted loop by itself.
    fn fallback(&mut self, group: &Group) {
        let context = self.context;
        let tests = || group.tests.iter().copied().filter(|&label| context.given(label).is_none());
        if group.is_closed(context) && !context.is_among_priors(&group.region) {
            for label in tests() {
                self.estimates[label].iter_mut().for_each(|e| e.basis = Basis::Coarse);
            }
        }
        let is_count =
            |&label: &Label| context.may_leave_loop(label) && !context.tests_unknown(label);
        for label in tests().filter(|_| group.tests.len() > 1).filter(is_count) {
            // On failure the test keeps its independent estimate.
            group
                .part_for(vec![label], context, self.budget)
                .and_then(|part| self.solve(&part, false))
                .ok();
        }
    }

    /// Whether an estimate that a group used has moved since it was solved. An open group of only
    /// random variables is fitted to its tests in any flow, so only those count.
    fn is_stale(&self, group: &Group, solved_at: usize) -> bool {
        let follows_flow = group.is_closed(self.context) || !group.is_only_drawn(self.context);
        group.tests.iter().any(|test| self.moved_at.get(test).is_some_and(|&at| at > solved_at))
            || follows_flow && group.region.iter().any(|&label| self.changed_at[label] > solved_at)
    }

    /// An open group is refined only if it `looks_exact`, since most rest on priors.
    fn solve(&mut self, group: &Group, looks_exact: bool) -> Result<(), TooLarge> {
        let attempt = self.best_attempt(group, looks_exact)?;
        // If calibration cannot reproduce a test's given weights, drop the test from the group and
        // solve again, with those weights as plain probabilities.
        let is_explained = |&(&label, outcome): &(&Label, &Option<Marginal>)| {
            self.context.given(label).zip(outcome.as_ref()).is_none_or(|(given, outcome)| {
                outcome.basis < Basis::Prior || distance(given, &outcome.probabilities) <= STALE
            })
        };
        let explained = group.tests.iter().zip(&attempt.outcomes).filter(is_explained);
        let explained: Vec<Label> = explained.map(|(&label, _)| label).collect();
        if explained.len() < group.tests.len() {
            let group = Group { tests: explained, ..group.clone() };
            let attempt = self.best_attempt(&group, looks_exact)?;
            self.record(&group, attempt);
        } else {
            self.record(group, attempt);
        }
        Ok(())
    }

    fn best_attempt(
        &mut self,
        group: &Group,
        looks_exact: bool,
    ) -> Result<GroupSolution, TooLarge> {
        let slice = self.slice(group, false)?;
        let mut attempt = self.first_attempt(group, &slice)?;
        if looks_exact || group.is_closed(self.context) {
            attempt = refine(attempt, &slice, self.budget);
        }
        Ok(attempt)
    }

    /// In a trial, only the tests of unknown values count as guesses.
    fn slice<'g>(&mut self, group: &'g Group, is_trial: bool) -> Result<Slice<'g>, TooLarge>
    where
        'a: 'g,
    {
        let context = self.context;
        let basis_of = |label: Label| match &self.estimates[label] {
            _ if is_trial && context.tests_unknown(label) => Basis::Prior,
            Some(estimate) if !is_trial && self.separated.contains(&label) => {
                estimate.basis.max(Basis::Coarse)
            }
            Some(estimate) if !is_trial => estimate.basis.max(Basis::Derived),
            _ => Basis::Derived,
        };
        let mut slice = self.budget.limited(u64::MAX, |share| {
            Slice::of(group, context, &self.estimates, basis_of, share)
        })?;
        let informs = self.is_informing && !group.is_only_drawn(context);
        for Node { belief, step, .. } in &mut slice.nodes {
            let Some(belief) = belief else { continue };
            let mut informers = self.informed_by.get(&belief.label).into_iter().flatten();
            belief.is_firm = informers.any(|&label| context.given(label).is_some());
            let is_guess = matches!(step, Step::Choose { basis: Basis::Prior, .. });
            belief.may_move = informs && is_guess && !self.joint_with.contains_key(&belief.label);
        }
        Ok(slice)
    }

    fn first_attempt(&mut self, group: &Group, slice: &Slice) -> Result<GroupSolution, TooLarge> {
        let work = FIRST_WORK + FIRST_WORK_PER_NODE * slice.nodes.len() as u64;
        let work = work.saturating_mul(group.budget_factor(self.context));
        let precision = Precision::new(CLASS_LIMITS[0]);
        let attempt =
            self.budget.limited(work, |share| GroupSolution::make(slice, precision, share));
        if attempt.is_err() {
            debug!(
                "{} tests over {} variables are too many to solve together",
                group.tests.len(),
                group.vars.len()
            );
        }
        attempt
    }

    /// Stores the outcomes as the tests' estimates, and moves the guesses that were fitted to them.
    fn record(&mut self, group: &Group, attempt: GroupSolution) {
        self.clock += 1;
        if !self.context.program.names.is_empty() {
            self.recorded.push((group.clone(), attempt.precision));
        }
        for (label, factors) in attempt.informed {
            let Some(estimate) = &mut self.estimates[label] else { continue };
            let old = estimate.probabilities.clone();
            estimate.probabilities.iter_mut().zip(factors).for_each(|(p, factor)| *p *= factor);
            self.context.program.blocks[label].cap(&mut estimate.probabilities);
            let change = distance(&old, &estimate.probabilities);
            if change > STALE {
                self.changed_at[label] = self.clock;
            }
            if change > MOVED {
                self.moved_at.insert(label, self.clock);
                self.informed_by.entry(label).or_default().extend(&group.tests);
            }
        }
        for (&label, outcome) in group.tests.iter().zip(attempt.outcomes) {
            let (Some(Marginal { mut probabilities, basis, .. }), Some(old)) =
                (outcome, &mut self.estimates[label])
            else {
                continue;
            };
            if self.context.given(label).is_some() {
                continue;
            }
            // Ceilings spare a counted loop's exit, which is taken even if `exit()` follows.
            let is_exit = self.context.may_leave_loop(label);
            if basis == Basis::Prior && (self.context.tests_unknown(label) || !is_exit) {
                self.context.program.blocks[label].cap(&mut probabilities);
            }
            if basis != old.basis || distance(&probabilities, &old.probabilities) > STALE {
                self.changed_at[label] = self.clock;
            }
            *old = Estimate { probabilities, basis };
        }
    }
}

/// Total variation distance.
fn distance(first: &[f64], second: &[f64]) -> f64 {
    first.iter().zip(second).map(|(a, b)| (a - b).abs()).sum::<f64>() / 2.0
}
