//! Features: the questions about a value whose answers make up its class.
//!
//! | Classification | Formula | Buckets |
//! |---|---|---|
//! | intervals | `x` | [`Buckets::Intervals`] |
//! | residues | `x % m` | [`Buckets::Values`] |
//! | masks | `x & m` | [`Buckets::Values`] |
//! | null or not, or any other predicate | `x == null` | [`Buckets::Values`] |
//! | the cases of a switch | `x` | [`Buckets::Cases`] |

use std::rc::Rc;

use super::cell::{Cell, subdivide};
use super::form::Split;
use super::formula::Formula;
use super::value::Value;
use crate::ir::{Cases, Int};

/// Enough to find a threshold on a 64-bit value by bisection, several times over.
pub const MAX_SPLITS_FOR_CUTS: usize = 256;

/// Which results of a formula count as the same answer.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Buckets {
    /// Each result is a bucket.
    Values,
    /// A new interval starts at each of these sorted cuts.
    Intervals(Rc<[Int]>),
    /// Results that select the same edge.
    Cases(Rc<Cases>),
}

/// A formula of one input, and the buckets that its results fall into.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Feature {
    pub formula: Formula,
    pub buckets: Buckets,
}

impl Buckets {
    /// The number of cuts or cases. Each may cost a split or two.
    pub fn boundaries(&self) -> usize {
        match self {
            Self::Values => 0,
            Self::Intervals(cuts) => cuts.len(),
            Self::Cases(cases) => cases.listed().len(),
        }
    }

    pub(super) fn of(&self, value: &Value, sizes: &[Int]) -> Result<Int, Split> {
        match self {
            Self::Values => value.as_constant().cloned().ok_or_else(|| value.bisection(sizes)),
            Self::Intervals(cuts) => {
                let (low, high) = value.bounds(sizes);
                let [first, last] = [low, high].map(|end| cuts.partition_point(|cut| *cut <= end));
                match first == last {
                    true => Ok(first.into()),
                    false => Err(value.split_below(&cuts[(first + last) / 2], sizes)),
                }
            }
            Self::Cases(cases) => case_of(cases, value, sizes).map(Int::from),
        }
    }
}

/// The edge that `value` selects.
pub(super) fn case_of(cases: &Cases, value: &Value, sizes: &[Int]) -> Result<usize, Split> {
    let (low, high) = value.bounds(sizes);
    let listed = cases.listed();
    let first = listed.partition_point(|(case, _)| *case < low);
    let end = listed.partition_point(|(case, _)| *case <= high);
    if first == end {
        return Ok(cases.otherwise());
    }
    let (middle, edge) = &listed[(first + end) / 2];
    if low == high {
        Ok(*edge)
    } else if *middle > low {
        Err(value.split_below(middle, sizes))
    } else {
        Err(value.split_below(&(middle + Int::ONE), sizes))
    }
}

impl Feature {
    pub fn values(formula: Formula) -> Self {
        Self { formula, buckets: Buckets::Values }
    }

    /// The intervals that start at each of `cuts`, which may come in any order.
    pub fn intervals(formula: Formula, mut cuts: Vec<Int>) -> Self {
        cuts.sort();
        cuts.dedup();
        Self { formula, buckets: Buckets::Intervals(cuts.into()) }
    }

    /// Composes this feature with `inner`, so that it classifies the input of `inner`.
    pub fn after(&self, inner: &Formula) -> Self {
        Self { formula: self.formula.after(inner), buckets: self.buckets.clone() }
    }

    /// Whether each result of the formula is a class, and there can be more than two.
    pub fn needs_values(&self) -> bool {
        self.buckets == Buckets::Values && self.formula.width() > 1
    }

    pub(super) fn of(&self, value: &Value, sizes: &[Int]) -> Result<Int, Split> {
        self.buckets.of(&self.formula.evaluate(|_| value.clone(), sizes), sizes)
    }

    pub(super) fn on_cell(&self, cell: &Cell) -> Result<Int, Split> {
        self.buckets.of(&self.formula.on_cell(cell), &cell.sizes)
    }

    /// Finds where in `low..=high` the feature changes value. Returns `None` unless it is constant
    /// on a few intervals, which a residue or a hash is not.
    pub fn cuts(&self, low: Int, high: Int) -> Option<Vec<Int>> {
        let max_splits = MAX_SPLITS_FOR_CUTS + 2 * self.buckets.boundaries();
        let found = subdivide([Cell::interval(low, high, 1.0)], max_splits, |cell| {
            match self.on_cell(cell) {
                Err(Split::Radix(..)) => Ok(None),
                answer => answer.map(Some),
            }
        });
        let is_settled = found.exact && found.parts.iter().all(|(answer, _)| answer.is_some());
        is_settled.then(|| found.changes(0))
    }
}
