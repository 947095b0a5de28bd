//! Instructions, with their operands, attributes and metadata.

use std::ffi::c_uint;

use llvm_sys::LLVMIntPredicate as IntPredicate;
use llvm_sys::core::*;
use llvm_sys::prelude::LLVMValueRef;

use super::{BasicBlock, Function, Instruction, Opcode, Value, attribute_kind, bytes, llvm};
use crate::ir::{Comparison, Order, Relations, Sort};
use crate::llvm::compat;

unsafe extern "C" {
    fn flowodds_case_value<'ir>(switch: Instruction<'ir>, successor: c_uint) -> Value<'ir>;
    safe fn flowodds_has_fast_math(instruction: Instruction) -> bool;
}

impl<'ir> Instruction<'ir> {
    pub fn value(self) -> Value<'ir> {
        self.0
    }

    pub fn opcode(self) -> Opcode {
        llvm!(LLVMGetInstructionOpcode(self.0.raw))
    }

    pub fn block(self) -> BasicBlock<'ir> {
        BasicBlock::new(llvm!(LLVMGetInstructionParent(self.0.raw))).expect("it is in a function")
    }

    /// The instruction before this one, or the end of the only block that leads to its own.
    pub fn previous(self) -> Option<Self> {
        let only_use = || {
            let first = llvm!(LLVMGetFirstUse(self.block().value().raw));
            let is_only = !first.is_null() && llvm!(LLVMGetNextUse(first)).is_null();
            is_only.then(|| Value::known(llvm!(LLVMGetUser(first))))
        };
        Value::new(llvm!(LLVMGetPreviousInstruction(self.0.raw)))
            .or_else(only_use)?
            .as_instruction()
    }

    pub fn is_terminator(self) -> bool {
        !llvm!(LLVMIsATerminatorInst(self.0.raw)).is_null()
    }

    /// Whether this is a `br`, with a condition or without.
    pub fn is_br(self) -> bool {
        compat::BR.contains(&self.opcode())
    }

    fn operand_count(self) -> c_uint {
        llvm!(LLVMGetNumOperands(self.0.raw)) as c_uint
    }

    pub fn operand(self, position: c_uint) -> Value<'ir> {
        assert!(position < self.operand_count());
        Value::known(llvm!(LLVMGetOperand(self.0.raw, position)))
    }

    pub fn operands(self) -> impl Iterator<Item = Value<'ir>> {
        (0..self.operand_count()).map(move |position| self.operand(position))
    }

    /// How many of the first operands of a call are its arguments.
    pub fn argument_count(self) -> usize {
        assert!(self.is_call());
        llvm!(LLVMGetNumArgOperands(self.0.raw)) as usize
    }

    /// What a conditional `br`, a `switch` or a scalar `select` decides on.
    pub fn condition(self) -> Option<Value<'ir>> {
        match self.opcode() {
            _ if self.is_br() && self.operand_count() > 1 => {
                Some(Value::known(llvm!(LLVMGetCondition(self.0.raw))))
            }
            Opcode::LLVMSwitch => Some(self.operand(0)),
            Opcode::LLVMSelect => Some(self.operand(0)).filter(|c| c.sort() == Some(Sort::BOOLEAN)),
            _ => None,
        }
    }

    /// The value that takes a `switch` to each successor after the default.
    pub fn case_values(self) -> impl Iterator<Item = Value<'ir>> {
        assert!(self.opcode() == Opcode::LLVMSwitch);
        let successors = 1..llvm!(LLVMGetNumSuccessors(self.0.raw));
        successors.map(move |number| llvm!(flowodds_case_value(self, number)))
    }

    pub fn incoming(self) -> impl Iterator<Item = (BasicBlock<'ir>, Value<'ir>)> {
        assert!(self.opcode() == Opcode::LLVMPHI);
        (0..llvm!(LLVMCountIncoming(self.0.raw))).filter_map(move |number| {
            let block = BasicBlock::new(llvm!(LLVMGetIncomingBlock(self.0.raw, number)))?;
            Some((block, Value::known(llvm!(LLVMGetIncomingValue(self.0.raw, number)))))
        })
    }

    /// What an `icmp` or an `fcmp` asks.
    pub fn comparison(self) -> Option<Comparison> {
        match self.opcode() {
            Opcode::LLVMICmp => Some(integer_comparison(llvm!(LLVMGetICmpPredicate(self.0.raw)))),
            Opcode::LLVMFCmp => {
                Some(float_comparison(llvm!(LLVMGetFCmpPredicate(self.0.raw)) as u8))
            }
            _ => None,
        }
    }

    /// Whether the program says that it does not expect to get here.
    pub fn is_cold(self) -> bool {
        use Opcode::*;
        let is_exceptional = matches!(
            self.opcode(),
            LLVMUnreachable | LLVMLandingPad | LLVMCatchSwitch | LLVMCleanupPad
        );
        is_exceptional || self.calls_with_attribute("cold")
    }

    /// Whether this is a call that may return again, in this process or in a copy of it.
    pub fn returns_twice(self) -> bool {
        const UNMARKED: [&[u8]; 4] = [b"fork", b"_Fork", b"swapcontext", b"llvm.eh.sjlj.setjmp"];
        let is_unmarked = |callee: Function| UNMARKED.contains(&callee.value().name());
        self.calls_with_attribute("returns_twice") || self.callee().is_some_and(is_unmarked)
    }

    /// The index of an `extractvalue` or `insertvalue` that has just one.
    pub fn field(self) -> Option<u32> {
        let is_simple = matches!(self.opcode(), Opcode::LLVMExtractValue | Opcode::LLVMInsertValue)
            && llvm!(LLVMGetNumIndices(self.0.raw)) == 1;
        is_simple.then(|| llvm!(*LLVMGetIndices(self.0.raw)))
    }

    pub fn has_fast_math(self) -> bool {
        flowodds_has_fast_math(self)
    }

    pub fn marks_lifetime(self) -> bool {
        self.callee().and_then(Function::intrinsic) == Some(b"lifetime")
    }

    pub fn is_call(self) -> bool {
        matches!(self.opcode(), Opcode::LLVMCall | Opcode::LLVMInvoke)
    }

    /// The identity of the type of the function that a call expects.
    pub fn called_type(self) -> usize {
        assert!(self.is_call());
        llvm!(LLVMGetCalledFunctionType(self.0.raw)).addr()
    }

    /// The function that a `call` or `invoke` names.
    pub fn callee(self) -> Option<Function<'ir>> {
        let called = self.is_call().then(|| llvm!(LLVMGetCalledValue(self.0.raw)))?;
        Value::new(llvm!(LLVMIsAFunction(called))).map(Function)
    }

    /// Whether a call or its callee has an attribute.
    pub fn calls_with_attribute(self, name: &str) -> bool {
        self.call_has_attribute_at(llvm_sys::LLVMAttributeFunctionIndex, name)
    }

    pub fn result_has_attribute(self, name: &str) -> bool {
        self.call_has_attribute_at(llvm_sys::LLVMAttributeReturnIndex, name)
    }

    fn call_has_attribute_at(self, index: c_uint, name: &str) -> bool {
        let on_call =
            || llvm!(LLVMGetCallSiteEnumAttribute(self.0.raw, index, attribute_kind(name)));
        self.is_call()
            && (!on_call().is_null()
                || self.callee().is_some_and(|f| f.has_attribute_at(index, name)))
    }

    pub fn metadata_kind(self, name: &str) -> c_uint {
        let (start, length) = (name.as_ptr().cast(), name.len() as c_uint);
        llvm!(LLVMGetMDKindIDInContext(self.0.context(), start, length))
    }

    /// The node attached under a name, such as `prof`, or null.
    pub fn attachment(self, name: &str) -> LLVMValueRef {
        llvm!(LLVMGetMetadata(self.0.raw, self.metadata_kind(name)))
    }

    /// Attaches an empty node.
    pub fn mark(self, name: &str) {
        self.set_attachment(name, super::node(self.0.context(), &mut []));
    }

    pub fn remove_attachment(self, name: &str) {
        self.set_attachment(name, std::ptr::null_mut());
    }

    pub fn set_attachment(self, name: &str, node: LLVMValueRef) {
        llvm!(LLVMSetMetadata(self.0.raw, self.metadata_kind(name), node));
    }

    /// The operands of the node attached under a name.
    pub fn metadata(self, name: &str) -> Option<Vec<Metadatum<'ir>>> {
        Value::new(self.attachment(name)).map(|node| Metadatum::all_in(node.raw))
    }
}

/// An operand of a metadata node.
pub enum Metadatum<'ir> {
    Text(&'ir [u8]),
    Value(Value<'ir>),
}

impl<'ir> Metadatum<'ir> {
    /// The operands of a node.
    pub fn all_in(node: LLVMValueRef) -> Vec<Self> {
        let mut operands =
            vec![std::ptr::null_mut(); llvm!(LLVMGetMDNodeNumOperands(node)) as usize];
        llvm!(LLVMGetMDNodeOperands(node, operands.as_mut_ptr()));
        operands.into_iter().filter_map(Value::new).map(Self::of).collect()
    }

    fn of(value: Value<'ir>) -> Self {
        let mut length = 0;
        let text = llvm!(LLVMGetMDString(value.raw, &mut length));
        if text.is_null() { Self::Value(value) } else { Self::Text(bytes(text, length as usize)) }
    }
}

fn integer_comparison(predicate: IntPredicate) -> Comparison {
    use IntPredicate::*;
    let order = match predicate {
        LLVMIntULT | LLVMIntULE | LLVMIntUGT | LLVMIntUGE => Order::Unsigned,
        _ => Order::Signed,
    };
    let accepted = match predicate {
        LLVMIntEQ => Relations::EQUAL,
        LLVMIntNE => Relations::DIFFERENT,
        LLVMIntULT | LLVMIntSLT => Relations::LESS,
        LLVMIntULE | LLVMIntSLE => Relations::LESS | Relations::EQUAL,
        LLVMIntUGT | LLVMIntSGT => Relations::GREATER,
        LLVMIntUGE | LLVMIntSGE => Relations::GREATER | Relations::EQUAL,
    };
    Comparison::new(order, accepted)
}

/// A predicate has one bit each, from the lowest, for equal, greater, less and unordered.
fn float_comparison(predicate: u8) -> Comparison {
    let bits = [Relations::EQUAL, Relations::GREATER, Relations::LESS, Relations::UNORDERED];
    let set = (0..).zip(bits).filter(|(bit, _)| predicate >> bit & 1 == 1);
    Comparison::new(Order::Float, set.map(|(_, relation)| relation).collect())
}
