//! Calls: to the module's own functions, to intrinsics, and for the C library's random numbers.

use smallvec::smallvec;

use super::Lowering;
use super::values::random_bits;
use crate::ir::integer::{limits, power_of_two};
use crate::ir::{
    Basis, BinaryOp, BitCount, Call, Comparison, Distribution, Expression, FloatOp, Int, Link,
    Operand, Operation, Order, Relations, Sort, Statement, Width,
};
use crate::llvm::value::{Function, Instruction};

impl<'ir> Lowering<'_, '_, 'ir> {
    pub(super) fn call(&mut self, call: Instruction<'ir>) {
        let value = call.value();
        let known = self.known_result(call);
        let callee = call.callee().filter(|_| call.calls_known_body());
        let callee = callee
            .and_then(|callee| self.shared.functions.get(&callee.value().identity()).copied());
        let takes_result = known.is_none() && value.sort().is_some() && value.is_used();
        let link = callee.map(|callee| {
            let arguments = call
                .operands()
                .take(call.argument_count())
                .map(|argument| self.operand(argument))
                .collect();
            Link::Call(Call { callee, arguments, takes_result })
        });
        let expression = known.unwrap_or_else(|| self.unknown(value));
        let variable = self
            .variable(value)
            .or_else(|| link.is_some().then(|| self.program.sorts.push(Sort::BOOLEAN)));
        if let Some(variable) = variable {
            self.push(Statement { variable, expression, link });
        }
    }

    fn known_result(&mut self, call: Instruction<'ir>) -> Option<Expression> {
        let (callee, sort) = (call.callee()?, call.value().sort()?);
        if let Some(draw) = self.shared.declared.results.get(&callee.value().identity()) {
            return (callee.result_sort() == Some(sort)).then(|| self.draw(draw));
        }
        match callee.intrinsic() {
            Some(name) => self.intrinsic(name, call, sort),
            // A function with a body is the program's own, whatever its name.
            None if callee.has_body() => None,
            None => self.random_number(call, callee, sort),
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
            b"ctpop" => self.applied(Operation::Count(BitCount::Ones), call, 1),
            b"ctlz" => self.applied(Operation::Count(BitCount::LeadingZeros), call, 1),
            b"cttz" => self.applied(Operation::Count(BitCount::TrailingZeros), call, 1),
            b"expect" => self.arguments(call).map(|[value]| Expression::Copy(value)),
            _ => None,
        }
    }

    /// A field of the result of `llvm.sadd.with.overflow` and its like.
    pub(super) fn checked_arithmetic(&mut self, extract: Instruction<'ir>) -> Option<Expression> {
        let call = extract.operand(0).as_instruction()?;
        let (&sign, op) = call.callee()?.intrinsic()?.split_first()?;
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
        let widened = operands.map(|operand| self.compute(wide, extend.clone(), [operand]));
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

    fn random_number(
        &mut self,
        call: Instruction<'ir>,
        callee: Function,
        sort: Sort,
    ) -> Option<Expression> {
        let bits = match (callee.value().name(), sort) {
            (b"rand" | b"rand_r", Sort::Integer(32..)) => rand_bits(callee),
            (b"random" | b"lrand48" | b"nrand48", Sort::Integer(32..)) => 31,
            (b"mrand48" | b"jrand48" | b"arc4random", Sort::Integer(32..)) => {
                let (low, high) = limits(32);
                return Some(Expression::Random(Distribution::uniform(low, high, Basis::Derived)));
            }
            (b"arc4random_uniform", Sort::Integer(32)) if call.argument_count() == 1 => {
                let [bound] =
                    self.arguments(call).filter(|[bound]| self.program.sort_of(bound) == sort)?;
                let drawn = self.temporary(sort, random_bits(31, Basis::Derived));
                return Some(Expression::Apply(
                    Operation::Binary(BinaryOp::UnsignedRem),
                    smallvec![drawn, bound],
                ));
            }
            (b"drand48" | b"erand48", Sort::Float) => {
                return Some(self.uniform_real(0.0, 1.0, Basis::Derived));
            }
            _ => return None,
        };
        Some(random_bits(bits, Basis::Derived))
    }

    /// The first `N` arguments of a call to an intrinsic that has them.
    fn arguments<const N: usize>(&mut self, call: Instruction<'ir>) -> Option<[Operand; N]> {
        let operands: Option<Vec<Operand>> =
            (0..N as u32).map(|n| self.operand(call.operand(n))).collect();
        operands?.try_into().ok()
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

/// `RAND_MAX` is 32767 on Windows.
fn rand_bits(callee: Function) -> Width {
    let mut parts = callee.target_triple().split(|&byte| byte == b'-');
    if parts.any(|part| part == b"windows") { 15 } else { 31 }
}
