//! What an analysis sees of a function: labels, flow with probabilities, reads and writes.

use itertools::Itertools;

use super::semantics::Semantics;
use super::{Label, Variable};
use crate::ir::Location;

/// The flow graph of an LLVM function or a pWhile program, with its branch probabilities.
///
/// [`Graph::of_module`] and [`Graph::of_pwhile`] make one.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Graph {
    /// The function's name in the IR; `main` for a pWhile program.
    pub function: String,
    /// The function's expected calls, if each function that others can call is called once from
    /// outside.
    pub frequency: f64,
    /// The name of each variable. In LLVM IR they are the arguments, the results of instructions,
    /// and the contents of allocas that are only loaded and stored.
    pub variables: Vec<String>,
    /// The blocks in program order. The first is the initial label.
    pub blocks: Vec<Block>,
    /// The names that debug information gives to variables.
    pub(crate) aliases: Vec<(String, Variable)>,
    /// Only a pWhile program has semantics.
    pub(crate) semantics: Option<Semantics>,
    /// The probability that a run never ends, if more is known of it than the edges say.
    pub(crate) exact_endless: Option<f64>,
}

/// A basic block, or a labelled block of pWhile.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Block {
    /// The block's name or number.
    pub label: String,
    /// Where the block starts in the source, if that is known.
    pub location: Option<Location>,
    /// The expected visits in one call; huge, but finite, in a loop that is never left.
    pub frequency: f64,
    /// The variables that the block reads before it writes them, sorted.
    pub reads: Vec<Variable>,
    /// The variables that the block writes, sorted.
    pub writes: Vec<Variable>,
    /// The edges in successor order, true first. There is at least one.
    pub edges: Vec<Edge>,
    /// The block's statement or test, in pWhile.
    pub(crate) text: String,
    pub(crate) computations: Vec<Computation>,
    /// Some runs are known to pass the block for ever, so that `frequency` only stands for
    /// infinity.
    pub(crate) is_never_left: bool,
}

/// An edge out of a block.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Edge {
    /// `None` if the function ends here, which makes the block a final label.
    pub target: Option<Label>,
    /// The scalar branch probability.
    pub probability: f64,
    /// The variables that the target's phis read on this edge, sorted.
    pub reads: Vec<Variable>,
    /// The variables that those phis then write, sorted.
    pub writes: Vec<Variable>,
}

/// A value that a block computes without side effects, and leaves for other blocks to read.
#[derive(Clone, Debug)]
pub(crate) struct Computation {
    pub variable: Variable,
    pub location: Option<Location>,
}

impl Block {
    /// The block's frequency for a reader, to whom infinity can be shown.
    pub(crate) fn visits(&self) -> f64 {
        if self.is_never_left { f64::INFINITY } else { self.frequency }
    }
}

impl Graph {
    /// The variables with a name in the IR or the source. `x` also finds `x.addr` and `x.0`.
    pub fn variables_named(&self, name: &str) -> Vec<Variable> {
        let name = name.strip_prefix('%').unwrap_or(name);
        let is_version = |known: &str| {
            known.strip_prefix(name).is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
        };
        let versions = self.variables.iter().positions(|known| is_version(known));
        let aliased = self.aliases.iter().filter(|(alias, _)| alias == name);
        versions.chain(aliased.map(|&(_, variable)| variable)).sorted().dedup().collect()
    }

    /// What to call the place that an edge leads to.
    pub(crate) fn target_of(&self, edge: &Edge) -> &str {
        edge.target.map_or("end", |target| &self.blocks[target].label)
    }
}
