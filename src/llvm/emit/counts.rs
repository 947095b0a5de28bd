//! Hands LLVM what a profile would: entry counts and a summary.
//!
//! A model counts the calls of a few functions, and those of their hot callees follow. Any other
//! function gets no count, and the summary calls nothing cold, so such code is compiled as it is
//! without a model. Only the functions that a model lists as cold get a count of zero.

use crate::llvm::claims::run_claims::RunClaims;
use crate::llvm::pass::Estimated;
use crate::llvm::provenance;
use crate::llvm::value::{Function, IrModule};

/// LLVM's count for one guessed call, large enough that rare blocks do not round to none.
const COUNT_PER_CALL: f64 = 65536.0;
const MAX_GUESSED_CALLS: f64 = 1e6;

/// LLVM's count for what is just hot, as in counts.h.
const HOT_COUNT: f64 = (1_u64 << 36) as f64;

/// LLVM multiplies counts by frequencies, and must not overflow.
const MAX_COUNT: f64 = (1_u64 << 56) as f64;

unsafe extern "C" {
    /// Whether a module has a profile's summary or entry counts.
    #[link_name = "flowodds_has_counts"]
    pub safe fn has_profile(module: IrModule) -> bool;
    /// The summary is what lets LLVM inline hot calls.
    #[link_name = "flowodds_set_summary"]
    pub safe fn write_summary(module: IrModule, has_cold_code: bool);
    #[link_name = "flowodds_apply_entry_counts"]
    pub safe fn apply_entry_counts(module: IrModule);
    safe fn flowodds_note_entry_count(function: Function, count: u64);
}

/// Writes the counts that follow from a model.
pub fn write(module: IrModule, all: &[Estimated], claims: &RunClaims) {
    provenance::ensure_marked(module);
    // A count that follows from a claim takes its place.
    claims.cold.iter().for_each(|&function| flowodds_note_entry_count(function, 0));
    for Estimated { function, estimate, .. } in all.iter().filter(|e| e.estimate.counted > 0.0) {
        let count = (HOT_COUNT * estimate.counted.max(1.0) / claims.hot).min(MAX_COUNT).ceil();
        flowodds_note_entry_count(*function, count as u64);
    }
    apply_entry_counts(module);
}

/// Guessed counts take effect with [`apply_entry_counts`]. That comes after inlining, which would
/// scale them down until code that is merely unknown looked cold.
pub fn note_guesses(all: &[Estimated]) {
    for Estimated { function, estimate, .. } in all {
        let calls = estimate.calls.clamp(1.0, MAX_GUESSED_CALLS);
        flowodds_note_entry_count(*function, (COUNT_PER_CALL * calls) as u64);
    }
}
