//! The kind of each instruction, constant and type in a sketch.

use llvm_sys::core::*;
use llvm_sys::prelude::{LLVMTypeRef, LLVMValueRef};
use llvm_sys::{LLVMTypeKind, LLVMValueKind};
use rustc_hash::FxHashMap;

use crate::ir::FunctionId;
use crate::ir::library::LibFuncKind;
use crate::llvm::value::{Function, Instruction, Kind, Opcode, Value, llvm};
use crate::predict::sketch::{Callee, Op, Type};

unsafe extern "C" {
    fn flowodds_is_text(value: LLVMValueRef) -> bool;
}

#[derive(Clone, Copy)]
pub enum Meaning {
    /// A terminator, or a marker that produces no code.
    Nothing,
    Load,
    Store,
    Is(Op),
}

/// What a call to each function means, by identity.
#[derive(Default)]
pub struct Symbols(FxHashMap<usize, Meaning>);

impl Symbols {
    pub fn meaning(
        &mut self,
        instruction: Instruction,
        functions: &FxHashMap<usize, FunctionId>,
    ) -> Meaning {
        use Opcode::*;
        Meaning::Is(match instruction.opcode() {
            LLVMLoad => return Meaning::Load,
            LLVMStore => return Meaning::Store,
            LLVMCall | LLVMInvoke => match instruction.callee() {
                // A scratch copy's own declarations die with it, and their addresses are used again.
                Some(callee) if callee.intrinsic().is_some() => return of_call(callee, functions),
                Some(callee) => {
                    let known = self.0.entry(callee.value().identity());
                    return *known.or_insert_with(|| of_call(callee, functions));
                }
                None => Op::Call(Callee::Indirect),
            },
            LLVMAlloca => Op::Alloca,
            LLVMGetElementPtr if instruction.operands().skip(1).all(is_constant) => Op::Member,
            LLVMGetElementPtr => Op::Element,
            LLVMAdd => Op::Add,
            LLVMSub => Op::Sub,
            LLVMMul => Op::Mul,
            LLVMUDiv | LLVMSDiv | LLVMFDiv => Op::Div,
            LLVMURem | LLVMSRem | LLVMFRem => Op::Rem,
            LLVMShl => Op::ShiftLeft,
            LLVMLShr | LLVMAShr => Op::ShiftRight,
            LLVMAnd => Op::And,
            LLVMOr => Op::Or,
            LLVMXor => Op::Xor,
            LLVMTrunc | LLVMZExt | LLVMSExt | LLVMFPTrunc | LLVMFPExt | LLVMPtrToInt
            | LLVMIntToPtr | LLVMBitCast | LLVMFreeze => Op::Cast,
            LLVMFAdd | LLVMFSub | LLVMFMul | LLVMFNeg | LLVMFPToSI | LLVMFPToUI | LLVMSIToFP
            | LLVMUIToFP => Op::FloatArithmetic,
            LLVMPHI => Op::Phi,
            LLVMSelect => Op::Select,
            LLVMExtractValue => Op::Extract(instruction.extracted_field().unwrap_or(u32::MAX)),
            LLVMInsertValue => Op::Insert,
            _ if let Some(comparison) = instruction.comparison() => Op::Compare(comparison),
            _ if instruction.is_terminator() => return Meaning::Nothing,
            _ => Op::Other,
        })
    }
}

/// Whether it is one of the calls that LLVM takes for the report of an error.
pub fn reports_error(call: Instruction) -> bool {
    let Some(callee) = call.callee().filter(|callee| !callee.has_body()) else { return false };
    let is_standard_error = |stream: Value| {
        let load = stream.as_instruction().filter(|load| load.opcode() == Opcode::LLVMLoad);
        load.is_some_and(|load| load.operand(0).name() == b"stderr")
    };
    match callee.value().name() {
        b"perror" => true,
        b"fprintf" | b"vfprintf" | b"fputs" | b"fputc" | b"putc" | b"fwrite" => {
            call.operands().any(is_standard_error)
        }
        _ => false,
    }
}

fn is_constant(value: Value) -> bool {
    llvm!(LLVMIsConstant(value.raw())) != 0
}

fn of_call(callee: Function, functions: &FxHashMap<usize, FunctionId>) -> Meaning {
    let external = |kind| Op::Call(Callee::External(kind));
    Meaning::Is(match callee.intrinsic() {
        Some(b"lifetime" | b"dbg" | b"assume" | b"experimental" | b"invariant") => {
            return Meaning::Nothing;
        }
        Some(b"memcpy" | b"memmove" | b"memset") => external(LibFuncKind::Copy),
        Some(b"sqrt" | b"pow" | b"exp" | b"log" | b"sin" | b"cos") => {
            external(LibFuncKind::Mathematics)
        }
        Some(b"smin" | b"smax" | b"umin" | b"umax" | b"abs" | b"fabs" | b"minnum" | b"maxnum") => {
            Op::Extreme
        }
        Some(b"sadd" | b"uadd" | b"ssub" | b"usub" | b"smul" | b"umul") => Op::Checked,
        Some(b"ctpop" | b"ctlz" | b"cttz") => Op::BitCount,
        Some(b"fmuladd" | b"fma") => Op::FloatArithmetic,
        Some(b"is") if callee.value().name().starts_with(b"llvm.is.fpclass") => Op::FloatClass,
        Some(_) => Op::Other,
        None if let Some(&own) = functions.get(&callee.value().identity()) => {
            Op::Call(Callee::Own(own))
        }
        // The name of a body may have been stripped, and must not matter.
        None if callee.has_body() => external(LibFuncKind::Unknown),
        None => external(LibFuncKind::of(&callee.name())),
    })
}

/// A constant that fits 64 bits. True is 1.
pub fn integer(value: Value) -> Option<i64> {
    let Kind::Integer(integer) = value.kind() else { return None };
    let is_boolean = type_of(llvm!(LLVMTypeOf(value.raw()))) == Type::Boolean;
    i64::try_from(integer).ok().map(|integer| if is_boolean { -integer } else { integer })
}

/// For any value that is neither an argument nor a drawn instruction.
pub fn of_constant(value: Value) -> Op {
    match value.kind() {
        Kind::Integer(_) => Op::Integer(integer(value).unwrap_or(i64::MAX)),
        Kind::Null => Op::Integer(0),
        Kind::Float(real) => Op::Real(real),
        Kind::Undefined => Op::Undefined,
        Kind::Address if llvm!(flowodds_is_text(value.raw())) => Op::Text,
        Kind::Address => Op::Global,
        _ if llvm!(LLVMGetValueKind(value.raw())) == LLVMValueKind::LLVMConstantExprValueKind => {
            Op::Global
        }
        _ => Op::Other,
    }
}

pub fn type_of(llvm_type: LLVMTypeRef) -> Type {
    use LLVMTypeKind::*;
    match llvm!(LLVMGetTypeKind(llvm_type)) {
        LLVMVoidTypeKind => Type::Void,
        LLVMIntegerTypeKind => match llvm!(LLVMGetIntTypeWidth(llvm_type)) {
            1 => Type::Boolean,
            2..=8 => Type::Byte,
            9..=16 => Type::Short,
            17..=32 => Type::Word,
            _ => Type::Long,
        },
        LLVMPointerTypeKind => Type::Pointer,
        LLVMHalfTypeKind | LLVMFloatTypeKind | LLVMDoubleTypeKind | LLVMX86_FP80TypeKind
        | LLVMFP128TypeKind => Type::Float,
        LLVMVectorTypeKind | LLVMScalableVectorTypeKind => Type::Vector,
        _ => Type::Aggregate,
    }
}
