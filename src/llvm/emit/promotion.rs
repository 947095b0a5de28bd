//! Names the likely targets of indirect calls. In an optimising pipeline LLVM then calls such a
//! target directly, behind a test of the pointer, and can inline it. See promotion.cpp.

use crate::llvm::claims::run_claims::RunClaims;
use crate::llvm::pass::Estimated;
use crate::llvm::value::{Function, Instruction, llvm};

/// A guessed target must have this share of its call.
const LEAST_SHARE: f64 = 0.6;

/// The analysis sees one module, and the pointer may always come from another.
const GREATEST_SHARE: f64 = 0.9;

/// A call must be in a loop, or in a function that is called from one.
const LEAST_FREQUENCY: f64 = 2.0;

/// The most instructions of a guessed target. A direct call of a larger one saves less than its guard costs.
const MAX_SIZE: usize = 100;

unsafe extern "C" {
    fn flowodds_note_targets(
        call: Instruction,
        targets: *const Function,
        shares: *const f64,
        length: usize,
    );
}

/// Gives a call its targets with their shares, less those that it is not safe to call directly.
fn note_targets<'ir>(call: Instruction<'ir>, mut targets: Vec<(Function<'ir>, f64)>) {
    if !call.block().function().is_for_speed() {
        return;
    }
    targets.sort_by(|a, b| b.1.total_cmp(&a.1));
    let (targets, shares): (Vec<_>, Vec<_>) = targets.into_iter().unzip();
    llvm!(flowodds_note_targets(call, targets.as_ptr(), shares.as_ptr(), shares.len()));
}

/// A claim replaces the guess that was noted for its call.
pub fn note_claims(claims: &RunClaims) {
    claims.targets.keys().for_each(|&call| note_targets(call, claims.shares_of(call)));
}

pub fn note_guesses(all: &[Estimated]) {
    for estimated in all {
        for (call, label, targets) in estimated.indirect_calls() {
            let frequency = estimated.estimate.calls.max(1.0) * estimated.estimate.labels[label];
            if let (Some(call), Some(&(target, share))) = (call, targets.first())
                && share >= LEAST_SHARE
                && frequency >= LEAST_FREQUENCY
                && target.is_for_speed()
                && !target.has_attribute("noinline")
                && target.instructions().nth(MAX_SIZE).is_none()
            {
                note_targets(call, vec![(target, share.min(GREATEST_SHARE))]);
            }
        }
    }
}
