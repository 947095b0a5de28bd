//! Hands LLVM what a profile would: entry counts, the targets of indirect calls, and a summary.
//!
//! A model counts the calls of a few functions. Their hot callees get theirs by the frequencies that
//! LLVM reads from the weights. Any other function gets no count, and the summary calls nothing cold,
//! so such code is compiled as it is without a model.

use llvm_sys::prelude::{LLVMModuleRef, LLVMValueRef};
use rustc_hash::FxHashMap;

use super::{promotion, trip_counts};
use crate::ipa::counts::CallRates;
use crate::llvm::claims::run_claims::RunClaims;
use crate::llvm::pass::Estimated;
use crate::llvm::value::{Function, IrModule, llvm};
use crate::llvm::{pgo, provenance};

/// LLVM's count for one guessed call, large enough that rare blocks do not round to none.
const COUNT_PER_CALL: f64 = 65536.0;
const MAX_GUESSED_CALLS: f64 = 1e6;

/// LLVM's count for what is just hot, as in counts.h.
const HOT_COUNT: f64 = (1_u64 << 36) as f64;

/// LLVM multiplies counts by frequencies, and must not overflow.
const MAX_COUNT: f64 = (1_u64 << 56) as f64;

/// Unless the model says what is hot, it is this share of its greatest count.
const HOT_SHARE: f64 = 1e-3;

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

/// The calls among some functions whose weights have been written, and the frequencies of their
/// blocks. This first fits the weights of loops to the model's counts.
pub fn call_rates<'ir>(
    functions: &[Function<'ir>],
    all: &[Estimated<'ir>],
    claims: &RunClaims<'ir>,
) -> (CallRates, Vec<Vec<f64>>) {
    for estimated in all {
        match claims.calls.get(&estimated.function) {
            Some((sharing, calls)) if sharing.len() == 1 && *calls > 0.0 => {
                trip_counts::fit(estimated, *calls, claims);
            }
            _ => {}
        }
    }
    let numbers: FxHashMap<_, usize> = functions.iter().copied().zip(0..).collect();
    let frequencies = Vec::from_iter(functions.iter().map(|&f| pgo::llvm_estimates(f).frequencies));
    let row = |(function, frequencies): (&Function<'ir>, &Vec<f64>)| {
        let mut row = Vec::new();
        for (block, frequency) in function.blocks().zip(frequencies) {
            for call in block.instructions().filter(|own| own.is_call()) {
                let targets = claims.targets.get(&call).into_iter().flatten();
                let targets = targets.map(|(&target, &share)| (target, share));
                let callees = call.callee().map(|callee| (callee, 1.0)).into_iter().chain(targets);
                row.extend(
                    callees.filter_map(|(f, share)| Some((*numbers.get(&f)?, frequency * share))),
                );
            }
        }
        row
    };
    (CallRates(functions.iter().zip(&frequencies).map(row).collect()), frequencies)
}

/// For a module whose weights have been written. The summary is what lets LLVM inline hot calls.
pub fn write<'ir>(
    module: IrModule<'ir>,
    all: &[Estimated<'ir>],
    claims: &RunClaims<'ir>,
    has_summary: bool,
) {
    let functions = module.bodies();
    let (rates, _) = call_rates(&functions, all, claims);
    let numbers: FxHashMap<_, usize> = functions.iter().copied().zip(0..).collect();
    let known = claims.calls.values().map(|(sharing, calls)| {
        (sharing.iter().map(|function| numbers[function]).collect(), *calls)
    });
    let greatest = claims.calls.values().map(|(_, calls)| *calls).fold(0.0, f64::max);
    let hot = claims.hot.unwrap_or(HOT_SHARE * greatest).max(1.0);
    let calls = rates.counts(&Vec::from_iter(known), hot);
    provenance::ensure_marked(module);
    for (function, &calls) in functions.iter().zip(&calls).filter(|&(_, &calls)| calls > 0.0) {
        let count = (HOT_COUNT * calls.max(1.0) / hot).min(MAX_COUNT).ceil();
        llvm!(flowodds_note_entry_count(function.value().raw(), count as u64));
    }
    apply_entry_counts(module);
    if has_summary {
        llvm!(flowodds_set_summary(module.raw()));
    }
    for (call, targets) in &claims.targets {
        promotion::note_targets(*call, targets.clone().into_iter().collect());
    }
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
