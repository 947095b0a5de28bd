//! Names the likely sizes in calls of `memcpy` and its like. Where such a call is hot, LLVM then
//! tests for those sizes, and needs no call for them. See passes/sizes.cpp.

use itertools::Itertools;

use crate::llvm::claims::run_claims::RunClaims;
use crate::llvm::sizes::{self, SIZES};
use crate::llvm::value::{Instruction, llvm};

unsafe extern "C" {
    fn flowodds_note_sizes(call: Instruction, sizes: *const u64, shares: *const f64, length: usize);
}

pub fn note_claims(claims: &RunClaims) {
    for (&call, claim) in &claims.tests {
        if sizes::operation(call).is_some() && call.block().function().is_for_speed() {
            let listed = SIZES.into_iter().zip(claim.probabilities[1..].iter().copied());
            let (sizes, shares): (Vec<_>, Vec<_>) =
                listed.sorted_by(|a, b| b.1.total_cmp(&a.1)).unzip();
            llvm!(flowodds_note_sizes(call, sizes.as_ptr(), shares.as_ptr(), shares.len()));
        }
    }
}
