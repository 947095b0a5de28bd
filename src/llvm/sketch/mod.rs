//! Draws the sketch of a function in SSA form, for the priors.

mod ops;

use std::ffi::c_void;

use llvm_sys::core::*;
use llvm_sys::prelude::LLVMValueRef;
use rustc_hash::FxHashMap;

use super::value::{Block, Function, Instruction, Opcode, Value, llvm};
use crate::ir::{FunctionId, INIT, Label};
use crate::predict::sketch;
use crate::predict::sketch::{End, Latch, Node, NodeId, Op, Place, Sketch};
use ops::{Meaning, Symbols};

/// Mirrored by `Place` in sketch.cpp.
#[repr(C)]
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
struct RawPlace {
    owner: *const c_void,
    offset: i64,
    is_local: bool,
    is_element: bool,
}

unsafe extern "C" {
    fn flowodds_place(load_or_store: LLVMValueRef, place: *mut RawPlace);
    fn flowodds_latch_kind(terminator: LLVMValueRef) -> u8;
}

/// What the sketches of a module have in common.
#[derive(Default)]
pub struct Sketcher {
    /// With the number of the function, for a place that is local to it.
    places: FxHashMap<(RawPlace, usize), Place>,
    symbols: Symbols,
    drawn: usize,
}

struct Drawing<'ir> {
    sketch: Sketch,
    nodes: FxHashMap<Value<'ir>, NodeId>,
    labels: FxHashMap<Block<'ir>, Label>,
}

impl Sketcher {
    /// `body` is `original` or its copy, and `functions` are the module's, by identity.
    pub fn draw(
        &mut self,
        original: Function,
        body: Function,
        functions: &FxHashMap<usize, FunctionId>,
    ) -> Sketch {
        self.drawn += 1;
        let labels = body.blocks().zip((0..).map(Label::new)).collect();
        let mut drawing =
            Drawing { sketch: outline(original), nodes: FxHashMap::default(), labels };
        for (position, parameter) in (0..).zip(body.parameters()) {
            drawing.add(parameter, Op::Argument(position), INIT);
        }

        // Operands come second, since one may be defined further down.
        let mut instructions = Vec::new();
        for block in body.blocks() {
            let (label, first) =
                (drawing.sketch.blocks.next_idx(), drawing.sketch.nodes.next_idx());
            let (mut is_cold, mut reports_error) = (false, false);
            for instruction in block.instructions() {
                is_cold |= instruction.is_cold();
                reports_error |= ops::reports_error(instruction);
                let op = match self.symbols.meaning(instruction, functions) {
                    Meaning::Nothing => continue,
                    Meaning::Load => Op::Load(self.place(instruction)),
                    Meaning::Store => Op::Store(self.place(instruction)),
                    Meaning::Is(op) => op,
                };
                instructions.push((drawing.add(instruction.value(), op, label), instruction));
            }
            let nodes = first.raw()..drawing.sketch.nodes.next_idx().raw();
            drawing.sketch.blocks.push(sketch::Block {
                nodes,
                is_cold,
                reports_error,
                ..Default::default()
            });
        }
        instructions.into_iter().for_each(|(node, instruction)| drawing.connect(node, instruction));
        body.blocks().for_each(|block| drawing.finish(block));
        drawing.sketch
    }

    fn place(&mut self, access: Instruction) -> Place {
        let mut raw = RawPlace::default();
        llvm!(flowodds_place(access.value().raw(), &mut raw));
        let next = Place::new(self.places.len());
        *self.places.entry((raw, if raw.is_local { self.drawn } else { 0 })).or_insert(next)
    }
}

/// All but the body.
fn outline(function: Function) -> Sketch {
    let signature = llvm!(LLVMGlobalGetValueType(function.value().raw()));
    Sketch {
        arguments: function.parameters().count(),
        result: ops::type_of(llvm!(LLVMGetReturnType(signature))),
        is_private: function.is_only_called_here(),
        is_variadic: llvm!(LLVMIsFunctionVarArg(signature)) != 0,
        is_inline: function.has_attribute("inlinehint") || function.has_attribute("alwaysinline"),
        is_never_inlined: function.has_attribute("noinline") && !function.has_attribute("optnone"),
        is_rust: function.has_attribute("nonlazybind"),
        ..Sketch::default()
    }
}

impl<'ir> Drawing<'ir> {
    fn add(&mut self, value: Value<'ir>, op: Op, block: Label) -> NodeId {
        let of_type = ops::type_of(llvm!(LLVMTypeOf(value.raw())));
        let node = self.sketch.nodes.push(Node { op, of_type, block, operands: 0..0 });
        self.nodes.insert(value, node);
        node
    }

    fn node(&mut self, value: Value<'ir>) -> NodeId {
        let known = self.nodes.get(&value).copied();
        known.unwrap_or_else(|| self.add(value, ops::of_constant(value), INIT))
    }

    fn connect(&mut self, node: NodeId, instruction: Instruction<'ir>) {
        let start = self.sketch.operands.len() as u32;
        if self.sketch[node].op == Op::Phi {
            let incoming =
                instruction.incoming().map(|(block, value)| (self.labels[&block], value));
            let mut incoming: Vec<_> = incoming.collect();
            incoming.sort_by_key(|&(source, _)| source);
            incoming.dedup_by_key(|&mut (source, _)| source);
            incoming.into_iter().for_each(|(source, value)| self.add_operand(value, source));
        } else {
            let count =
                if instruction.is_call() { instruction.argument_count() } else { usize::MAX };
            instruction.operands().take(count).for_each(|value| self.add_operand(value, INIT));
        }
        self.sketch.nodes[node].operands = start..self.sketch.operands.len() as u32;
    }

    fn add_operand(&mut self, value: Value<'ir>, source: Label) {
        let operand = self.node(value);
        self.sketch.operands.push(operand);
        self.sketch.sources.push(source);
    }

    fn finish(&mut self, block: Block<'ir>) {
        let terminator = block.terminator();
        let end = match (terminator.opcode(), terminator.condition()) {
            (Opcode::LLVMSwitch, Some(subject)) => {
                let cases =
                    terminator.case_values().map(|case| ops::integer(case).unwrap_or(i64::MAX));
                End::Switch(self.node(subject), cases.collect())
            }
            (_, Some(condition)) => End::Branch(self.node(condition)),
            (Opcode::LLVMRet, _) => End::Return(terminator.operands().next().map(|v| self.node(v))),
            _ if block.successors().next().is_none() => End::Stop,
            _ => End::Jump,
        };
        let kinds = [Latch::Unmarked, Latch::Statement, Latch::Remainder, Latch::Vectorised];
        let drawn = &mut self.sketch.blocks[self.labels[&block]];
        drawn.end = end;
        drawn.may_unwind = terminator.opcode() == Opcode::LLVMInvoke;
        drawn.latch = kinds[usize::from(llvm!(flowodds_latch_kind(terminator.value().raw())))];
        drawn.successors = block.successors().map(|successor| self.labels[&successor]).collect();
    }
}
