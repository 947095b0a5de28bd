//! Converts between probabilities and nodes of `!prof branch_weights`.

use std::ffi::CStr;

use itertools::Itertools;
use llvm_sys::core::*;
use llvm_sys::prelude::{LLVMContextRef, LLVMValueRef};
use rustc_hash::FxHashSet;

use super::compat::MARKS_HINTS;
use super::hints::is_hint;
use super::value::{self, Instruction, IrModule, Kind, Metadatum, llvm};
use crate::ir::integer::unsigned;
use crate::linalg::normalise;

unsafe extern "C" {
    safe fn flowodds_is_marked_as_hint(instruction: Instruction) -> bool;
}

const TAG: &str = "branch_weights";

/// Weights sum to about this at most, so that no pass overflows when it adds them in 32 bits.
const TOTAL: f64 = (1u32 << 31) as f64;

/// Weights within this relative error of the probabilities count as their exact ratio.
const TOLERANCE: f64 = 1e-10;

/// Named metadata that lists weights. Each of its nodes has the tag, and then sorted numbers.
pub struct List {
    pub name: &'static CStr,
    pub tag: &'static str,
}

impl List {
    pub fn read(&self, module: IrModule) -> FxHashSet<Vec<u64>> {
        let nodes = module.named_metadata(self.name).into_iter();
        nodes.filter_map(|node| numbers_after(self.tag, node)).collect()
    }

    /// Lists the weights of a branch, unless they are `listed` already.
    pub fn add(&self, branch: Instruction, listed: &mut FxHashSet<Vec<u64>>) {
        if let Some(numbers) = sorted(branch.attachment("prof"))
            && listed.insert(numbers.clone())
        {
            let node = node(branch.value().context(), self.tag, &numbers);
            let module = branch.block().function().module();
            llvm!(LLVMAddNamedMetadataOperand(module.raw(), self.name.as_ptr(), node));
        }
    }
}

/// The weights in a node, if it is one of weights. The node may be null.
pub fn numbers(node: LLVMValueRef) -> Option<Vec<u64>> {
    numbers_after(TAG, node)
}

/// A pass that swaps the successors keeps the numbers.
pub fn sorted(node: LLVMValueRef) -> Option<Vec<u64>> {
    Some(numbers(node)?.into_iter().sorted_unstable().collect())
}

fn numbers_after(tag: &str, node: LLVMValueRef) -> Option<Vec<u64>> {
    let operands = (!node.is_null()).then(|| Metadatum::all_in(node))?;
    if !matches!(operands.first()?, Metadatum::Text(text) if *text == tag.as_bytes()) {
        return None;
    }
    let weights = operands.iter().filter_map(|operand| match operand {
        Metadatum::Value(value) if let Kind::Integer(weight) = value.kind() => {
            Some(u64::try_from(unsigned(&weight, value.sort()?.width())).unwrap_or(u64::MAX))
        }
        _ => None,
    });
    Some(weights.collect())
}

/// Whether an instruction's weights say that they are a hint's, as those from `llvm.expect` do.
pub fn are_expected(instruction: Instruction) -> bool {
    flowodds_is_marked_as_hint(instruction)
}

/// The same, but where LLVM marks no hints their numbers have to do.
pub fn are_hinted(instruction: Instruction) -> bool {
    let has_numbers_of_hint =
        || numbers(instruction.attachment("prof")).is_some_and(|n| is_hint(&n));
    are_expected(instruction) || !MARKS_HINTS && has_numbers_of_hint()
}

/// The probabilities that an instruction's weights give its `edges`, if it has weights.
pub fn read(instruction: Instruction, edges: usize) -> Option<Vec<f64>> {
    let weights = numbers(instruction.attachment("prof"))?;
    let mut probabilities: Vec<f64> = weights.into_iter().map(|weight| weight as f64).collect();
    if !normalise(&mut probabilities) {
        // As LLVM reads weights that are all zero.
        probabilities.fill(1.0 / edges as f64);
    }
    (probabilities.len() == edges).then_some(probabilities)
}

pub fn node_of(context: LLVMContextRef, probabilities: &[f64]) -> LLVMValueRef {
    node(context, TAG, &Vec::from_iter(integers(probabilities).into_iter().map(u64::from)))
}

fn node(context: LLVMContextRef, tag: &str, numbers: &[u64]) -> LLVMValueRef {
    let mut operands = vec![llvm!(LLVMMDStringInContext2(context, tag.as_ptr().cast(), tag.len()))];
    operands.extend(numbers.iter().map(|&number| {
        let bits = if number > u32::MAX.into() { 64 } else { 32 };
        llvm!(LLVMValueAsMetadata(LLVMConstInt(LLVMIntTypeInContext(context, bits), number, 0)))
    }));
    value::node(context, &mut operands)
}

/// Weights of at least 1 in the ratio of the probabilities: the smallest that give it exactly,
/// as in 1:3, and otherwise the closest that fit.
fn integers(probabilities: &[f64]) -> Vec<u32> {
    let scale = exact_scale(probabilities).unwrap_or(TOTAL);
    probabilities.iter().map(|probability| (probability * scale).round().max(1.0) as u32).collect()
}

/// The least factor that makes every probability a positive whole number, if there is one.
fn exact_scale(probabilities: &[f64]) -> Option<f64> {
    let least = probabilities.iter().copied().fold(1.0, f64::min);
    let mut scale = 1.0 / least;
    for probability in probabilities {
        if scale > TOTAL {
            return None;
        }
        scale *= denominator(probability * scale);
    }
    (scale <= TOTAL).then_some(scale)
}

/// The denominator of the first convergent of `ratio`'s continued fraction that is close enough.
fn denominator(ratio: f64) -> f64 {
    let (mut previous, mut current, mut rest) = (0.0, 1.0, ratio.fract());
    while (ratio * current - (ratio * current).round()).abs() > TOLERANCE * ratio * current {
        (previous, current) = (current, previous + rest.recip().floor() * current);
        rest = rest.recip().fract();
    }
    current
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn exact_ratios_get_their_smallest_weights() {
        assert_eq!(integers(&[0.25, 0.75]), [1, 3]);
        assert_eq!(integers(&[25.0 / 98.0, 73.0 / 98.0]), [25, 73]);
        assert_eq!(integers(&[1e6 / 1_000_001.0, 1.0 / 1_000_001.0]), [1_000_000, 1]);
        assert_eq!(integers(&[6.0 / 31.0, 10.0 / 31.0, 15.0 / 31.0]), [6, 10, 15]);
    }

    #[test]
    fn an_impossible_edge_still_weighs_one() {
        assert_eq!(integers(&[1.0, 0.0]), [1 << 31, 1]);
        assert_eq!(integers(&[1.0, 1e-300]), [1 << 31, 1]);
    }

    #[test]
    fn any_weights_are_positive_fit_32_bits_and_keep_the_probabilities() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..1000 {
            let mut probabilities: Vec<f64> =
                (0..random.usize(1..6)).map(|_| random.f64().powi(9)).collect();
            normalise(&mut probabilities);
            let weights = integers(&probabilities);
            let total =
                weights.iter().try_fold(0u32, |total, &weight| total.checked_add(weight)).unwrap();
            for (weight, probability) in weights.into_iter().zip(&probabilities) {
                assert!(weight >= 1);
                assert!((f64::from(weight) / f64::from(total) - probability).abs() < 1e-8);
            }
        }
    }
}
