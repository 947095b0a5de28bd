//! Arithmetic, casts and comparisons as expressions of the model.

use smallvec::smallvec;

use super::Lowering;
use crate::ir::{BinaryOp, Expression, FloatOp, FloatType, Operand, Operation, Sort, float};
use crate::llvm::value::{Instruction, Opcode};

impl<'ir> Lowering<'_, '_, 'ir> {
    /// `None` where the result cannot be modelled.
    pub(super) fn expression(&mut self, instruction: Instruction<'ir>) -> Option<Expression> {
        use Opcode::*;
        let opcode = instruction.opcode();
        let precision = || instruction.value().precision();
        let (operation, count) = match opcode {
            _ if let Some(op) = integer_op(opcode) => (Operation::Binary(op), 2),
            _ if let Some(op) = float_op(opcode) => (Operation::Float(op, precision()?), 2),
            LLVMICmp | LLVMFCmp => (Operation::Compare(instruction.comparison()?), 2),
            LLVMTrunc | LLVMSExt => (Operation::Resize { signed: true }, 1),
            LLVMZExt => (Operation::Resize { signed: false }, 1),
            LLVMSIToFP | LLVMUIToFP => {
                (Operation::ToFloat { signed: opcode == LLVMSIToFP, precision: precision()? }, 1)
            }
            LLVMFPToSI | LLVMFPToUI => (Operation::ToInteger { signed: opcode == LLVMFPToSI }, 1),
            LLVMFNeg => return self.float_times(instruction, -1.0, FloatType::Double),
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
        precision: FloatType,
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
