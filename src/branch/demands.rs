//! Finds the features that each state variable's classification A needs for P# to decide the tests.
//!
//! `(x + y) % 4 == 0` demands only `x % 4` and `y % 4` of two counters, not their values.

use std::rc::Rc;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::intervals;
use super::terms::{Shape, StateVar, Term, Terms};
use crate::ir::{BinaryOp, Cases, Int, Operation, Sort};
use crate::pai::{Buckets, Feature, Formula};

/// Each assignment lengthens a feature. Past this length, the term's value is demanded instead.
const MAX_FEATURE_LENGTH: usize = 96;

pub type Features = IndexSet<Feature, FxBuildHasher>;

pub struct Demands<'a> {
    terms: &'a Terms,
    /// The counters. Their intervals keep sums from overflowing, so their residues can be added.
    counters: &'a FxHashSet<StateVar>,
    asked: FxHashMap<StateVar, Features>,
}

impl<'a> Demands<'a> {
    pub fn new(terms: &'a Terms, counters: &'a FxHashSet<StateVar>) -> Self {
        Self { terms, counters, asked: FxHashMap::default() }
    }

    /// Removes and returns the features demanded of these state variables.
    pub fn take(&mut self, vars: &[StateVar]) -> Features {
        vars.iter().flat_map(|var| self.asked.remove(var).unwrap_or_default()).collect()
    }

    pub fn ask_edge(&mut self, subject: Term, cases: &Cases) {
        match self.terms[subject].sort {
            Sort::BOOLEAN => self.ask_value(subject),
            sort => {
                let buckets = Buckets::Cases(Rc::new(cases.clone()));
                self.ask(subject, &Feature { formula: Formula::identity(sort.width()), buckets });
            }
        }
    }

    pub fn ask(&mut self, term: Term, feature: &Feature) {
        match self.terms[term].vars[..] {
            [var] if feature.formula.len() < MAX_FEATURE_LENGTH => {
                let feature = feature.after(&self.terms.formula(term, &[var]));
                self.asked.entry(var).or_default().insert(feature);
            }
            _ => self.ask_value(term),
        }
    }

    pub fn ask_value(&mut self, term: Term) {
        self.ask_value_without(term, None);
    }

    /// Demands the value of each subterm that does not involve `left_out`. A condition is split
    /// into its comparisons, since each may bound an interval.
    pub fn ask_value_without(&mut self, term: Term, left_out: Option<StateVar>) {
        let info = &self.terms[term];
        let is_boolean = |&operand: &Term| self.terms[operand].sort == Sort::BOOLEAN;
        match &info.shape {
            _ if info.vars.iter().all(|&var| Some(var) == left_out) => {}
            Shape::Apply(operation, operands)
                if info.vars.len() > 1 || operands.iter().all(is_boolean) =>
            {
                let constant = operands.get(1).and_then(|&operand| self.terms.as_constant(operand));
                match constant.and_then(|constant| intervals::modulus(operation, constant)) {
                    Some(modulus) if info.sort != Sort::BOOLEAN => {
                        self.ask_residue(operands[0], &modulus)
                    }
                    _ => operands
                        .iter()
                        .for_each(|&operand| self.ask_value_without(operand, left_out)),
                }
            }
            _ => self.ask(term, &Feature::values(Formula::identity(info.sort.width()))),
        }
    }

    /// The residue of a sum or a product follows from those of its operands.
    fn ask_residue(&mut self, term: Term, modulus: &Int) {
        use BinaryOp::*;
        let info = &self.terms[term];
        let is_power_of_two = (modulus & (modulus - Int::ONE)).is_zero();
        match &info.shape {
            _ if let [var] = info.vars[..]
                && (self.terms[var].is_random() || self.counters.contains(&var)) =>
            {
                self.ask(term, &Feature::values(crate::pai::residue_of(info.sort.width(), modulus)))
            }
            Shape::Apply(Operation::Binary(op), operands)
                if info.vars.len() > 1
                    && (matches!(op, Add | Sub | Mul)
                        || is_power_of_two && matches!(op, And | Or | Xor)) =>
            {
                operands.iter().for_each(|&operand| self.ask_residue(operand, modulus));
            }
            _ => self.ask_value(term),
        }
    }
}
