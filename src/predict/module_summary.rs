//! What a whole module says about its functions and its places in memory.

use index_vec::{IndexVec, index_vec};
use rustc_hash::FxHashMap;

use super::body::{Body, End, Opcode};
use super::constant_sources::ConstantSources;
use super::op_counts::{OpCounts, OpKind};
use crate::ir::{
    AbstractLocation, Callee, CfgInfo, Edge, FunctionId, INIT, Label, LibFuncKind, Module, Variable,
};
use crate::linalg::Components;

/// A function up to this size that allocates or prints is taken to be there for that.
const WRAPPER_SIZE: u32 = 60;

#[derive(Clone, Default)]
pub struct Summary {
    /// Of all that is not cold.
    pub op_counts: OpCounts,
    pub never_returns: bool,
    pub results: ConstantSources,
    /// The value that it returns, if it has one return.
    pub returned: Option<Variable>,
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
    pub bodies: IndexVec<FunctionId, Body<'a>>,
    pub cfgs: IndexVec<FunctionId, CfgInfo>,
    pub summaries: IndexVec<FunctionId, Summary>,
    pub places: FxHashMap<AbstractLocation, Usage>,
    pub callees_first: Vec<FunctionId>,
}

pub fn calls<'b>(body: &'b Body) -> impl Iterator<Item = (Variable, FunctionId)> + use<'b> {
    body.nodes.iter_enumerated().filter_map(|(id, node)| match node.op {
        Opcode::Call(Callee::Own(callee)) => Some((id, callee)),
        _ => None,
    })
}

impl<'a> ModuleSummary<'a> {
    pub fn of(module: &'a Module) -> Self {
        let bodies: IndexVec<FunctionId, Body> =
            module.functions.iter().map(|function| Body::of(function, module)).collect();
        let count = bodies.len();
        let callees = |f: usize| calls(&bodies[f]).map(|(_, callee)| callee.index());
        let cycles = Components::find(count, 0..count, callees);
        let callees_first = || cycles.iter().flatten().map(|&function| FunctionId::new(function));

        let mut summaries = index_vec![Summary::default(); count];
        let mut cfgs: Vec<(FunctionId, CfgInfo)> = Vec::with_capacity(count);
        for function in callees_first() {
            let body = &bodies[function];
            let never_returns = |node: Variable| matches!(body[node].op, Opcode::Call(Callee::Own(f)) if summaries[f].never_returns);
            let cfg = CfgInfo::of(body.program, |label| body.statements(label).any(never_returns));
            let returns = body.ends.iter().any(|end| matches!(end, End::Return(_)));
            let summary = &mut summaries[function];
            summary.never_returns = cfg.is_cold[INIT] && !returns;
            summary.is_recursive =
                callees(function.index()).any(|f| cycles.together(f, function.index()));
            summary.arguments.resize(body.attributes.arguments, ConstantSources::default());
            cfgs.push((function, cfg));
        }
        cfgs.sort_by_key(|(function, _)| *function);
        let cfgs = cfgs.into_iter().map(|(_, cfg)| cfg).collect();

        let mut module_summary = Self {
            bodies,
            cfgs,
            summaries,
            places: FxHashMap::default(),
            callees_first: callees_first().collect(),
        };
        callees_first().rev().for_each(|function| module_summary.inform_callees(function));
        callees_first().for_each(|function| module_summary.summarise(function));
        (0..count).map(FunctionId::new).for_each(|function| module_summary.note_places(function));
        module_summary
    }

    fn inform_callees(&mut self, function: FunctionId) {
        let (body, cfg) = (&self.bodies[function], &self.cfgs[function]);
        let above = self.summaries[function].loops_above;
        for (call, callee) in calls(body) {
            let (summary, label) = (&mut self.summaries[callee], body[call].block);
            summary.calls += 1;

            summary.calls_before_failure += u32::from(cfg.is_cold[label] || gives_up(body, label));
            summary.loops_above = summary.loops_above.max(above + cfg.depth(label));
            for (values, &argument) in summary.arguments.iter_mut().zip(body.operands(call)) {
                values.add(body, argument);
            }
        }
    }

    fn summarise(&mut self, function: FunctionId) {
        let (body, cfg) = (&self.bodies[function], &self.cfgs[function]);
        let (mut op_counts, mut results, mut returned) =
            (OpCounts::default(), ConstantSources::default(), Vec::new());
        for &label in cfg.flow.order() {
            if !cfg.is_cold[label] {
                op_counts += self.op_counts(function, label);
            }
            if let End::Return(Some(value)) = body.ends[label] {
                results.add_with_calls(body, value, &|callee| &self.summaries[callee].results);
                returned.push(body.uncast(value));
            }
        }
        let summary = &mut self.summaries[function];
        (summary.op_counts, summary.results) = (op_counts, results);
        summary.returned = returned.pop().filter(|_| returned.is_empty());
    }

    fn note_places(&mut self, function: FunctionId) {
        let (body, cfg) = (&self.bodies[function], &self.cfgs[function]);
        for (id, node) in body.nodes.iter_enumerated() {
            let operands = body.operands(id);
            match node.op {
                Opcode::Load(place) => self.places.entry(place).or_default().loads += 1,
                Opcode::Store(place) => {
                    let usage = self.places.entry(place).or_default();
                    usage.stored.add(body, operands[0]);
                    usage.store_depth = usage.store_depth.max(cfg.depth(node.block));
                    match count_step(body, id) {
                        Some(..0) => usage.decrements += 1,
                        Some(_) => usage.increments += 1,
                        None => {}
                    }
                }
                Opcode::Compare(_) if let Some(place) = body.place(operands[0]) => {
                    self.places.entry(place).or_default().compared.add(body, operands[1]);
                }
                _ => {}
            }
        }
        for end in &body.ends {
            if let End::Switch(subject, cases) = end
                && let Some(place) = body.place(*subject)
            {
                let compared = &mut self.places.entry(place).or_default().compared;
                cases.iter().for_each(|&case| compared.add_constant(case));
            }
        }
    }

    pub fn op_counts(&self, function: FunctionId, label: Label) -> OpCounts {
        let (body, mut op_counts) = (&self.bodies[function], OpCounts::default());
        let block = &body.blocks[label];
        op_counts.add(OpKind::Test, matches!(body.ends[label], End::Branch(_) | End::Switch(..)));
        op_counts.add(OpKind::Loop, self.cfgs[function].is_header(label));
        op_counts.add(OpKind::Cold, block.cold);
        for node in body.statements(label) {
            let kind = match body[node].op {
                Opcode::Phi | Opcode::Cast | Opcode::Member | Opcode::Alloca => continue,
                Opcode::Load(_) => Some(OpKind::Load),
                Opcode::Store(_) => {
                    op_counts.add(OpKind::StoreConstant, body.is_constant(body.operands(node)[0]));
                    op_counts.add(OpKind::Count, count_step(body, node).is_some());
                    Some(OpKind::Store)
                }
                Opcode::Call(callee) => {
                    op_counts.add(OpKind::Text, passes_text(body, node));
                    op_counts.add(OpKind::Recursion, callee == Callee::Own(function));
                    self.add_call(callee, &mut op_counts);
                    Some(OpKind::Call)
                }
                Opcode::FloatArithmetic => Some(OpKind::Float),
                Opcode::Add
                | Opcode::Sub
                | Opcode::Mul
                | Opcode::Div
                | Opcode::Rem
                | Opcode::ShiftLeft
                | Opcode::ShiftRight
                | Opcode::And
                | Opcode::Or
                | Opcode::Xor => Some(OpKind::Arithmetic),
                _ => None,
            };
            op_counts.add(OpKind::Instruction, true);
            kind.into_iter().for_each(|kind| op_counts.add(kind, true));
        }
        op_counts
    }

    fn add_call(&self, callee: Callee, op_counts: &mut OpCounts) {
        let kind = match callee {
            Callee::Indirect(_) => OpKind::IndirectCall,
            Callee::External(LibFuncKind::Allocate) => OpKind::Allocate,
            Callee::External(LibFuncKind::Reallocate) => OpKind::Reallocate,
            Callee::External(LibFuncKind::Free) => OpKind::Free,
            Callee::External(LibFuncKind::Copy) => OpKind::Copy,
            Callee::External(LibFuncKind::Print) => OpKind::Print,
            Callee::External(LibFuncKind::Errno | LibFuncKind::Once) => OpKind::ErrorCall,
            Callee::External(LibFuncKind::Mathematics) => OpKind::Float,
            Callee::External(_) => OpKind::HeavyCall,
            Callee::Own(callee) | Callee::Interposable(callee) => {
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

fn passes_text(body: &Body, call: Variable) -> bool {
    body.operands(call).iter().any(|&argument| body[argument].op == Opcode::Text)
}

/// Whether a block goes straight on to return a constant, where others return something else.
fn gives_up(body: &Body, label: Label) -> bool {
    let &[Edge { target: next, .. }] = &body.blocks[label].edges[..] else { return false };
    let End::Return(Some(result)) = body.ends[next] else { return false };
    let is_merged = body[result].op == Opcode::Phi && body[result].block == next;
    is_merged && body.incoming_from(result, label).is_some_and(|value| body.is_constant(value))
}

/// For a store of what its place held plus or less something, the step; 2 or -2 if that varies.
pub fn count_step(body: &Body, store: Variable) -> Option<i64> {
    let (Opcode::Store(place), value) = (body[store].op, body.uncast(body.operands(store)[0]))
    else {
        return None;
    };
    let sign = match body[value].op {
        Opcode::Add | Opcode::Member | Opcode::Element => 1,
        Opcode::Sub => -1,
        _ => return None,
    };
    let operands = body.operands(value);
    let step = body.integer(*operands.last()?).unwrap_or(2);
    (body.place(operands[0]) == Some(place)).then_some(step.saturating_mul(sign))
}
