//! Computes and caches the rows of P# and F# that the equations reach. Each row comes with its
//! basis, and with the cuts that would make it more precise.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::abstraction::{Abstraction, Role};
use super::slice::{Slice, Slot, Transfer};
use super::terms::StateVar;
use crate::budget::{Budget, TooLarge};
use crate::ir::{Basis, Int};
use crate::pai::{Classes, Formula, JointClass, Row, TransferError};

/// The most cuts that one row proposes. A test that flips more often is not a simple threshold.
const MAX_CUTS_PER_ROW: usize = 4;

pub struct OperatorRow<Column> {
    pub entries: Vec<(Column, f64)>,
    pub basis: Basis,
    /// Proposed cuts, by family, that would decide the test or isolate a counter's start value.
    pub cuts: Vec<(StateVar, Int)>,
}

pub struct Rows<'a> {
    slice: &'a Slice<'a>,
    pub abstraction: &'a mut Abstraction,
    max_splits: usize,
    tests: FxHashMap<(usize, Classes), Rc<OperatorRow<usize>>>,
    transfers: FxHashMap<(usize, usize, Classes), Rc<OperatorRow<Classes>>>,
    /// State variables that are approximated, though the basis of their own rows does not show it.
    pub inexact: FxHashSet<Slot>,
    /// Some row rests on a sample, which more splits would improve.
    pub is_sampled: bool,
}

impl<'a> Rows<'a> {
    pub fn new(slice: &'a Slice, abstraction: &'a mut Abstraction, max_splits: usize) -> Self {
        let (tests, transfers, inexact) = Default::default();
        Self { slice, abstraction, max_splits, tests, transfers, inexact, is_sampled: false }
    }

    /// The row of P# for the group's test with this number.
    pub fn test(
        &mut self,
        test: usize,
        inputs: &[Slot],
        classes: Classes,
        subject: &Formula,
        budget: &mut Budget,
    ) -> Result<Rc<OperatorRow<usize>>, TooLarge> {
        let key = (test, classes);
        if let Some(row) = self.tests.get(&key) {
            return Ok(Rc::clone(row));
        }
        let Slice { group, context, .. } = self.slice;
        let (_, cases) =
            context.predicate(group.tests[test]).expect("a group's tests have subjects");
        // Hold a loop's bound at one point, or A† would draw it afresh at each iteration.
        let loop_counter = inputs
            .iter()
            .position(|&slot| self.abstraction.loop_counters[test] == Some(group.vars[slot]));
        let loop_counter = loop_counter
            .and_then(|input| Some((input, self.abstraction.roles[inputs[input]].counter?)));
        let is_bound = |input| loop_counter.is_some_and(|(running, _)| input != running);
        let joint = self.joint_class(inputs, &key.1, is_bound, budget)?;

        let row = joint.clone().test(subject, cases, self.max_splits, budget)?;
        let mut row = self.judge(row, inputs, false);
        if let Some((running, family)) = loop_counter {
            let is_approximate = |input: usize| {
                input != running && !self.abstraction.roles[inputs[input]].is_complete
            };
            if row.entries.len() > 1 || (0..inputs.len()).any(is_approximate) {
                row.basis = row.basis.max(Basis::Coarse);
                self.inexact.insert(inputs[running]);
            }
            if row.entries.len() > 1 {
                let cuts = joint.thresholds(subject, cases, running, budget)?;
                row.cuts =
                    cuts.into_iter().take(MAX_CUTS_PER_ROW).map(|cut| (family, cut)).collect();
            }
        }
        Ok(Rc::clone(self.tests.entry(key).or_insert(Rc::new(row))))
    }

    /// The row of F# for one part of the assignments at a node.
    pub fn transfer(
        &mut self,
        (node, part): (usize, usize),
        Transfer { inputs, assignments }: &Transfer,
        classes: Classes,
        budget: &mut Budget,
    ) -> Result<Rc<OperatorRow<Classes>>, TransferError> {
        let key = (node, part, classes);
        if let Some(row) = self.transfers.get(&key) {
            return Ok(Rc::clone(row));
        }
        // A counter needs a cut at its start value, so hold the inputs that give it at one point.
        let counter = |slot: Slot| self.abstraction.roles[slot].counter;
        let starts = |target: Slot| {
            counter(target).filter(|&family| {
                !inputs.is_empty() && inputs.iter().all(|&input| counter(input) != Some(family))
            })
        };
        let started: Vec<_> = assignments
            .iter()
            .filter_map(|(target, start)| Some((*target, starts(*target)?, start)))
            .collect();
        let joint = self.joint_class(inputs, &key.2, |_| !started.is_empty(), budget)?;

        let is_step =
            assignments.iter().all(|(target, _)| counter(*target).is_some()) && started.is_empty();
        let mut cuts = Vec::new();
        for (target, family, start) in started {
            let value = joint.constant(start).expect("its inputs are held at one point");
            let is_isolated = self.abstraction.classifications[target].isolates(&value);
            if !is_isolated
                || inputs.iter().any(|&input| !self.abstraction.roles[input].is_complete)
            {
                self.inexact.insert(target);
            }
            cuts.extend(
                [(family, &value + Int::ONE), (family, value)].into_iter().filter(|_| !is_isolated),
            );
        }
        let classifications = &mut self.abstraction.classifications;
        let row = joint.transfer(assignments, classifications, self.max_splits, budget)?;
        let row = OperatorRow { cuts, ..self.judge(row, inputs, is_step) };
        Ok(Rc::clone(self.transfers.entry(key).or_insert(Rc::new(row))))
    }

    fn joint_class(
        &self,
        inputs: &[Slot],
        classes: &Classes,
        is_fixed: impl Fn(usize) -> bool,
        budget: &mut Budget,
    ) -> Result<JointClass, TooLarge> {
        let classifications = inputs.iter().map(|&slot| &self.abstraction.classifications[slot]);
        JointClass::with_centres(classifications.zip(classes.iter().copied()), is_fixed, budget)
    }

    fn judge<Column>(
        &mut self,
        row: Row<Column>,
        inputs: &[Slot],
        is_step: bool,
    ) -> OperatorRow<Column> {
        self.is_sampled |= !row.exact;
        let mut basis = if row.exact { Basis::Derived } else { Basis::Coarse };
        if row.entries.len() > 1 || !row.exact {
            for &slot in inputs {
                let is_unknown = self.slice.context.terms[self.slice.group.vars[slot]].is_unknown;
                let Role { spread, is_complete, counter } = self.abstraction.roles[slot];
                // A counter's own step stays exact even if its classes are incomplete.
                let is_coarse = counter.is_some() && !is_complete && !is_step;
                let floor = if is_coarse { Basis::Coarse } else { Basis::Derived };
                basis = basis.max(if is_unknown { Basis::Prior } else { spread.max(floor) });
            }
        }
        OperatorRow { entries: row.entries, basis, cuts: Vec::new() }
    }
}
