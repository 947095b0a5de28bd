//! A scratch copy of a function with its stack variables promoted and `llvm.expect` lowered.
//!
//! Front ends keep variables in allocas. Analysing a copy after LLVM's own SROA gives such IR the
//! answers of its SSA form by construction, and leaves the user's IR as it was.

use llvm_sys::prelude::LLVMValueRef;

use crate::llvm::value::{Function, Instruction, Value, llvm};

unsafe extern "C" {
    fn flowodds_needs_ssa_copy(function: LLVMValueRef) -> bool;
    fn flowodds_create_ssa_copy(
        original: LLVMValueRef,
        branches: *mut LLVMValueRef,
        branch_count: usize,
        values: *mut LLVMValueRef,
        value_count: usize,
    ) -> LLVMValueRef;
    fn flowodds_delete_ssa_copy(copy: LLVMValueRef);
}

pub struct SsaCopy<'ir> {
    copy: LLVMValueRef,
    branches: Vec<LLVMValueRef>,
    values: Vec<LLVMValueRef>,
    /// The copy refers to the globals of the original's module.
    _original: Function<'ir>,
}

impl<'ir> SsaCopy<'ir> {
    pub fn is_needed(function: Function) -> bool {
        llvm!(flowodds_needs_ssa_copy(function.value().raw()))
    }

    /// `branches` are terminators, calls and selects of `original`, and `values` any of its values.
    pub fn of(original: Function<'ir>, branches: &[Instruction], values: &[Value]) -> Self {
        let mut branches = Vec::from_iter(branches.iter().map(|branch| branch.value().raw()));
        let mut values = Vec::from_iter(values.iter().map(|value| value.raw()));
        let copy = llvm!(flowodds_create_ssa_copy(
            original.value().raw(),
            branches.as_mut_ptr(),
            branches.len(),
            values.as_mut_ptr(),
            values.len(),
        ));
        Self { copy, branches, values, _original: original }
    }

    /// What each of the original's values has become, if anything.
    pub fn values(&self) -> Vec<Option<Value<'_>>> {
        self.values.iter().map(|&value| Value::new(value)).collect()
    }

    pub fn function(&self) -> Function<'_> {
        // SAFETY: the copy is not touched again until `self` is dropped.
        unsafe { Function::from_raw(self.copy) }
    }

    /// The instruction that stands for each of the original's branches.
    pub fn branches(&self) -> Vec<Instruction<'_>> {
        // SAFETY: SROA keeps the terminators and calls, and a select that it deletes has a twin.
        self.branches.iter().map(|&branch| unsafe { Instruction::from_raw(branch) }).collect()
    }
}

impl Drop for SsaCopy<'_> {
    fn drop(&mut self) {
        // SAFETY: the copy is ours, and every view of it borrows `self`.
        unsafe { flowodds_delete_ssa_copy(self.copy) }
    }
}
