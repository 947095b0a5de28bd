//! Rows of the abstract operators F# = A†FA and P# = A†PA.
//!
//! Over several variables A is the tensor product of their classifications, and A† the product of
//! their pseudo-inverses. An operator is the identity on variables that it does not read, so a row
//! is computed over the variables read, and only for the joint classes that occur.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

use super::cell::{Cell, centre, subdivide};
use super::classification::{Class, Classification, Key};
use super::feature::{Feature, MAX_SPLITS_FOR_CUTS, case_of};
use super::formula::Formula;
use crate::budget::{Budget, TooLarge};
use crate::ir::{Cases, Int};

/// Splits allowed on top of the caller's limit, so that a row is not sampled just for being long.
const SPLITS_PER_COLUMN: usize = 2;

/// A row of A†₁ ⊗ … ⊗ A†ₙ: the distribution over values that one tuple of classes stands for.
#[derive(Clone)]
pub struct JointClass {
    cells: Vec<Cell>,
}

/// The entries of a row that are not zero, as (column, probability).
pub struct Row<Column> {
    pub entries: Vec<(Column, f64)>,
    /// False if the splits ran out, and the row rests on a sample.
    pub exact: bool,
}

/// A tuple of classes, one for each of some variables.
pub type Classes = SmallVec<[Class; 4]>;

#[derive(Debug, PartialEq, Eq)]
pub enum TransferError {
    TooLarge,
    /// The identity abstraction of the target with this number has run out of classes.
    TooManyValues(usize),
}

impl From<TooLarge> for TransferError {
    fn from(_: TooLarge) -> Self {
        Self::TooLarge
    }
}

impl JointClass {
    /// The variables become the inputs of formulas in the order given.
    pub fn new<'a>(
        factors: impl IntoIterator<Item = (&'a Classification, Class)>,
        budget: &mut Budget,
    ) -> Result<Self, TooLarge> {
        Self::with_centres(factors, |_| false, budget)
    }

    /// As [`Self::new`], but holds each input that `is_fixed` picks at the centre of its class.
    /// This suits a loop's bound, which would otherwise be drawn afresh at each iteration.
    pub fn with_centres<'a>(
        factors: impl IntoIterator<Item = (&'a Classification, Class)>,
        is_fixed: impl Fn(usize) -> bool,
        budget: &mut Budget,
    ) -> Result<Self, TooLarge> {
        let mut cells = vec![Cell::unit()];
        for (input, (classification, class)) in factors.into_iter().enumerate() {
            let mut members = classification.members(class);
            if is_fixed(input) {
                members = vec![centre(&members)].into();
            }
            budget.spend(cells.len() * members.len() - 1)?;
            cells = cells.iter().flat_map(|c| members.iter().map(|m| c.tensor(m))).collect();
        }
        Ok(Self { cells })
    }

    /// The value of a formula, if it is the same throughout the class.
    pub fn constant(&self, formula: &Formula) -> Option<Int> {
        let mut values = self.cells.iter().map(|cell| formula.on_cell(cell).as_constant().cloned());
        let first = values.next()??;
        values.all(|other| other.as_ref() == Some(&first)).then_some(first)
    }

    /// Where to cut one input's class so that the parts decide a test.
    pub fn thresholds(
        self,
        subject: &Formula,
        cases: &Cases,
        input: usize,
        budget: &mut Budget,
    ) -> Result<Vec<Int>, TooLarge> {
        let found = subdivide(self.cells, MAX_SPLITS_FOR_CUTS, |cell| {
            case_of(cases, &subject.on_cell(cell), &cell.sizes)
        });
        budget.spend(found.work(subject.len()))?;
        Ok(found.changes(input))
    }

    /// This class's entry on the diagonal of P#, for each edge that it can take.
    pub fn test(
        self,
        subject: &Formula,
        cases: &Cases,
        max_splits: usize,
        budget: &mut Budget,
    ) -> Result<Row<usize>, TooLarge> {
        let max_splits =
            max_splits + SPLITS_PER_COLUMN * (cases.listed().len() + subject.table_entries());
        let found = subdivide(self.cells, max_splits, |cell| {
            case_of(cases, &subject.on_cell(cell), &cell.sizes)
        });
        budget.spend(found.work(subject.len()))?;
        let entries = add_up(found.parts.into_iter().map(|(edge, cell)| (edge, cell.weight)));
        Ok(Row { entries, exact: found.exact })
    }

    /// The joint distribution of the edge that a test takes and the answers to some features of
    /// the inputs.
    pub fn test_by(
        self,
        features: &[Feature],
        subject: &Formula,
        cases: &Cases,
        max_splits: usize,
        budget: &mut Budget,
    ) -> Result<Row<(Vec<Int>, usize)>, TooLarge> {
        let found = subdivide(self.cells, max_splits, |cell| {
            let answers = features.iter().map(|feature| feature.on_cell(cell));
            let answers = answers.collect::<Result<_, _>>()?;
            Ok((answers, case_of(cases, &subject.on_cell(cell), &cell.sizes)?))
        });
        budget.spend(found.work(subject.len()))?;
        let entries = add_up(found.parts.into_iter().map(|(column, cell)| (column, cell.weight)));
        Ok(Row { entries, exact: found.exact })
    }

    /// This class's row of F#, for simultaneous assignments. Each is the number of its target
    /// among `classifications`, and a formula.
    pub fn transfer(
        self,
        assignments: &[(usize, Formula)],
        classifications: &mut [Classification],
        max_splits: usize,
        budget: &mut Budget,
    ) -> Result<Row<Classes>, TransferError> {
        let columns = assignments.iter().map(|(target, _)| match &classifications[*target] {
            Classification::Identity { limit, .. } => *limit,
            Classification::Partition(partition) => partition.len(),
        });
        let columns = columns.chain(assignments.iter().map(|(_, formula)| formula.table_entries()));
        let max_splits = max_splits + SPLITS_PER_COLUMN * columns.sum::<usize>();
        let found = subdivide(self.cells, max_splits, |cell| {
            let key = |(target, formula): &(usize, Formula)| {
                classifications[*target].key(&formula.on_cell(cell), &cell.sizes)
            };
            assignments.iter().map(key).collect::<Result<SmallVec<[Key; 1]>, _>>()
        });
        let length = |(target, formula): &(usize, Formula)| {
            formula.len() + classifications[*target].instructions()
        };
        budget.spend(found.work(assignments.iter().map(length).sum()))?;
        let mut entries = Vec::with_capacity(found.parts.len());
        for (keys, cell) in found.parts {
            let classes = assignments.iter().zip(keys).map(|(&(target, _), key)| {
                classifications[target].class(key).ok_or(TransferError::TooManyValues(target))
            });
            entries.push((classes.collect::<Result<_, _>>()?, cell.weight));
        }
        Ok(Row { entries: add_up(entries), exact: found.exact })
    }
}

fn add_up<T: std::hash::Hash + Eq>(entries: impl IntoIterator<Item = (T, f64)>) -> Vec<(T, f64)> {
    let mut sums: IndexMap<T, f64, FxBuildHasher> = IndexMap::default();
    for (column, weight) in entries {
        *sums.entry(column).or_default() += weight;
    }
    sums.into_iter().collect()
}
