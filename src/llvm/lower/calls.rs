//! Calls whose results are known: intrinsics, and the C library's random numbers.

use smallvec::smallvec;

use super::Lowering;
use super::instructions::float_constant;
use crate::llvm::ir::{Function, Instruction};
use crate::model::integer::power_of_two;
use crate::model::{
    BinaryOp, Comparison, Distribution, Expression, FloatOp, Int, Operand, Operation, Order,
    Precision, Relations, Sort, Width,
};

/// The `drand48` family draws this many bits.
const RAND48_BITS: Width = 48;

impl<'ir> Lowering<'ir> {
    pub(super) fn call(&mut self, call: Instruction<'ir>) -> Option<Expression> {
        // A function with a body is the program's own, whatever its name.
        let callee = call.callee().filter(|callee| !callee.has_body())?;
        let sort = call.value().sort()?;
        match intrinsic(callee) {
            Some(name) => self.intrinsic(name, call, sort),
            None => self.random_number(callee, sort),
        }
    }

    fn intrinsic(&mut self, name: &[u8], call: Instruction<'ir>, sort: Sort) -> Option<Expression> {
        let mut extreme = |order, relation| {
            let [left, right] = self.arguments(call)?;
            let test = self.compare(order, relation, &left, &right);
            Some(Expression::Apply(Operation::Select, smallvec![test, left, right]))
        };
        match name {
            b"smin" => extreme(Order::Signed, Relations::LESS),
            b"smax" => extreme(Order::Signed, Relations::GREATER),
            b"umin" => extreme(Order::Unsigned, Relations::LESS),
            b"umax" => extreme(Order::Unsigned, Relations::GREATER),
            b"abs" => {
                let ([value], zero) = (self.arguments(call)?, Operand::Constant(Int::ZERO, sort));
                let is_negative = self.compare(Order::Signed, Relations::LESS, &value, &zero);
                let negated =
                    self.compute(sort, Operation::Binary(BinaryOp::Sub), [zero, value.clone()]);
                Some(Expression::Apply(Operation::Select, smallvec![is_negative, negated, value]))
            }
            b"fmuladd" => {
                let ([left, right, addend], precision) =
                    (self.arguments(call)?, call.value().precision()?);
                let product =
                    self.compute(sort, Operation::Float(FloatOp::Mul, precision), [left, right]);
                Some(Expression::Apply(
                    Operation::Float(FloatOp::Add, precision),
                    smallvec![product, addend],
                ))
            }
            b"expect" => self.arguments(call).map(|[value]| Expression::Copy(value)),
            _ => None,
        }
    }

    /// A field of the result of `llvm.sadd.with.overflow` and its like.
    pub(super) fn checked_arithmetic(&mut self, extract: Instruction<'ir>) -> Option<Expression> {
        let call = extract.operand(0).as_instruction()?;
        let (&sign, op) = intrinsic(call.callee()?)?.split_first()?;
        let op = Operation::Binary(match (sign, op) {
            (b's' | b'u', b"add") => BinaryOp::Add,
            (b's' | b'u', b"sub") => BinaryOp::Sub,
            (b's' | b'u', b"mul") => BinaryOp::Mul,
            _ => return None,
        });
        let operands: [Operand; 2] = self.arguments(call)?;
        if extract.extracted_field()? == 0 {
            return Some(Expression::Apply(op, operands.into()));
        }
        // It overflows if the result differs from that at twice the width.
        let sort = self.program.sort_of(&operands[0]);
        let (wide, extend) =
            (Sort::Integer(2 * sort.width()), Operation::Resize { signed: sign == b's' });
        let widened = operands.map(|operand| self.compute(wide, extend, [operand]));
        let exact = self.compute(wide, op, widened);
        let offset = if sign == b's' { power_of_two(sort.width() - 1) } else { Int::ZERO };
        let shifted = self.compute(
            wide,
            Operation::Binary(BinaryOp::Add),
            [exact, Operand::Constant(offset, wide)],
        );
        let greatest = Operand::Constant(power_of_two(sort.width()) - Int::ONE, wide);
        Some(Expression::Copy(self.compare(
            Order::Unsigned,
            Relations::GREATER,
            &shifted,
            &greatest,
        )))
    }

    fn random_number(&mut self, callee: Function, sort: Sort) -> Option<Expression> {
        let bits = match (callee.value().name(), sort) {
            (b"rand" | b"rand_r", Sort::Integer(32..)) => rand_bits(callee),
            (b"random" | b"lrand48" | b"nrand48", Sort::Integer(32..)) => 31,
            (b"mrand48" | b"jrand48" | b"arc4random", Sort::Integer(32..)) => {
                let half = power_of_two(31);
                return Some(Expression::Random(Distribution::Uniform {
                    low: -&half,
                    high: half - Int::ONE,
                }));
            }
            (b"drand48" | b"erand48", Sort::Float) => {
                let drawn = self.temporary(Sort::Integer(64), random_bits(RAND48_BITS));
                let precision = Precision::Double;
                let whole =
                    self.compute(sort, Operation::ToFloat { signed: true, precision }, [drawn]);
                let scale = float_constant(0.5f64.powi(RAND48_BITS as i32));
                return Some(Expression::Apply(
                    Operation::Float(FloatOp::Mul, precision),
                    smallvec![whole, scale],
                ));
            }
            _ => return None,
        };
        Some(random_bits(bits))
    }

    /// The first `N` arguments of a call to an intrinsic that has them.
    fn arguments<const N: usize>(&mut self, call: Instruction<'ir>) -> Option<[Operand; N]> {
        let operands: Option<Vec<Operand>> =
            (0..N as u32).map(|n| self.operand(call.operand(n))).collect();
        operands?.try_into().ok()
    }

    fn compute<const N: usize>(
        &mut self,
        sort: Sort,
        operation: Operation,
        operands: [Operand; N],
    ) -> Operand {
        self.temporary(sort, Expression::Apply(operation, operands.into_iter().collect()))
    }

    fn compare(
        &mut self,
        order: Order,
        accepted: Relations,
        left: &Operand,
        right: &Operand,
    ) -> Operand {
        let comparison = Operation::Compare(Comparison::new(order, accepted));
        self.compute(Sort::BOOLEAN, comparison, [left.clone(), right.clone()])
    }
}

/// `smin` for `llvm.smin.i32`.
fn intrinsic<'ir>(callee: Function<'ir>) -> Option<&'ir [u8]> {
    callee.value().name().strip_prefix(b"llvm.")?.split(|&byte| byte == b'.').next()
}

fn random_bits(bits: Width) -> Expression {
    Expression::Random(Distribution::Uniform {
        low: Int::ZERO,
        high: power_of_two(bits) - Int::ONE,
    })
}

/// `RAND_MAX` is 32767 on Windows.
fn rand_bits(callee: Function) -> Width {
    let mut parts = callee.target_triple().split(|&byte| byte == b'-');
    if parts.any(|part| part == b"windows") { 15 } else { 31 }
}
