//! Names a module's estimates by function, block and source line.

use rustc_hash::FxHashMap;

use super::cleanup;
use super::pass::Estimated;
use super::value::{Function, Instruction, Opcode, SourceLocation, Value};
use crate::branch::Estimate;
use crate::ipa::report::{
    BlockFrequency, Branch, BranchKind, FunctionFrequency, IndirectCall, Report,
};
use crate::ir::{Label, Location};

impl Report {
    pub(crate) fn add(&mut self, estimated: &Estimated) {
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
        self.branches
            .extend(estimated.listed().filter_map(|test| Branch::of(estimated, test, &names)));
        let blocks = Vec::from_iter(function.blocks());
        for (call, label, targets) in estimated.indirect_calls() {
            self.calls.extend((!targets.is_empty()).then(|| IndirectCall {
                function: function.name(),
                label: names.get(blocks[label.index()].value()),
                targets: targets.iter().map(|(target, _)| target.name()).collect(),
                probabilities: targets.iter().map(|&(_, share)| share).collect(),
                location: call.and_then(location_of),
            }));
        }
    }
}

impl Branch {
    pub(crate) fn of<'ir>(
        estimated: &Estimated<'ir>,
        (branch, label): (Instruction<'ir>, Label),
        names: &Names<'ir>,
    ) -> Option<Self> {
        let estimate = estimated.estimate.branches[label].as_ref()?;
        let block = branch.block();
        let targets = || block.successors().map(|successor| names.get(successor.value())).collect();
        let (kind, successors) = match branch.opcode() {
            Opcode::LLVMSelect => (BranchKind::Select, vec!["true".into(), "false".into()]),
            Opcode::LLVMSwitch => (BranchKind::Switch, targets()),
            _ => (BranchKind::Br, targets()),
        };
        Some(Branch {
            function: block.function().name(),
            label: names.get(block.value()),
            kind,
            successors,
            probabilities: estimate.probabilities.clone(),
            basis: estimate.basis,
            one_way: estimate.one_way(&estimated.program.blocks[label]),
            claim: estimated.claims.get(&branch).cloned(),
            location: location_of(branch.located()),
        })
    }
}

pub(crate) fn location_of(instruction: Instruction) -> Option<Location> {
    let SourceLocation { file, line, column, .. } = instruction.source_location()?;
    Some(Location { file: String::from_utf8_lossy(file).into_owned(), line, column })
}

/// The numbers that LLVM prints for a function's unnamed values.
pub(crate) struct Names<'ir>(FxHashMap<Value<'ir>, usize>);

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

impl<'ir> Estimated<'ir> {
    /// The branches that are listed and scored, with their labels. Clean-up code only gets weights.
    pub fn listed(&self) -> impl Iterator<Item = (Instruction<'ir>, Label)> {
        let cleanups = cleanup::branches(self.function);
        self.branches.iter().copied().filter(move |(branch, label)| {
            !cleanups.contains(branch) && self.estimate.branches[*label].is_some()
        })
    }

    pub fn users_branches(&self) -> impl Iterator<Item = (Instruction<'ir>, &Estimate)> {
        self.listed()
            .filter_map(|(branch, label)| Some((branch, self.estimate.branches[label].as_ref()?)))
    }
}
