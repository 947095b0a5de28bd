//! Intervals and residues for roots whose values are too many to enumerate.
//!
//! A counter visits each value of an interval equally often, which is what A† assumes. So with `i`
//! split into [0, 99] and the rest, `i + 1` stays with probability 99/100 and the expected number
//! of iterations is exact, whatever the bound.

use dashu_base::Abs;
use rustc_hash::FxHashSet;

use super::terms::{Root, Shape, Term, Terms};
use crate::model::integer::{ceil_div, gcd, limits, power_of_two, residue};
use crate::model::{BinaryOp, Comparison, Int, Operation, Order, Relations, Sort, Width, float};
use crate::pai::{Feature, Formula, Partition};

/// Ranges for a random value whose exact value is asked for and has too many possibilities.
pub const RANDOM_RANGES: usize = 16;

/// Widths of the windows around zero in which to look for the thresholds of a feature that
/// overflows further out: `i * 4` does past 30 bits, and `i * i` past 16.
const WINDOWS: [Width; 3] = [30, 24, 16];

/// A larger modulus would multiply the states by more than telling its residues apart is worth.
const MAX_MODULUS: u8 = 64;

/// Magnitudes are told apart by factors of four, up to this many bits.
const MAGNITUDE_BITS: Width = 32;

/// A family of roots that pass one value among themselves, at most adding constants to it.
pub struct Counter {
    width: Width,
    steps: Vec<Int>,
    /// What is assigned from outside the family.
    pub starts: Vec<Term>,
    constant_starts: Vec<Int>,
}

impl Counter {
    pub fn of(family: &[Root], terms: &Terms) -> Option<Self> {
        let members: FxHashSet<Root> = family.iter().copied().collect();
        let mut counter = Self {
            width: terms[family[0]].sort.width(),
            steps: Vec::new(),
            starts: Vec::new(),
            constant_starts: Vec::new(),
        };
        let mut seen = FxHashSet::default();
        for term in
            family.iter().flat_map(|&root| terms[root].assigned()).filter(|&t| seen.insert(t))
        {
            if !terms[term].roots.iter().any(|root| members.contains(root)) {
                counter.starts.push(term);
                counter.constant_starts.extend(terms.as_constant(term).cloned());
                continue;
            }
            let (base, step) =
                terms.as_offset(term).map_or((term, None), |(base, step)| (base, Some(step)));
            if !matches!(terms[base].shape, Shape::Root(_)) {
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

    pub fn has_constant_starts(&self) -> bool {
        self.constant_starts.len() == self.starts.len()
    }

    /// The features that keep the values which it visits apart from those which it does not, and
    /// answer `asked`. Each interval is cut into `slices`; `by_magnitude` adds intervals for a
    /// counter whose bounds the tests do not give.
    pub fn features<'f>(
        &self,
        asked: impl IntoIterator<Item = &'f Feature>,
        slices: usize,
        by_magnitude: bool,
    ) -> Vec<Feature> {
        let (mut cuts, periodic) = thresholds(asked, self.width);
        for start in &self.constant_starts {
            cuts.extend(self.steps.iter().any(|step| *step > Int::ZERO).then(|| start.clone()));
            cuts.extend(self.steps.iter().any(|step| *step < Int::ZERO).then(|| start + Int::ONE));
        }
        if by_magnitude {
            cuts.extend(magnitudes(Sort::Integer(self.width)));
        }
        let stride = self.stride();
        let mut features = vec![sliced(cuts, self.width, slices, &stride)];
        if !stride.is_one() {
            features.push(self.on_stride(&stride));
        }
        if slices > 1 {
            features.extend(residues(&periodic, self.width));
        }
        features.extend(periodic);
        features
    }

    /// The distance between neighbouring values that it can take before it wraps around.
    fn stride(&self) -> Int {
        match self.constant_starts.first().filter(|_| self.has_constant_starts()) {
            Some(first) => {
                let gaps = self.constant_starts.iter().map(|start| start - first);
                gaps.chain(self.steps.iter().cloned()).fold(Int::ZERO, |all, gap| gcd(&all, &gap))
            }
            None => Int::ONE,
        }
    }

    /// Whether a value is a whole number of strides from the start.
    fn on_stride(&self, stride: &Int) -> Feature {
        // One bit wider, the distance from the least such value is never negative or too large.
        let wide = self.width + 1;
        let least = limits(self.width).0;
        let first = residue(&(&self.constant_starts[0] - &least), stride) + least;
        let is_zero = Operation::Compare(Comparison::new(Order::Signed, Relations::EQUAL));
        let formula = Formula::identity(self.width)
            .extended(wide)
            .then(Operation::Binary(BinaryOp::Sub), first, wide)
            .then(Operation::Binary(BinaryOp::SignedRem), stride.clone(), wide)
            .then(is_zero, Int::ZERO, 1);
        Feature::values(formula)
    }
}

/// Features for a root that is computed from itself, is no counter, and has too many values.
pub fn for_recurrence<'f>(
    root: Root,
    terms: &Terms,
    asked: impl IntoIterator<Item = &'f Feature>,
    slices: usize,
) -> Vec<Feature> {
    let sort = terms[root].sort;
    let (mut cuts, periodic) = thresholds(asked, sort.width());
    for term in terms[root].assigned() {
        // As in `(x + 1) % size`, whose values all lie below the size.
        if let Shape::Apply(Operation::Binary(op), operands) = &terms[term].shape
            && let Some(constant) = terms.as_constant(operands[1])
        {
            match op {
                BinaryOp::SignedRem | BinaryOp::UnsignedRem => cuts.push(constant.clone()),
                BinaryOp::And => cuts.push(constant + Int::ONE),
                _ => {}
            }
        }
        cuts.extend(terms.as_constant(term).cloned());
    }
    cuts.extend(magnitudes(sort));
    std::iter::once(sliced(cuts, sort.width(), slices, &Int::ONE)).chain(periodic).collect()
}

/// Equal ranges of what a formula gives on the members of a partition.
pub fn ranges(formula: &Formula, partition: &Partition, parts: usize) -> Feature {
    let (low, high) = partition.bounds_of(formula);
    Feature::intervals(
        formula.clone(),
        evenly(&low, &(high + Int::ONE), parts, &Int::ONE).collect(),
    )
}

/// Where the answers to features change, and the features that those places do not settle.
fn thresholds<'f>(
    asked: impl IntoIterator<Item = &'f Feature>,
    width: Width,
) -> (Vec<Int>, Vec<Feature>) {
    let (mut cuts, mut unsettled) = (Vec::new(), Vec::new());
    for feature in asked {
        let within = |window: Width| {
            let (low, high) = limits(window);
            let mut found = feature.cuts(low.clone(), high.clone())?;
            found.extend([low, high + Int::ONE]);
            Some(found)
        };
        if feature.needs_values() {
            unsettled.push(feature.clone());
        } else if let Some(found) = within(width) {
            cuts.extend(found);
        } else {
            cuts.extend(
                WINDOWS
                    .into_iter()
                    .filter(|&window| window < width)
                    .find_map(within)
                    .into_iter()
                    .flatten(),
            );
            unsettled.push(feature.clone());
        }
    }
    (cuts, unsettled)
}

fn magnitudes(sort: Sort) -> impl Iterator<Item = Int> {
    let powers = (0..MAGNITUDE_BITS.min(sort.width() - 1)).step_by(2).map(move |bits| match sort {
        Sort::Float => float::rank(2f64.powi(bits as i32 - MAGNITUDE_BITS as i32 / 4)),
        _ => power_of_two(bits),
    });
    powers.flat_map(|power| [-&power, power]).chain([Int::ZERO])
}

/// The intervals between cuts, each in up to `slices` parts that are whole strides long.
fn sliced(mut cuts: Vec<Int>, width: Width, slices: usize, stride: &Int) -> Feature {
    let (least, greatest) = limits(width);
    cuts.extend([least, greatest + Int::ONE]);
    cuts.sort();
    cuts.dedup();
    let finer = cuts.windows(2).flat_map(|ends| evenly(&ends[0], &ends[1], slices, stride));
    Feature::intervals(Formula::identity(width), finer.collect())
}

/// The starts of up to `parts` equal parts of `start..end`.
fn evenly(start: &Int, end: &Int, parts: usize, stride: &Int) -> impl Iterator<Item = Int> {
    let mut length = ceil_div(&(end - start), &Int::from(parts));
    // Shorter parts stay as they are: after wrapping around, a counter may be off its stride.
    if length > *stride {
        length = ceil_div(&length, stride) * stride;
    }
    std::iter::successors(Some(start.clone()), move |last| Some(last + &length))
        .take_while(move |cut| cut < end)
}

/// The residue by every small modulus and mask in the features, which orders a counter's visits to
/// their classes in time.
fn residues(features: &[Feature], width: Width) -> Option<Feature> {
    let moduli = features.iter().flat_map(|feature| feature.formula.constant_operations());
    let moduli = moduli.filter_map(|(operation, constant)| match operation {
        _ if *constant <= Int::ZERO => None,
        Operation::Binary(BinaryOp::SignedRem | BinaryOp::UnsignedRem) => Some(constant.abs()),
        Operation::Binary(BinaryOp::And) => {
            Some(Int::ONE << dashu_base::BitTest::bit_len(constant))
        }
        _ => None,
    });
    let most = Int::from(MAX_MODULUS).min(limits(width).1);
    let common = moduli.fold(Int::ONE, |common, modulus| {
        let multiple = &common * &modulus / gcd(&common, &modulus);
        if multiple <= most { multiple } else { common }
    });
    let remainder = Operation::Binary(BinaryOp::UnsignedRem);
    (!common.is_one())
        .then(|| Feature::values(Formula::identity(width).then(remainder, common, width)))
}
