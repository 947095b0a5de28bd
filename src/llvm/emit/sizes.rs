//! Names the likely sizes in calls of `memcpy` and its like. Where such a call may be hot, LLVM then
//! tests for those sizes, and needs no call for them. See passes/sizes.cpp.

use itertools::Itertools;

use crate::llvm::claims::run_claims::RunClaims;
use crate::llvm::sizes::{self, SIZES};
use crate::llvm::value::{Instruction, llvm};

/// LLVM specialises a call for so many sizes at most.
const MAX_VERSIONS: usize = 3;

/// More than LLVM asks for, since the shares reach it in hundredths.
const ENOUGH: f64 = sizes::LEAST_SHARE + 0.05;

unsafe extern "C" {
    fn flowodds_note_sizes(call: Instruction, sizes: *const u64, shares: *const f64, length: usize);
}

pub fn note_claims(claims: &RunClaims) {
    for (&call, claim) in &claims.tests {
        if sizes::operation(call).is_some() && call.block().function().is_for_speed() {
            let listed = SIZES.into_iter().zip(claim.probabilities[1..].iter().copied());
            let (sizes, mut shares): (Vec<_>, Vec<_>) =
                listed.sorted_by(|a, b| b.1.total_cmp(&a.1)).unzip();
            if claim.is_of_library {
                shares = raised(&shares);
            }
            llvm!(flowodds_note_sizes(call, sizes.as_ptr(), shares.as_ptr(), shares.len()));
        }
    }
}

/// Those of a library's shares that are worth a test, each raised until LLVM takes it. They fall in order.
fn raised(shares: &[f64]) -> Vec<f64> {
    let worthwhile =
        shares.iter().take(MAX_VERSIONS).take_while(|&&share| share >= sizes::least_share(true));
    let mut left = 1.0;
    let raise = |share: &f64| {
        let raised = share.max(ENOUGH * left).min(left);
        left -= raised;
        raised
    };
    worthwhile.map(raise).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_commonest_sizes_are_raised_and_only_as_far_as_llvm_needs() {
        let hundredths = |shares| Vec::from_iter(raised(shares).iter().map(|p| (100.0 * p) as u8));
        assert_eq!(hundredths(&[0.3, 0.1, 0.05, 0.05]), [45, 24, 13]);
        assert_eq!(hundredths(&[0.75, 0.25, 0.0]), [75, 25]);
        assert!(raised(&[0.04, 0.04]).is_empty());
    }
}
