//! Finds the tests that an estimate rests on.
//!
//! A test bears on another in two ways. If both read an unknown value, its prior or claim is among
//! those to which the value's ρ is fitted. Or it decides which assignment reaches the other, as an
//! `if` that sets a flag does. We find that by changing its odds and solving again.

use indexmap::IndexSet;
use itertools::Itertools;
use rustc_hash::FxHashMap;
use serde::Serialize;

use super::naming::{Naming, Place};
use crate::branch::abstraction::Precision;
use crate::branch::refine::CLASS_LIMITS;
use crate::branch::slice::Slice;
use crate::branch::solve_group::System;
use crate::branch::terms::{StateVar, StateVarKind};
use crate::branch::{Estimates, FunctionContext};
use crate::budget::{Budget, TooLarge};
use crate::ir::{Basis, Label};
use crate::linalg::normalise;

/// The work for the causes of one test: enough to try some tens of earlier ones.
const WORK: u64 = 30_000;

/// A test is a cause if doubling its odds changes some edge's probability by this share of itself.
const LEAST_EFFECT: f64 = 0.005;

/// A claim that an edge is never taken is tried with this probability.
const INSTEAD_OF_NEVER: f64 = 1e-3;

#[derive(Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Role {
    /// The explained test's own prior, claim or weights.
    Itself,
    /// The explained test, or an unknown value that it depends on, is fitted to this test.
    Informs,
    /// This test decides which values are assigned.
    Sets,
}

#[derive(Serialize)]
pub struct Cause {
    pub role: Role,
    #[serde(flatten)]
    pub place: Place,
    pub test: Option<String>,
    /// `claim`, or the name of a [`Basis`].
    pub basis: String,
    /// The test's estimate if it sets values, and otherwise the prior or claim itself.
    pub probabilities: Vec<f64>,
    /// The variables through which it acts.
    pub through: Vec<String>,
}

pub struct Causes<'a> {
    pub context: &'a FunctionContext<'a>,
    pub naming: &'a Naming<'a>,
    /// The estimates as the analysis left them.
    pub estimates: &'a Estimates,
    /// Each test whose guess was moved to fit later tests of what it assigns, with those tests.
    pub informed_by: &'a FxHashMap<Label, Vec<Label>>,
}

impl Causes<'_> {
    /// The state variables that a test reads, and all that they are computed from.
    pub fn inputs(&self, test: Label) -> IndexSet<StateVar> {
        let (mut inputs, mut done) = (IndexSet::from_iter(self.read_by(test).iter().copied()), 0);
        while let Some(&var) = inputs.get_index(done) {
            inputs.extend(self.context.terms.dependencies(var));
            done += 1;
        }
        inputs
    }

    /// The causes of a test that no equations of its own decide.
    pub fn alone(&self, test: Label) -> Vec<Cause> {
        let is_guess = self.estimates[test].as_ref().is_some_and(|e| e.basis == Basis::Prior);
        let itself = self.cause(Role::Itself, test, &[]).filter(|c| is_guess || c.basis != "prior");
        itself.into_iter().chain(self.later(test)).collect()
    }

    /// The later tests that have moved a test, such as those of a flag that it sets.
    fn later(&self, test: Label) -> impl Iterator<Item = Cause> {
        let tests = self.informed_by.get(&test).into_iter().flatten().unique();
        tests.filter_map(|&other| self.cause(Role::Informs, other, self.read_by(other)))
    }

    fn read_by(&self, test: Label) -> &[StateVar] {
        let terms = &self.context.terms;
        terms.subjects[test].map_or(&[], |subject| &terms[subject].vars)
    }

    /// The causes of a test of a group, and whether there may be more. `trial` has the estimates
    /// that the group was solved with, and is left as it was.
    pub fn of(&self, test: Label, system: &System, trial: &mut Estimates) -> (Vec<Cause>, bool) {
        let (terms, group) = (&self.context.terms, system.slice.group);
        if self.context.given(test).is_some() {
            return (self.alone(test), false);
        }
        let basis = self.estimates[test].as_ref().map_or(Basis::Derived, |e| e.basis);
        // The fit of a group moves its unknown values, and the guesses that choose assignments.
        let has_moved_flow = self.informed_by.values().any(|tests| tests.contains(&test));
        let guessed = |test: Label| {
            let is_guessed =
                |&var: &StateVar| terms[var].is_random() && terms[var].draw_basis() == Basis::Prior;
            let guessed = Vec::from_iter(self.inputs(test).into_iter().filter(is_guessed));
            if guessed.is_empty() && has_moved_flow { self.read_by(test).to_vec() } else { guessed }
        };
        let mut causes = Vec::new();
        if basis > Basis::Derived && !guessed(test).is_empty() {
            for &other in &group.tests {
                let role = if other == test { Role::Itself } else { Role::Informs };
                let through = guessed(other);
                causes.extend(self.cause(role, other, &through).filter(|_| !through.is_empty()));
            }
        }
        causes.extend(self.later(test));

        let inputs = self.inputs(test);
        let is_merged = |&var: &StateVar| matches!(terms[var].source, StateVarKind::Merged(_));
        let merged = Vec::from_iter(inputs.iter().copied().filter(is_merged));
        // The classes of a counter say more of an exact estimate than its loop's exits would.
        let mut roles = group.vars.iter().zip(&system.abstraction.roles);
        let is_counted = basis == Basis::Derived
            && roles.any(|(var, role)| inputs.contains(var) && role.counter.is_some());
        let mut effects = Vec::new();
        let has_more = !merged.is_empty()
            && !is_counted
            && self.try_earlier(test, system, trial, &mut effects).is_err();
        effects.sort_by(|a, b| b.1.total_cmp(&a.1));
        let setters = effects.into_iter().filter(|&(_, effect)| effect > LEAST_EFFECT);
        causes.extend(setters.filter_map(|(other, _)| self.cause(Role::Sets, other, &merged)));
        (causes, has_more)
    }

    /// Notes how far each other test of the region moves this one, the nearest first.
    fn try_earlier(
        &self,
        test: Label,
        system: &System,
        trial: &mut Estimates,
        effects: &mut Vec<(Label, f64)>,
    ) -> Result<(), TooLarge> {
        let (context, budget) = (self.context, &mut Budget::new(WORK));
        let part = system.slice.group.part_for(vec![test], context, budget)?;
        let mut solve = |estimates: &Estimates| {
            let mut slice = Slice::of(&part, context, estimates, |_| Basis::Derived, budget)?;
            // A fit to the test's own estimate would undo each change.
            slice.nodes.iter_mut().for_each(|node| node.belief = None);
            let precision = &mut Precision::new(CLASS_LIMITS[0]);
            let (system, weights) = System::solved(&slice, precision, budget)?;
            let outcome = system.tally(&system.equations.chain, &weights).remove(0);
            Ok(outcome.map(|outcome| outcome.probabilities).unwrap_or_default())
        };
        let usual = solve(trial)?;
        for &other in part.region.iter().rev().filter(|&&other| other != test) {
            let Some(mut changed) = trial[other].clone() else { continue };
            let floor = context.given(other).map_or(0.0, |_| INSTEAD_OF_NEVER);
            let step = ((changed.probabilities.len() - 1).max(1) as f64).recip();
            for (edge, probability) in changed.probabilities.iter_mut().enumerate() {
                *probability = *probability * (1.0 + step * edge as f64) + floor;
            }
            normalise(&mut changed.probabilities);
            let kept = trial[other].replace(changed);
            let moved = solve(trial);
            trial[other] = kept;
            let changes = usual.iter().zip(moved?).map(|(a, b)| (a - b).abs() / a.max(b));
            effects.push((other, changes.fold(0.0, f64::max)));
        }
        Ok(())
    }

    fn cause(&self, role: Role, test: Label, through: &[StateVar]) -> Option<Cause> {
        let Self { context, naming, estimates, .. } = *self;
        let estimate = estimates[test].as_ref()?;
        let (basis, probabilities) = match context.program.blocks[test].given() {
            Some(given) if given.basis == Basis::Declared => {
                ("claim".into(), &given.probabilities[..])
            }
            Some(given) => (given.basis.to_string(), &given.probabilities[..]),
            None if role == Role::Sets => (estimate.basis.to_string(), &estimate.probabilities[..]),
            None => (Basis::Prior.to_string(), context.prior(test)?),
        };
        let named = through.iter().filter(|&&var| !naming.is_passed_over(var));
        Some(Cause {
            role,
            place: (naming.place)(test),
            test: context.predicate(test).map(|(subject, _)| naming.brief(subject)),
            basis,
            probabilities: probabilities.to_vec(),
            through: named.map(|&var| naming.var(var).to_owned()).collect(),
        })
    }
}
