//! The variables of a function, and what each block and edge reads and writes.
//!
//! An alloca that is only loaded and stored stands for its contents, so that IR from a front end
//! has the variables of its source. Any other alloca is a pointer like any other.

use std::collections::BTreeSet;

use indexmap::IndexSet;
use llvm_sys::LLVMAtomicOrdering;
use llvm_sys::core::{LLVMGetAllocatedType, LLVMGetOrdering, LLVMGetVolatile};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use crate::dataflow::{Block, Computation, Edge, Variable};
use crate::llvm::report::{Names, location_of};
use crate::llvm::value::{BasicBlock, Function, Instruction, Opcode, Value, llvm};

pub struct Variables<'ir> {
    function: Function<'ir>,
    values: IndexSet<Value<'ir>, FxBuildHasher>,
    /// The allocas that stand for their contents.
    slots: FxHashSet<Value<'ir>>,
}

/// Whether it could be left out or moved, and costs something.
fn is_computation(instruction: Instruction) -> bool {
    use Opcode::*;
    match instruction.opcode() {
        LLVMPHI | LLVMAlloca => false,
        LLVMAtomicRMW | LLVMAtomicCmpXchg | LLVMVAArg => false,
        LLVMLandingPad | LLVMCatchPad | LLVMCleanupPad => false,
        LLVMLoad => {
            let raw = instruction.value().raw();
            llvm!(LLVMGetVolatile(raw)) == 0
                && llvm!(LLVMGetOrdering(raw)) == LLVMAtomicOrdering::LLVMAtomicOrderingNotAtomic
        }
        _ => !instruction.is_call() && !instruction.is_terminator(),
    }
}

impl<'ir> Variables<'ir> {
    pub fn of(function: Function<'ir>) -> Self {
        let results = function.instructions().map(Instruction::value).filter(|v| !v.is_void());
        let allocas = function.instructions().filter(|i| i.opcode() == Opcode::LLVMAlloca);
        let mut slots: FxHashSet<Value> = allocas.map(Instruction::value).collect();
        for instruction in function.instructions().filter(|i| !i.marks_lifetime()) {
            for (position, operand) in instruction.operands().enumerate() {
                let is_plain_access = || match (instruction.opcode(), position) {
                    (Opcode::LLVMLoad, 0) => true,
                    // A store of another type may leave some of the contents as they were.
                    (Opcode::LLVMStore, 1) => {
                        llvm!(LLVMGetAllocatedType(operand.raw())).addr()
                            == instruction.operand(0).type_identity()
                    }
                    _ => false,
                };
                if slots.contains(&operand) && !is_plain_access() {
                    slots.remove(&operand);
                }
            }
        }
        Self { function, values: function.parameters().chain(results).collect(), slots }
    }

    /// The reads and writes of the edges that have any, by source and target.
    pub fn phis(&self) -> FxHashMap<(BasicBlock<'ir>, BasicBlock<'ir>), Edge> {
        let mut edges: FxHashMap<_, Edge> = FxHashMap::default();
        for phi in self.function.instructions().filter(|i| i.opcode() == Opcode::LLVMPHI) {
            for (source, value) in phi.incoming() {
                let edge = edges.entry((source, phi.block())).or_default();
                edge.reads.extend(self.values.get_index_of(&value));
                edge.writes.extend(self.values.get_index_of(&phi.value()));
            }
        }
        for variables in edges.values_mut().flat_map(|edge| [&mut edge.reads, &mut edge.writes]) {
            variables.sort_unstable();
            variables.dedup();
        }
        edges
    }

    /// A block with only its reads, writes and computations filled in.
    pub fn accesses(&self, block: BasicBlock<'ir>) -> Block {
        let (mut reads, mut writes) = (BTreeSet::new(), BTreeSet::new());
        // What has been computed and not yet read, by what computed it.
        let mut unread: FxHashMap<Variable, Instruction> = FxHashMap::default();
        for instruction in block.instructions().filter(|i| i.opcode() != Opcode::LLVMPHI) {
            let is_slot = |value: &Value| self.slots.contains(value);
            let (read, written): (Vec<Value>, _) = match instruction.opcode() {
                Opcode::LLVMStore if is_slot(&instruction.operand(1)) => {
                    (vec![instruction.operand(0)], Some(instruction.operand(1)))
                }
                _ if instruction.marks_lifetime() => {
                    (Vec::new(), instruction.operands().find(is_slot))
                }
                _ => (instruction.operands().collect(), Some(instruction.value())),
            };
            let mut is_work = is_computation(instruction);
            for variable in read.iter().filter_map(|value| self.values.get_index_of(value)) {
                reads.extend((!writes.contains(&variable)).then_some(variable));
                unread.remove(&variable);
            }
            if instruction.opcode() == Opcode::LLVMStore {
                let stored = instruction.operand(0).as_instruction();
                is_work =
                    stored.is_some_and(|stored| is_computation(stored) && !self.loads_slot(stored));
            }
            if let Some(variable) = written.and_then(|value| self.values.get_index_of(&value)) {
                writes.insert(variable);
                unread.remove(&variable);
                unread.extend(
                    (is_work && !self.loads_slot(instruction)).then_some((variable, instruction)),
                );
            }
        }
        let computations = writes.iter().filter_map(|&variable| {
            Some(Computation { variable, location: location_of(*unread.get(&variable)?) })
        });
        Block {
            computations: computations.collect(),
            reads: reads.into_iter().collect(),
            writes: writes.into_iter().collect(),
            ..Block::default()
        }
    }

    fn loads_slot(&self, instruction: Instruction<'ir>) -> bool {
        instruction.opcode() == Opcode::LLVMLoad && self.slots.contains(&instruction.operand(0))
    }

    /// The name of each variable, and those that debug information gives. A value without a name
    /// in the IR takes that of its source variable, with its number unless it is the only one.
    pub fn names(&self, names: &Names<'ir>) -> (Vec<String>, Vec<(String, Variable)>) {
        let aliases = self.function.source_variables().into_iter();
        let aliases =
            aliases.filter_map(|(name, value)| Some((name, self.values.get_index_of(&value)?)));
        let aliases: BTreeSet<(String, Variable)> =
            aliases.filter(|(name, _)| !name.is_empty()).collect();
        let aliases = Vec::from_iter(aliases);
        let mut all: Vec<String> = self.values.iter().map(|&value| names.get(value)).collect();
        let taken: FxHashSet<String> = all.iter().cloned().collect();
        for versions in aliases.chunk_by(|a, b| a.0 == b.0) {
            for (alias, variable) in
                versions.iter().filter(|(_, v)| self.values[*v].name().is_empty())
            {
                let is_only = versions.len() == 1 && !taken.contains(alias);
                let number = names.get(self.values[*variable]);
                all[*variable] = if is_only { alias.clone() } else { format!("{alias}.{number}") };
            }
        }
        (all, aliases)
    }
}
