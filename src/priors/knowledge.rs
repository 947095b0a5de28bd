//! What a whole unit says about its functions and its places in memory.

use index_vec::{IndexVec, index_vec};
use rustc_hash::FxHashMap;

use super::activity::{Activity, Deed};
use super::library::Service;
use super::shape::Shape;
use super::sketch::{Callee, End, NodeId, Op, Place, Sketch};
use super::values::Values;
use crate::model::{FunctionId, INIT, Label};
use crate::solve::Components;

pub type Sketches = IndexVec<FunctionId, Sketch>;

/// A function up to this size that allocates or prints is taken to be there for that.
const WRAPPER_SIZE: u32 = 60;

#[derive(Clone, Default)]
pub struct Summary {
    /// Of all that is not doomed.
    pub activity: Activity,
    pub never_returns: bool,
    pub results: Values,
    /// The value that it returns, if it has one return.
    pub returned: Option<NodeId>,
    pub arguments: Vec<Values>,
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
    pub stored: Values,
    pub increments: u32,
    pub decrements: u32,
    /// The most loops around a store to it, within a function.
    pub store_depth: u32,
    /// The constants that it is compared with or switched on.
    pub compared: Values,
}

pub struct Knowledge<'a> {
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

impl<'a> Knowledge<'a> {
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
            summary.arguments.resize(sketch.arguments, Values::default());
            shapes.push((function, shape));
        }
        shapes.sort_by_key(|(function, _)| *function);
        let shapes = shapes.into_iter().map(|(_, shape)| shape).collect();

        let mut knowledge = Self {
            sketches,
            shapes,
            summaries,
            places: FxHashMap::default(),
            callees_first: callees_first().collect(),
        };
        callees_first().rev().for_each(|function| knowledge.inform_callees(function));
        callees_first().for_each(|function| knowledge.summarise(function));
        sketches.indices().for_each(|function| knowledge.note_places(function));
        knowledge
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
        let (mut activity, mut results, mut returned) =
            (Activity::default(), Values::default(), Vec::new());
        for &label in shape.flow.order() {
            if !shape.is_doomed[label] {
                activity += self.activity(function, label);
            }
            if let End::Return(Some(value)) = sketch.blocks[label].end {
                results.add_with_calls(sketch, value, &|callee| &self.summaries[callee].results);
                returned.push(sketch.uncast(value));
            }
        }
        let summary = &mut self.summaries[function];
        (summary.activity, summary.results) = (activity, results);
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

    pub fn activity(&self, function: FunctionId, label: Label) -> Activity {
        let (sketch, mut activity) = (&self.sketches[function], Activity::default());
        let block = &sketch.blocks[label];
        activity.add(Deed::Test, matches!(block.end, End::Branch(_) | End::Switch(..)));
        activity.add(Deed::Loop, self.shapes[function].is_header(label));
        activity.add(Deed::Cold, block.is_cold);
        for node in sketch.nodes_of(label) {
            let deed = match sketch[node].op {
                Op::Phi | Op::Cast | Op::Member | Op::Alloca => continue,
                Op::Load(_) => Some(Deed::Load),
                Op::Store(_) => {
                    activity.add(Deed::StoreConstant, sketch.is_constant(sketch.operands(node)[0]));
                    activity.add(Deed::Count, count_step(sketch, node).is_some());
                    Some(Deed::Store)
                }
                Op::Call(callee) => {
                    activity.add(Deed::Text, passes_text(sketch, node));
                    activity.add(Deed::Recursion, callee == Callee::Own(function));
                    self.add_call(callee, &mut activity);
                    Some(Deed::Call)
                }
                Op::FloatArithmetic => Some(Deed::Float),
                Op::Add
                | Op::Sub
                | Op::Mul
                | Op::Div
                | Op::Rem
                | Op::ShiftLeft
                | Op::ShiftRight
                | Op::And
                | Op::Or
                | Op::Xor => Some(Deed::Arithmetic),
                _ => None,
            };
            activity.add(Deed::Instruction, true);
            deed.into_iter().for_each(|deed| activity.add(deed, true));
        }
        activity
    }

    fn add_call(&self, callee: Callee, activity: &mut Activity) {
        let deed = match callee {
            Callee::Indirect => Deed::IndirectCall,
            Callee::External(Service::Allocate) => Deed::Allocate,
            Callee::External(Service::Reallocate) => Deed::Reallocate,
            Callee::External(Service::Free) => Deed::Free,
            Callee::External(Service::Copy) => Deed::Copy,
            Callee::External(Service::Print) => Deed::Print,
            Callee::External(Service::Errno | Service::Once) => Deed::Complain,
            Callee::External(Service::Mathematics) => Deed::Float,
            Callee::External(_) => Deed::HeavyCall,
            Callee::Own(callee) => {
                let Summary { activity: its, calls, calls_before_failure, .. } =
                    &self.summaries[callee];
                activity.add(
                    Deed::Delegated,
                    its[Deed::Instruction].saturating_add(its[Deed::Delegated]),
                );
                activity.add(Deed::HeavyCall, its.has(Deed::Loop) || its.has(Deed::HeavyCall));
                activity.add(Deed::Complain, *calls > 2 && 3 * calls_before_failure > 2 * calls);
                for deed in [Deed::Allocate, Deed::Reallocate, Deed::Free, Deed::Print] {
                    activity.add(deed, its.has(deed) && its[Deed::Instruction] <= WRAPPER_SIZE);
                }
                return;
            }
        };
        activity.add(deed, true);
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
