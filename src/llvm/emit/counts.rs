//! Hands LLVM what a profile would: entry counts and a summary.
//!
//! A model counts the calls of a few functions, and those of their hot callees follow. Any other
//! function gets no count, and the summary calls nothing cold, so such code is compiled as it is
//! without a model. Where no model counts the program's calls, the libraries' models stand in.
//! Only the functions that a model lists as cold get a count of zero.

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
    /// Says that only libraries have given counts, so that any other code may be hot too.
    #[link_name = "flowodds_keep_guessing"]
    pub safe fn keep_guessing(module: IrModule);
    #[link_name = "flowodds_apply_entry_counts"]
    pub safe fn apply_entry_counts(module: IrModule);
    #[link_name = "flowodds_keeps_guessing"]
    safe fn keeps_guessing(module: IrModule) -> bool;
    safe fn flowodds_noted_count(function: Function) -> u64;
    safe fn flowodds_note_entry_count(function: Function, count: u64);
}

/// Writes the counts that follow from a model.
pub fn write(module: IrModule, all: &[Estimated], claims: &RunClaims) {
    provenance::ensure_marked(module);
    // A count that follows from a claim takes its place.
    claims.cold.iter().for_each(|&function| flowodds_note_entry_count(function, 0));
    // Presumed calls are in a unit of their own, in which one call is a small fraction.
    let least = if claims.calls.is_empty() { 0.0 } else { 1.0 };
    for Estimated { function, estimate, .. } in all.iter().filter(|e| e.estimate.counted > 0.0) {
        let count = (HOT_COUNT * estimate.counted.max(least) / claims.hot).min(MAX_COUNT).ceil();
        flowodds_note_entry_count(*function, count as u64);
    }
    apply_entry_counts(module);
}

/// Takes up the counts that the functions had before a link. A claim is on all the calls of a function,
/// but these have lost the calls that were inlined since.
pub fn resume<'ir>(module: IrModule<'ir>, claims: &mut RunClaims<'ir>, are_learnt: bool) {
    let heat = |body| (body, flowodds_noted_count(body) as f64 / HOT_COUNT);
    let noted = module.bodies().into_iter().map(heat).filter(|&(_, heat)| heat > 0.0);
    if are_learnt {
        let is_new = |&body: &Function| flowodds_noted_count(body) == 0;
        claims.calls.retain(|_, (bodies, _)| bodies.iter().all(is_new));
        noted.for_each(|(body, heat)| claims.add_calls(vec![body], heat * claims.hot));
    } else if keeps_guessing(module) {
        claims.presumed_calls = noted.map(|(body, heat)| (vec![body], heat)).collect();
    }
}

/// Guessed counts take effect with [`apply_entry_counts`]. That comes after inlining, which would
/// scale them down until code that is merely unknown looked cold.
pub fn note_guesses(all: &[Estimated]) {
    for Estimated { function, estimate, .. } in all {
        let calls = estimate.calls.clamp(1.0, MAX_GUESSED_CALLS);
        flowodds_note_entry_count(*function, (COUNT_PER_CALL * calls) as u64);
    }
}
