//! Calls: to the module's own functions, to libraries and to intrinsics.

use super::Shared;
use crate::ir::{
    BinaryOp, BitCount, Callee, Intrinsic, LibFuncKind, Op, Operation, Order, Relations,
};
use crate::llvm::value::{Function, Instruction, Opcode, Value};

impl Shared<'_> {
    /// `None` for a marker that produces no code.
    pub(super) fn call(&mut self, call: Instruction) -> Option<Op> {
        let Some(callee) = call.callee() else {
            let signature = self.signature(call.called_type());
            self.module.indirect_calls.push(signature);
            return Some(Op::Call(Callee::Indirect(self.module.indirect_calls.len() - 1)));
        };
        // A scratch copy's own intrinsics die with it, and their addresses are used again.
        if let Some(name) = callee.intrinsic() {
            return intrinsic(name, callee, call);
        }
        let identity = callee.value().identity();
        Some(Op::Call(match self.functions.get(&identity) {
            Some(&id) if call.calls_known_body() => Callee::Defined(id),
            Some(&id) => Callee::Interposable(id),
            // The name of a body may have been stripped, and must not matter.
            None if callee.has_body() => Callee::External(LibFuncKind::Unknown),
            None => Callee::External(
                *self.callees.entry(identity).or_insert_with(|| LibFuncKind::of(&callee.name())),
            ),
        }))
    }
}

fn intrinsic(name: &[u8], callee: Function, call: Instruction) -> Option<Op> {
    let order = if name.starts_with(b"s") { Order::Signed } else { Order::Unsigned };
    let checked = |op| Intrinsic::Checked { is_signed: order == Order::Signed, op };
    let count = |count| Some(Op::Apply(Operation::Count(count)));
    Some(Op::Intrinsic(match name {
        b"lifetime" | b"dbg" | b"assume" | b"experimental" | b"invariant"
            if !call.value().is_used() =>
        {
            return None;
        }
        b"ctpop" => return count(BitCount::Ones),
        b"ctlz" => return count(BitCount::LeadingZeros),
        b"cttz" => return count(BitCount::TrailingZeros),
        b"sqrt" | b"pow" | b"exp" | b"log" | b"sin" | b"cos" => {
            return Some(Op::Call(Callee::External(LibFuncKind::Mathematics)));
        }
        b"memcpy" | b"memmove" => Intrinsic::MemCopy,
        b"memset" => Intrinsic::MemSet,
        b"smin" | b"umin" => Intrinsic::Extreme(order, Relations::LESS),
        b"smax" | b"umax" => Intrinsic::Extreme(order, Relations::GREATER),
        b"abs" => Intrinsic::Abs,
        b"fabs" | b"minnum" | b"maxnum" => Intrinsic::FloatExtreme,
        b"sadd" | b"uadd" => checked(BinaryOp::Add),
        b"ssub" | b"usub" => checked(BinaryOp::Sub),
        b"smul" | b"umul" => checked(BinaryOp::Mul),
        b"fmuladd" => Intrinsic::MultiplyAdd(call.value().precision()),
        b"fma" => Intrinsic::OtherFloat,
        b"is" if callee.value().name().starts_with(b"llvm.is.fpclass") => Intrinsic::FloatClass,
        _ => return Some(Op::Random),
    }))
}

/// Whether a call is one that LLVM takes for the report of an error.
pub fn reports_error(call: Instruction) -> bool {
    let Some(callee) = call.callee().filter(|callee| !callee.has_body()) else { return false };
    let is_standard_error = |stream: Value| {
        stream.as_a(Opcode::LLVMLoad).is_some_and(|load| load.operand(0).name() == b"stderr")
    };
    match callee.value().name() {
        b"perror" => true,
        b"fprintf" | b"vfprintf" | b"fputs" | b"fputc" | b"putc" | b"fwrite" => {
            call.operands().any(is_standard_error)
        }
        _ => false,
    }
}
