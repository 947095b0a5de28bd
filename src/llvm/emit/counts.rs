//! Hands LLVM what a profile would: entry counts and a summary.
//!
//! A model counts the calls of a few functions, and those of their hot callees follow. Any other
//! function gets no count, and the summary calls nothing cold, so such code is compiled as it is
//! without a model.

use llvm_sys::prelude::{LLVMModuleRef, LLVMValueRef};

use crate::llvm::pass::Estimated;
use crate::llvm::provenance;
use crate::llvm::value::{IrModule, llvm};

/// LLVM's count for one guessed call, large enough that rare blocks do not round to none.
const COUNT_PER_CALL: f64 = 65536.0;
const MAX_GUESSED_CALLS: f64 = 1e6;

/// LLVM's count for what is just hot, as in counts.h.
const HOT_COUNT: f64 = (1_u64 << 36) as f64;

/// LLVM multiplies counts by frequencies, and must not overflow.
const MAX_COUNT: f64 = (1_u64 << 56) as f64;

unsafe extern "C" {
    fn flowodds_has_counts(module: LLVMModuleRef) -> bool;
    fn flowodds_set_summary(module: LLVMModuleRef);
    fn flowodds_note_entry_count(function: LLVMValueRef, count: u64);
    fn flowodds_apply_entry_counts(module: LLVMModuleRef);
}

/// Whether a module has a profile's summary or entry counts.
pub fn has_profile(module: IrModule) -> bool {
    llvm!(flowodds_has_counts(module.raw()))
}

/// Writes the counts that follow from a model, by which code that runs `hot` times is just hot.
pub fn write(module: IrModule, all: &[Estimated], hot: f64) {
    provenance::ensure_marked(module);
    for Estimated { function, estimate, .. } in all.iter().filter(|e| e.estimate.counted > 0.0) {
        let count = (HOT_COUNT * estimate.counted.max(1.0) / hot).min(MAX_COUNT).ceil();
        llvm!(flowodds_note_entry_count(function.value().raw(), count as u64));
    }
    apply_entry_counts(module);
}

/// The summary is what lets LLVM inline hot calls.
pub fn write_summary(module: IrModule) {
    llvm!(flowodds_set_summary(module.raw()));
}

/// Guessed counts take effect with [`apply_entry_counts`]. That comes after inlining, which would
/// scale them down until code that is merely unknown looked cold.
pub fn note_guesses(all: &[Estimated]) {
    for Estimated { function, estimate, .. } in all {
        let calls = estimate.calls.clamp(1.0, MAX_GUESSED_CALLS);
        llvm!(flowodds_note_entry_count(function.value().raw(), (COUNT_PER_CALL * calls) as u64));
    }
}

pub fn apply_entry_counts(module: IrModule) {
    llvm!(flowodds_apply_entry_counts(module.raw()));
}
