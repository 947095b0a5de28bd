//! The ρ of a random assignment, and the classifications that a user can impose.

use std::rc::Rc;

use super::integer::{limits, power_of_two};
use super::{Basis, Int, Width};

/// Values from `low` to `high`, both included, which share `probability` evenly.
#[derive(Clone, Debug, PartialEq)]
pub struct Span {
    pub low: Int,
    pub high: Int,
    pub probability: f64,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Distribution {
    /// Disjoint spans whose probabilities are positive and sum to one.
    Given(Rc<[Span]>, Basis),
    /// Uniform on the reals between two ends. Legalization spells it out.
    Real(f64, f64, Basis),
    /// Nothing is known; the analysis supplies a prior.
    Unknown,
    /// Nothing is known, except that the value lies in one of these disjoint, closed ranges.
    Within(Rc<[(Int, Int)]>),
}

impl Distribution {
    pub fn uniform(low: Int, high: Int, basis: Basis) -> Self {
        Self::Given([Span { low, high, probability: 1.0 }].into(), basis)
    }

    /// The values must be distinct. Those without probability are left out.
    pub fn of_values(values: impl IntoIterator<Item = (Int, f64)>, basis: Basis) -> Self {
        let possible = values.into_iter().filter(|(_, probability)| *probability > 0.0);
        let spans = possible.map(|(low, probability)| Span { high: low.clone(), low, probability });
        Self::Given(spans.collect(), basis)
    }

    pub fn random_bits(bits: Width, basis: Basis) -> Self {
        Self::uniform(Int::ZERO, power_of_two(bits) - Int::ONE, basis)
    }

    pub fn non_null() -> Self {
        let (least, greatest) = limits(64);
        Self::Within([(least, Int::NEG_ONE), (Int::ONE, greatest)].into())
    }

    pub fn basis(&self) -> Basis {
        match self {
            Self::Given(_, basis) | Self::Real(.., basis) => *basis,
            Self::Unknown | Self::Within(_) => Basis::Prior,
        }
    }
}

/// A user's classification of an integer.
#[derive(Clone, Debug, PartialEq)]
pub enum Classifier {
    /// Each residue in `0..modulus` is a class.
    Modulo(Int),
    /// A new class starts at each cut.
    Cuts(Vec<Int>),
    /// Each list is a class, and all other values are one more.
    Listed(Vec<Vec<Int>>),
    /// Primes, and all other values.
    Prime,
    Identity,
    Forget,
    /// For a variable whose values lie from the first to the second: A† is uniform on those alone.
    Within(Box<Classifier>, Int, Int),
}
