//! Linear forms over independent uniform digits, which describe a class without listing it.
//!
//! With a digit `k` in `0..1000`, `3 + 8k` stands for {3, 11, …, 7995}. Its quotient and remainder
//! by 4 are again forms, `2k` and 3. Division by 16 first needs `k` split into two digits.

use smallvec::SmallVec;

use crate::ir::Int;
use crate::ir::integer::{ceil_div, floor_div, gcd, residue};

/// An index into a cell's sizes. Digit `d` is uniform on `0..sizes[d]`.
pub type Digit = usize;

/// How to divide a cell on which a result is not yet constant or linear.
#[derive(Clone, Debug)]
pub enum Split {
    /// Into the part where the digit is below this value, and the rest.
    At(Digit, Int),
    /// Write the digit as `quotient * radix + remainder`, two digits.
    Radix(Digit, Int),
}

impl Split {
    pub fn in_half(digit: Digit, sizes: &[Int]) -> Self {
        Self::At(digit, &sizes[digit] >> 1)
    }
}

/// `constant + Σ coefficient * digit`. Every digit in it has at least two values.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Form {
    pub constant: Int,
    pub terms: SmallVec<[(Digit, Int); 1]>,
}

impl Form {
    pub fn constant(constant: Int) -> Self {
        Self { constant, terms: SmallVec::new() }
    }

    pub fn as_constant(&self) -> Option<&Int> {
        self.terms.is_empty().then_some(&self.constant)
    }

    pub fn bounds(&self, sizes: &[Int]) -> (Int, Int) {
        let (mut low, mut high) = (self.constant.clone(), self.constant.clone());
        for (digit, coefficient) in &self.terms {
            let span = coefficient * (&sizes[*digit] - Int::ONE);
            *(if span < Int::ZERO { &mut low } else { &mut high }) += span;
        }
        (low, high)
    }

    pub fn offset(mut self, amount: &Int) -> Self {
        self.constant += amount;
        self
    }

    pub fn scaled(&self, factor: &Int) -> Self {
        Self::constant(Int::ZERO).plus_multiple(self, factor)
    }

    pub fn plus_multiple(mut self, other: &Form, factor: &Int) -> Self {
        self.constant += &other.constant * factor;
        for (digit, coefficient) in &other.terms {
            match self.terms.iter_mut().find(|(known, _)| known == digit) {
                Some((_, sum)) => *sum += coefficient * factor,
                None => self.terms.push((*digit, coefficient * factor)),
            }
        }
        self.terms.retain(|(_, coefficient)| !coefficient.is_zero());
        self
    }

    /// The term that moves the value furthest. The form must not be constant.
    fn leading_term(&self, sizes: &[Int]) -> &(Digit, Int) {
        let reach = |(digit, coefficient): &&(Digit, Int)| {
            dashu_base::Abs::abs(coefficient * (&sizes[*digit] - Int::ONE))
        };
        self.terms.iter().max_by_key(reach).expect("the form varies")
    }

    /// Chooses a split that brings the form nearer to being constant.
    pub fn bisection(&self, sizes: &[Int]) -> Split {
        Split::in_half(self.leading_term(sizes).0, sizes)
    }

    /// Chooses a split that helps to separate the values below `threshold` from the rest.
    pub fn split_below(&self, threshold: &Int, sizes: &[Int]) -> Split {
        let (digit, coefficient) = self.leading_term(sizes);
        if *coefficient < Int::ZERO {
            let mirrored = self.scaled(&Int::NEG_ONE);
            return mirrored.split_below(&(Int::ONE - threshold), sizes);
        }
        let (low, high) = self.bounds(sizes);
        let others_high = high - coefficient * (&sizes[*digit] - Int::ONE);
        // Digit values below the first cut always pass the test; those from the second never do.
        [others_high, low]
            .into_iter()
            .map(|others| ceil_div(&(threshold - others), coefficient))
            .find(|place| *place > Int::ZERO && *place < sizes[*digit])
            .map_or_else(|| Split::in_half(*digit, sizes), |place| Split::At(*digit, place))
    }

    /// Quotient, rounded down, and remainder by a positive modulus.
    pub fn divide(&self, modulus: &Int, sizes: &[Int]) -> Result<(Form, Form), Split> {
        let periods = |form: &Form| {
            let (low, high) = form.bounds(sizes);
            (floor_div(&low, modulus), floor_div(&high, modulus))
        };
        let mut quotient = Form::constant(Int::ZERO);
        let mut rest = self.clone();
        let (mut first, mut last) = periods(&rest);
        if first != last {
            // Move multiples of the modulus into the quotient, to keep the remainder's range small.
            for (digit, coefficient) in &mut rest.terms {
                let mut left = residue(coefficient, modulus);
                if &left << 1 > *modulus {
                    left -= modulus;
                }
                quotient.terms.push((*digit, (&*coefficient - &left) / modulus));
                *coefficient = left;
            }
            quotient.terms.retain(|(_, coefficient)| !coefficient.is_zero());
            rest.terms.retain(|(_, coefficient)| !coefficient.is_zero());
            (first, last) = periods(&rest);
        }
        if first == last {
            return Ok((quotient.offset(&first), rest.offset(&-(first * modulus))));
        }
        let (digit, coefficient) = rest.leading_term(sizes);
        let period = modulus / gcd(coefficient, modulus);
        Err(if sizes[*digit] > period {
            Split::Radix(*digit, period)
        } else {
            rest.split_below(&(((first + last + Int::ONE) >> 1) * modulus), sizes)
        })
    }
}
