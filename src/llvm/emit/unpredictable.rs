//! Marks the tests that the processor will often mispredict, such as the step of a binary search.
//! LLVM then prefers a conditional move, and does not turn one back into a branch.

use std::ops::Range;

use crate::ir::Basis;
use crate::llvm::pass::Estimated;

const NEAR_EVEN: Range<f64> = 0.3..0.7;

/// A guess near even may only mean that the direction is unknown, which is no trouble to a processor.
const MAX_ONE_WAY: f64 = 0.4;

/// Only tests of unknown data are marked. A derived probability comes from a pattern, which a
/// processor can learn.
pub fn mark(all: &[Estimated]) {
    for estimated in all.iter().filter(|estimated| estimated.function.is_for_speed()) {
        for &(branch, label) in &estimated.branches {
            if let Some(estimate) = &estimated.estimate.branches[label]
                && let (Basis::Prior, [first, _]) = (estimate.basis, &estimate.probabilities[..])
                && NEAR_EVEN.contains(first)
                && estimate.one_way(&estimated.program.blocks[label]) < MAX_ONE_WAY
            {
                branch.mark("unpredictable");
            }
        }
    }
}
