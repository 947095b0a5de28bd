//! Builds classifications A from intervals and residues, for state variables with too many values
//! to enumerate. `i < 100` gives a cut at 100, and `i % 3 == 0` gives residue classes.

use std::collections::BTreeSet;

use dashu_base::{Abs, BitTest};

use super::terms::{Shape, StateVar, Terms};
use crate::budget::{Budget, TooLarge};
use crate::ir::integer::{ceil_div, limits, power_of_two};
use crate::ir::{BinaryOp, Int, Operation, Sort, Width, float};
use crate::pai::{Feature, Formula, Partition, residue_of};

/// Widths of the windows around zero in which to look for the thresholds of a feature that
/// overflows further out: `i * 4` does past 30 bits, and `i * i` past 16.
const WINDOWS: [Width; 3] = [30, 24, 16];

/// A value of up to this many bits may well wrap around.
pub const NARROW: Width = 16;

/// Cuts caused by overflow are recognised in products with factors up to this.
const MAX_FACTOR: u8 = 32;

/// Magnitudes are told apart by factors of four, up to this many bits.
const MAGNITUDE_BITS: Width = 32;

/// Enough preimages of a threshold for a 64-bit value that loses a bit at each step.
const MAX_PREIMAGES: usize = 160;

/// The work of finding the preimages of one cut.
const PREIMAGE_WORK: usize = 8;

/// Returns the cuts at which the features change value, and the features that cuts cannot decide.
pub fn thresholds<'f>(
    asked: impl IntoIterator<Item = &'f Feature>,
    width: Width,
) -> (Vec<Int>, Vec<Feature>) {
    let (mut cuts, mut unsettled) = (Vec::new(), Vec::new());
    for feature in asked {
        let (low, high) = limits(width);
        match (!feature.needs_values()).then(|| feature.cuts(low, high)) {
            Some(Some(found)) => cuts.extend(found),
            Some(None) => {
                cuts.extend(cuts_near_zero(feature, width));
                unsettled.push(feature.clone());
            }
            None => unsettled.push(feature.clone()),
        }
    }
    (cuts, unsettled)
}

/// Finds the widest window in which a feature is not periodic, and returns its cuts and ends.
fn cuts_near_zero(feature: &Feature, width: Width) -> Vec<Int> {
    let within = |window: Width| {
        let end = window_end(window);
        let mut found = feature.cuts(-&end, &end - Int::ONE)?;
        found.extend([-&end, end]);
        Some(found)
    };
    WINDOWS.into_iter().filter(|&window| window < width).find_map(within).unwrap_or_default()
}

/// Avoids the power of two itself, so that a window's end is not mistaken for a program's bound.
fn window_end(window: Width) -> Int {
    power_of_two(window - 1) - Int::from(3)
}

/// Features for a recurrence whose state variables, all of one sort, have too many values to list.
pub fn for_recurrence<'f>(
    vars: &[StateVar],
    terms: &Terms,
    asked: impl IntoIterator<Item = &'f Feature>,
    slices: usize,
    budget: &mut Budget,
) -> Result<Vec<Feature>, TooLarge> {
    let sort = terms[vars[0]].sort;
    let (mut cuts, periodic) = thresholds(asked, sort.width());
    let mut steps = Vec::new();
    for term in vars.iter().flat_map(|&var| terms[var].assigned()) {
        cuts.extend(terms.as_constant(term).cloned());
        let Shape::Apply(operation, operands) = &terms[term].shape else { continue };
        // As in `(x + 1) % size`, whose values all lie below the size.
        cuts.extend(
            operands.get(1).and_then(|&operand| modulus(operation, terms.as_constant(operand)?)),
        );
        if let [only] = terms[term].vars[..]
            && vars.contains(&only)
        {
            steps.push(terms.formula(term, &[only]));
        }
    }
    match closed_under(&steps, &cuts, sort.width(), budget)? {
        Some(closed) if !steps.is_empty() => cuts = closed,
        _ => cuts.extend(magnitudes(sort)),
    }
    Ok(std::iter::once(sliced(cuts, sort.width(), slices, &Int::ONE)).chain(periodic).collect())
}

/// Closes the cuts under preimages of the loop's assignments, if that terminates. For `n /= 10`, a
/// cut at 1 adds 10, 100 and so on. Each class then maps into one class, so F# is exact.
fn closed_under(
    steps: &[Formula],
    cuts: &[Int],
    width: Width,
    budget: &mut Budget,
) -> Result<Option<Vec<Int>>, TooLarge> {
    let mut all: BTreeSet<Int> = cuts.iter().cloned().collect();
    let mut pending: Vec<Int> = all.iter().cloned().collect();
    while let Some(cut) = pending.pop() {
        for step in steps {
            budget.spend(PREIMAGE_WORK)?;
            let (low, high) = limits(width);
            let Some(found) = Feature::intervals(step.clone(), vec![cut.clone()]).cuts(low, high)
            else {
                return Ok(None);
            };
            pending.extend(found.into_iter().filter(|cut| all.insert(cut.clone())));
        }
        if all.len() > MAX_PREIMAGES {
            return Ok(None);
        }
    }
    Ok(Some(all.into_iter().collect()))
}

/// The modulus on whose residue the result depends, for a remainder or a mask of low bits.
pub fn modulus(operation: &Operation, constant: &Int) -> Option<Int> {
    match operation {
        _ if *constant <= Int::ZERO => None,
        Operation::Binary(BinaryOp::SignedRem | BinaryOp::UnsignedRem) => Some(constant.clone()),
        Operation::Binary(BinaryOp::And) => Some(Int::ONE << constant.bit_len()),
        _ => None,
    }
}

/// Gives each residue a class. They are listed explicitly, since that raises the limit on classes.
pub fn residues(width: Width, modulus: &Int) -> Feature {
    let count = usize::try_from(modulus).expect("the modulus is small");
    Feature::intervals(residue_of(width, modulus), (1..count).map(Int::from).collect())
}

/// Cuts a partition's values, or a periodic formula's results on them, into equal ranges.
pub fn ranges(formula: &Formula, partition: &Partition, width: Width, parts: usize) -> Feature {
    let itself = Formula::identity(width);
    let formula = if formula.has_thresholds_in(0) { &itself } else { formula };
    let (low, high) = partition.bounds_of(formula);
    Feature::intervals(
        formula.clone(),
        evenly(&low, &(high + Int::ONE), parts, &Int::ONE).collect(),
    )
}

/// Classifies by order of magnitude, for a value with no known bounds.
pub fn by_magnitude(sort: Sort, slices: usize) -> Feature {
    sliced(magnitudes(sort).collect(), sort.width(), slices, &Int::ONE)
}

fn magnitudes(sort: Sort) -> impl Iterator<Item = Int> {
    let powers = (0..MAGNITUDE_BITS.min(sort.width() - 1)).step_by(2);
    let both_signs = move |bits| match sort {
        Sort::Float => {
            let power = 2f64.powi(bits as i32 - MAGNITUDE_BITS as i32 / 4);
            [-power, power].map(float::rank)
        }
        _ => [-power_of_two(bits), power_of_two(bits)],
    };
    powers.flat_map(both_signs).chain([Int::ZERO])
}

/// The intervals between cuts, each in up to `slices` parts that are whole strides long.
pub fn sliced(cuts: Vec<Int>, width: Width, slices: usize, stride: &Int) -> Feature {
    let inner = bounded(&cuts, width);
    let finer = inner.iter().flat_map(|(start, end)| evenly(start, end, slices, stride));
    Feature::intervals(Formula::identity(width), finer.chain(cuts.iter().cloned()).collect())
}

/// Lists the intervals between cuts that a counter may traverse from end to end.
pub fn bounded(cuts: &[Int], width: Width) -> Vec<(Int, Int)> {
    let (least, greatest) = limits(width);
    let mut ends: Vec<Int> = cuts.iter().filter(|cut| is_meant(cut, width)).cloned().collect();
    ends.extend((width <= NARROW).then(|| [least, greatest + Int::ONE]).into_iter().flatten());
    ends.sort();
    ends.dedup();
    ends.windows(2).map(|ends| (ends[0].clone(), ends[1].clone())).collect()
}

/// Whether a cut is a bound in the program, and not an artefact of overflow or of a window's end.
pub fn is_meant(cut: &Int, width: Width) -> bool {
    let is_window_end = |window: Width| window < width && cut.abs() == window_end(window);
    width <= NARROW || !is_overflow(cut, width) && !WINDOWS.into_iter().any(is_window_end)
}

/// Whether a cut comes from overflow: it is large, and a small multiple is near the type's limit.
fn is_overflow(cut: &Int, width: Width) -> bool {
    let (cut, width) = (cut.abs(), width as usize);
    let is_near_wrap = |factor: u8| {
        let slack = Int::from(factor) << (width / 2);
        (&cut * factor + &slack) % (Int::ONE << (width - 1)) <= slack * 2
    };
    cut.bit_len() >= width - 4 && (1..=MAX_FACTOR).any(is_near_wrap)
}

/// The starts of up to `parts` equal parts of `start..end`.
fn evenly(start: &Int, end: &Int, parts: usize, stride: &Int) -> impl Iterator<Item = Int> {
    let mut length = ceil_div(&(end - start), &Int::from(parts));
    // Do not round shorter parts to the stride: a counter that wraps around may leave it.
    if length > *stride {
        length = ceil_div(&length, stride) * stride;
    }
    std::iter::successors(Some(start.clone()), move |last| Some(last + &length))
        .take_while(move |cut| cut < end)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_large_bound_is_told_from_an_overflow() {
        for bound in [1000_i64, 500_000_000, 1_000_000_000, -2_000_000_000] {
            assert!(is_meant(&bound.into(), 32), "{bound}");
        }
        let wrap = 1_i64 << 31;
        for overflow in [wrap - 7, -wrap, wrap / 3, wrap / 7 * 2 + 1, -wrap / 5] {
            assert!(!is_meant(&overflow.into(), 32), "{overflow}");
        }
    }
}
