//! Carries counts from the stage at which a module was counted to the one that the plugin sees.
//!
//! Each instruction is numbered, as a line of debug information, before the module takes both ways.
//! Passes keep such lines, through inlining too. A block has then run as often as its instructions
//! did in the counted module. A test that still asks the same there has its own counts, and LLVM's flow
//! inference supplies the other edges and the missing blocks.

use inkwell::module::Module;
use itertools::Itertools;
use llvm_sys::debuginfo::*;
use llvm_sys::prelude::LLVMModuleRef;
use llvm_sys::{LLVMUnnamedAddr, core::LLVMGetUnnamedAddress};
use rustc_hash::FxHashMap;

use super::branches::Branches;
use super::counts::{BlockCounts, indirect_calls, inner_tests};
use crate::ir::Int;
use crate::llvm::claims::expression::Condition;
use crate::llvm::sizes;
use crate::llvm::value::{BasicBlock, Function, Instruction, IrModule, Opcode, llvm};

unsafe extern "C" {
    fn flowodds_has_promotable_slot(function: Function) -> bool;
    fn flowodds_number_instructions(module: LLVMModuleRef);
    fn flowodds_infer_flow(function: Function, visits: *mut f64, traversals: *mut f64);
}

/// Of the functions of a simplified module, fewer than one in this many keep a variable in memory
/// for no reason.
const RARELY: usize = 10;

/// Whether a module is a front end's output, which no pass has simplified.
pub fn is_raw(module: &Module) -> bool {
    let bodies = IrModule::of(module).bodies();
    let has_slot = |body: &&Function| llvm!(flowodds_has_promotable_slot(**body));
    RARELY * bodies.iter().filter(has_slot).count() > bodies.len()
}

/// Whether a module has been through more of a pipeline than comes before the plugin.
pub fn is_optimised(module: &Module) -> bool {
    // Only the passes that come after the plugin's give a function `local_unnamed_addr`.
    let unnamed = |function: Function| llvm!(LLVMGetUnnamedAddress(function.value().raw()));
    IrModule::of(module).functions().map(unnamed).contains(&LLVMUnnamedAddr::LLVMLocalUnnamedAddr)
}

pub fn drop_optnone(module: &mut Module) {
    IrModule::of(module).functions().for_each(|function| function.remove_attribute("optnone"));
}

pub fn number_instructions(module: &mut Module) {
    llvm!(flowodds_number_instructions(module.as_mut_ptr()));
}

/// An instruction's number, and which inlined copy it is. A slot or a phi is not run with its block.
fn number(instruction: Instruction) -> Option<(u32, usize)> {
    let at = llvm!(LLVMInstructionGetDebugLoc(instruction.value().raw()));
    if at.is_null() || matches!(instruction.opcode(), Opcode::LLVMAlloca | Opcode::LLVMPHI) {
        return None;
    }
    let number = llvm!(LLVMDILocationGetLine(at));
    (number > 0).then(|| (number, llvm!(LLVMDILocationGetInlinedAt(at)).addr()))
}

/// The share of a test's executions that may be in copies which ask something else, or nothing.
const MAX_UNMATCHED: f64 = 0.05;

/// What tells a numbered test from the forms that passes give it: its number, that of the value which
/// it decides on, its sign and its constant.
type Question = (u32, Option<u32>, &'static str, Option<Int>);

/// A case of a switch, or `None` for its default.
type Case = Option<crate::ir::Int>;

/// What a test asks, and the answer that each of its edges stands for.
fn question(test: Instruction) -> Option<(Question, Vec<Case>)> {
    let line = number(test)?.0;
    let Some(condition) = test.condition() else {
        return sizes::operation(test).map(|_| ((line, None, "size", None), sizes::case_values()));
    };
    let decided = condition.as_instruction().and_then(number).map(|(number, _)| number);
    if test.opcode() == Opcode::LLVMSwitch {
        let cases = [None].into_iter().chain(test.case_values().map(|case| case.integer()));
        return Some(((line, None, "switch", None), cases.collect()));
    }
    let Condition { comparison, is_negated, .. } = Condition::of(condition);
    let (sign, constant) = comparison.map_or(("", None), |(sign, right)| (sign, right.integer()));
    let answers = [!is_negated, is_negated].map(|is_true| Some(u8::from(is_true).into()));
    Some(((line, decided, sign, constant), answers.into()))
}

/// What a profile says of numbered instructions.
#[derive(Default)]
pub struct Samples {
    /// For each copy of an instruction, how often it ran.
    executions: FxHashMap<u32, Vec<(usize, f64)>>,
    answers: FxHashMap<Question, Vec<(Case, f64)>>,
    targets: FxHashMap<u32, Vec<(u64, f64)>>,
}

impl Samples {
    /// Without counts, the function never ran.
    pub fn add(&mut self, function: Function, counts: Option<BlockCounts>) {
        for (position, block) in function.blocks().enumerate() {
            let visits = counts.as_ref().map_or(0.0, |counts| counts.visits[position]);
            for (number, copy) in block.instructions().filter_map(number) {
                self.executions.entry(number).or_default().push((copy, visits));
            }
        }
        let ends = function.blocks().map(|block| block.terminator());
        let counted = counts.iter().flat_map(|all| all.traversals.iter().chain(&all.inner));
        for (test, traversals) in ends.chain(inner_tests(function)).zip(counted) {
            if let Some((traversals, (question, answers))) = traversals.as_ref().zip(question(test))
            {
                let counted = answers.into_iter().zip(traversals.iter().copied());
                self.answers.entry(question).or_default().extend(counted);
            }
        }
        let targets = counts.into_iter().flat_map(|counts| counts.targets);
        for (call, targets) in indirect_calls(function).zip(targets) {
            if let Some((number, _)) = number(call) {
                self.targets.entry(number).or_default().extend(targets);
            }
        }
    }

    /// How often a block ran, summed over its copies. Within one, an instruction may have sunk to a
    /// rarer block.
    fn visits(&self, block: BasicBlock) -> Option<f64> {
        let mut copies: FxHashMap<usize, u64> = FxHashMap::default();
        let numbers = block.instructions().filter_map(number);
        for &(copy, count) in numbers.filter_map(|(line, _)| self.executions.get(&line)).flatten() {
            let greatest = copies.entry(copy).or_default();
            *greatest = (count as u64).max(*greatest);
        }
        (!copies.is_empty()).then(|| copies.values().sum::<u64>() as f64)
    }

    /// The counts of a test's edges, if its copies account for its `executions`.
    fn traversals(&self, test: Instruction, executions: f64) -> Option<Vec<f64>> {
        let (question, answers) = question(test)?;
        let mut traversals = vec![0.0; answers.len()];
        for (answer, count) in self.answers.get(&question)? {
            traversals[answers.iter().position(|known| known == answer)?] += count;
        }
        let unmatched = (traversals.iter().sum::<f64>() - executions).abs();
        (unmatched <= MAX_UNMATCHED * executions).then_some(traversals)
    }

    /// Returns `None` if the function did not run.
    pub fn counts_of(&self, function: Function) -> Option<BlockCounts> {
        let known = Vec::from_iter(function.blocks().map(|block| self.visits(block)));
        known.iter().flatten().find(|&&visits| visits > 0.0)?;
        let flow = Branches::of(function);
        let mut visits = Vec::from_iter(known.iter().map(|count| count.unwrap_or(-1.0)));
        let mut edges = vec![0.0; (0..known.len()).map(|at| flow.successors(at).len()).sum()];
        llvm!(flowodds_infer_flow(function, visits.as_mut_ptr(), edges.as_mut_ptr()));

        // A test that became a select was not counted, and its edges are only the inference's guess.
        let is_lost = |block: usize| known[block].is_none() && flow.successors(block).len() == 1;
        let after = |arm| if is_lost(arm) { flow.successors(arm).next() } else { Some(arm) };
        let became_select = |block| {
            flow.successors(block).len() == 2 && flow.successors(block).map(after).all_equal()
        };
        let mut edges = edges.into_iter();
        let traversals = (0..known.len()).map(|block| {
            let counts = Vec::from_iter(edges.by_ref().take(flow.successors(block).len()));
            let is_inferred =
                !became_select(block) && flow.successors(block).any(|to| known[to].is_some());
            let counted = self.traversals(flow.terminators[block], visits[block]);
            let counts = counted.or(is_inferred.then_some(counts));
            counts.filter(|counts| counts.len() > 1 && visits[block] > 0.0)
        });
        let targets = indirect_calls(function).map(|call| {
            number(call).and_then(|(line, _)| self.targets.get(&line)).cloned().unwrap_or_default()
        });
        let blocks: FxHashMap<BasicBlock, usize> = function.blocks().zip(0..).collect();
        let inner =
            inner_tests(function).map(|test| self.traversals(test, visits[blocks[&test.block()]]));
        Some(BlockCounts {
            traversals: traversals.collect(),
            inner: inner.collect(),
            targets: targets.collect(),
            visits,
        })
    }
}
