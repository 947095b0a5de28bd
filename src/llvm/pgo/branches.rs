//! The instructions of a function that take counts, and how counts pass along its flow.

use std::hash::{Hash, Hasher};

use rustc_hash::FxHasher;

use crate::ir::{INIT, Label, Program, reachable};
use crate::llvm::lower;
use crate::llvm::value::{Function, Instruction, Kind, Opcode, Value};

pub struct Branches<'ir> {
    pub terminators: Vec<Instruction<'ir>>,
    /// The function's labels and edges alone.
    pub program: Program,
    /// Each select with its block, in program order.
    pub selects: Vec<(Instruction<'ir>, usize)>,
}

pub fn is_select(test: &Instruction) -> bool {
    !test.is_terminator() && test.condition().is_some()
}

impl<'ir> Branches<'ir> {
    pub fn of(function: Function<'ir>) -> Self {
        let selects = function.blocks().enumerate().flat_map(|(position, block)| {
            block.instructions().filter(is_select).map(move |select| (select, position))
        });
        let terminators = function.blocks().map(|block| block.terminator()).collect();
        Self { terminators, program: lower::flow(function), selects: selects.collect() }
    }

    pub fn successors(&self, block: usize) -> impl ExactSizeIterator<Item = usize> {
        self.program.blocks[block].successors().map(Label::index)
    }

    fn first_successor(&self, block: usize) -> usize {
        self.program.blocks[block].edges[0].target.index()
    }

    fn is_jump(&self, block: usize) -> bool {
        self.terminators[block].is_br() && self.successors(block).len() == 1
    }

    /// The blocks that end in anything but a plain jump. Splitting an edge, as LLVM's reader of
    /// profiles does, changes neither their number nor their order.
    pub fn decisions(&self) -> impl Iterator<Item = usize> {
        (0..self.terminators.len()).filter(|&block| !self.is_jump(block))
    }

    /// A hash of what each decision tests and which decisions follow it. Counts carry over between
    /// functions of the same shape.
    pub fn shape(&self) -> u64 {
        let mut next = vec![None; self.terminators.len()];
        self.decisions().enumerate().for_each(|(number, block)| next[block] = Some(number));
        for start in 0..next.len() {
            let (mut jumps, mut block) = (Vec::new(), start);
            while next[block].is_none() {
                // What is left in a cycle of jumps.
                next[block] = Some(usize::MAX);
                jumps.push(block);
                block = self.first_successor(block);
            }
            jumps.into_iter().for_each(|jump| next[jump] = next[block]);
        }

        let mut hasher = FxHasher::default();
        for block in self.decisions() {
            hash_test(self.terminators[block], &mut hasher);
            self.successors(block).for_each(|target| next[target].hash(&mut hasher));
        }
        self.selects.iter().for_each(|&(select, _)| hash_test(select, &mut hasher));
        hasher.finish()
    }

    /// Whether a block has just one usual successor, its first.
    pub fn passes_on(&self, block: usize) -> bool {
        self.successors(block).len() == 1 || self.terminators[block].opcode() == Opcode::LLVMInvoke
    }

    /// The blocks that the entry leads to over edges that `is_open` allows, by block and position.
    pub fn reached(&self, is_open: impl Fn(usize, usize) -> bool) -> Vec<bool> {
        let onward = |block: Label| {
            let (edges, is_open) = (self.program.blocks[block].successors().enumerate(), &is_open);
            edges.filter_map(move |(edge, to)| is_open(block.index(), edge).then_some(to))
        };
        reachable(self.terminators.len(), [INIT], onward).raw
    }

    /// How often each block is entered, given the traversals of the edges of some. Any other block
    /// passes what enters it on, if it has just one usual successor.
    pub fn arrivals(&self, calls: f64, traversals: &[Option<Vec<f64>>]) -> Vec<f64> {
        let passes_to = |block: usize| {
            (self.passes_on(block) && traversals[block].is_none())
                .then(|| self.first_successor(block))
        };
        let mut arrivals = vec![0.0; traversals.len()];
        let mut awaited = vec![0; traversals.len()];
        arrivals[0] = calls;
        for (block, counts) in traversals.iter().enumerate() {
            for (target, count) in self.successors(block).zip(counts.iter().flatten()) {
                arrivals[target] += count;
            }
            passes_to(block).into_iter().for_each(|target| awaited[target] += 1);
        }
        let mut ready: Vec<usize> = (0..awaited.len()).filter(|&b| awaited[b] == 0).collect();
        while let Some(block) = ready.pop() {
            let Some(target) = passes_to(block) else { continue };
            arrivals[target] += arrivals[block];
            awaited[target] -= 1;
            ready.extend((awaited[target] == 0).then_some(target));
        }
        arrivals
    }
}

fn hash_test(test: Instruction, hasher: &mut FxHasher) {
    (test.opcode() as u32).hash(hasher);
    let mut constants: Vec<Value> = Vec::new();
    if test.opcode() == Opcode::LLVMSwitch {
        constants.extend(test.case_values());
    }
    if let Some(condition) = test.condition().and_then(Value::as_instruction) {
        let comparison = condition.comparison();
        comparison.hash(hasher);
        constants.extend(condition.operands().filter(|_| comparison.is_some()));
    }
    for constant in constants {
        match constant.kind() {
            Kind::Integer(number) => number.hash(hasher),
            Kind::Float(number) => number.to_bits().hash(hasher),
            _ => {}
        }
    }
}
