//! Tells the inliner's advisor how often each function is thought to be called.

use llvm_sys::prelude::LLVMValueRef;

use crate::llvm::pass::Estimated;
use crate::llvm::value::llvm;

unsafe extern "C" {
    fn flowodds_note_frequency(function: LLVMValueRef, calls: f64);
}

/// Returns how many functions it marked. The calls in any other are left to LLVM.
pub fn note_frequencies(all: &[Estimated]) -> usize {
    let mut marked = 0;
    for Estimated { function, estimate, .. } in all.iter().filter(|own| own.function.is_for_speed())
    {
        // A function that nothing here calls may still be called at any rate.
        llvm!(flowodds_note_frequency(function.value().raw(), estimate.calls.max(1.0)));
        marked += 1;
    }
    marked
}
