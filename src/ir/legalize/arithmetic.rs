//! Intrinsics and random numbers, spelt out in plain arithmetic.

use super::Legalizer;
use crate::ir::integer::power_of_two;
use crate::ir::{
    Basis, BinaryOp, Comparison, Definition, Distribution, FloatOp, FloatType, Int, Intrinsic, Op,
    Operation, Order, Relations, Sort, Variable, Width, float,
};

/// A uniform real is drawn with as many bits as `drand48` has.
const REAL_BITS: Width = 48;

impl Legalizer<'_> {
    pub(super) fn intrinsic(&mut self, variable: Variable, intrinsic: Intrinsic) {
        let Definition { sort, operands, .. } = self.program[variable].clone();
        let (operation, operands) = match (intrinsic, &operands[..]) {
            (Intrinsic::Extreme(order, relation), &[left, right]) => {
                (Operation::Select, vec![self.compare(order, relation, left, right), left, right])
            }
            (Intrinsic::Abs, &[value, ..]) => {
                let zero = self.program.constant(0, sort);
                let is_negative = self.compare(Order::Signed, Relations::LESS, value, zero);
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
                (Operation::Float(FloatOp::Add, of), vec![product, addend])
            }
            _ => return,
        };
        self.program.redefine(variable, Op::Apply(operation), &operands);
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
        let overflows = self.compare(Order::Unsigned, Relations::GREATER, shifted, greatest);
        self.program.redefine(variable, Op::Copy, &[overflows]);
    }

    pub(super) fn random_below(&mut self, variable: Variable) {
        let (sort, own) = (Sort::Integer(32), &self.program[variable]);
        match own.operands[..] {
            [bound] if own.sort == sort && self.program[bound].sort == sort => {
                let drawn = Definition::random(Distribution::random_bits(31, Basis::Derived), sort);
                let drawn = self.program.push(self.current, drawn);
                self.program.redefine(
                    variable,
                    Op::Apply(Operation::Binary(BinaryOp::UnsignedRem)),
                    &[drawn, bound],
                );
            }
            _ => self.draw(variable),
        }
    }

    pub(super) fn uniform_real(&mut self, variable: Variable, low: f64, high: f64, basis: Basis) {
        let (precision, unit) = (FloatType::Double, 0.5f64.powi(REAL_BITS as i32));
        let drawn =
            Definition::random(Distribution::random_bits(REAL_BITS, basis), Sort::Integer(64));
        let drawn = self.program.push(self.current, drawn);
        let whole =
            self.apply(Operation::ToFloat { signed: true, precision }, Sort::Float, &[drawn]);
        let [scale, low] = [high * unit - low * unit, low].map(|value| self.real(value));
        let scaled =
            self.apply(Operation::Float(FloatOp::Mul, precision), Sort::Float, &[whole, scale]);
        self.program.redefine(
            variable,
            Op::Apply(Operation::Float(FloatOp::Add, precision)),
            &[scaled, low],
        );
    }

    fn real(&mut self, value: f64) -> Variable {
        self.program.constant(float::rank(value), Sort::Float)
    }

    fn compare(
        &mut self,
        order: Order,
        accepted: Relations,
        left: Variable,
        right: Variable,
    ) -> Variable {
        self.apply(
            Operation::Compare(Comparison::new(order, accepted)),
            Sort::BOOLEAN,
            &[left, right],
        )
    }
}
