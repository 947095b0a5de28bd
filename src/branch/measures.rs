//! Chooses ρ for the random assignments `x ?= ρ` that stand for values unknown to the program.
//!
//! These numbers are judgements, not measurements. Whatever depends on them has the basis `prior`.

use std::cell::RefCell;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::terms::{StateVarInfo, StateVarKind};
use crate::ir::integer::limits;
use crate::ir::{Distribution, Int, Sort, Width, float};
use crate::linalg::normalise;
use crate::pai::{Measure, Partition};

/// Where each band of integers starts, and its probability. Most integers in programs are counts,
/// flags and codes, so the weight falls with magnitude, and -1 is the commonest negative.
const INTEGER_BANDS: [(i128, f64); 7] =
    [(i128::MIN, 0.06), (-1, 0.04), (0, 0.25), (1, 0.15), (2, 0.20), (16, 0.15), (256, 0.15)];

/// Past this an integer is more likely a hash or an address than a quantity.
const LARGE_INTEGER: i128 = 1 << 16;
const LARGE_SHARE: f64 = 0.05;

/// A range of at most this many values is an enumeration or a flag, and not a quantity.
const FEW_VALUES: u16 = 256;

const NULL: f64 = 0.1;
const SENTINEL: f64 = 0.0005;
const EQUAL: f64 = 0.1;
const NAN: f64 = 0.001;

/// The share of ρ that is spread evenly over the outcomes that the tests tell apart. Whoever wrote
/// `x == 4711` expects 4711 far more often than its magnitude suggests.
const EVEN_SHARE: f64 = 0.25;

/// Caches the forgetful abstraction of each common measure. Functions share them, because each
/// caches its own refinements.
#[derive(Default)]
pub struct Measures {
    /// By sort, and whether the value is unknown.
    forgetful: RefCell<FxHashMap<(Sort, bool), Rc<Partition>>>,
}

impl Measures {
    /// The one-class partition of a state variable. Its measure is ρ for a random variable, and
    /// otherwise only weights the rows of A†.
    pub fn forgetful(&self, var: &StateVarInfo) -> Rc<Partition> {
        match var.source {
            StateVarKind::Random(Distribution::Unknown)
            | StateVarKind::Merged(_)
            | StateVarKind::Computed(_) => self.of_sort(var.sort, var.is_unknown),
            _ => Rc::new(Partition::forgetful(measure(var))),
        }
    }

    pub fn of_sort(&self, sort: Sort, is_unknown: bool) -> Rc<Partition> {
        let measure =
            || if is_unknown { unknown(sort) } else { Measure::all_of_width(sort.width()) };
        let mut forgetful = self.forgetful.borrow_mut();
        let entry = forgetful.entry((sort, is_unknown));
        Rc::clone(entry.or_insert_with(|| Rc::new(Partition::forgetful(measure()))))
    }
}

/// The ρ of a random state variable.
fn measure(var: &StateVarInfo) -> Measure {
    let point = |value: i64, p| (Int::from(value), Int::from(value), p);
    match (&var.source, var.sort) {
        (StateVarKind::Random(Distribution::Given(spans, _)), _) => Measure::of_intervals(
            spans.iter().map(|span| (span.low.clone(), span.high.clone(), span.probability)),
        ),
        (StateVarKind::Random(Distribution::Within(ranges)), sort) => within(ranges, sort),
        (StateVarKind::Relation, sort) => {
            let nan = if sort == Sort::Float { NAN } else { 0.0 };
            let unequal = (1.0 - EQUAL - nan) / 2.0;
            // As the rank of a float, -1 would be -0.0.
            let less = if sort == Sort::Float { -2 } else { -1 };
            let ordered = [point(less, unequal), point(0, EQUAL), point(1, unequal)];
            let unordered = (nan > 0.0).then(|| point(float::NAN, nan));
            Measure::of_intervals(ordered.into_iter().chain(unordered))
        }

        (_, sort) => unknown(sort),
    }
}

/// Whether a state variable's ρ is only a guess from its sort, and so is to be [`temper`]ed.
pub fn is_guess(var: &StateVarInfo) -> bool {
    match &var.source {
        StateVarKind::Random(Distribution::Given(..)) => false,
        StateVarKind::Random(Distribution::Within(ranges)) => count(ranges) > Int::from(FEW_VALUES),
        _ => true,
    }
}

fn count(ranges: &[(Int, Int)]) -> Int {
    ranges.iter().map(|(low, high)| high - low + Int::ONE).sum()
}

/// The ρ of a value in known ranges: uniform if they are small, else its sort's prior cut to them.
fn within(ranges: &[(Int, Int)], sort: Sort) -> Measure {
    let prior = if count(ranges) > Int::from(FEW_VALUES) {
        unknown(sort)
    } else {
        Measure::all_of_width(sort.width())
    };
    prior.restricted_to(ranges)
}

/// The prior for a value of which only the sort is known. Every value has some weight.
fn unknown(sort: Sort) -> Measure {
    match sort {
        Sort::BOOLEAN => Measure::all_of_width(1),
        Sort::Void | Sort::Vector | Sort::Aggregate => Measure::all_of_width(64),
        Sort::Integer(width) => {
            let small = INTEGER_BANDS.map(|(start, p)| (start, p * (1.0 - LARGE_SHARE)));
            bands(small.into_iter().chain([(LARGE_INTEGER, LARGE_SHARE)]), width)
        }
        // Negative addresses are sentinels such as MAP_FAILED.
        Sort::Pointer => bands([(i128::MIN, SENTINEL), (0, NULL), (1, 1.0 - NULL - SENTINEL)], 64),
        // Ranks are spaced like logarithms, so each band is uniform over orders of magnitude.
        Sort::Float => {
            let rank = |value: f64| i128::try_from(float::rank(value)).expect("a rank has 64 bits");
            let ordinary =
                [(rank(-1e6), 0.25), (rank(-1e-3), 0.02), (0, 0.1), (1, 0.02), (rank(1e-3), 0.6)];
            let extreme = [(rank(1e6), 0.005), (float::NAN.into(), NAN)];
            bands([(i128::MIN, 0.004)].into_iter().chain(ordinary).chain(extreme), 64)
        }
    }
}

/// Builds a measure from sorted (start, probability) pairs, clipped to the values of a width.
fn bands(starts: impl IntoIterator<Item = (i128, f64)>, width: Width) -> Measure {
    let (least, greatest) = limits(width);
    let (mut lows, mut weights): (Vec<Int>, Vec<f64>) = starts
        .into_iter()
        .map(|(start, p)| (Int::from(start), p))
        .filter(|(start, _)| *start <= greatest)
        .unzip();
    lows[0] = least;
    normalise(&mut weights);
    let highs = lows[1..].iter().map(|next| next - Int::ONE).chain([greatest]);
    Measure::of_intervals(itertools::izip!(lows.iter().cloned(), highs, weights))
}

/// Moves [`EVEN_SHARE`] of a prior evenly onto the outcomes that it allows.
pub fn temper(probabilities: &mut [f64]) {
    let possible = probabilities.iter().filter(|&&p| p > 0.0).count() as f64;
    for probability in probabilities.iter_mut().filter(|p| **p > 0.0) {
        *probability = *probability * (1.0 - EVEN_SHARE) + EVEN_SHARE / possible;
    }
}

/// Gives each possible edge its share of the prior, so that impossible edges stay at zero. Returns
/// false if no edge is possible.
pub fn impose(prior: &[f64], probabilities: &mut [f64]) -> bool {
    let possible = probabilities.iter_mut().zip(prior).filter(|(p, _)| **p > 0.0);
    possible.for_each(|(probability, prior)| *probability = *prior);
    normalise(probabilities)
}
