//! Which estimates become weights. docs/optimising.md has the measurements behind each rule.

use rustc_hash::FxHashMap;

use super::ir::{Block, Function, Instruction, Opcode};
use super::pass::Estimated;
use crate::analysis::Estimate;
use crate::model::{Basis, Flow, Label, Loops};

/// LLVM takes a loop to run 32 times, and stops vectorising below 16. A guess may only raise that.
const MAX_LOOP_EXIT: f64 = 1.0 / 32.0;

/// The same for a switch, such as an interpreter's, whose other cases are worth a little more risk.
const MAX_SWITCH_EXIT: f64 = 0.1;

/// A prior is an average over branches that mostly go one way or the other, and block placement
/// ignores less than 80%. So a guess is written with its odds raised to this power.
const SHARPNESS: f64 = 1.5;

/// A guess never looks surer than a hint.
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
    pub(super) fn choose<'ir>(
        self,
        estimated: &Estimated<'ir>,
    ) -> Vec<(Instruction<'ir>, Vec<f64>)> {
        let exits = Exits::of(estimated.function);
        let choose = |(branch, Estimate { probabilities, basis }): (_, &Estimate)| {
            let written = match basis {
                _ if probabilities.len() < 2 => None,
                Basis::Kept => None,
                Basis::Coarse | Basis::Prior if self == Self::Helpful => {
                    guess(branch, probabilities, &exits)
                }
                _ => Some(probabilities.clone()),
            };
            Some((branch, written?))
        };
        estimated.branches().filter_map(choose).collect()
    }
}

fn guess(branch: Instruction, probabilities: &[f64], exits: &Exits) -> Option<Vec<f64>> {
    // Its weights only decide whether it becomes a branch, which a wrong guess makes mispredict.
    if branch.opcode() == Opcode::LLVMSelect {
        return None;
    }
    let leaving = exits.probability_of_leaving(branch.block(), probabilities);
    let &[first, second] = probabilities else {
        return leaving.is_none_or(|p| p < MAX_SWITCH_EXIT).then(|| probabilities.to_vec());
    };
    let llvm_knows_better = first.max(second) > MAX_GUESS
        && branch.block().successors().any(|next| next.instructions().any(Instruction::is_cold));
    if llvm_knows_better || leaving.is_some_and(|p| p > MAX_LOOP_EXIT) {
        return None;
    }
    let odds_against = (second / first).powf(SHARPNESS);
    let sharpened = (1.0 + odds_against).recip().clamp(1.0 - MAX_GUESS, MAX_GUESS);
    Some(vec![sharpened, 1.0 - sharpened])
}

/// The edges that leave loops.
struct Exits<'ir> {
    labels: FxHashMap<Block<'ir>, Label>,
    loops: Loops,
}

impl<'ir> Exits<'ir> {
    fn of(function: Function<'ir>) -> Self {
        let blocks: Vec<Block> = function.blocks().collect();
        let labels: FxHashMap<_, _> = blocks.iter().copied().zip((0..).map(Label::new)).collect();
        let targets = |label: Label| blocks[label.index()].successors().map(|next| labels[&next]);
        Self { loops: Loops::over(&Flow::over(blocks.len(), targets)), labels }
    }

    /// `None` unless the block chooses between leaving a loop and staying in it.
    fn probability_of_leaving(&self, block: Block<'ir>, probabilities: &[f64]) -> Option<f64> {
        let is_exit = |next| self.loops.is_exit(self.labels[&block], self.labels[&next]);
        let exits = block.successors().zip(probabilities).filter(|&(next, _)| is_exit(next));
        let (count, total) = exits.fold((0, 0.0), |(count, total), (_, p)| (count + 1, total + p));
        (1..probabilities.len()).contains(&count).then_some(total)
    }
}
