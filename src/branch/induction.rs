//! Classifies counters: families of state variables that only copy each other or add constants.
//!
//! A counter visits each value of an interval equally often, which is what A† assumes. With `i`
//! split into [0, 99] and the rest, F# keeps `i + 1` in the interval with probability 99/100. So
//! the expected trip count is exact, and its cost does not depend on the bound.

use dashu_base::Abs;
use rustc_hash::FxHashSet;

use super::groups::Group;
use super::terms::{Shape, StateVar, StateVarKind, Term, Terms};
use super::{FunctionContext, intervals};
use crate::ir::integer::{ceil_div, gcd, residue};
use crate::ir::{Comparison, Int, Label, Operation, Order, Relations, Width};
use crate::pai::{Feature, residue_of};

/// Past this, telling every residue apart would multiply the states by too much.
const MAX_MODULUS: u16 = 1024;

pub struct Counter {
    width: Width,
    steps: Vec<Int>,
    /// What is assigned from outside the family.
    pub starts: Vec<Term>,
    constant_starts: Vec<Int>,
}

/// How to classify a counter.
pub struct Plan {
    /// These features separate the values that the counter visits from those that it skips.
    pub features: Vec<Feature>,
    /// How many values lie between its start and the furthest threshold, if it has both.
    pub span: Option<Int>,
    /// The number of slices at which each value in its intervals has a class of its own.
    pub longest: usize,
    /// The counter crosses each class in one direction and skips no member, so A† is exact.
    pub is_even: bool,
    /// The counter's exact value is demanded, as for an inner loop's bound. It then needs a cut just past the
    /// last threshold, or its final class would stand for values half way to overflow.
    pub is_read: bool,
}

impl Counter {
    pub fn of(family: &[StateVar], terms: &Terms) -> Option<Self> {
        let members: FxHashSet<StateVar> = family.iter().copied().collect();
        let width = terms[family[0]].sort.width();
        let mut counter =
            Self { width, steps: Vec::new(), starts: Vec::new(), constant_starts: Vec::new() };
        let mut seen = FxHashSet::default();
        for term in family.iter().flat_map(|&var| terms[var].assigned()).filter(|&t| seen.insert(t))
        {
            if !terms[term].vars.iter().any(|var| members.contains(var)) {
                counter.starts.push(term);
                counter.constant_starts.extend(terms.as_constant(term).cloned());
                continue;
            }
            let (base, step) =
                terms.as_offset(term).map_or((term, None), |(base, step)| (base, Some(step)));
            if !matches!(terms[base].shape, Shape::StateVar(_)) {
                return None;
            }
            counter.steps.extend(step.cloned());
        }
        Some(counter)
    }

    /// False for a family that only copies.
    pub fn is_moving(&self) -> bool {
        !self.steps.is_empty()
    }

    /// Plans classes that decide the `asked` features, include the cuts already `found`, and divide
    /// each interval into `slices` parts.
    pub fn plan<'f>(
        &self,
        asked: impl IntoIterator<Item = &'f Feature>,
        found: Vec<Int>,
        slices: usize,
    ) -> Plan {
        let (mut cuts, periodic) = intervals::thresholds(asked, self.width);
        let stride = self.steps.iter().fold(Int::ZERO, |all, step| gcd(&all, step));
        let span = self.span(&cuts, &stride);
        let mut is_even = self.steps.iter().all(|step| *step == self.steps[0]);
        let is_read = periodic.iter().any(Feature::needs_values);
        if !is_even || is_read {
            // Isolate the values next to each threshold, where it may stop, turn back or be read.
            let neighbours: Vec<Int> =
                cuts.iter().flat_map(|cut| [cut - &stride, cut + &stride]).collect();
            cuts.extend(neighbours);
        }
        cuts.extend(found);
        for start in &self.constant_starts {
            cuts.extend(self.steps.iter().any(|step| *step > Int::ZERO).then(|| start.clone()));
            cuts.extend(self.steps.iter().any(|step| *step < Int::ZERO).then(|| start + Int::ONE));
        }
        // After wrapping around, a narrow counter may be off its stride.
        let unit = if self.width > intervals::NARROW { &stride } else { &Int::ONE };
        let lengths = intervals::bounded(&cuts, self.width)
            .into_iter()
            .map(|(start, end)| ceil_div(&(end - start), unit));
        let longest =
            lengths.max().map_or(1, |length| usize::try_from(length).unwrap_or(usize::MAX));
        let mut features = vec![intervals::sliced(cuts, self.width, slices, &stride)];
        if !stride.is_one() {
            let lanes = self.lanes(&stride);
            is_even &= lanes.is_some();
            features.extend(lanes);
        }
        if slices > 1 {
            // Full residues make the chain visit periodic classes in the order that a run does.
            features.extend(
                self.period(&periodic).map(|period| intervals::residues(self.width, &period)),
            );
        }
        features.extend(periodic);
        Plan { features, span, longest, is_even, is_read }
    }

    /// Whether this counter decides the loop's only exit, and the loop carries no other variable of
    /// the group. Only the mean trip count matters then, so slicing would gain nothing.
    pub fn is_only_clock(
        &self,
        family: &[StateVar],
        group: &Group,
        context: &FunctionContext,
    ) -> bool {
        let (terms, &[var]) = (&context.terms, family) else { return false };
        let header = terms[var].label;
        let is_carried = |&other: &StateVar| {
            other != var
                && terms[other].label == header
                && matches!(terms[other].source, StateVarKind::Merged(_))
        };
        let is_invariant = |other: StateVar| {
            context.flow.position(terms[other].label) < context.flow.position(header)
        };
        let is_decided = |&label| {
            context.predicate(label).is_some_and(|(subject, _)| {
                let vars = &terms[subject].vars;
                vars.contains(&var) && vars.iter().all(|&other| other == var || is_invariant(other))
            })
        };
        let exits = context.heuristics.exits(header);
        self.steps.len() == 1
            && exits.len() == 1
            && exits.iter().all(is_decided)
            && !group.vars.iter().any(is_carried)
    }

    /// Whether a test of it can end the loop that steps it.
    pub fn is_bounded(&self, family: &[StateVar], context: &FunctionContext) -> bool {
        let asks_it = |&label: &Label| {
            let vars = context.predicate(label).map(|(subject, _)| &context.terms[subject].vars);
            vars.is_some_and(|vars| vars.iter().any(|var| family.contains(var)))
        };
        family
            .iter()
            .any(|&var| context.heuristics.exits(context.terms[var].label).iter().any(asks_it))
    }

    fn span(&self, cuts: &[Int], stride: &Int) -> Option<Int> {
        let start = self.constant_starts.first()?;
        let distances = cuts
            .iter()
            .filter(|cut| intervals::is_meant(cut, self.width))
            .map(|cut| (cut - start).abs());
        Some(distances.max()? / stride).filter(|span| *span > Int::ONE)
    }

    /// Classifies by residue modulo the stride: `i += 4` from 0 never visits 1, 2 or 3.
    fn lanes(&self, stride: &Int) -> Option<Feature> {
        let mut used: Vec<Int> =
            self.constant_starts.iter().map(|start| residue(start, stride)).collect();
        used.dedup();
        match &used[..] {
            [only] if self.constant_starts.len() == self.starts.len() => {
                let equals = Operation::Compare(Comparison::new(Order::Signed, Relations::EQUAL));
                let lane = residue_of(self.width, stride).then(equals, only.clone(), 1);
                Some(Feature::values(lane))
            }
            _ => {
                (*stride <= Int::from(MAX_MODULUS)).then(|| intervals::residues(self.width, stride))
            }
        }
    }

    /// The least common multiple of as many of the features' moduli and masks as fit.
    fn period(&self, features: &[Feature]) -> Option<Int> {
        let operations = features.iter().flat_map(|feature| feature.formula.constant_operations());
        let moduli =
            operations.filter_map(|(operation, constant)| intervals::modulus(operation, constant));
        let common = moduli.fold(Int::ONE, |common, modulus| {
            let multiple = &common * &modulus / gcd(&common, &modulus);
            if multiple <= Int::from(MAX_MODULUS) { multiple } else { common }
        });
        (!common.is_one()).then_some(common)
    }
}
