//! Tells the inliner's advisor how often each function is thought to be called.

use crate::llvm::pass::Estimated;
use crate::llvm::value::Function;

unsafe extern "C" {
    safe fn flowodds_note_frequency(function: Function, calls: f64);
}

/// Frequencies are relative to what a model calls `hot`. The calls in a function that gets no frequency are left to LLVM.
pub fn note_frequencies(all: &[Estimated], hot: f64) {
    for Estimated { function, estimate, .. } in all.iter().filter(|e| e.function.is_for_speed()) {
        // A function that nothing here calls may still be called at any rate.
        flowodds_note_frequency(*function, (estimate.calls / hot).max(1.0));
    }
}

/// These are defined in other modules, from which ThinLTO may import them. See passes/imports.cpp.
pub fn note_hot_declarations(declarations: &[Function]) {
    declarations.iter().for_each(|&function| flowodds_note_frequency(function, 1.0));
}
