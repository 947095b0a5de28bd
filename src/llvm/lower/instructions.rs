//! The operation of each instruction.

use std::ffi::c_void;

use llvm_sys::LLVMAtomicRMWBinOp::LLVMAtomicRMWBinOpXchg;
use llvm_sys::core::LLVMGetAtomicRMWBinOp;
use smallvec::smallvec;

use super::Shared;
use super::function::Lowering;
use crate::ir::{Access, Atomic, BinaryOp, FloatOp, Intrinsic, Offset, Op, Operation};
use crate::llvm::value::{Instruction, Opcode, llvm};
use crate::llvm::{strings, weights};

/// Mirrored by `Location` in memory.cpp.
#[repr(C)]
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct RawLocation {
    owner: *const c_void,
    offset: i64,
    is_local: bool,
    is_element: bool,
}

unsafe extern "C" {
    fn flowodds_access(access: Instruction, location: *mut RawLocation, bytes: *mut u32) -> bool;
    fn flowodds_owner_name(load_or_store: Instruction, names: *mut c_void);
    fn flowodds_alloca_bytes(alloca: Instruction) -> u32;
    fn flowodds_offset(gep: Instruction, bytes: *mut i64, scales: *mut i64) -> bool;
}

impl<'ir> Lowering<'_, '_, 'ir> {
    /// `None` for a terminator or a marker whose result is not used.
    pub(super) fn op(&mut self, instruction: Instruction<'ir>) -> Option<Op> {
        use Opcode::*;
        let (opcode, raw) = (instruction.opcode(), instruction.value().raw());
        let float = || instruction.value().precision();
        let on_floats = |operation: Option<Operation>| {
            operation.map_or(Op::Intrinsic(Intrinsic::OtherFloat), Op::Apply)
        };
        Some(match opcode {
            LLVMCall | LLVMInvoke => return self.shared.call(instruction),
            LLVMLoad => Op::Load(self.access(instruction)),
            LLVMStore => Op::Store(self.access(instruction)),
            LLVMAlloca => {
                Op::Alloca(Some(llvm!(flowodds_alloca_bytes(instruction))).filter(|&n| n > 0))
            }
            LLVMGetElementPtr => offset(instruction).map_or(Op::Random, |by| Op::Offset(by.into())),
            LLVMPHI => Op::Phi,
            LLVMSelect => {
                let given = weights::read(instruction, 2).map(crate::ir::Given::kept);
                Op::Select { given: given.map(Box::new), prior: None }
            }
            LLVMAtomicCmpXchg => Op::Atomic(Atomic::CompareExchange),
            LLVMAtomicRMW if llvm!(LLVMGetAtomicRMWBinOp(raw)) == LLVMAtomicRMWBinOpXchg => {
                Op::Atomic(Atomic::Exchange)
            }
            LLVMAtomicRMW => Op::Atomic(Atomic::Arithmetic),
            LLVMICmp | LLVMFCmp => Op::Apply(Operation::Compare(instruction.comparison()?)),
            LLVMTrunc | LLVMSExt | LLVMZExt => {
                Op::Apply(Operation::Resize { signed: opcode != LLVMZExt })
            }
            LLVMSIToFP | LLVMUIToFP => {
                let signed = opcode == LLVMSIToFP;
                on_floats(float().map(|precision| Operation::ToFloat { signed, precision }))
            }
            LLVMFPToSI | LLVMFPToUI => {
                Op::Apply(Operation::ToInteger { signed: opcode == LLVMFPToSI })
            }
            LLVMFNeg => Op::Intrinsic(Intrinsic::Negate),
            LLVMFPTrunc => Op::Intrinsic(Intrinsic::Truncate(float())),
            LLVMFRem => Op::Intrinsic(Intrinsic::FloatRemainder),
            LLVMFreeze | LLVMFPExt => Op::Copy,
            LLVMPtrToInt | LLVMIntToPtr | LLVMBitCast | LLVMAddrSpaceCast => Op::Cast,
            LLVMExtractValue => Op::Extract(instruction.field().unwrap_or(u32::MAX)),
            LLVMInsertValue => Op::Insert(instruction.field().unwrap_or(u32::MAX)),
            _ if let Some(op) = integer_op(opcode) => Op::Apply(Operation::Binary(op)),
            _ if let Some(op) = float_op(opcode) => {
                on_floats(float().map(|of| Operation::Float(op, of)))
            }
            _ if instruction.is_terminator() && !instruction.value().is_used() => return None,
            _ => Op::Random,
        })
    }

    fn access(&mut self, instruction: Instruction) -> Access {
        let (mut raw, mut bytes) = (RawLocation::default(), 0);
        let is_simple = llvm!(flowodds_access(instruction, &mut raw, &mut bytes));
        let function = if raw.is_local { self.shared.module.functions.len() + 1 } else { 0 };
        let Shared { locations, module, .. } = &mut *self.shared;
        let location = *locations.entry((raw, function)).or_insert(module.locations.next_idx());
        if location == module.locations.next_idx() {
            let symbol =
                || strings::reported(|out| llvm!(flowodds_owner_name(instruction, out))).concat();
            let name = (!raw.is_local).then(|| self.shared.name(raw.owner.addr(), symbol));
            self.shared.module.locations.push(name);
        }
        Access { location, bytes, is_simple }
    }
}

/// Returns `None` for an offset over scalable vectors.
fn offset(gep: Instruction) -> Option<Offset> {
    let mut offset = Offset { bytes: 0, scales: smallvec![0; gep.operands().count() - 1] };
    llvm!(flowodds_offset(gep, &mut offset.bytes, offset.scales.as_mut_ptr())).then_some(offset)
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
