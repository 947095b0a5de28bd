//! Arithmetic, casts and comparisons as expressions of the model.

use smallvec::smallvec;

use super::Lowering;
use crate::llvm::ir::{Instruction, IntPredicate, Opcode};
use crate::model::{
    BinaryOp, Comparison, Expression, FloatOp, Operand, Operation, Order, Precision, Relations,
    Sort, float,
};

impl<'ir> Lowering<'_, '_, 'ir> {
    /// `None` where the result cannot be modelled.
    pub(super) fn expression(&mut self, instruction: Instruction<'ir>) -> Option<Expression> {
        use Opcode::*;
        let opcode = instruction.opcode();
        let precision = || instruction.value().precision();
        let (operation, count) = match opcode {
            _ if let Some(op) = integer_op(opcode) => (Operation::Binary(op), 2),
            _ if let Some(op) = float_op(opcode) => (Operation::Float(op, precision()?), 2),
            LLVMICmp => (Operation::Compare(integer_comparison(instruction.int_predicate())), 2),
            LLVMFCmp => (Operation::Compare(float_comparison(instruction.float_predicate())), 2),
            LLVMTrunc | LLVMSExt => (Operation::Resize { signed: true }, 1),
            LLVMZExt => (Operation::Resize { signed: false }, 1),
            LLVMSIToFP | LLVMUIToFP => {
                (Operation::ToFloat { signed: opcode == LLVMSIToFP, precision: precision()? }, 1)
            }
            LLVMFPToSI | LLVMFPToUI => (Operation::ToInteger { signed: opcode == LLVMFPToSI }, 1),
            LLVMFNeg => return self.float_times(instruction, -1.0, Precision::Double),
            LLVMFPTrunc => return self.float_times(instruction, 1.0, precision()?),
            LLVMFreeze | LLVMFPExt => {
                return self.operand(instruction.operand(0)).map(Expression::Copy);
            }
            LLVMExtractValue => return self.checked_arithmetic(instruction),

            _ => return None,
        };
        self.applied(operation, instruction, count)
    }

    fn float_times(
        &mut self,
        instruction: Instruction<'ir>,
        factor: f64,
        precision: Precision,
    ) -> Option<Expression> {
        let operands = smallvec![self.operand(instruction.operand(0))?, float_constant(factor)];
        Some(Expression::Apply(Operation::Float(FloatOp::Mul, precision), operands))
    }
}

pub(super) fn float_constant(value: f64) -> Operand {
    Operand::Constant(float::rank(value), Sort::Float)
}

fn integer_op(opcode: Opcode) -> Option<BinaryOp> {
    use Opcode::*;
    Some(match opcode {
        LLVMAdd => BinaryOp::Add,
        LLVMSub => BinaryOp::Sub,
        LLVMMul => BinaryOp::Mul,
        LLVMUDiv => BinaryOp::UnsignedDiv,
        LLVMSDiv => BinaryOp::SignedDiv,
        LLVMURem => BinaryOp::UnsignedRem,
        LLVMSRem => BinaryOp::SignedRem,
        LLVMShl => BinaryOp::ShiftLeft,
        LLVMLShr => BinaryOp::LogicalShiftRight,
        LLVMAShr => BinaryOp::ArithmeticShiftRight,
        LLVMAnd => BinaryOp::And,
        LLVMOr => BinaryOp::Or,
        LLVMXor => BinaryOp::Xor,
        _ => return None,
    })
}

fn float_op(opcode: Opcode) -> Option<FloatOp> {
    Some(match opcode {
        Opcode::LLVMFAdd => FloatOp::Add,
        Opcode::LLVMFSub => FloatOp::Sub,
        Opcode::LLVMFMul => FloatOp::Mul,
        Opcode::LLVMFDiv => FloatOp::Div,
        _ => return None,
    })
}

fn integer_comparison(predicate: IntPredicate) -> Comparison {
    use IntPredicate::*;
    let order = match predicate {
        LLVMIntULT | LLVMIntULE | LLVMIntUGT | LLVMIntUGE => Order::Unsigned,
        _ => Order::Signed,
    };
    let accepted = match predicate {
        LLVMIntEQ => Relations::EQUAL,
        LLVMIntNE => Relations::LESS | Relations::GREATER,
        LLVMIntULT | LLVMIntSLT => Relations::LESS,
        LLVMIntULE | LLVMIntSLE => Relations::LESS | Relations::EQUAL,
        LLVMIntUGT | LLVMIntSGT => Relations::GREATER,
        LLVMIntUGE | LLVMIntSGE => Relations::GREATER | Relations::EQUAL,
    };
    Comparison::new(order, accepted)
}

fn float_comparison(predicate: u8) -> Comparison {
    let bits = [Relations::EQUAL, Relations::GREATER, Relations::LESS, Relations::UNORDERED];
    let set = (0..).zip(bits).filter(|(bit, _)| predicate >> bit & 1 == 1);
    Comparison::new(Order::Float, set.fold(Relations::NONE, |all, (_, relation)| all | relation))
}
