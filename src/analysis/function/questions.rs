//! What must be known of each root to answer the questions asked of terms over it.

use std::rc::Rc;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::intervals;
use super::terms::{Root, Shape, Term, Terms};
use crate::model::{BinaryOp, Cases, Int, Operation, Sort};
use crate::pai::{Buckets, Feature, Formula};

/// A feature that has grown longer than this on its way back is no longer passed on whole.
const MAX_FEATURE_LENGTH: usize = 96;

pub type Features = IndexSet<Feature, FxBuildHasher>;

pub struct Questions<'a> {
    terms: &'a Terms,
    /// The roots of counters, whose intervals keep their sums from changing sign or overflowing.
    counters: &'a FxHashSet<Root>,
    asked: FxHashMap<Root, Features>,
}

impl<'a> Questions<'a> {
    pub fn new(terms: &'a Terms, counters: &'a FxHashSet<Root>) -> Self {
        Self { terms, counters, asked: FxHashMap::default() }
    }

    /// The features that have been asked of some roots.
    pub fn take(&mut self, roots: &[Root]) -> Features {
        roots.iter().flat_map(|root| self.asked.remove(root).unwrap_or_default()).collect()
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
        match self.terms[term].roots[..] {
            [root] if feature.formula.len() < MAX_FEATURE_LENGTH => {
                let feature = feature.after(&self.terms.formula(term, &[root]));
                self.asked.entry(root).or_default().insert(feature);
            }
            _ => self.ask_value(term),
        }
    }

    pub fn ask_value(&mut self, term: Term) {
        self.ask_value_without(term, None);
    }

    /// Asks for the parts of a term that do not involve `left_out`. Conditions are taken apart
    /// into their comparisons, each of which may mark an interval.
    pub fn ask_value_without(&mut self, term: Term, left_out: Option<Root>) {
        let info = &self.terms[term];
        let is_boolean = |&operand: &Term| self.terms[operand].sort == Sort::BOOLEAN;
        match &info.shape {
            _ if info.roots.iter().all(|&root| Some(root) == left_out) => {}
            Shape::Apply(operation, operands)
                if info.roots.len() > 1 || operands.iter().all(is_boolean) =>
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
            _ if let [root] = info.roots[..]
                && (self.terms[root].is_random() || self.counters.contains(&root)) =>
            {
                self.ask(term, &Feature::values(intervals::residue_of(info.sort.width(), modulus)))
            }
            Shape::Apply(Operation::Binary(op), operands)
                if info.roots.len() > 1
                    && (matches!(op, Add | Sub | Mul)
                        || is_power_of_two && matches!(op, And | Or | Xor)) =>
            {
                operands.iter().for_each(|&operand| self.ask_residue(operand, modulus));
            }
            _ => self.ask_value(term),
        }
    }
}
