//! Takes weights and hints out of the IR for a while, so that an analysis does not see them.

use llvm_sys::core::LLVMSetOperand;
use llvm_sys::prelude::LLVMValueRef;

use super::{Instruction, Value, llvm};

/// Dropping this puts everything back, after a panic too.
#[derive(Default)]
pub struct Hidden<'ir> {
    weights: Vec<(Instruction<'ir>, LLVMValueRef)>,
    expectations: Vec<(Instruction<'ir>, Value<'ir>)>,
}

impl<'ir> Hidden<'ir> {
    pub fn hide_weights(&mut self, branch: Instruction<'ir>) {
        self.weights.push((branch, branch.attachment("prof")));
        branch.remove_attachment("prof");
    }

    /// Makes a call of `llvm.expect` expect its value to equal itself, which says nothing.
    pub fn hide_expectation(&mut self, call: Instruction<'ir>) {
        self.expectations.push((call, call.operand(1)));
        llvm!(LLVMSetOperand(call.0.raw, 1, call.operand(0).raw));
    }

    pub fn is_empty(&self) -> bool {
        self.weights.is_empty() && self.expectations.is_empty()
    }
}

impl Drop for Hidden<'_> {
    fn drop(&mut self) {
        self.weights.iter().for_each(|&(branch, node)| branch.set_attachment("prof", node));
        for (call, expected) in &self.expectations {
            llvm!(LLVMSetOperand(call.0.raw, 1, expected.raw));
        }
    }
}
