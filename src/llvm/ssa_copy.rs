//! A scratch copy of a function with its stack variables promoted and `llvm.expect` lowered.
//!
//! Front ends keep variables in allocas. Analysing a copy after LLVM's own SROA gives such IR the
//! answers of its SSA form by construction, and leaves the user's IR as it was.

use llvm_sys::prelude::LLVMValueRef;

use crate::llvm::value::{Function, Instruction, Value, llvm};

unsafe extern "C" {
    safe fn flowodds_needs_ssa_copy(function: Function) -> bool;
    fn flowodds_create_ssa_copy<'ir>(
        original: Function<'ir>,
        branches: *mut Instruction<'ir>,
        branch_count: usize,
        values: *mut LLVMValueRef,
        value_count: usize,
    ) -> Function<'ir>;
    fn flowodds_delete_ssa_copy(copy: Function);
}

/// The copy, or the original if that needs none. Each view of it borrows this.
pub struct SsaForm<'ir> {
    body: Function<'ir>,
    is_copy: bool,
    branches: Vec<Instruction<'ir>>,
    values: Vec<LLVMValueRef>,
}

impl<'ir> SsaForm<'ir> {
    /// `branches` are terminators, calls and selects of `body`, and `values` any of its values.
    pub fn of(
        mut body: Function<'ir>,
        mut branches: Vec<Instruction<'ir>>,
        values: &[Value],
    ) -> Self {
        let mut values = Vec::from_iter(values.iter().map(|value| value.raw()));
        let is_copy = flowodds_needs_ssa_copy(body);
        if is_copy {
            body = llvm!(flowodds_create_ssa_copy(
                body,
                branches.as_mut_ptr(),
                branches.len(),
                values.as_mut_ptr(),
                values.len(),
            ));
        }
        Self { body, is_copy, branches, values }
    }

    pub fn body(&self) -> Function<'_> {
        self.body
    }

    /// The instruction that stands for each of the original's branches. SROA keeps the terminators
    /// and calls, and a select that it deletes has a twin.
    pub fn branches(&self) -> &[Instruction<'_>] {
        &self.branches
    }

    /// What each of the original's values has become, if anything.
    pub fn values(&self) -> impl Iterator<Item = Option<Value<'_>>> {
        self.values.iter().map(|&value| Value::new(value))
    }
}

impl Drop for SsaForm<'_> {
    fn drop(&mut self) {
        if self.is_copy {
            // SAFETY: the copy is ours, and every view of it borrows `self`.
            unsafe { flowodds_delete_ssa_copy(self.body) }
        }
    }
}
