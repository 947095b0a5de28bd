//! Applies the IR's operations to a whole cell at once, as A†FA and A†PA need.
//!
//! With one constant operand, integer operations reduce to sums and division with remainder, so a
//! linear form stays linear: on `3 + 8k`, `x & 7` is 3 and `x >> 3` is `k`. Other operations give
//! only bounds, and ask for the cell to be split.

use dashu_base::{Abs, BitTest};
use smallvec::SmallVec;

use super::form::Split;
use super::value::Value;
use crate::ir::integer::{boolean, limits, power_of_two, unsigned};
use crate::ir::{
    BinaryOp, BitCount, Comparison, FloatOp, Int, Operation, Order, Relations, Width, float,
};

/// A factor with at most this many values is enumerated, which makes its product linear.
const FEW_VALUES: u8 = 16;

/// As [`Operation::apply`], on the cell whose digits have these sizes.
pub fn apply(
    operation: &Operation,
    operands: &[&Value],
    operand_width: Width,
    width: Width,
    sizes: &[Int],
) -> Value {
    let constants: Option<SmallVec<[&Int; 3]>> = operands.iter().map(|v| v.as_constant()).collect();
    if let Some(constants) = constants {
        return Value::constant(operation.apply(&constants, operand_width, width));
    }
    let first = operands[0];
    match *operation {
        Operation::Lookup(ref table) => {
            let (low, high) = first.bounds(sizes);
            let entries = &table.0[table.position(&low)..=table.position(&high)];
            let [least, greatest] = [entries.iter().min(), entries.iter().max()]
                .map(|end| end.expect("a table has entries"));
            Value::between(least.clone(), greatest.clone(), first.bisection(sizes))
        }
        Operation::Prime => match first.bounds(sizes) {
            (_, high) if high <= Int::ONE => Value::constant(boolean(false)),
            _ => Value::anything(width, first.bisection(sizes)),
        },
        Operation::Count(count) => {
            count_bits(count, &first.unsigned(width, sizes), width, sizes).wrap(width, sizes)
        }
        Operation::Binary(op) => binary(op, first, operands[1], width, sizes).wrap(width, sizes),
        Operation::Compare(comparison) => {
            compare(comparison, first, operands[1], operand_width, sizes)
        }
        Operation::Resize { signed } if signed || width <= operand_width => {
            first.clone().wrap(width, sizes)
        }
        Operation::Resize { .. } => first.unsigned(operand_width, sizes),
        Operation::Select => match first.as_constant() {
            Some(condition) => operands[if condition.is_zero() { 2 } else { 1 }].clone(),
            None => Value::anything(width, first.bisection(sizes)),
        },
        Operation::Float(..) | Operation::ToFloat { .. } | Operation::ToInteger { .. } => {
            floating(operation, operands, operand_width, width, sizes)
        }
    }
}

/// Computes the unbounded result, which the caller wraps to `width`.
fn binary(op: BinaryOp, left: &Value, right: &Value, width: Width, sizes: &[Int]) -> Value {
    match (op, left.as_constant(), right.as_constant()) {
        (BinaryOp::Add, ..) => left.clone().plus_multiple(right, &Int::ONE, sizes),
        (BinaryOp::Sub, ..) => left.clone().plus_multiple(right, &Int::NEG_ONE, sizes),
        (_, _, Some(constant)) => with_constant(op, left, constant, width, sizes),
        (_, Some(constant), _) if op.is_commutative() => {
            with_constant(op, right, constant, width, sizes)
        }
        (BinaryOp::Mul, ..) => {
            let (low, high) = corners(&[left, right], sizes, |ends| ends[0] * ends[1]);
            Value::between(low, high, split_either(&[left, right], sizes))
        }
        _ if op.is_commutative() => Value::anything(width, split_either(&[left, right], sizes)),
        _ => Value::anything(width, right.bisection(sizes)),
    }
}

fn with_constant(
    op: BinaryOp,
    value: &Value,
    constant: &Int,
    width: Width,
    sizes: &[Int],
) -> Value {
    let zero = || Value::constant(Int::ZERO);
    let shifted = Width::try_from(constant).ok().filter(|&bits| bits < width).map(power_of_two);
    let divide_unsigned = |modulus: &Int| value.unsigned(width, sizes).divide(modulus, sizes);
    // x | c is x + c - (x & c), and x ^ c is x + c - 2(x & c).
    let sum_less_shared = |times: i8| {
        let shared = masked(value, constant, sizes);
        value.clone().offset(constant).plus_multiple(&shared, &Int::from(-times), sizes)
    };
    match op {
        BinaryOp::Add => value.clone().offset(constant),
        BinaryOp::Sub => value.clone().offset(&-constant),
        BinaryOp::Mul => value.scaled(constant),
        BinaryOp::And => masked(value, constant, sizes),
        BinaryOp::Or if *constant == Int::NEG_ONE => Value::constant(Int::NEG_ONE),
        BinaryOp::Or => sum_less_shared(1),
        BinaryOp::Xor if *constant == Int::NEG_ONE => value.scaled(constant).offset(constant),
        BinaryOp::Xor => sum_less_shared(2),
        BinaryOp::ShiftLeft => shifted.map_or_else(zero, |factor| value.scaled(&factor)),
        BinaryOp::LogicalShiftRight => shifted.map_or_else(zero, |by| divide_unsigned(&by).0),
        BinaryOp::ArithmeticShiftRight => {
            shifted.map_or_else(zero, |by| value.divide(&by, sizes).0)
        }
        _ if constant.is_zero() => zero(),
        BinaryOp::UnsignedDiv => divide_unsigned(&unsigned(constant, width)).0,
        BinaryOp::UnsignedRem => divide_unsigned(&unsigned(constant, width)).1,
        BinaryOp::SignedDiv => divide_signed(value, constant, sizes).0.scaled(&constant.signum()),
        BinaryOp::SignedRem => divide_signed(value, constant, sizes).1,
    }
}

/// Quotient, rounded towards zero, and remainder by the magnitude of `divisor`.
fn divide_signed(value: &Value, divisor: &Int, sizes: &[Int]) -> (Value, Value) {
    let modulus = divisor.abs();
    let (low, high) = value.bounds(sizes);
    if low >= Int::ZERO {
        value.divide(&modulus, sizes)
    } else if high <= Int::ZERO {
        let (quotient, remainder) = value.scaled(&Int::NEG_ONE).divide(&modulus, sizes);
        (quotient.scaled(&Int::NEG_ONE), remainder.scaled(&Int::NEG_ONE))
    } else {
        let split = value.split_below(&Int::ZERO, sizes);
        let quotient = Value::between(low / &modulus, high / &modulus, split.clone());
        (quotient, Value::between(Int::ONE - &modulus, modulus - Int::ONE, split))
    }
}

/// `value & mask`, as a sum over the runs of ones in the mask.
fn masked(value: &Value, mask: &Int, sizes: &[Int]) -> Value {
    if *mask < Int::ZERO {
        let cleared = masked(value, &!mask, sizes);
        return value.clone().plus_multiple(&cleared, &Int::NEG_ONE, sizes);
    }
    let mut sum = Value::constant(Int::ZERO);
    let mut rest = mask.clone();
    while let Some(start) = rest.trailing_zeros() {
        let length = (start..).take_while(|&bit| rest.bit(bit)).count();
        let (place, run) = (Int::ONE << start, Int::ONE << length);
        let (_, bits) = value.divide(&place, sizes).0.divide(&run, sizes);
        sum = sum.plus_multiple(&bits, &place, sizes);
        rest -= (run - Int::ONE) * place;
    }
    sum
}

/// Applies a bit count to `value`, which must not be negative.
fn count_bits(count: BitCount, value: &Value, width: Width, sizes: &[Int]) -> Value {
    let (low, high) = value.bounds(sizes);
    let (shortest, longest) = (low.bit_len() as Width, high.bit_len() as Width);
    match count {
        BitCount::LeadingZeros if shortest == longest => Value::constant((width - longest).into()),
        BitCount::LeadingZeros => {
            let split = value.split_below(&power_of_two((shortest + longest) / 2), sizes);
            Value::between((width - longest).into(), (width - shortest).into(), split)
        }
        BitCount::TrailingZeros | BitCount::Ones => {
            // Scan from the lowest bit, and stop at the first that varies within the cell.
            let (mut rest, mut ones) = (value.clone(), 0);
            for position in 0..longest {
                let (higher, bit) = rest.divide(&Int::from(2), sizes);
                match (bit.as_constant(), count) {
                    (None, BitCount::Ones) => {
                        return Value::between(
                            ones.into(),
                            (ones + longest - position).into(),
                            bit.bisection(sizes),
                        );
                    }
                    (None, _) => {
                        return Value::between(position.into(), width.into(), bit.bisection(sizes));
                    }
                    (Some(bit), BitCount::TrailingZeros) if bit.is_one() => {
                        return Value::constant(position.into());
                    }
                    (Some(bit), _) => ones += Width::from(bit.is_one()),
                }
                rest = higher;
            }
            Value::constant(if count == BitCount::Ones { ones } else { width }.into())
        }
    }
}

fn compare(
    comparison: Comparison,
    left: &Value,
    right: &Value,
    width: Width,
    sizes: &[Int],
) -> Value {
    let Comparison { order, accepted } = comparison;
    if order == Order::Float {
        let (least, first_nan) =
            (float::rank(f64::NEG_INFINITY), float::rank(f64::INFINITY) + Int::ONE);
        for operand in [left, right] {
            // A float is held as its rank in sorted order. Ranks beyond either infinity are NaNs.
            let (low, high) = operand.bounds(sizes);
            if low >= first_nan || high < least {
                return Value::constant(boolean(accepted.contains(Relations::UNORDERED)));
            } else if high >= first_nan {
                return Value::anything(1, operand.split_below(&first_nan, sizes));
            } else if low < least {
                return Value::anything(1, operand.split_below(&least, sizes));
            }
        }
    }
    let difference = if order == Order::Unsigned && !accepted.is_symmetric() {
        let right = right.unsigned(width, sizes);
        left.unsigned(width, sizes).plus_multiple(&right, &Int::NEG_ONE, sizes)
    } else if order == Order::Float {
        with_one_zero(left, sizes).plus_multiple(&with_one_zero(right, sizes), &Int::NEG_ONE, sizes)
    } else {
        left.clone().plus_multiple(right, &Int::NEG_ONE, sizes)
    };
    let (low, high) = difference.bounds(sizes);
    let holds_at = |sign: &Int| accepted.accepts(sign.cmp(&Int::ZERO));
    let changes_at = [Int::ZERO, Int::ONE].into_iter().find(|threshold| {
        let is_crossed = low < *threshold && *threshold <= high;
        is_crossed && holds_at(threshold) != holds_at(&(threshold - Int::ONE))
    });
    match changes_at {
        Some(threshold) => Value::anything(1, difference.split_below(&threshold, sizes)),
        None => Value::constant(boolean(holds_at(&low))),
    }
}

/// Moves the ranks of negative floats up by one, so that -0.0 equals 0.0.
fn with_one_zero(rank: &Value, sizes: &[Int]) -> Value {
    match rank.bounds(sizes) {
        (low, _) if low >= Int::ZERO => rank.clone(),
        (_, high) if high < Int::ZERO => rank.clone().offset(&Int::ONE),
        (low, high) => Value::between(low + Int::ONE, high, rank.split_below(&Int::ZERO, sizes)),
    }
}

/// Rounding keeps these operations monotone in each operand, so the ends of a range bound it.
fn floating(
    operation: &Operation,
    operands: &[&Value],
    operand_width: Width,
    width: Width,
    sizes: &[Int],
) -> Value {
    let split = split_either(operands, sizes);
    let lies_within = |operand: &Value, least: &Int, greatest: &Int| {
        let (low, high) = operand.bounds(sizes);
        low >= *least && high <= *greatest
    };
    let [least, largest] = [f64::MIN, f64::MAX].map(float::rank);
    let is_finite = || operands.iter().all(|operand| lies_within(operand, &least, &largest));
    let is_monotone = match *operation {
        Operation::ToFloat { signed, .. } => signed || operands[0].bounds(sizes).0 >= Int::ZERO,
        Operation::Float(FloatOp::Div, _) => {
            let (low, high) = operands[1].bounds(sizes);
            is_finite() && (low > float::rank(0.0) || high < float::rank(-0.0))
        }
        // Past the signed limit the result would read as negative.
        Operation::ToInteger { signed: false } => {
            let limit = float::rank(limits(width).1.to_f64().value()) - Int::ONE;
            lies_within(operands[0], &least, &limit)
        }
        _ => is_finite(),
    };
    if !is_monotone {
        return Value::anything(width, split);
    }
    let (low, high) = corners(operands, sizes, |ends| operation.apply(ends, operand_width, width));
    Value::between(low, high, split)
}

/// The least and greatest result over the bounds of one or two operands.
fn corners(operands: &[&Value], sizes: &[Int], result: impl Fn(&[&Int]) -> Int) -> (Int, Int) {
    let (a, b) = operands[0].bounds(sizes);
    let (c, d) = operands[operands.len() - 1].bounds(sizes);
    let mut results = [[&a, &c], [&a, &d], [&b, &c], [&b, &d]].map(|ends| result(&ends));
    results.sort();
    let [least, _, _, greatest] = results;
    (least, greatest)
}

/// Picks the operand to split: one that is nearly constant, or else the one with most values.
fn split_either(operands: &[&Value], sizes: &[Int]) -> Split {
    let varying = operands.iter().filter(|operand| operand.as_constant().is_none());
    varying
        .map(|operand| operand.bisection(sizes))
        .max_by_key(|(Split::At(digit, _) | Split::Radix(digit, _))| {
            (sizes[*digit] <= Int::from(FEW_VALUES), &sizes[*digit])
        })
        .expect("operations on constants are computed directly")
}
