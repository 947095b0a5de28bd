//! Names the likely targets of indirect calls, as a value profile would. In an optimising pipeline
//! LLVM then calls such a target directly, behind a test of the pointer, and can inline it.

use llvm_sys::prelude::LLVMValueRef;

use crate::llvm::pass::Estimated;
use crate::llvm::value::{Function, Instruction, llvm};

/// A guessed target must have this share of its call.
const LEAST_SHARE: f64 = 0.6;

/// The analysis sees one module, and the pointer may always come from another.
const GREATEST_SHARE: f64 = 0.9;

/// A call must be in a loop, or in a function that is called from one.
const LEAST_FREQUENCY: f64 = 2.0;

/// The instructions of a target. A direct call of a larger one saves less than its guard costs.
const MAX_SIZE: usize = 100;

/// The count of a guessed call. Only ratios matter, as the module has no summary.
const GUESSED_COUNT: u64 = 1 << 20;

unsafe extern "C" {
    fn flowodds_set_targets(
        call: LLVMValueRef,
        targets: *const LLVMValueRef,
        counts: *const u64,
        length: usize,
        total: u64,
    );
}

/// Gives a call, which runs `count` times, its targets with their shares.
pub fn set_targets<'ir>(
    call: Instruction<'ir>,
    mut targets: Vec<(Function<'ir>, f64)>,
    count: u64,
) {
    targets.sort_by(|a, b| b.1.total_cmp(&a.1));
    // Rounded shares may add up to more than one.
    let sum = targets.iter().map(|(_, share)| share).sum::<f64>().max(1.0);
    let raw = |(target, share): (Function, f64)| {
        (target.value().raw(), (count as f64 * share / sum) as u64)
    };
    let (targets, counts): (Vec<_>, Vec<_>) = targets.into_iter().map(raw).unzip();
    let (call, total) = (call.value().raw(), count.max(counts.iter().sum()));
    llvm!(flowodds_set_targets(call, targets.as_ptr(), counts.as_ptr(), counts.len(), total));
}

/// Names the analysis's own targets.
pub fn guess(all: &[Estimated]) {
    for estimated in all.iter().filter(|own| own.function.is_for_speed()) {
        for (call, label, targets) in estimated.indirect_calls() {
            let frequency = estimated.estimate.calls.max(1.0) * estimated.estimate.labels[label];
            if let (Some(call), Some(&(target, share))) = (call, targets.first())
                && share >= LEAST_SHARE
                && frequency >= LEAST_FREQUENCY
                && target.is_for_speed()
                && !target.has_attribute("noinline")
                && target.instructions().nth(MAX_SIZE).is_none()
            {
                set_targets(call, vec![(target, share.min(GREATEST_SHARE))], GUESSED_COUNT);
            }
        }
    }
}
