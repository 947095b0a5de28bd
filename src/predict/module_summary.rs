//! What a whole module says about its functions and its places in memory.

use index_vec::{IndexVec, index_vec};
use rustc_hash::FxHashMap;

use super::constant_sources::ConstantSources;
use super::op_counts::{OpCounts, OpKind};
use super::shape::Shape;
use super::sketch::{Callee, End, NodeId, Op, Place, Sketch};
use crate::ir::library::LibFuncKind;
use crate::ir::{FunctionId, INIT, Label};
use crate::linalg::Components;

pub type Sketches = IndexVec<FunctionId, Sketch>;

/// A function up to this size that allocates or prints is taken to be there for that.
const WRAPPER_SIZE: u32 = 60;

#[derive(Clone, Default)]
pub struct Summary {
    /// Of all that is not doomed.
    pub op_counts: OpCounts,
    pub never_returns: bool,
    pub results: ConstantSources,
    /// The value that it returns, if it has one return.
    pub returned: Option<NodeId>,
    pub arguments: Vec<ConstantSources>,
    pub calls: u32,
    /// Of those calls, the ones that failure follows.
    pub calls_before_failure: u32,
    /// The most loops that any chain of calls to it passes through.
    pub loops_above: u32,
    pub is_recursive: bool,
}

#[derive(Clone, Default)]
pub struct Usage {
    pub loads: u32,
    pub stored: ConstantSources,
    pub increments: u32,
    pub decrements: u32,
    /// The most loops around a store to it, within a function.
    pub store_depth: u32,
    /// The constants that it is compared with or switched on.
    pub compared: ConstantSources,
}

pub struct ModuleSummary<'a> {
    pub sketches: &'a Sketches,
    pub shapes: IndexVec<FunctionId, Shape>,
    pub summaries: IndexVec<FunctionId, Summary>,
    pub places: FxHashMap<Place, Usage>,
    pub callees_first: Vec<FunctionId>,
}

pub fn calls(sketch: &Sketch) -> impl Iterator<Item = (NodeId, FunctionId)> {
    sketch.nodes.iter_enumerated().filter_map(|(id, node)| match node.op {
        Op::Call(Callee::Own(callee)) => Some((id, callee)),
        _ => None,
    })
}

impl<'a> ModuleSummary<'a> {
    pub fn of(sketches: &'a Sketches) -> Self {
        let count = sketches.len();
        let callees = |f: usize| calls(&sketches[f]).map(|(_, callee)| callee.index());
        let cycles = Components::find(count, 0..count, callees);
        let callees_first = || cycles.iter().flatten().map(|&function| FunctionId::new(function));

        let mut summaries = index_vec![Summary::default(); count];
        let mut shapes: Vec<(FunctionId, Shape)> = Vec::with_capacity(count);
        for function in callees_first() {
            let sketch = &sketches[function];
            let never_returns = |node: NodeId| matches!(sketch[node].op, Op::Call(Callee::Own(f)) if summaries[f].never_returns);
            let shape = Shape::of(sketch, |label| sketch.nodes_of(label).any(never_returns));
            let returns = sketch.blocks.iter().any(|block| matches!(block.end, End::Return(_)));
            let summary = &mut summaries[function];
            summary.never_returns = shape.is_doomed[INIT] && !returns;
            summary.is_recursive =
                callees(function.index()).any(|f| cycles.together(f, function.index()));
            summary.arguments.resize(sketch.arguments, ConstantSources::default());
            shapes.push((function, shape));
        }
        shapes.sort_by_key(|(function, _)| *function);
        let shapes = shapes.into_iter().map(|(_, shape)| shape).collect();

        let mut module_summary = Self {
            sketches,
            shapes,
            summaries,
            places: FxHashMap::default(),
            callees_first: callees_first().collect(),
        };
        callees_first().rev().for_each(|function| module_summary.inform_callees(function));
        callees_first().for_each(|function| module_summary.summarise(function));
        sketches.indices().for_each(|function| module_summary.note_places(function));
        module_summary
    }

    fn inform_callees(&mut self, function: FunctionId) {
        let (sketch, shape) = (&self.sketches[function], &self.shapes[function]);
        let above = self.summaries[function].loops_above;
        for (call, callee) in calls(sketch) {
            let (summary, label) = (&mut self.summaries[callee], sketch[call].block);
            summary.calls += 1;

            summary.calls_before_failure +=
                u32::from(shape.is_doomed[label] || gives_up(sketch, label));
            summary.loops_above = summary.loops_above.max(above + shape.depth(label));
            for (values, &argument) in summary.arguments.iter_mut().zip(sketch.operands(call)) {
                values.add(sketch, argument);
            }
        }
    }

    fn summarise(&mut self, function: FunctionId) {
        let (sketch, shape) = (&self.sketches[function], &self.shapes[function]);
        let (mut op_counts, mut results, mut returned) =
            (OpCounts::default(), ConstantSources::default(), Vec::new());
        for &label in shape.flow.order() {
            if !shape.is_doomed[label] {
                op_counts += self.op_counts(function, label);
            }
            if let End::Return(Some(value)) = sketch.blocks[label].end {
                results.add_with_calls(sketch, value, &|callee| &self.summaries[callee].results);
                returned.push(sketch.uncast(value));
            }
        }
        let summary = &mut self.summaries[function];
        (summary.op_counts, summary.results) = (op_counts, results);
        summary.returned = returned.pop().filter(|_| returned.is_empty());
    }

    fn note_places(&mut self, function: FunctionId) {
        let (sketch, shape) = (&self.sketches[function], &self.shapes[function]);
        for (id, node) in sketch.nodes.iter_enumerated() {
            let operands = sketch.operands(id);
            match node.op {
                Op::Load(place) => self.places.entry(place).or_default().loads += 1,
                Op::Store(place) => {
                    let usage = self.places.entry(place).or_default();
                    usage.stored.add(sketch, operands[0]);
                    usage.store_depth = usage.store_depth.max(shape.depth(node.block));
                    match count_step(sketch, id) {
                        Some(..0) => usage.decrements += 1,
                        Some(_) => usage.increments += 1,
                        None => {}
                    }
                }
                Op::Compare(_) if let Some(place) = sketch.place(operands[0]) => {
                    self.places.entry(place).or_default().compared.add(sketch, operands[1]);
                }
                _ => {}
            }
        }
        for block in &sketch.blocks {
            if let End::Switch(subject, cases) = &block.end
                && let Some(place) = sketch.place(*subject)
            {
                let compared = &mut self.places.entry(place).or_default().compared;
                cases.iter().for_each(|&case| compared.add_constant(case));
            }
        }
    }

    pub fn op_counts(&self, function: FunctionId, label: Label) -> OpCounts {
        let (sketch, mut op_counts) = (&self.sketches[function], OpCounts::default());
        let block = &sketch.blocks[label];
        op_counts.add(OpKind::Test, matches!(block.end, End::Branch(_) | End::Switch(..)));
        op_counts.add(OpKind::Loop, self.shapes[function].is_header(label));
        op_counts.add(OpKind::Cold, block.is_cold);
        for node in sketch.nodes_of(label) {
            let kind = match sketch[node].op {
                Op::Phi | Op::Cast | Op::Member | Op::Alloca => continue,
                Op::Load(_) => Some(OpKind::Load),
                Op::Store(_) => {
                    op_counts
                        .add(OpKind::StoreConstant, sketch.is_constant(sketch.operands(node)[0]));
                    op_counts.add(OpKind::Count, count_step(sketch, node).is_some());
                    Some(OpKind::Store)
                }
                Op::Call(callee) => {
                    op_counts.add(OpKind::Text, passes_text(sketch, node));
                    op_counts.add(OpKind::Recursion, callee == Callee::Own(function));
                    self.add_call(callee, &mut op_counts);
                    Some(OpKind::Call)
                }
                Op::FloatArithmetic => Some(OpKind::Float),
                Op::Add
                | Op::Sub
                | Op::Mul
                | Op::Div
                | Op::Rem
                | Op::ShiftLeft
                | Op::ShiftRight
                | Op::And
                | Op::Or
                | Op::Xor => Some(OpKind::Arithmetic),
                _ => None,
            };
            op_counts.add(OpKind::Instruction, true);
            kind.into_iter().for_each(|kind| op_counts.add(kind, true));
        }
        op_counts
    }

    fn add_call(&self, callee: Callee, op_counts: &mut OpCounts) {
        let kind = match callee {
            Callee::Indirect => OpKind::IndirectCall,
            Callee::External(LibFuncKind::Allocate) => OpKind::Allocate,
            Callee::External(LibFuncKind::Reallocate) => OpKind::Reallocate,
            Callee::External(LibFuncKind::Free) => OpKind::Free,
            Callee::External(LibFuncKind::Copy) => OpKind::Copy,
            Callee::External(LibFuncKind::Print) => OpKind::Print,
            Callee::External(LibFuncKind::Errno | LibFuncKind::Once) => OpKind::ErrorCall,
            Callee::External(LibFuncKind::Mathematics) => OpKind::Float,
            Callee::External(_) => OpKind::HeavyCall,
            Callee::Own(callee) => {
                let Summary { op_counts: its, calls, calls_before_failure, .. } =
                    &self.summaries[callee];
                op_counts.add(
                    OpKind::CalleeInstruction,
                    its[OpKind::Instruction].saturating_add(its[OpKind::CalleeInstruction]),
                );
                op_counts
                    .add(OpKind::HeavyCall, its.has(OpKind::Loop) || its.has(OpKind::HeavyCall));
                op_counts
                    .add(OpKind::ErrorCall, *calls > 2 && 3 * calls_before_failure > 2 * calls);
                for kind in [OpKind::Allocate, OpKind::Reallocate, OpKind::Free, OpKind::Print] {
                    op_counts.add(kind, its.has(kind) && its[OpKind::Instruction] <= WRAPPER_SIZE);
                }
                return;
            }
        };
        op_counts.add(kind, true);
    }
}

fn passes_text(sketch: &Sketch, call: NodeId) -> bool {
    sketch.operands(call).iter().any(|&argument| sketch[argument].op == Op::Text)
}

/// Whether a block goes straight on to return a constant, where others return something else.
fn gives_up(sketch: &Sketch, label: Label) -> bool {
    let &[next] = &sketch.blocks[label].successors[..] else { return false };
    let End::Return(Some(result)) = sketch.blocks[next].end else { return false };
    let is_merged = sketch[result].op == Op::Phi && sketch[result].block == next;
    is_merged && sketch.incoming_from(result, label).is_some_and(|value| sketch.is_constant(value))
}

/// For a store of what its place held plus or less something, the step; 2 or -2 if that varies.
pub fn count_step(sketch: &Sketch, store: NodeId) -> Option<i64> {
    let (Op::Store(place), value) = (sketch[store].op, sketch.uncast(sketch.operands(store)[0]))
    else {
        return None;
    };
    let sign = match sketch[value].op {
        Op::Add | Op::Member | Op::Element => 1,
        Op::Sub => -1,
        _ => return None,
    };
    let operands = sketch.operands(value);
    let step = sketch.integer(*operands.last()?).unwrap_or(2);
    (sketch.place(operands[0]) == Some(place)).then_some(step.saturating_mul(sign))
}
