//! A second semantics of the IR's integer operations, on machine words. The property tests
//! judge the analysis by it, so it shares no code with [`Operation::apply`].

use fastrand::Rng;

use super::{BinaryOp, Comparison, Int, Operation, Order, Relations, Width};

#[derive(Clone)]
pub struct Concrete {
    pub operation: Operation,
}

fn extend(bits: u64, width: Width) -> i64 {
    ((bits << (64 - width)) as i64) >> (64 - width)
}

/// The IR's value for a bit pattern.
pub fn signed(bits: u64, width: Width) -> Int {
    extend(bits, width).into()
}

/// The bit pattern of a value of the IR.
pub fn bits(value: &Int, width: Width) -> u64 {
    i64::try_from(value).unwrap() as u64 % (1 << width)
}

impl Concrete {
    pub fn random_arithmetic(random: &mut Rng) -> Self {
        use BinaryOp::*;
        let shifts = [ShiftLeft, LogicalShiftRight, ArithmeticShiftRight];
        let divisions = [UnsignedDiv, SignedDiv, UnsignedRem, SignedRem];
        let all = [&[Add, Add, Add, Sub, Mul, And, Or, Xor][..], &shifts, &divisions].concat();
        Self { operation: Operation::Binary(random.choice(all).unwrap()) }
    }

    pub fn random_comparison(random: &mut Rng) -> Self {
        let (less, equal, greater) = (Relations::LESS, Relations::EQUAL, Relations::GREATER);
        let accepted =
            random.choice([less, equal, greater, less | equal, less | greater, equal | greater]);
        let order = if random.bool() { Order::Signed } else { Order::Unsigned };
        Self { operation: Operation::Compare(Comparison::new(order, accepted.unwrap())) }
    }

    pub fn is_comparison(&self) -> bool {
        matches!(self.operation, Operation::Compare(_))
    }

    /// A binary operation or a comparison on bit patterns of one width.
    pub fn apply(&self, left: u64, right: u64, width: Width) -> u64 {
        let (x, y) = (extend(left, width), extend(right, width));
        let result = match self.operation {
            Operation::Binary(op) => match op {
                BinaryOp::Add => x + y,
                BinaryOp::Sub => x - y,
                BinaryOp::Mul => x * y,
                BinaryOp::And => x & y,
                BinaryOp::Or => x | y,
                BinaryOp::Xor => x ^ y,
                BinaryOp::UnsignedDiv => left.checked_div(right).unwrap_or(0) as i64,
                BinaryOp::UnsignedRem => left.checked_rem(right).unwrap_or(0) as i64,
                BinaryOp::SignedDiv => x.checked_div(y).unwrap_or(0),
                BinaryOp::SignedRem => x.checked_rem(y).unwrap_or(0),
                _ if right >= width.into() => 0,
                BinaryOp::ShiftLeft => x << right,
                BinaryOp::LogicalShiftRight => (left >> right) as i64,
                BinaryOp::ArithmeticShiftRight => x >> right,
            },
            Operation::Compare(Comparison { order, accepted }) => {
                let ordering = if order == Order::Signed { x.cmp(&y) } else { left.cmp(&right) };
                let relations = [Relations::LESS, Relations::EQUAL, Relations::GREATER];
                accepted.contains(relations[(ordering as i8 + 1) as usize]).into()
            }
            ref other => panic!("{other:?} is not binary"),
        };
        result as u64 % (1 << width)
    }
}
