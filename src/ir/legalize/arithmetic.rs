//! Intrinsics and random numbers, spelt out in plain arithmetic.

use super::Legalizer;
use crate::ir::integer::power_of_two;
use crate::ir::{
    Basis, BinaryOp, Comparison, Definition, Distribution, FloatOp, FloatType, Int, Intrinsic, Op,
    Operation, Order, Relations, Sort, Variable, Width, float,
};

/// A uniform real is drawn with as many bits as `drand48` has.
const REAL_BITS: Width = 48;

/// In a draw of more bits than this, one value has no probability to speak of.
const FINE_BITS: Width = 24;
/// How many operations a float is followed through, back to its draw.
const MAX_SCALINGS: usize = 5;

impl Legalizer<'_> {
    pub(super) fn intrinsic(&mut self, variable: Variable, intrinsic: Intrinsic) {
        let Definition { sort, operands, .. } = self.program[variable].clone();
        let (operation, operands) = match (intrinsic, &operands[..]) {
            (Intrinsic::Extreme(order, relation), &[left, right]) => {
                (Operation::Select, vec![self.compare(order, relation, [left, right]), left, right])
            }
            (Intrinsic::Abs, &[value, ..]) => {
                let zero = self.program.constant(0, sort);
                let is_negative = self.compare(Order::Signed, Relations::LESS, [value, zero]);
                let negated = self.apply(Operation::Binary(BinaryOp::Sub), sort, &[zero, value]);
                (Operation::Select, vec![is_negative, negated, value])
            }
            (Intrinsic::Negate, &[value]) => {
                (Operation::Float(FloatOp::Mul, FloatType::Double), vec![value, self.real(-1.0)])
            }
            (Intrinsic::Truncate(Some(to)), &[value]) => {
                (Operation::Float(FloatOp::Mul, to), vec![value, self.real(1.0)])
            }
            (Intrinsic::MultiplyAdd(Some(of)), &[left, right, addend]) => {
                let product = self.apply(Operation::Float(FloatOp::Mul, of), sort, &[left, right]);
                let sum = Op::Apply(Operation::Float(FloatOp::Add, of));
                self.program.redefine(variable, sum, &[product, addend]);
                // The target decides whether the product is rounded before it is added.
                if self.has_fast_math || self.may_show_rounding(left, right, of) {
                    self.approximate(variable);
                }
                return;
            }
            _ => return,
        };
        self.program.redefine(variable, Op::Apply(operation), &operands);
    }

    /// Multiplies a float by a draw that is always 1 but `coarse`, and so is all that depends on it.
    pub(super) fn approximate(&mut self, variable: Variable) {
        let as_written = self.program.push(self.current, self.program[variable].clone());
        let one = Distribution::of_values([(float::rank(1.0), 1.0)], Basis::Coarse);
        let one = self.program.push(self.current, Definition::random(one, Sort::Float));
        let product = Op::Apply(Operation::Float(FloatOp::Mul, FloatType::Double));
        self.program.redefine(variable, product, &[as_written, one]);
    }

    /// Whether the last bit of a product could move a probability. It cannot if the product is
    /// exact, or if a factor has so many values that none of them counts.
    fn may_show_rounding(&self, left: Variable, right: Variable, of: FloatType) -> bool {
        let digits = match of {
            FloatType::Single => f32::MANTISSA_DIGITS,
            FloatType::Double => f64::MANTISSA_DIGITS,
        };
        let significant_bits = |factor: Variable| match &self.program[factor].op {
            Op::Constant(rank) if (1e-9..1e9).contains(&float::value(rank).abs()) => {
                let zeros = float::value(rank).to_bits().trailing_zeros();
                f64::MANTISSA_DIGITS.saturating_sub(zeros).max(1)
            }
            Op::Apply(Operation::ToFloat { .. }) => {
                self.program[self.program[factor].operands[0]].sort.width()
            }
            _ => digits,
        };
        significant_bits(left) + significant_bits(right) > digits
            && ![left, right].iter().any(|&factor| self.is_finely_drawn(factor, MAX_SCALINGS))
    }

    /// Whether a float is a draw from very many values, perhaps scaled and shifted.
    fn is_finely_drawn(&self, value: Variable, depth: usize) -> bool {
        let Definition { op, operands, rho, .. } = &self.program[value];
        match (op, rho) {
            (_, Distribution::Real(..)) => true,
            (_, Distribution::Given(spans, _)) => {
                spans.iter().all(|span| &span.high - &span.low > power_of_two(FINE_BITS))
            }
            (Op::Copy | Op::Apply(Operation::Float(..) | Operation::ToFloat { .. }), _) => {
                depth > 0 && operands.iter().any(|&input| self.is_finely_drawn(input, depth - 1))
            }
            _ => false,
        }
    }

    /// A field of the result of `llvm.sadd.with.overflow` and its like.
    pub(super) fn checked_arithmetic(&mut self, variable: Variable, field: u32) {
        let Definition { op, operands, .. } =
            self.program[self.program[variable].operands[0]].clone();
        let Op::Intrinsic(Intrinsic::Checked { is_signed, op }) = op else { return };
        let (op, sort) = (Operation::Binary(op), self.program[operands[0]].sort);
        if !sort.is_scalar() {
            return self.draw(variable);
        } else if field == 0 {
            return self.program.redefine(variable, Op::Apply(op), &operands);
        }
        // It overflows if the result differs from that at twice the width.
        let (wide, extend) =
            (Sort::Integer(2 * sort.width()), Operation::Resize { signed: is_signed });
        let widened = [0, 1].map(|at| self.apply(extend.clone(), wide, &[operands[at]]));
        let exact = self.apply(op, wide, &widened);
        let offset = if is_signed { power_of_two(sort.width() - 1) } else { Int::ZERO };
        let [offset, greatest] = [offset, power_of_two(sort.width()) - Int::ONE]
            .map(|value| self.program.constant(value, wide));
        let shifted = self.apply(Operation::Binary(BinaryOp::Add), wide, &[exact, offset]);
        let overflows = self.compare(Order::Unsigned, Relations::GREATER, [shifted, greatest]);
        self.program.redefine(variable, Op::Copy, &[overflows]);
    }

    pub(super) fn random_below(&mut self, variable: Variable) {
        let (sort, call) = (Sort::Integer(32), &self.program[variable]);
        match call.operands[..] {
            [bound] if call.sort == sort && self.program[bound].sort == sort => {
                let drawn = self.random_bits(31, Basis::Derived, sort);
                let remainder = Op::Apply(Operation::Binary(BinaryOp::UnsignedRem));
                self.program.redefine(variable, remainder, &[drawn, bound]);
            }
            _ => self.draw(variable),
        }
    }

    pub(super) fn uniform_real(&mut self, variable: Variable, low: f64, high: f64, basis: Basis) {
        let (precision, unit) = (FloatType::Double, 0.5f64.powi(REAL_BITS as i32));
        let drawn = self.random_bits(REAL_BITS, basis, Sort::Integer(64));
        let whole =
            self.apply(Operation::ToFloat { signed: true, precision }, Sort::Float, &[drawn]);
        let [scale, low] = [high * unit - low * unit, low].map(|value| self.real(value));
        let scaled =
            self.apply(Operation::Float(FloatOp::Mul, precision), Sort::Float, &[whole, scale]);
        let sum = Op::Apply(Operation::Float(FloatOp::Add, precision));
        self.program.redefine(variable, sum, &[scaled, low]);
    }

    fn random_bits(&mut self, bits: Width, basis: Basis, sort: Sort) -> Variable {
        let rho = Distribution::random_bits(bits, basis);
        self.program.push(self.current, Definition::random(rho, sort))
    }

    fn real(&mut self, value: f64) -> Variable {
        self.program.constant(float::rank(value), Sort::Float)
    }

    fn compare(&mut self, order: Order, accepted: Relations, operands: [Variable; 2]) -> Variable {
        self.apply(Operation::Compare(Comparison::new(order, accepted)), Sort::BOOLEAN, &operands)
    }
}
