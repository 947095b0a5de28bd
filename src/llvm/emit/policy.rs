//! Which estimates become weights. docs/builds.md has the reason for each rule.

use crate::ir::{Basis, Block, Flow, Label, Loops};
use crate::llvm::pass::Estimated;
use crate::llvm::value::{Instruction, Opcode};
use crate::llvm::{declared_weights, names, provenance};
use log::info;

/// A guess nearer to even than this would only take the blocks out of the source's order.
const LEAST_GUESS: f64 = 0.55;
/// LLVM takes a loop to run 32 times, and stops vectorising below 16. A guess may only raise that.
const MAX_LOOP_EXIT: f64 = 1.0 / 32.0;

/// The same for a switch, such as an interpreter's, whose other cases are worth a little more risk.
const MAX_SWITCH_EXIT: f64 = 0.1;

/// A prior is an average over branches that mostly go one way or the other, and block placement
/// ignores less than 80%. So a guess is written with its odds raised to this power.
const SHARPNESS: f64 = 1.5;

/// A guess never looks surer than a hint, except where LLVM would be surer.
const MAX_GUESS: f64 = 0.999;

/// Which estimates to write.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Policy {
    /// Those that help the optimiser, with guesses made sharper. A weight replaces all of LLVM's
    /// own heuristics for its branch, so some guesses are worse than saying nothing.
    #[default]
    Helpful,
    /// Every estimate, as it is.
    All,
}

impl Policy {
    /// The branches to give weights to, with the probabilities that those are to say.
    fn choose<'ir>(self, estimated: &Estimated<'ir>) -> Vec<(Instruction<'ir>, Vec<f64>)> {
        let loops = Loops::over(&Flow::of(&estimated.program));
        let choose = |&(branch, label): &(_, Label)| {
            let estimate = estimated.estimate.branches[label].as_ref()?;
            let (block, probabilities) =
                (&estimated.program.blocks[label], &estimate.probabilities);
            let written = match estimate.basis {
                _ if probabilities.len() < 2 => None,
                Basis::Kept => None,
                Basis::Coarse | Basis::Prior if self == Self::Helpful => {
                    guess(branch, block, probabilities, |target| loops.is_exit(label, target))
                }
                _ => Some(probabilities.clone()),
            };
            Some((branch, written?))
        };
        estimated.branches.iter().filter_map(choose).collect()
    }
}

fn guess(
    branch: Instruction,
    block: &Block,
    probabilities: &[f64],
    is_exit: impl Fn(Label) -> bool,
) -> Option<Vec<f64>> {
    // A select's weights only decide whether it becomes a branch, which may then mispredict.
    if branch.opcode() == Opcode::LLVMSelect || branch.metadata("unpredictable").is_some() {
        return None;
    }
    let mut written = probabilities.to_vec();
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
    let odds_against = (second / first).powf(SHARPNESS);
    let sharpened = (1.0 + odds_against).recip().clamp(1.0 - MAX_GUESS, MAX_GUESS);
    written = vec![sharpened, 1.0 - sharpened];
    block.cap(&mut written);
    Some(written)
}

/// Returns the number of branches that were given weights.
pub fn write(all: &[Estimated], policy: Policy) -> usize {
    let write_function = |estimated: &Estimated| {
        let chosen = policy.choose(estimated);
        chosen.iter().for_each(|(branch, probabilities)| provenance::write(*branch, probabilities));
        let written = chosen.len();
        info!(
            "{}: wrote weights on {written} of {} branches",
            names::readable(estimated.function),
            estimated.branches.len()
        );
        written
    };
    let with_branches = all.iter().filter(|estimated| !estimated.branches.is_empty());
    let written = with_branches.map(write_function).sum();
    declared_weights::record(all);
    written
}
