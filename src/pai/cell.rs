//! Cells: sets of values with a uniform distribution, of which each row of A† is a mixture.
//!
//! A cell is split until a test has one answer on each part. `x < 30` splits `0..100` into `0..30`
//! and `30..100`, with weights 0.3 and 0.7, without visiting any value.

use std::collections::VecDeque;

use smallvec::SmallVec;

use super::form::{Digit, Form, Split};
use crate::ir::integer::{limits, ratio};
use crate::ir::{Int, Width};

/// A floor on weights, so that one value among 2^4096 does not underflow and look impossible.
const LEAST_WEIGHT: f64 = 1e-280;

/// Evaluating this many instructions on a cell takes as long as one unit of work.
const INSTRUCTIONS_PER_UNIT: usize = 2;

/// The values of some variables as linear forms over shared digits, and the set's probability.
#[derive(Clone, Debug)]
pub struct Cell {
    pub sizes: SmallVec<[Int; 2]>,
    pub values: SmallVec<[Form; 1]>,
    pub weight: f64,
}

/// A distribution of one variable that is uniform on each of some disjoint intervals.
#[derive(Clone, Debug)]
pub struct Measure {
    pub(super) cells: Vec<Cell>,
}

impl Measure {
    /// Intervals as (lowest, highest, probability).
    pub fn of_intervals(intervals: impl IntoIterator<Item = (Int, Int, f64)>) -> Self {
        let cells = intervals.into_iter().map(|(low, high, p)| Cell::interval(low, high, p));
        Self { cells: cells.collect() }
    }

    pub fn uniform(low: Int, high: Int) -> Self {
        Self::of_intervals([(low, high, 1.0)])
    }

    /// This measure, given that the value lies in one of some disjoint ranges.
    pub fn restricted_to(&self, ranges: &[(Int, Int)]) -> Self {
        let mut cells = Vec::new();
        for cell in &self.cells {
            let (low, high) = cell.values[0].bounds(&cell.sizes);
            for (from, to) in ranges.iter().filter(|(from, to)| *from <= high && *to >= low) {
                let mut part = Cell::interval(from.max(&low).clone(), to.min(&high).clone(), 0.0);
                part.weight = (cell.weight * ratio(&part.count(), &cell.count())).max(LEAST_WEIGHT);
                cells.push(part);
            }
        }
        let total: f64 = cells.iter().map(|cell| cell.weight).sum();
        cells.iter_mut().for_each(|cell| cell.weight /= total);
        Self { cells }
    }

    /// The uniform measure on all values of the width, which the paper's A† assumes.
    pub fn all_of_width(width: Width) -> Self {
        let (low, high) = limits(width);
        Self::uniform(low, high)
    }
}

impl Cell {
    /// The cell of no variables, the unit of the tensor product.
    pub fn unit() -> Self {
        Self { sizes: SmallVec::new(), values: SmallVec::new(), weight: 1.0 }
    }

    pub fn interval(low: Int, high: Int, weight: f64) -> Self {
        let mut cell = Self { weight, ..Self::unit() };
        let size = high - &low + Int::ONE;
        cell.values.push(Form::constant(low));
        if !size.is_one() {
            cell.sizes.push(size);
            cell.values[0].terms.push((0, Int::ONE));
        }
        cell
    }

    /// The tensor product: the variables of both cells, independent of each other.
    pub fn tensor(&self, other: &Cell) -> Cell {
        let mut product = self.clone();
        product.sizes.extend(other.sizes.iter().cloned());
        product.values.extend(other.values.iter().cloned().map(|mut form| {
            form.terms.iter_mut().for_each(|(digit, _)| *digit += self.sizes.len());
            form
        }));
        product.weight = (self.weight * other.weight).max(LEAST_WEIGHT);
        product
    }

    /// The number of points in the cell.
    pub fn count(&self) -> Int {
        self.sizes.iter().product()
    }

    /// Keeps the part where `digit` takes `size` values from `start`.
    fn restrict(&mut self, digit: Digit, start: &Int, size: Int) {
        for Form { constant, terms } in &mut self.values {
            if let Some(place) = terms.iter().position(|term| term.0 == digit) {
                *constant += &terms[place].1 * start;
                if size.is_one() {
                    terms.remove(place);
                }
            }
        }
        self.weight = (self.weight * ratio(&size, &self.sizes[digit])).max(LEAST_WEIGHT);
        self.sizes[digit] = size;
    }

    fn split_into(mut self, split: Split, parts: &mut VecDeque<Cell>) {
        match split {
            Split::At(digit, place) => {
                let mut upper = self.clone();
                upper.restrict(digit, &place, &self.sizes[digit] - &place);
                self.restrict(digit, &Int::ZERO, place);
                parts.extend([self, upper]);
            }
            Split::Radix(digit, radix) => {
                let excess = &self.sizes[digit] % &radix;
                if !excess.is_zero() {
                    let whole_periods = &self.sizes[digit] - excess;
                    return self.split_into(Split::At(digit, whole_periods), parts);
                }
                let quotient = self.sizes.len();
                for Form { terms, .. } in &mut self.values {
                    if let Some((_, coefficient)) = terms.iter().find(|term| term.0 == digit) {
                        terms.push((quotient, coefficient * &radix));
                    }
                }
                self.sizes.push(&self.sizes[digit] / &radix);
                self.sizes[digit] = radix;
                parts.push_back(self);
            }
        }
    }

    /// Shrinks the cell to one point that stands for all of it, picked by a fixed hash of `seed`.
    fn collapse(&mut self, seed: usize) {
        let weight = self.weight;
        let mut random = fastrand::Rng::with_seed(seed as u64);
        for digit in 0..self.sizes.len() {
            let point = (&self.sizes[digit] * Int::from(random.u64(..))) >> u64::BITS as usize;
            self.restrict(digit, &point, Int::ONE);
        }
        self.weight = weight;
    }
}

/// Picks a representative point: the middle of the cell that holds the variable's median.
pub fn centre(cells: &[Cell]) -> Cell {
    let mut sorted: Vec<&Cell> = cells.iter().collect();
    sorted.sort_by_cached_key(|cell| cell.values[0].bounds(&cell.sizes).0);
    let mut below = 0.0;
    let median = sorted.iter().position(|cell| {
        below += cell.weight;
        below >= 0.5
    });
    let mut cell = sorted[median.unwrap_or(0)].clone();
    for digit in 0..cell.sizes.len() {
        cell.restrict(digit, &(&cell.sizes[digit] >> 1), Int::ONE);
    }
    Cell { weight: 1.0, ..cell }
}

/// The result of [`subdivide`]: cells on each of which a predicate has one answer.
pub struct Subdivision<Answer> {
    pub parts: Vec<(Answer, Cell)>,
    /// False if the splits ran out, so that some parts are represented by one sampled point.
    pub exact: bool,
}

impl<Answer: PartialEq> Subdivision<Answer> {
    /// The budget to charge, if the predicate has this many instructions.
    pub fn work(&self, instructions: usize) -> usize {
        self.parts.len() * instructions.div_ceil(INSTRUCTIONS_PER_UNIT)
    }

    /// The values of one variable at which the answer changes, taking the parts in its order.
    pub fn changes(mut self, variable: usize) -> Vec<Int> {
        let start = |cell: &Cell| cell.values[variable].bounds(&cell.sizes).0;
        self.parts.sort_by_cached_key(|(_, cell)| start(cell));
        self.parts.dedup_by(|(later, _), (earlier, _)| later == earlier);
        self.parts[1..].iter().map(|(_, cell)| start(cell)).collect()
    }
}

/// Splits cells until `ask` has an answer for each, with at most `max_splits` splits.
pub fn subdivide<Answer>(
    cells: impl IntoIterator<Item = Cell>,
    max_splits: usize,
    ask: impl Fn(&Cell) -> Result<Answer, Split>,
) -> Subdivision<Answer> {
    // Breadth first, so that the points taken past the limit are a stratified sample.
    let mut pending: VecDeque<Cell> = cells.into_iter().collect();
    let mut result = Subdivision { parts: Vec::new(), exact: true };
    let mut splits = 0;
    while let Some(mut cell) = pending.pop_front() {
        match ask(&cell) {
            Ok(answer) => result.parts.push((answer, cell)),
            Err(split) if splits < max_splits => {
                splits += 1;
                cell.split_into(split, &mut pending);
            }
            Err(_) => {
                result.exact = false;
                cell.collapse(result.parts.len());
                pending.push_front(cell);
            }
        }
    }
    result
}
