//! Which estimates become weights. docs/builds.md has the reason for each rule.

use std::ops::Range;

use super::comparisons;
use crate::branch::Estimate;
use crate::ir::{Basis, Block, Flow, Label, Loops};
use crate::llvm::pass::Estimated;
use crate::llvm::value::{Instruction, Opcode};
use crate::llvm::{declared_weights, names, provenance};
use log::info;

/// A guess nearer to even than this would only take the blocks out of the source's order.
const LEAST_GUESS: f64 = 0.55;
/// LLVM takes a loop to run 32 times, and stops vectorising below 16. A guess may only raise that.
const MAX_LOOP_EXIT: f64 = 1.0 / 32.0;

/// The most that a switch may leave its loop, since an interpreter's other cases are worth some risk.
const MAX_SWITCH_EXIT: f64 = 0.1;

/// The log-odds that stand for a branch which goes one way: 99.5%.
const ONE_WAY_LOG_ODDS: f64 = 5.3;

/// A guess never looks surer than a hint, except where LLVM would be surer.
const MAX_GUESS: f64 = 0.999;

/// LLVM speculates on a branch only up to 99%.
const MAX_SPECULATED: f64 = 0.98;

/// A branch with such a share may well mispredict.
const BOTH_WAYS: Range<f64> = 0.1..0.9;

/// Which estimates to write.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Policy {
    /// The estimates that help the optimiser, with guesses made sharper. A weight replaces all of LLVM's
    /// own heuristics for its branch, so some guesses are worse than saying nothing.
    #[default]
    Helpful,
    /// Every estimate, as it is.
    All,
}

impl Policy {
    /// The branches to give weights to, with the probabilities that those are to say.
    fn choose<'ir>(self, estimated: &Estimated<'ir>) -> Vec<(Instruction<'ir>, Vec<f64>)> {
        let flow = Flow::of(&estimated.program);
        let loops = Loops::over(&flow);
        let goes_both_ways = |Estimate { probabilities, .. }: &Estimate| {
            probabilities.len() == 2 && BOTH_WAYS.contains(&probabilities[0])
        };
        let should_fold = self == Self::Helpful
            && estimated.estimate.branches.iter().flatten().any(goes_both_ways)
            && flow.order().iter().all(|&label| loops.around(label).next().is_none())
            && comparisons::folds_after_inlining(estimated.function);
        let choose = |(branch, label): (_, Label)| {
            let estimate = estimated.estimate.branches[label].as_ref()?;
            let (block, probabilities) =
                (&estimated.program.blocks[label], &estimate.probabilities);
            let written = match estimate.basis {
                _ if probabilities.len() < 2 => None,
                Basis::Kept => None,
                Basis::Coarse | Basis::Prior if self == Self::Helpful => {
                    let is_counted = estimated.estimate.counted > 0.0;
                    guess(branch, block, estimate, is_counted, |target| {
                        loops.is_exit(label, target)
                    })
                }
                _ => Some(probabilities.clone()),
            };
            let mut written = written?;
            if should_fold && written.len() == 2 {
                written.iter_mut().for_each(|p| *p = p.clamp(1.0 - MAX_SPECULATED, MAX_SPECULATED));
            }
            Some((branch, written))
        };
        estimated
            .branches
            .iter()
            .copied()
            .chain(estimated.claimed_gotos())
            .filter_map(choose)
            .collect()
    }
}

fn guess(
    branch: Instruction,
    block: &Block,
    estimate: &Estimate,
    is_counted: bool,
    is_exit: impl Fn(Label) -> bool,
) -> Option<Vec<f64>> {
    // A select's weights only decide whether it becomes a branch, which may then mispredict.
    if branch.opcode() == Opcode::LLVMSelect || branch.metadata("unpredictable").is_some() {
        return None;
    }
    let mut written = estimate.probabilities.clone();
    block.cap(&mut written);
    let exits = block.edges.iter().zip(&written).filter(|(edge, _)| is_exit(edge.target));
    let (count, total) = exits.fold((0, 0.0), |(count, total), (_, p)| (count + 1, total + p));
    let leaving = if count < written.len() { total } else { 0.0 };
    let &[first, second] = &written[..] else {
        return (leaving < MAX_SWITCH_EXIT).then_some(written);
    };
    if leaving > MAX_LOOP_EXIT || first.max(second) < LEAST_GUESS {
        return None;
    }
    // A model's count has made the loop so long, and the counts of its calls depend on that.
    if is_counted && leaving > 0.0 && leaving < 1.0 - MAX_GUESS {
        return Some(written);
    }
    let sharpened = sharpened(first, estimate.one_way(block));
    written = vec![sharpened, 1.0 - sharpened];
    block.cap(&mut written);
    Some(written)
}

/// A guess is a mean over branches that go both ways and branches that go one way or the other. The
/// optimiser acts on odds, so this gives the mean of their log-odds. Only a branch that is likely to
/// go one way, in a direction that is not in doubt, passes the 99% at which LLVM stops speculating.
fn sharpened(probability: f64, one_way: f64) -> f64 {
    let if_mixed = (probability / (1.0 - probability)).ln();
    let if_one_way = ONE_WAY_LOG_ODDS * (2.0 * probability - 1.0);
    let log_odds = match if_one_way.abs() > if_mixed.abs() {
        true => one_way * if_one_way + (1.0 - one_way) * if_mixed,
        false => if_mixed,
    };
    (1.0 + (-log_odds).exp()).recip().clamp(1.0 - MAX_GUESS, MAX_GUESS)
}

/// Returns the number of branches that were given weights.
pub fn write(all: &[Estimated], policy: Policy) -> usize {
    let mut written = 0;
    for estimated in all {
        let chosen = policy.choose(estimated);
        chosen.iter().for_each(|(branch, probabilities)| provenance::write(*branch, probabilities));
        written += chosen.len();
        if !chosen.is_empty() || !estimated.branches.is_empty() {
            let (name, branches) = (names::readable(estimated.function), estimated.branches.len());
            info!("{name}: wrote weights on {} of {branches} branches", chosen.len());
        }
    }
    declared_weights::record(all);
    written
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_guess_is_sharpened_as_far_as_its_branch_may_go_one_way() {
        assert!((sharpened(0.8, 0.0) - 0.8).abs() < 1e-12);
        assert!((0.9..0.99).contains(&sharpened(0.8, 1.0)));
        assert!(sharpened(0.97, 0.2) < 0.99 && sharpened(0.97, 0.95) > 0.99);
        assert!((sharpened(0.03, 0.7) + sharpened(0.97, 0.7) - 1.0).abs() < 1e-12);
        assert_eq!([0.0, 1.0].map(|certain| sharpened(certain, 1.0)), [1.0 - MAX_GUESS, MAX_GUESS]);
    }
}
