//! The value of an expression on a cell: a linear form if there is one, and otherwise bounds.

use super::form::{Form, Split};
use crate::ir::integer::{floor_div, limits, power_of_two};
use crate::ir::{Int, Width};

#[derive(Clone, Debug)]
pub enum Value {
    Exact(Form),
    /// Not linear on this cell. The bounds often decide a test; if not, the cell is split.
    Bounded {
        low: Int,
        high: Int,
        split: Split,
    },
}

impl Value {
    pub fn constant(value: Int) -> Self {
        Self::Exact(Form::constant(value))
    }

    pub fn between(low: Int, high: Int, split: Split) -> Self {
        if low == high { Self::constant(low) } else { Self::Bounded { low, high, split } }
    }

    pub fn anything(width: Width, split: Split) -> Self {
        let (low, high) = limits(width);
        Self::Bounded { low, high, split }
    }

    pub fn as_constant(&self) -> Option<&Int> {
        match self {
            Self::Exact(form) => form.as_constant(),
            Self::Bounded { .. } => None,
        }
    }

    pub fn bounds(&self, sizes: &[Int]) -> (Int, Int) {
        match self {
            Self::Exact(form) => form.bounds(sizes),
            Self::Bounded { low, high, .. } => (low.clone(), high.clone()),
        }
    }

    /// Chooses a split that brings this value, which must vary, nearer to being constant.
    pub fn bisection(&self, sizes: &[Int]) -> Split {
        match self {
            Self::Exact(form) => form.bisection(sizes),
            Self::Bounded { split, .. } => split.clone(),
        }
    }

    /// Chooses a split that helps to separate the values on either side of `threshold`.
    pub fn split_below(&self, threshold: &Int, sizes: &[Int]) -> Split {
        match self {
            Self::Exact(form) => form.split_below(threshold, sizes),
            Self::Bounded { split, .. } => split.clone(),
        }
    }

    pub fn offset(self, amount: &Int) -> Self {
        match self {
            Self::Exact(form) => Self::Exact(form.offset(amount)),
            Self::Bounded { low, high, split } => Self::between(low + amount, high + amount, split),
        }
    }

    pub fn scaled(&self, factor: &Int) -> Self {
        // No sizes are needed: scaling an exact value never computes its bounds.
        Self::constant(Int::ZERO).plus_multiple(self, factor, &[])
    }

    pub fn plus_multiple(self, other: &Value, factor: &Int, sizes: &[Int]) -> Self {
        let split = match (&self, other) {
            (Self::Exact(form), Self::Exact(other)) => {
                return Self::Exact(form.clone().plus_multiple(other, factor));
            }
            (Self::Bounded { split, .. }, _) | (_, Self::Bounded { split, .. }) => split.clone(),
        };
        let (low, high) = self.bounds(sizes);
        let (first, second) = other.bounds(sizes);
        let (first, second) = (first * factor, second * factor);
        let (least, most) = if first <= second { (first, second) } else { (second, first) };
        Self::between(low + least, high + most, split)
    }

    /// Quotient, rounded down, and remainder by a positive modulus.
    pub fn divide(&self, modulus: &Int, sizes: &[Int]) -> (Self, Self) {
        let split = match self {
            Self::Exact(form) => match form.divide(modulus, sizes) {
                Ok((quotient, remainder)) => {
                    return (Self::Exact(quotient), Self::Exact(remainder));
                }
                Err(split) => split,
            },
            Self::Bounded { split, .. } => split.clone(),
        };
        let (low, high) = self.bounds(sizes);
        let [first, last] = [low, high].map(|end| floor_div(&end, modulus));
        let remainder = if first == last {
            self.clone().offset(&-(&first * modulus))
        } else {
            Self::between(Int::ZERO, modulus - Int::ONE, split.clone())
        };
        (Self::between(first, last, split), remainder)
    }

    /// The signed number with the same low `width` bits.
    pub fn wrap(self, width: Width, sizes: &[Int]) -> Self {
        let (least, greatest) = limits(width);
        let (low, high) = self.bounds(sizes);
        if low >= least && high <= greatest {
            return self;
        }
        let (_, remainder) = self.offset(&-&least).divide(&power_of_two(width), sizes);
        remainder.offset(&least)
    }

    /// The same bits, read as unsigned.
    pub fn unsigned(&self, width: Width, sizes: &[Int]) -> Self {
        let (low, high) = self.bounds(sizes);
        if low >= Int::ZERO {
            self.clone()
        } else if high < Int::ZERO {
            self.clone().offset(&power_of_two(width))
        } else {
            Self::between(Int::ZERO, limits(width + 1).1, self.split_below(&Int::ZERO, sizes))
        }
    }
}
