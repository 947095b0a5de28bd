//! The classification A of one variable, with the rows of its pseudo-inverse A†.
//!
//! For a classification matrix, row c of A† is the uniform distribution on class c. Under another
//! [`Measure`] it is that measure conditioned on the class, the weighted pseudo-inverse.

use std::borrow::Cow;
use std::cell::RefCell;
use std::rc::Rc;

use indexmap::{IndexMap, IndexSet};
use itertools::Itertools;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

use super::cell::{Cell, Measure, subdivide};
use super::feature::{Buckets, Feature};
use super::form::Split;
use super::formula::Formula;
use super::value::Value;
use crate::budget::{Budget, TooLarge};
use crate::ir::Int;
use crate::ir::integer::ratio;

/// The number of a class within its classification.
pub type Class = u32;

/// Identifies a class by the value of each feature on its members.
pub(super) type Key = SmallVec<[Int; 2]>;

/// Splits allowed for each class that a partition may have.
const SPLITS_PER_CLASS: usize = 8;

/// Extra classes allowed for each listed interval or case, so that other features can divide it.
const CLASSES_PER_BOUNDARY: usize = 16;
const MAX_REMEMBERED_CELLS: usize = 48;
const MAX_LISTED: usize = 1 << 17;

#[derive(Clone, Debug)]
pub enum Classification {
    /// Every value is its own class. Classes are numbered as they turn up, at most `limit`.
    Identity {
        values: IndexSet<Int, FxBuildHasher>,
        limit: usize,
    },
    Partition(Rc<Partition>),
}

/// The classes of values that agree on some features.
#[derive(Debug)]
pub struct Partition {
    features: Vec<Feature>,
    classes: IndexMap<Key, Members, FxBuildHasher>,
    is_uniform: bool,
    /// Caches small refinements with their cost, since programs repeat the same few tests.
    products: RefCell<FxHashMap<(Feature, usize), Product>>,
}

type Product = (Option<Rc<Partition>>, u64);

#[derive(Clone, Debug, Default)]
struct Members {
    /// The class's probability under the measure.
    mass: f64,
    /// Its row of A†: the weights sum to one.
    cells: Vec<Cell>,
}

impl Partition {
    /// The paper's forgetful abstraction: one class.
    pub fn forgetful(measure: Measure) -> Self {
        let is_uniform = measure.cells.len() == 1;
        let mut members = Members { mass: 1.0, cells: measure.cells };
        members.condition(is_uniform);
        Self {
            features: Vec::new(),
            classes: IndexMap::from_iter([(Key::new(), members)]),
            is_uniform,
            products: RefCell::default(),
        }
    }

    /// Refines the partition by one more feature. Returns `None` if that has no closed form or more
    /// than `max_classes` classes. Intervals and cases that the features list raise the limit.
    pub fn refined(
        &self,
        feature: &Feature,
        max_classes: usize,
        budget: &mut Budget,
    ) -> Result<Option<Rc<Self>>, TooLarge> {
        let key = (feature.clone(), max_classes);
        if let Some((product, work)) = self.products.borrow().get(&key) {
            // A cache hit costs the same, so that results do not depend on the order of analysis.
            budget.spend(*work as usize)?;
            return Ok(product.clone());
        }
        let before = budget.left();
        let product = self.product(feature, max_classes, budget)?.map(Rc::new);
        let cells = |partition: &Rc<Self>| {
            partition.classes.values().map(|members| members.cells.len()).sum::<usize>()
        };
        if product.as_ref().is_none_or(|product| cells(product) <= MAX_REMEMBERED_CELLS) {
            self.products.borrow_mut().insert(key, (product.clone(), before - budget.left()));
        }
        Ok(product)
    }

    fn product(
        &self,
        feature: &Feature,
        max_classes: usize,
        budget: &mut Budget,
    ) -> Result<Option<Self>, TooLarge> {
        let features: Vec<Feature> = self.features.iter().chain([feature]).cloned().collect();
        let listed = (self.len() * (feature.buckets.boundaries() + 1)).min(MAX_LISTED);
        let is_listed = features.iter().any(|feature| feature.buckets.boundaries() > 0);
        let room = listed * max_classes.min(CLASSES_PER_BOUNDARY);
        let max_classes = if is_listed { max_classes.max(room) } else { max_classes };
        if feature.needs_values() && self.is_too_varied(feature, max_classes) {
            return Ok(None);
        }
        let mut splits_left =
            SPLITS_PER_CLASS * max_classes + self.len() * feature.formula.table_entries();
        let mut classes: IndexMap<Key, Members, FxBuildHasher> = IndexMap::default();
        for (key, members) in &self.classes {
            let found =
                subdivide(members.cells.iter().cloned(), splits_left, |c| feature.on_cell(c));
            budget.spend(found.work(feature.formula.len()))?;
            splits_left = splits_left.saturating_sub(found.parts.len());
            for (answer, cell) in found.parts {
                let part =
                    classes.entry(key.iter().cloned().chain([answer]).collect()).or_default();
                part.mass += members.mass * cell.weight;
                part.cells.push(cell);
            }
            if !found.exact || classes.len() > max_classes {
                return Ok(None);
            }
        }
        classes.values_mut().for_each(|members| members.condition(self.is_uniform));
        Ok(Some(Self { features, classes, products: RefCell::default(), ..*self }))
    }

    /// Cheaply detects a cell on which the feature has more than `limit` values.
    fn is_too_varied(&self, feature: &Feature, limit: usize) -> bool {
        let (limit, is_monotone) = (Int::from(limit), feature.formula.has_thresholds_in(0));
        let mut cells = self.classes.values().flat_map(|members| &members.cells);
        cells.any(|cell| match feature.formula.on_cell(cell) {
            Value::Exact(form) => form.terms.iter().any(|(digit, _)| cell.sizes[*digit] > limit),
            Value::Bounded { low, high, .. } => {
                is_monotone && high - low > limit && cell.count() > limit
            }
        })
    }

    /// The abstract distribution ρ·A of the measure ρ.
    pub fn masses(&self) -> Vec<f64> {
        self.classes.values().map(|members| members.mass).collect()
    }

    /// Lists each class's value of the feature that was added last, with the class's mass.
    pub fn answers(&self) -> impl Iterator<Item = (&Int, f64)> {
        self.classes.iter().filter_map(|(key, members)| Some((key.last()?, members.mass)))
    }

    pub fn len(&self) -> usize {
        self.classes.len()
    }

    pub fn features(&self) -> &[Feature] {
        &self.features
    }

    /// Bounds on a formula of the variable.
    pub fn bounds_of(&self, formula: &Formula) -> (Int, Int) {
        let cells = self.classes.values().flat_map(|members| &members.cells);
        cells
            .map(|cell| formula.on_cell(cell).bounds(&cell.sizes))
            .reduce(|(a, b), (c, d)| (a.min(c), b.max(d)))
            .expect("a partition has members")
    }
}

impl Members {
    fn condition(&mut self, is_uniform: bool) {
        if is_uniform {
            // Counts stay exact at widths where the weights have underflowed.
            let total: Int = self.cells.iter().map(Cell::count).sum();
            self.cells.iter_mut().for_each(|cell| cell.weight = ratio(&cell.count(), &total));
        } else {
            let total: f64 = self.cells.iter().map(|cell| cell.weight).sum();
            self.cells.iter_mut().for_each(|cell| cell.weight /= total);
        }
    }
}

impl Classification {
    pub fn identity(limit: usize) -> Self {
        Self::Identity { values: IndexSet::default(), limit }
    }

    /// Keeps only the members that lie in some closed ranges; a class that has none there stays
    /// whole. Returns `None` if there is nothing to cut, or no closed form.
    pub fn within(&self, ranges: Vec<(Int, Int)>) -> Option<Self> {
        let (Self::Partition(whole), false) = (self, ranges.is_empty()) else { return None };
        let disjoint = ranges.into_iter().sorted().coalesce(|(a, b), (c, d)| match c <= b {
            true => Ok((a, b.max(d))),
            false => Err(((a, b), (c, d))),
        });
        let measure = Measure::of_intervals(disjoint.map(|(low, high)| (low, high, 1.0)));
        let mut part = Rc::new(Partition::forgetful(measure));
        for feature in &whole.features {
            part = part.refined(feature, whole.len(), &mut Budget::new(u64::MAX)).ok()??;
        }
        let cut =
            |(key, all): (&Key, _)| (key.clone(), part.classes.get(key).unwrap_or(all).clone());
        let (features, classes) = (whole.features.clone(), whole.classes.iter().map(cut).collect());
        let products = RefCell::default();
        Some(Self::Partition(Partition { features, classes, products, ..*part }.into()))
    }

    /// The value of a class of the identity abstraction.
    pub fn value(&self, class: Class) -> Option<&Int> {
        match self {
            Self::Identity { values, .. } => values.get_index(class as usize),
            Self::Partition(_) => None,
        }
    }

    /// Whether a value is an interval of its own.
    pub fn isolates(&self, value: &Int) -> bool {
        let Self::Partition(partition) = self else { return true };
        partition.features.iter().any(|feature| match &feature.buckets {
            Buckets::Intervals(cuts) if feature.formula.len() == 1 => {
                cuts.binary_search(value).is_ok() && cuts.binary_search(&(value + Int::ONE)).is_ok()
            }
            _ => false,
        })
    }

    /// The row of A† for a class.
    pub(super) fn members(&self, class: Class) -> Cow<'_, [Cell]> {
        match self {
            Self::Identity { values, .. } => {
                let value = &values[class as usize];
                vec![Cell::interval(value.clone(), value.clone(), 1.0)].into()
            }
            Self::Partition(partition) => partition.classes[class as usize].cells[..].into(),
        }
    }

    /// How many instructions it takes to classify a value.
    pub(super) fn instructions(&self) -> usize {
        match self {
            Self::Identity { .. } => 0,
            Self::Partition(partition) => partition.features.iter().map(|f| f.formula.len()).sum(),
        }
    }

    /// Applies A to a value. Returns the key of its class, or a split if it spans several.
    pub(super) fn key(&self, value: &Value, sizes: &[Int]) -> Result<Key, Split> {
        match self {
            Self::Identity { .. } => match value.as_constant() {
                Some(constant) => Ok([constant.clone()].into_iter().collect()),
                None => Err(value.bisection(sizes)),
            },
            Self::Partition(partition) => {
                partition.features.iter().map(|feature| feature.of(value, sizes)).collect()
            }
        }
    }

    /// The class with this key; `None` if the classification has no room for it.
    pub(super) fn class(&mut self, mut key: Key) -> Option<Class> {
        let number = match self {
            Self::Identity { values, limit } => {
                Some(values.insert_full(key.pop()?).0).filter(|number| number < limit)
            }
            Self::Partition(partition) => partition.classes.get_index_of(&key),
        };
        number.map(|number| number as Class)
    }
}
