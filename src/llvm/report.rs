//! Estimates as users see them: by function, block and source line.

use std::fmt;

use rustc_hash::FxHashMap;

use super::cleanup;
use super::ir::{Function, Instruction, Opcode, SourceLocation, Value};
use super::pass::Estimated;
use crate::analysis::Estimate;
use crate::model::Basis;

/// All that is estimated of a module, in program order.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Report {
    /// Every conditional `br`, `switch` and `select`, but for the front end's clean-up code.
    pub branches: Vec<Branch>,
    /// Every function that has a body.
    pub functions: Vec<FunctionFrequency>,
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
    /// Where it is in the source, if there is debug information.
    pub location: Option<Location>,
}

/// The instructions that take weights.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum BranchKind {
    /// A conditional `br`.
    Br,
    /// A `switch`.
    Switch,
    /// A `select` on one condition.
    Select,
}

/// A place in a source file.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Location {
    /// As the compiler was given it.
    pub file: String,
    /// Counted from 1.
    pub line: u32,
    /// Counted from 1; 0 if it is not known.
    pub column: u32,
}

impl fmt::Display for BranchKind {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(match self {
            Self::Br => "br",
            Self::Switch => "switch",
            Self::Select => "select",
        })
    }
}

impl<'ir> Estimated<'ir> {
    /// Those of its branches that are listed and scored. All get weights.
    pub(super) fn users_branches(&self) -> impl Iterator<Item = (Instruction<'ir>, &Estimate)> {
        let cleanups = cleanup::branches(self.function);
        self.branches().filter(move |(branch, _)| !cleanups.contains(branch))
    }
}

impl Report {
    pub(super) fn add(&mut self, estimated: &Estimated) {
        let (function, names) = (estimated.function, Names::of(estimated.function));
        let blocks = function.blocks().zip(&estimated.estimate.labels);
        let blocks = blocks.map(|(block, &frequency)| BlockFrequency {
            label: names.get(block.value()),
            frequency,
        });
        let frequency = estimated.estimate.calls;
        self.functions.push(FunctionFrequency {
            function: function.name(),
            frequency,
            blocks: blocks.collect(),
        });
        let branches = estimated
            .users_branches()
            .map(|(instruction, estimate)| Branch::of(instruction, estimate, function, &names));
        self.branches.extend(branches);
    }
}

impl Branch {
    pub(super) fn of<'ir>(
        instruction: Instruction<'ir>,
        estimate: &Estimate,
        function: Function,
        names: &Names<'ir>,
    ) -> Self {
        let block = instruction.block();
        let targets = || block.successors().map(|successor| names.get(successor.value())).collect();
        let (kind, successors) = match instruction.opcode() {
            Opcode::LLVMSelect => (BranchKind::Select, vec!["true".into(), "false".into()]),
            Opcode::LLVMSwitch => (BranchKind::Switch, targets()),
            _ => (BranchKind::Br, targets()),
        };
        // Optimised code often has a line on the condition but none on the branch.
        let location = location_of(instruction)
            .or_else(|| location_of(instruction.condition()?.as_instruction()?));
        Branch {
            function: function.name(),
            label: names.get(block.value()),
            kind,
            successors,
            probabilities: estimate.probabilities.clone(),
            basis: estimate.basis,
            location,
        }
    }
}

pub(super) fn location_of(instruction: Instruction) -> Option<Location> {
    let SourceLocation { file, line, column, .. } = instruction.source_location()?;
    Some(Location { file: String::from_utf8_lossy(file).into_owned(), line, column })
}

/// The numbers that LLVM prints for a function's unnamed values.
pub(super) struct Names<'ir>(FxHashMap<Value<'ir>, usize>);

impl<'ir> Names<'ir> {
    pub fn of(function: Function<'ir>) -> Self {
        let in_blocks = function.blocks().flat_map(|block| {
            std::iter::once(block.value()).chain(block.instructions().map(Instruction::value))
        });
        let values = function.parameters().chain(in_blocks);
        Self(values.filter(|value| value.name().is_empty() && !value.is_void()).zip(0..).collect())
    }

    pub fn get(&self, value: Value<'ir>) -> String {
        match self.0.get(&value) {
            Some(number) => number.to_string(),
            None => String::from_utf8_lossy(value.name()).into_owned(),
        }
    }
}
