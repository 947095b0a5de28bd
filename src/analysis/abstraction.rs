//! Chooses the classification of each root of a group from the questions that its tests ask.
//!
//! A test asks features of its roots. An assignment passes the features of its target back to its
//! source, so that F# loses nothing outside loops. A value that is computed from itself would pass
//! them round for ever; it gets intervals if it is a counter, and otherwise the identity
//! abstraction for as long as its values are few.

use std::rc::Rc;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::groups::Group;
use super::intervals::{self, Counter};
use super::terms::{Root, Shape, Term, Terms};
use super::{Facts, priors};
use crate::budget::{Budget, TooLarge};
use crate::model::Sort;
use crate::pai::{Buckets, Classification, Feature, Formula, Partition};

/// A feature that has grown longer than this on its way back is no longer passed on whole.
const MAX_FEATURE_LENGTH: usize = 96;

/// How fine the classifications may be.
#[derive(Clone, Debug)]
pub struct Detail {
    /// The classes of one root, apart from the intervals and cases that the program names.
    pub max_classes: usize,
    /// Into how many parts each interval of a family is cut, by its first root; one if not listed.
    pub slices: FxHashMap<Root, usize>,
    /// Roots that have more than `max_classes` values.
    pub overflowed: FxHashSet<Root>,
}

/// The classifications of a group, by slot.
pub struct Abstraction {
    pub classifications: Vec<Classification>,
    /// Whether the values that occur are known to be spread evenly over each class, so that it is
    /// no approximation when F# or P# divides a class.
    pub is_faithful: Vec<bool>,
    /// More classes would have kept features that were left out.
    pub is_cramped: bool,
    /// The families that have intervals to cut finer, by their first roots.
    pub sliceable: Vec<Root>,
}

type Features = IndexSet<Feature, FxBuildHasher>;

struct Chooser<'a> {
    terms: &'a Terms,
    detail: &'a Detail,
    budget: &'a mut Budget,
    asked: FxHashMap<Root, Features>,
    chosen: FxHashMap<Root, (Classification, bool)>,
    is_cramped: bool,
    sliceable: Vec<Root>,
}

impl Detail {
    pub fn new(max_classes: usize) -> Self {
        Self { max_classes, slices: FxHashMap::default(), overflowed: FxHashSet::default() }
    }
}

impl Abstraction {
    pub fn choose(
        group: &Group,
        facts: &Facts,
        detail: &Detail,
        budget: &mut Budget,
    ) -> Result<Self, TooLarge> {
        let mut chooser = Chooser {
            terms: &facts.terms,
            detail,
            budget,
            asked: FxHashMap::default(),
            chosen: FxHashMap::default(),
            is_cramped: false,
            sliceable: Vec::new(),
        };
        for &label in &group.tests {
            let (subject, cases) = facts.question(label).expect("a group's tests have subjects");
            match facts.terms[subject].sort {
                Sort::BOOLEAN => chooser.ask_values(subject),
                sort => {
                    let buckets = Buckets::Cases(Rc::new(cases.clone()));
                    chooser.ask(
                        subject,
                        &Feature { formula: Formula::identity(sort.width()), buckets },
                    );
                }
            }
        }
        let together = |a: &Root, b: &Root| facts.families.together(a.index(), b.index());
        for family in group.roots.chunk_by(together).rev() {
            chooser.classify(family)?;
        }
        let chosen = group
            .roots
            .iter()
            .map(|root| chooser.chosen.remove(root).expect("every root is classified"));
        let (classifications, is_faithful) = chosen.unzip();
        Ok(Self {
            classifications,
            is_faithful,
            is_cramped: chooser.is_cramped,
            sliceable: chooser.sliceable,
        })
    }
}

impl Chooser<'_> {
    /// Records what must be known of the roots of `term` to tell this feature of it.
    fn ask(&mut self, term: Term, feature: &Feature) {
        match self.terms[term].roots[..] {
            [root] if feature.formula.len() < MAX_FEATURE_LENGTH => {
                let feature = feature.after(&self.terms.formula(term, &[root]));
                self.asked.entry(root).or_default().insert(feature);
            }
            _ => self.ask_values(term),
        }
    }

    /// Records what must be known to tell the value of `term`. Conditions are taken apart into
    /// their comparisons, each of which may mark an interval.
    fn ask_values(&mut self, term: Term) {
        let info = &self.terms[term];
        let is_boolean = |&operand: &Term| self.terms[operand].sort == Sort::BOOLEAN;
        match &info.shape {
            Shape::Constant(_) => {}
            Shape::Apply(_, operands)
                if info.roots.len() > 1 || operands.iter().all(is_boolean) =>
            {
                operands.iter().for_each(|&operand| self.ask_values(operand));
            }
            _ => self.ask(term, &Feature::values(Formula::identity(info.sort.width()))),
        }
    }

    fn classify(&mut self, family: &[Root]) -> Result<(), TooLarge> {
        let terms = self.terms;
        if terms[family[0]].is_random() {
            return self.classify_random(family[0]);
        }
        let Some(counter) = Counter::of(family, terms) else {
            return family.iter().try_for_each(|&root| self.classify_recurrence(root));
        };
        let asked: Features =
            family.iter().flat_map(|root| self.asked.remove(root).unwrap_or_default()).collect();
        let slices = self.slices(family[0]);
        let (mut partition, is_complete) = if counter.is_moving() {
            let (partition, fits) =
                self.partition(family[0], &counter.features(&asked, slices, false))?;
            (partition, fits && counter.has_constant_starts())
        } else {
            self.partition(family[0], &asked)?
        };
        if !is_complete && family.iter().all(|&root| self.may_enumerate(root)) {
            family.iter().for_each(|&root| self.enumerate(root));
            return Ok(());
        }
        if !is_complete && counter.is_moving() {
            partition = self.partition(family[0], &counter.features(&asked, slices, true))?.0;
        }
        self.is_cramped |= !is_complete;
        self.sliceable.extend(counter.is_moving().then_some(family[0]));
        for &start in &counter.starts {
            partition.features().iter().for_each(|feature| self.ask(start, feature));
        }
        let is_faithful = counter.is_moving() && is_complete;
        let classification = Classification::Partition(Rc::new(partition));
        self.chosen
            .extend(family.iter().map(|&root| (root, (classification.clone(), is_faithful))));
        Ok(())
    }

    fn classify_random(&mut self, root: Root) -> Result<(), TooLarge> {
        let features = self.asked.remove(&root).unwrap_or_default();
        let (mut partition, is_complete) = self.partition(root, &features)?;
        if !is_complete {
            // A value with too many possibilities is at least told apart by ranges.
            let parts = self.detail.max_classes.min(intervals::RANDOM_RANGES) * self.slices(root);
            let missing =
                features.iter().filter(|f| f.needs_values() && !partition.features().contains(f));
            let ranges: Vec<Feature> =
                missing.map(|f| intervals::ranges(&f.formula, &partition, parts)).collect();
            self.sliceable.extend((!ranges.is_empty()).then_some(root));
            partition = self.refine(partition, &ranges)?.0;
            self.is_cramped = true;
        }
        self.chosen.insert(root, (Classification::Partition(Rc::new(partition)), true));
        Ok(())
    }

    /// A root that is computed from itself in any other way than by counting.
    fn classify_recurrence(&mut self, root: Root) -> Result<(), TooLarge> {
        if self.may_enumerate(root) {
            self.enumerate(root);
            return Ok(());
        }
        let asked = self.asked.remove(&root).unwrap_or_default();
        let features = intervals::for_recurrence(root, self.terms, &asked, self.slices(root));
        let (partition, _) = self.partition(root, &features)?;
        self.terms[root].assigned().for_each(|term| self.ask_values(term));
        self.is_cramped = true;
        self.sliceable.push(root);
        self.chosen.insert(root, (Classification::Partition(Rc::new(partition)), false));
        Ok(())
    }

    fn may_enumerate(&self, root: Root) -> bool {
        let info = &self.terms[root];
        info.sort == Sort::BOOLEAN || !info.is_unknown && !self.detail.overflowed.contains(&root)
    }

    fn enumerate(&mut self, root: Root) {
        self.terms[root].assigned().for_each(|term| self.ask_values(term));
        self.chosen.insert(root, (Classification::identity(self.detail.max_classes), true));
    }

    fn slices(&self, root: Root) -> usize {
        self.detail.slices.get(&root).copied().unwrap_or(1)
    }

    fn partition<'f>(
        &mut self,
        root: Root,
        features: impl IntoIterator<Item = &'f Feature>,
    ) -> Result<(Partition, bool), TooLarge> {
        self.refine(Partition::forgetful(priors::measure(&self.terms[root])), features)
    }

    /// The product with as many of the features as fit, and whether all did.
    fn refine<'f>(
        &mut self,
        mut partition: Partition,
        features: impl IntoIterator<Item = &'f Feature>,
    ) -> Result<(Partition, bool), TooLarge> {
        let mut is_complete = true;
        for feature in features {
            match partition.refined(feature, self.detail.max_classes, self.budget)? {
                Some(finer) => partition = finer,
                None => is_complete = false,
            }
        }
        Ok((partition, is_complete))
    }
}
