//! Estimates as users see them: by function, block and source line.

use crate::ir::{Basis, Location};

/// All that is estimated of a module, in program order.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Report {
    /// Every conditional `br`, `switch` and `select`, but for the front end's clean-up code.
    pub branches: Vec<Branch>,
    /// Every function that has a body.
    pub functions: Vec<FunctionFrequency>,
    pub(crate) calls: Vec<IndirectCall>,
}

/// A call through a pointer, and the functions of the module that it is likely to reach.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct IndirectCall {
    pub function: String,
    pub label: String,
    pub targets: Vec<String>,
    pub probabilities: Vec<f64>,
    pub location: Option<Location>,
}

/// How often a function and its blocks run.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct FunctionFrequency {
    /// The function's name in the IR. Bytes that are not UTF-8 are replaced.
    pub function: String,
    /// Its expected calls, if each function that others can call is called once from outside.
    pub frequency: f64,
    /// Its blocks.
    pub blocks: Vec<BlockFrequency>,
}

/// How often a block runs.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct BlockFrequency {
    /// The name or number of the block.
    pub label: String,
    /// Its expected visits in one call of its function.
    pub frequency: f64,
}

/// A conditional `br`, a `switch` or a `select`, and how often it goes each way.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Branch {
    /// The function's name in the IR. Bytes that are not UTF-8 are replaced.
    pub function: String,
    /// The name or number of the block. A block's selects share its label.
    pub label: String,
    /// Which instruction it is.
    pub kind: BranchKind,
    /// The block that each edge leads to; for a select, `true` and `false`.
    pub successors: Vec<String>,
    /// One for each successor, in LLVM's order: true before false, a switch's default first.
    pub probabilities: Vec<f64>,
    /// What the probabilities rest on.
    pub basis: Basis,
    /// The chance that one successor takes nearly all of its executions.
    pub(crate) one_way: f64,
    /// The file and the line of the claim that gives the probabilities.
    pub(crate) claim: Option<String>,
    /// Where it is in the source, if there is debug information.
    pub location: Option<Location>,
}

/// The instructions that take weights.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, strum::Display)]
#[strum(serialize_all = "lowercase")]
#[non_exhaustive]
pub enum BranchKind {
    /// A conditional `br`.
    Br,
    /// A `switch`.
    Switch,
    /// A `select` on one condition.
    Select,
}
