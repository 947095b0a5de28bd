//! Hands the frequencies to LLVM: call counts and a summary for the inliner, and entry counts.
//!
//! The summary is of the sampled kind, under which a call's heat is its own `!prof` and needs no
//! entry count. Entry counts come only after inlining, which would scale them down until code that
//! is merely unknown looked cold. The summary and the call counts go again before a linker can
//! meet them beside those of a real profile.

use llvm_sys::prelude::{LLVMModuleRef, LLVMValueRef};

use crate::llvm::pass::Estimated;
use crate::llvm::value::{Function, IrModule, llvm};

/// A call's inline threshold is this times the square root of its frequency. LLVM's own is 225.
const THRESHOLD_FOR_ONE_CALL: f64 = 337.0;

/// Just above what LLVM gives to a callee that is declared `inline`.
const LEAST_THRESHOLD: f64 = 330.0;

/// LLVM's 3000 for a hot call is too much for a guess. The call of a large callee costs little
/// beside its work, and once it is inlined, registers spill into whichever of its loops was guessed
/// rare.
const GREATEST_THRESHOLD: f64 = 700.0;

/// In place of a threshold.
const COLD: u32 = 0;

/// A summary turns off LLVM's rule that calls in rare blocks are inlined less. This replaces it.
const RARE_BLOCK: f64 = 0.02;

/// The entry count for one call, large enough that rare blocks do not round to none.
const COUNT_PER_CALL: f64 = 65536.0;
const MAX_CALLS: f64 = 1e6;

unsafe extern "C" {
    fn flowodds_has_counts(module: LLVMModuleRef) -> bool;
    fn flowodds_set_summary(module: LLVMModuleRef);
    fn flowodds_set_call_heat(call: LLVMValueRef, hot_threshold: u32);
    fn flowodds_note_entry_count(function: LLVMValueRef, count: u64);
    fn flowodds_apply_entry_counts(module: LLVMModuleRef);
}

/// Whether a module has a profile's summary or entry counts.
pub fn has_profile(module: IrModule) -> bool {
    llvm!(flowodds_has_counts(module.raw()))
}

/// Marks frequent calls as hot, and those in rare blocks as cold. Returns how many it marked.
pub fn guide_inliner(module: IrModule, all: &[Estimated]) -> usize {
    let mut marked = 0;
    for Estimated { function, estimate, .. } in all {
        if !function.is_for_speed() {
            continue;
        }
        for (block, &visits) in function.blocks().zip(&estimate.labels) {
            for call in block.instructions() {
                let callee = call.callee().filter(|callee| callee.has_body());
                if let Some(threshold) = callee.and_then(|f| threshold(f, estimate.calls, visits)) {
                    llvm!(flowodds_set_call_heat(call.value().raw(), threshold));
                    marked += 1;
                }
            }
        }
    }
    if marked > 0 {
        llvm!(flowodds_set_summary(module.raw()));
    }
    marked
}

/// `visits` is the calling block's frequency in one call of its function. `None` leaves it to LLVM.
fn threshold(callee: Function, calls: f64, visits: f64) -> Option<u32> {
    if visits < RARE_BLOCK {
        return Some(COLD);
    }
    // A function that nothing here calls may still be called at any rate.
    let threshold = THRESHOLD_FOR_ONE_CALL * (calls.max(1.0) * visits).sqrt();
    // Other callees add much compile time and code, and little speed.
    let is_hot = threshold >= LEAST_THRESHOLD && callee.has_attribute("inlinehint");
    is_hot.then_some(threshold.min(GREATEST_THRESHOLD) as u32)
}

/// They take effect with [`apply_entry_counts`].
pub fn note_entry_counts(all: &[Estimated]) {
    for Estimated { function, estimate, .. } in all {
        let count = COUNT_PER_CALL * estimate.calls.clamp(1.0, MAX_CALLS);
        llvm!(flowodds_note_entry_count(function.value().raw(), count as u64));
    }
}

pub fn apply_entry_counts(module: IrModule) {
    llvm!(flowodds_apply_entry_counts(module.raw()));
}
