//! The operations of the IR, and what they give on single values.

use std::cmp::Ordering;
use std::hash::{Hash, Hasher};
use std::rc::Rc;

use dashu_base::{BitTest, UnsignedAbs};
use smallvec::SmallVec;

use super::integer::{boolean, is_prime, limits, unsigned, wrap};
use super::{Int, Sort, Width, float};

/// Integer arithmetic wraps around. Where LLVM has no defined result (division by zero, a shift by
/// the width or more) the result is zero, so that every operation is total.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum BinaryOp {
    Add,
    Sub,
    Mul,
    UnsignedDiv,
    SignedDiv,
    UnsignedRem,
    SignedRem,
    ShiftLeft,
    LogicalShiftRight,
    ArithmeticShiftRight,
    And,
    Or,
    Xor,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum FloatOp {
    Add,
    Sub,
    Mul,
    Div,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum FloatType {
    Single,
    Double,
}

/// How a comparison reads its operands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Order {
    Signed,
    Unsigned,
    Float,
}

bitflags::bitflags! {
    /// A set of the relations in which two values can stand to each other.
    #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
    pub struct Relations: u8 {
        const NONE = 0;
        const LESS = 1;
        const EQUAL = 2;
        const GREATER = 4;
        const DIFFERENT = 5;
        const ORDERED = 7;
        /// At least one operand is NaN.
        const UNORDERED = 8;
    }
}

/// Holds when the operands stand in one of the `accepted` relations.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Comparison {
    pub order: Order,
    pub accepted: Relations,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum BitCount {
    Ones,
    LeadingZeros,
    TrailingZeros,
}

/// The entries of a constant array; never empty.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Table(pub Rc<[Int]>);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Operation {
    Count(BitCount),
    /// The entry at an index. One out of bounds, which LLVM leaves undefined, gives the nearest.
    Lookup(Table),
    /// Whether an integer is a prime below 2^64.
    Prime,
    Binary(BinaryOp),
    Compare(Comparison),
    /// Truncation, or extension with the sign or with zeros.
    Resize {
        signed: bool,
    },
    /// Condition, value if true, value if false.
    Select,
    Float(FloatOp, FloatType),
    ToFloat {
        signed: bool,
        precision: FloatType,
    },
    /// Rounds towards zero, and saturates where LLVM has no defined result.
    ToInteger {
        signed: bool,
    },
}

impl Relations {
    pub fn accepts(self, ordering: Ordering) -> bool {
        self.contains(match ordering {
            Ordering::Less => Self::LESS,
            Ordering::Equal => Self::EQUAL,
            Ordering::Greater => Self::GREATER,
        })
    }

    /// The same relations with the operands swapped.
    pub fn mirrored(self) -> Self {
        if self.is_symmetric() { self } else { self ^ Self::DIFFERENT }
    }

    pub fn is_symmetric(self) -> bool {
        self.contains(Self::LESS) == self.contains(Self::GREATER)
    }
}

impl Hash for Table {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        // Cheap, and equality tells the rest.
        self.0.len().hash(hasher);
    }
}

impl Table {
    pub fn position(&self, index: &Int) -> usize {
        let last = self.0.len() - 1;
        if *index < Int::ZERO { 0 } else { usize::try_from(index).map_or(last, |at| at.min(last)) }
    }
}

impl Operation {
    /// The IR's addresses are only names, so their order is unknown even if they are constants.
    pub fn orders_addresses(&self, operand: Sort) -> bool {
        operand == Sort::Pointer
            && matches!(self, Self::Compare(comparison) if !comparison.accepted.is_symmetric())
    }

    /// The result, if all operands are known and the IR decides it. `of` is the first one's sort.
    pub fn fold<'a>(
        &self,
        operands: impl Iterator<Item = Option<&'a Int>>,
        of: Sort,
        result: Sort,
    ) -> Option<Int> {
        let operands: SmallVec<[&Int; 3]> = operands.collect::<Option<_>>()?;
        (!self.orders_addresses(of)).then(|| self.apply(&operands, of.width(), result.width()))
    }

    /// The result, of `width` bits, where the first operand has `operand_width` bits.
    pub fn apply(&self, operands: &[&Int], operand_width: Width, width: Width) -> Int {
        let first = operands[0];
        let read = |signed: bool| match signed {
            true => first.clone(),
            false => unsigned(first, operand_width),
        };
        match *self {
            Self::Lookup(ref table) => table.0[table.position(first)].clone(),
            Self::Prime => boolean(u64::try_from(first).is_ok_and(is_prime)),
            Self::Count(count) => {
                let bits = read(false).unsigned_abs();
                let counted = match count {
                    BitCount::Ones => bits.count_ones(),
                    BitCount::LeadingZeros => width as usize - bits.bit_len(),
                    BitCount::TrailingZeros => bits.trailing_zeros().unwrap_or(width as usize),
                };
                wrap(counted.into(), width)
            }
            Self::Binary(op) => wrap(op.apply(first, operands[1], width), width),
            Self::Compare(test) => boolean(test.holds(first, operands[1], operand_width)),
            Self::Resize { signed } => wrap(read(signed), width),
            Self::Select => operands[if first.is_zero() { 2 } else { 1 }].clone(),
            Self::Float(op, precision) => {
                let exact = op.apply(float::value(first), float::value(operands[1]));
                float::rank(match precision {
                    FloatType::Single => f64::from(exact as f32),
                    FloatType::Double => exact,
                })
            }
            Self::ToFloat { signed, precision } => float::rank(match precision {
                FloatType::Single => read(signed).to_f32().value().into(),
                FloatType::Double => read(signed).to_f64().value(),
            }),
            Self::ToInteger { signed } => {
                let (low, high) = match signed {
                    true => limits(width),
                    false => (Int::ZERO, limits(width + 1).1),
                };
                let real = float::value(first).trunc();
                let whole = Int::try_from(real).unwrap_or_else(|_| (real as i128).into());
                wrap(whole.clamp(low, high), width)
            }
        }
    }
}

impl BinaryOp {
    pub fn is_commutative(self) -> bool {
        matches!(self, Self::Add | Self::Mul | Self::And | Self::Or | Self::Xor)
    }

    /// The result before it wraps around.
    pub fn apply(self, left: &Int, right: &Int, width: Width) -> Int {
        let shift = || usize::try_from(right).ok().filter(|&bits| bits < width as usize);
        match self {
            Self::Add => left + right,
            Self::Sub => left - right,
            Self::Mul => left * right,
            Self::And => left & right,
            Self::Or => left | right,
            Self::Xor => left ^ right,
            Self::ShiftLeft => shift().map_or(Int::ZERO, |bits| left << bits),
            Self::LogicalShiftRight => {
                shift().map_or(Int::ZERO, |bits| unsigned(left, width) >> bits)
            }
            Self::ArithmeticShiftRight => shift().map_or(Int::ZERO, |bits| left >> bits),
            _ if right.is_zero() => Int::ZERO,
            Self::UnsignedDiv => unsigned(left, width) / unsigned(right, width),
            Self::UnsignedRem => unsigned(left, width) % unsigned(right, width),
            Self::SignedDiv => left / right,
            Self::SignedRem => left % right,
        }
    }
}

impl FloatOp {
    fn apply(self, left: f64, right: f64) -> f64 {
        match self {
            Self::Add => left + right,
            Self::Sub => left - right,
            Self::Mul => left * right,
            Self::Div => left / right,
        }
    }
}

impl Comparison {
    pub fn new(order: Order, accepted: Relations) -> Self {
        Self { order, accepted }
    }

    fn holds(self, left: &Int, right: &Int, width: Width) -> bool {
        let ordering = match self.order {
            Order::Signed => Some(left.cmp(right)),
            Order::Unsigned => Some(unsigned(left, width).cmp(&unsigned(right, width))),
            Order::Float => float::value(left).partial_cmp(&float::value(right)),
        };
        ordering.map_or(self.accepted.contains(Relations::UNORDERED), |o| self.accepted.accepts(o))
    }
}
