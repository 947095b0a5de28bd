//! The order in which groups are solved, since each takes the others' results as given.

use index_vec::{IndexVec, index_vec};
use log::{debug, trace};

use super::abstraction::Detail;
use super::attempt::Attempt;
use super::equations::Footing;
use super::groups::Group;
use super::refine::{CLASS_LIMITS, refine};
use super::slice::Slice;
use super::{Basis, Estimate, Estimates, Facts, alone};
use crate::budget::{Budget, TooLarge};
use crate::model::Label;

/// The work for one function: enough for some hundred thousand unknowns, and linear in its size.
const WORK_PER_FUNCTION: u64 = 1_000_000;
const WORK_PER_EDGE: u64 = 1000;

/// The first attempt at a group, at which most will turn out to rest on priors, gets only this.
const FIRST_WORK: u64 = 10_000;
const FIRST_WORK_PER_NODE: u64 = 100;

/// A group is solved again if an estimate in its region has since moved by this much.
const STALE: f64 = 0.02;

pub struct Schedule<'a> {
    facts: &'a Facts<'a>,
    budget: Budget,
    estimates: Estimates,
    /// Counts solved groups.
    clock: usize,
    /// When the estimate at each label last changed enough to matter.
    changed_at: IndexVec<Label, usize>,
}

impl<'a> Schedule<'a> {
    pub fn run(facts: &'a Facts) -> Estimates {
        let blocks = &facts.program.blocks;
        let edges: usize = blocks.iter().map(|block| block.edges.len()).sum();
        let mut budget = Budget::new(WORK_PER_FUNCTION + WORK_PER_EDGE * edges as u64);
        let work = budget.left();
        let estimates = blocks.iter_enumerated().map(|(label, block)| {
            block.test.as_ref().map(|_| alone::estimate(label, facts, &mut budget))
        });
        let estimates = estimates.collect();
        let mut schedule =
            Self { facts, budget, estimates, clock: 0, changed_at: index_vec![0; blocks.len()] };

        let groups = Group::all(facts).into_iter().filter(|group| schedule.needs_equations(group));
        let (closed, open): (Vec<Group>, Vec<Group>) =
            groups.partition(|group| group.is_closed(facts));
        let mut rest = schedule.solve_closed(closed);
        rest.extend(schedule.with_regions(open));
        rest.sort_by_key(|group| facts.flow.position(group.tests[0]));
        schedule.solve_separately(&rest);
        debug!("spent {} units of work on {} labels", work - schedule.budget.left(), blocks.len());
        schedule.estimates
    }

    fn needs_equations(&self, group: &Group) -> bool {
        let terms = &self.facts.terms;
        let is_alone =
            group.tests.len() == 1 && group.roots.iter().all(|&root| terms[root].is_random());
        let is_all_kept = group.tests.iter().all(|&label| self.facts.kept(label).is_some());
        !is_all_kept && (!is_alone || group.is_closed(self.facts))
    }

    fn with_regions(&mut self, groups: Vec<Group>) -> Vec<Group> {
        let with_region = |group: Group| group.with_region(self.facts, &mut self.budget).ok();
        groups.into_iter().filter_map(with_region).collect()
    }

    /// Groups that share no root can still be correlated, through a flag that one sets under a
    /// test of the other. Where the answers could be exact that matters, so such groups are solved
    /// in one joint space wherever their regions overlap. Returns the groups that were not.
    fn solve_closed(&mut self, groups: Vec<Group>) -> Vec<Group> {
        let facts = self.facts;
        let (mut exact, mut rest): (Vec<Group>, Vec<Group>) =
            self.with_regions(groups).into_iter().partition(|group| self.could_be_exact(group));
        let span = |group: &Group| {
            [0, group.region.len() - 1].map(|end| facts.flow.position(group.region[end]))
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
            let joint = Group::joined(&overlapping, facts, &mut self.budget);
            if joint.and_then(|joint| self.solve(&joint)).is_err() {
                rest.extend(overlapping);
            }
        }
        rest
    }

    /// A first solution, which takes the tests of all closed groups to be free of priors.
    fn could_be_exact(&mut self, group: &Group) -> bool {
        let facts = self.facts;
        let is_unknown =
            |label| facts.question(label).is_none_or(|(term, _)| facts.terms[term].is_unknown);
        let is_prior =
            |estimates: &Estimates, label| is_prior(estimates, label) && is_unknown(label);
        let Ok((_, attempt)) = self.first_attempt(group, is_prior) else {
            return false;
        };
        let could_be_exact = attempt.could_be_exact();
        self.record(group, attempt, false);
        could_be_exact
    }

    fn solve_separately(&mut self, groups: &[Group]) {
        let solved_at: Vec<Option<usize>> =
            groups.iter().map(|g| self.solve(g).ok().map(|()| self.clock)).collect();
        for (group, solved_at) in groups.iter().zip(solved_at) {
            let is_stale = |time| group.region.iter().any(|&label| self.changed_at[label] > time);
            if solved_at.is_some_and(is_stale) {
                // A failure leaves the first solution in place.
                self.solve(group).ok();
            }
        }
    }

    fn solve(&mut self, group: &Group) -> Result<(), TooLarge> {
        let (mut slice, mut attempt) = self.first_attempt(group, is_prior)?;
        // Kept weights that no choice of priors explains replace their tests in the equations.
        let is_explained = |(&label, outcome): (&Label, &Option<super::attempt::Outcome>)| {
            let unexplained =
                self.facts.kept(label).zip(outcome.as_ref()).is_some_and(|(kept, outcome)| {
                    outcome.footing == Footing::Prior
                        && distance(kept, &outcome.probabilities) > STALE
                });
            (!unexplained).then_some(label)
        };
        let explained: Vec<Label> =
            group.tests.iter().zip(&attempt.outcomes).filter_map(is_explained).collect();
        let smaller;
        let mut group = group;
        if explained.len() < group.tests.len() {
            smaller = Group { tests: explained, ..group.clone() };
            group = &smaller;
            (slice, attempt) = self.first_attempt(group, is_prior)?;
        }
        if group.is_closed(self.facts) {
            attempt = refine(attempt, group, self.facts, &slice, &mut self.budget);
        }
        trace!(
            "{} tests over {} roots: {} unknowns",
            group.tests.len(),
            group.roots.len(),
            attempt.unknowns
        );
        self.record(group, attempt, true);
        Ok(())
    }

    fn first_attempt(
        &mut self,
        group: &Group,
        is_prior: impl Fn(&Estimates, Label) -> bool,
    ) -> Result<(Slice, Attempt), TooLarge> {
        let estimates = &self.estimates;
        let slice = self.budget.limited(u64::MAX, |share| {
            Slice::of(group, self.facts, estimates, |label| is_prior(estimates, label), share)
        })?;
        let work = FIRST_WORK + FIRST_WORK_PER_NODE * slice.nodes.len() as u64;
        let detail = Detail::new(CLASS_LIMITS[0]);
        let attempt = self
            .budget
            .limited(work, |share| Attempt::make(group, self.facts, &slice, detail, share));
        if attempt.is_err() {
            debug!(
                "{} tests over {} roots are too many to solve together",
                group.tests.len(),
                group.roots.len()
            );
        }
        Ok((slice, attempt?))
    }

    /// Takes over the outcomes; none counts as derived unless the attempt `is_final`.
    fn record(&mut self, group: &Group, attempt: Attempt, is_final: bool) {
        self.clock += 1;
        for (&label, outcome) in group.tests.iter().zip(attempt.outcomes) {
            let (Some(outcome), Some(old)) = (outcome, &mut self.estimates[label]) else {
                continue;
            };
            if self.facts.kept(label).is_some() {
                continue;
            }
            let is_derived = is_final && outcome.footing == Footing::Firm;
            let basis = if is_derived { Basis::Derived } else { Basis::Prior };
            let mut probabilities = outcome.probabilities;
            if outcome.footing == Footing::Prior {
                self.facts.surroundings.weigh_rare_edges(label, &mut probabilities);
            }
            if basis != old.basis || distance(&probabilities, &old.probabilities) > STALE {
                self.changed_at[label] = self.clock;
            }
            *old = Estimate { probabilities, basis };
        }
    }
}

fn is_prior(estimates: &Estimates, label: Label) -> bool {
    estimates[label].as_ref().is_some_and(|estimate| estimate.basis == Basis::Prior)
}

/// Total variation distance.
fn distance(first: &[f64], second: &[f64]) -> f64 {
    first.iter().zip(second).map(|(a, b)| (a - b).abs()).sum::<f64>() / 2.0
}
