//! Refines a group's classifications A until its probabilities settle or the budget runs out.
//!
//! It first allows more classes, and then cuts the intervals of counters into slices. One class for
//! `0..100` gives a loop the right mean length, but a geometric distribution. That misjudges a
//! second exit from the loop; 100 slices make the length exact.

use rustc_hash::FxHashSet;

use super::abstraction::{MAX_CLASSES, Precision};
use super::slice::Slice;
use super::solve_group::{GroupSolution, Marginal};
use super::terms::StateVar;
use crate::budget::{Budget, TooLarge};
use crate::ir::Basis;

/// Limits on the classes of one state variable. The first attempt uses the first.
pub const CLASS_LIMITS: [usize; 3] = [16, 256, MAX_CLASSES];

/// The parts into which the intervals of a family are cut, step by step.
const SLICES: [usize; 4] = [4, 32, 256, 1024];

/// A counter with intervals up to this long gets a class for each value at once.
const SHORT_LOOP: usize = 256;

/// Refinement has settled once a step moves no probability by more than this.
const SETTLED: f64 = 1e-4;

const ROUNDING: f64 = 1e-12;

/// The looser bound for an outcome whose basis is `coarse` anyway.
const ROUGHLY_SETTLED: f64 = 4e-3;

/// The work for one step in code that also tests unknown values, as most real code does.
const WORK_AMONG_PRIORS: u64 = 4000;

struct Refinement<'a> {
    slice: &'a Slice<'a>,
    budget: &'a mut Budget,
    work_per_step: u64,
    best: GroupSolution,
    /// The outcomes that were still moving when a step could not be afforded.
    is_unsettled: Vec<bool>,
}

pub fn refine(first: GroupSolution, slice: &Slice, budget: &mut Budget) -> GroupSolution {
    let work_per_step = WORK_AMONG_PRIORS.saturating_mul(slice.group.budget_factor(slice.context));
    let is_unsettled = vec![false; first.outcomes.len()];
    let mut refinement = Refinement { slice, budget, work_per_step, best: first, is_unsettled };
    refinement.add_classes();
    refinement.add_all_slices();
    refinement.slice_together();
    refinement.split_phases();

    let Refinement { mut best, is_unsettled, .. } = refinement;
    for (outcome, _) in
        best.outcomes.iter_mut().zip(is_unsettled).filter(|(_, is_unsettled)| *is_unsettled)
    {
        outcome.iter_mut().for_each(|outcome| outcome.basis = outcome.basis.max(Basis::Coarse));
    }
    best
}

fn is_uncertain(outcome: &Option<Marginal>) -> bool {
    outcome.as_ref().is_some_and(|outcome| !outcome.is_certain())
}

impl Refinement<'_> {
    /// Solves at a new precision. It gets at most 40% of the budget, in case it fails.
    fn attempt(&mut self, mut precision: Precision) -> Result<GroupSolution, TooLarge> {
        // The cuts were fitted to the previous classes, so find them again.
        precision.cuts.clear();
        self.budget.limited(self.work_per_step.min(self.budget.left() / 5 * 2), |share| {
            GroupSolution::make(self.slice, precision, share)
        })
    }

    fn add_classes(&mut self) {
        for &max_classes in &CLASS_LIMITS[1..] {
            if !self.best.needs_refinement
                || !self.best.outcomes.iter().flatten().any(|o| o.basis == Basis::Coarse)
            {
                return;
            }
            match self.attempt(Precision::new(max_classes)) {
                Ok(finer) if finer.differs_from(&self.best, ROUNDING) => self.best = finer,
                Ok(_) => {}
                Err(TooLarge) => return,
            }
        }
    }

    /// Short loops first: they are cheap to make exact, and long ones matter less.
    fn add_all_slices(&mut self) {
        let mut sliceable = self.best.sliceable.clone();
        sliceable.sort_by_key(|&(_, longest)| longest);
        sliceable.into_iter().for_each(|(family, longest)| self.add_slices(family, longest));
    }

    /// Slices one family's intervals ever finer, and marks outcomes that do not settle. This
    /// matters if the loop has a second exit, or carries another state variable.
    fn add_slices(&mut self, family: StateVar, longest: usize) {
        let reached = self.best.precision.slices.get(&family).copied().unwrap_or(1);
        // Try one class per value first: a periodic variable can make smaller steps look settled.
        if reached < longest
            && longest <= SHORT_LOOP
            && self.best.could_be_exact()
            && let Ok(finer) = self.with_slices(family, longest)
        {
            if finer.differs_from(&self.best, ROUNDING) {
                self.best = finer;
            }
            return;
        }
        let mut moving = Vec::from_iter(self.best.outcomes.iter().map(is_uncertain));
        for slices in SLICES.into_iter().filter(|&slices| slices > reached) {
            if !self.best.could_be_exact() {
                return;
            }
            let Ok(finer) = self.with_slices(family, slices) else { break };
            let changes = finer.changes_from(&self.best);
            let is_coarse = |outcome: &Option<Marginal>| {
                outcome.as_ref().is_some_and(|o| o.basis >= Basis::Coarse)
            };
            let is_moving = |(outcome, &change): (_, &f64)| {
                change > if is_coarse(outcome) { ROUGHLY_SETTLED } else { SETTLED }
            };
            moving = finer.outcomes.iter().zip(&changes).map(is_moving).collect();
            if changes.iter().any(|&change| change > SETTLED) {
                self.best = finer;
            }
            if !moving.contains(&true) || slices >= longest {
                return;
            }
        }
        self.is_unsettled.iter_mut().zip(moving).for_each(|(unsettled, moves)| *unsettled |= moves);
    }

    /// Marks as unsettled each test after a loop that reads a value which the loop carries. A flag
    /// that flips at each iteration depends on the exact trip count, which coarser slices miss.
    fn split_phases(&mut self) {
        let Self { slice: Slice { group, context, .. }, best, is_unsettled, .. } = self;
        let (terms, loops) = (&context.terms, &context.heuristics.loops);
        for &(family, longest) in &best.sliceable {
            let header = terms[family].label;
            let is_inside = |label| loops.around(label).any(|around| around == header);
            if best.precision.slices.get(&family).is_some_and(|&slices| slices >= longest)
                || longest == usize::MAX
            {
                continue;
            }
            let is_carried = |var: StateVar| {
                var != family && terms[var].label == header && !terms[var].is_random()
            };
            // State variables come after those that they are computed from.
            let mut affected = FxHashSet::default();
            for members in
                group.vars.chunk_by(|a, b| context.families.together(a.index(), b.index()))
            {
                let is_affected = |&var: &StateVar| {
                    is_carried(var)
                        || terms.dependencies(var).any(|other| affected.contains(&other))
                };
                if members.iter().any(is_affected) {
                    affected.extend(members.iter().copied());
                }
            }
            for ((&label, is_unsettled), outcome) in
                group.tests.iter().zip(&mut *is_unsettled).zip(&best.outcomes)
            {
                let vars =
                    context.predicate(label).map_or(&[][..], |(subject, _)| &terms[subject].vars);
                *is_unsettled |= !is_inside(label)
                    && is_uncertain(outcome)
                    && vars.iter().any(|var| affected.contains(var));
            }
        }
    }

    fn with_slices(&mut self, family: StateVar, slices: usize) -> Result<GroupSolution, TooLarge> {
        let mut precision = self.best.precision.clone();
        precision.slices.insert(family, slices);
        self.attempt(precision)
    }

    /// Slices all families at once. Correlated counters may show no change when sliced one by one.
    fn slice_together(&mut self) {
        let mut precision = self.best.precision.clone();
        for &(family, _) in &self.best.sliceable {
            precision.slices.entry(family).or_insert(SLICES[0]);
        }
        if precision.slices.len() > self.best.precision.slices.len() + 1
            && self.best.could_be_exact()
            && let Ok(finer) = self.attempt(precision)
            && finer.differs_from(&self.best, SETTLED)
        {
            self.best = finer;
            self.add_all_slices();
        }
    }
}

impl GroupSolution {
    /// Whether refinement could help: some outcome is neither certain nor based on a prior.
    pub fn could_be_exact(&self) -> bool {
        self.outcomes
            .iter()
            .flatten()
            .any(|outcome| outcome.basis < Basis::Prior && !outcome.is_certain())
    }

    fn differs_from(&self, other: &Self, margin: f64) -> bool {
        self.changes_from(other).iter().any(|&change| change > margin)
    }

    /// How far each outcome has moved. A change of basis counts as 1, the greatest distance.
    fn changes_from(&self, other: &GroupSolution) -> Vec<f64> {
        let change = |pair: (&Option<Marginal>, &Option<Marginal>)| match pair {
            (Some(finer), Some(other))
                if finer.basis == other.basis && finer.values == other.values =>
            {
                let pairs = finer.probabilities.iter().zip(&other.probabilities);
                pairs.map(|(a, b)| (a - b).abs()).fold(0.0, f64::max)
            }
            (None, None) => 0.0,
            _ => 1.0,
        };
        self.outcomes.iter().zip(&other.outcomes).map(change).collect()
    }
}
