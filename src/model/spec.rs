//! A declared distribution, and what it means for a value of a given sort.

use std::fmt;

use itertools::Itertools;

use crate::ir::integer::{limits, power_of_two, ratio, wrapped_range};
use crate::ir::{Basis, Distribution, Int, Sort, Span, Width, float};
use crate::linalg::normalise;
use crate::text::without_trailing_zeros;

/// A geometric distribution is followed until less than this is left, which goes to its last span.
const GEOMETRIC_TAIL: f64 = 1e-6;

/// The spans of a geometric distribution are taken as uniform, and each holds at most this share of what is left.
const GEOMETRIC_STEP: f64 = 0.05;

#[derive(Clone, Debug)]
pub enum Number {
    Integer(Int),
    Real(f64),
}

/// A distribution as the user wrote it.
#[derive(Clone, Debug)]
pub enum DistributionSpec {
    /// Both ends are included.
    Uniform(Number, Number),
    /// Ranges, each with the weight that its values share. They may overlap.
    Values(Vec<(Number, Number, f64)>),
    /// The failures before the first success, when a success has this probability.
    Geometric(f64),
    /// Null with this probability, and otherwise any address.
    Null(f64),
}

impl Number {
    pub fn as_float(&self) -> f64 {
        match self {
            Self::Integer(integer) => integer.to_f64().value(),
            Self::Real(real) => *real,
        }
    }

    pub fn as_integer(&self) -> Option<&Int> {
        match self {
            Self::Integer(integer) => Some(integer),
            Self::Real(_) => None,
        }
    }

    /// The number, if it fits a width as signed or as unsigned.
    fn fitted(&self, width: Width) -> Result<Int, String> {
        let integer =
            self.as_integer().ok_or_else(|| format!("{} is no integer", self.as_float()))?;
        let fits = limits(width).0 <= *integer && *integer < power_of_two(width);
        if fits { Ok(integer.clone()) } else { Err(format!("{integer} does not fit in i{width}")) }
    }
}

impl fmt::Display for DistributionSpec {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let decimal = |real: f64| without_trailing_zeros(&format!("{real:.10}")).to_owned();
        let text = |end: &Number| end.as_integer().map_or(decimal(end.as_float()), Int::to_string);
        let range = |low, high| [low, high].map(text).iter().dedup().join("..");
        match self {
            Self::Uniform(low, high) => write!(formatter, "uniform {}..{}", text(low), text(high)),
            Self::Values(ranges) => {
                let items = ranges.iter().map(|(low, high, weight)| {
                    format!("{}:{}", range(low, high), decimal(*weight))
                });
                write!(formatter, "values {}", items.format(", "))
            }
            Self::Geometric(success) => write!(formatter, "geometric {}", decimal(*success)),
            Self::Null(null) => write!(formatter, "null {}", decimal(*null)),
        }
    }
}

impl DistributionSpec {
    pub fn for_sort(&self, sort: Sort) -> Result<Distribution, String> {
        let spans = match (self, sort) {
            (_, Sort::Void | Sort::Vector | Sort::Aggregate) => {
                unreachable!("only scalars are declared")
            }
            (Self::Uniform(low, high), Sort::Float) => {
                return Ok(Distribution::Real(low.as_float(), high.as_float(), Basis::Declared));
            }
            (Self::Uniform(low, high), Sort::Integer(width)) => {
                uniform(low.fitted(width)?, high.fitted(width)?, width)?
            }
            (Self::Values(ranges), Sort::Integer(width)) => {
                let mut spans = Vec::new();
                for (low, high, weight) in ranges {
                    let parts = uniform(low.fitted(width)?, high.fitted(width)?, width)?;
                    spans.extend(parts.into_iter().map(|(from, to, p)| (from, to, p * weight)));
                }
                disjoint(&spans)
            }
            (Self::Values(ranges), Sort::Float) => {
                let point = |(low, high, weight): &(Number, Number, f64)| {
                    let [low, high] = [low, high].map(|end| float::rank(end.as_float()));
                    (low == high).then_some((low, high, *weight))
                };
                let points: Option<Vec<_>> = ranges.iter().map(point).collect();
                disjoint(
                    &points.ok_or("it is a float, whose range can only be declared as uniform")?,
                )
            }
            (Self::Geometric(success), Sort::Integer(width @ 2..)) => geometric(*success, width),
            (Self::Null(null), Sort::Pointer) => {
                vec![(Int::ZERO, Int::ZERO, *null), (Int::ONE, limits(64).1, 1.0 - null)]
            }
            (_, Sort::Pointer) => {
                return Err("it is a pointer, which can only be declared as null P".into());
            }
            (_, Sort::Float) => {
                return Err("it is a float, which can only be declared as uniform or values".into());
            }
            (_, Sort::Integer(width)) => {
                return Err(format!("it is an i{width}, which this distribution does not fit"));
            }
        };
        let mut weights: Vec<f64> = spans.iter().map(|span| span.2).collect();
        normalise(&mut weights);
        let possible = spans.into_iter().zip(weights).filter(|&(_, probability)| probability > 0.0);
        let spans = possible.map(|((low, high, _), probability)| Span { low, high, probability });
        Ok(Distribution::Given(spans.collect(), Basis::Declared))
    }
}

fn uniform(low: Int, high: Int, width: Width) -> Result<Vec<(Int, Int, f64)>, String> {
    if &high - &low >= power_of_two(width) {
        return Err(format!("{low}..{high} has more values than an i{width}"));
    }
    let spans = wrapped_range(&low, &high, width).into_iter();
    let count = &high - &low + Int::ONE;
    let share = |from: &Int, to: &Int| ratio(&(to - from + Int::ONE), &count);
    Ok(spans.map(|(from, to)| (from.clone(), to.clone(), share(&from, &to))).collect())
}

/// Cuts weighted ranges where they overlap. The weights add up there.
fn disjoint(ranges: &[(Int, Int, f64)]) -> Vec<(Int, Int, f64)> {
    let ends = ranges.iter().flat_map(|(low, high, _)| [low.clone(), high + Int::ONE]);
    let cuts = ends.sorted().dedup().tuple_windows();
    let mut pieces = Vec::from_iter(cuts.map(|(low, next)| (low, next - Int::ONE, 0.0)));
    for (low, high, weight) in ranges {
        let (first, count) =
            (pieces.partition_point(|piece| piece.0 < *low), high - low + Int::ONE);
        for (from, to, sum) in pieces[first..].iter_mut().take_while(|piece| piece.1 <= *high) {
            *sum += weight * ratio(&(&*to - &*from + Int::ONE), &count);
        }
    }
    pieces
}

fn geometric(success: f64, width: Width) -> Vec<(Int, Int, f64)> {
    let greatest = limits(width).1;
    let length = (GEOMETRIC_STEP / success).floor().max(1.0);
    let passes = (length * (-success).ln_1p()).exp();
    let mut spans = Vec::new();
    let (mut low, mut left) = (Int::ZERO, 1.0);
    loop {
        let high = (&low + Int::from(length as u64 - 1)).min(greatest.clone());
        if high == greatest || left * passes < GEOMETRIC_TAIL {
            spans.push((low, high, left));
            return spans;
        }
        spans.push((low, high.clone(), left * (1.0 - passes)));
        (low, left) = (high + Int::ONE, left * passes);
    }
}
