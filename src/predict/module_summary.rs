//! What a whole module says about its functions and its places in memory.

use index_vec::{IndexVec, index_vec};
use smallvec::SmallVec;

use super::body::{Body, End, Opcode, Type};
use super::consequences::{Consequences, ValueOrigin};
use super::constant_sources::ConstantSources;
use super::op_counts::{OpCounts, OpKind};
use super::words::{Lexicon, ReadName, Topics};
use crate::ir::{
    AbstractLocation, Callee, CfgInfo, Edge, FunctionId, INIT, Label, LibFuncKind, Module, NameId,
    Variable,
};
use crate::linalg::Components;

/// A function up to this size that allocates or prints is taken to be there for that.
const WRAPPER_SIZE: u32 = 60;
const MAX_WRITERS: usize = 8;

#[derive(Clone, Default)]
pub struct Summary {
    /// The counts of all the function's code that is not cold.
    pub op_counts: OpCounts,
    pub never_returns: bool,
    pub results: ConstantSources,
    /// The value that the function returns, if it has one return.
    pub returned: Option<Variable>,
    pub arguments: Vec<ConstantSources>,
    /// The counts of each block.
    pub in_block: IndexVec<Label, OpCounts>,
    /// One of the calls to the function that stand in the most loops: the caller, and the call.
    pub busiest_call: Option<(FunctionId, Variable)>,
    /// The most loops that any chain of calls to the function passes through.
    pub loops_above: u32,
    pub is_recursive: bool,
}

/// The calls to one function, whether or not the module has its body.
#[derive(Clone, Copy, Default)]
pub struct Calls {
    pub all: u32,
    /// The calls that failure follows.
    pub before_failure: u32,
    pub in_loops: u32,
}

#[derive(Clone, Default)]
pub struct Usage {
    pub loads: u32,
    pub stored: ConstantSources,
    pub increments: u32,
    pub decrements: u32,
    /// The most loops around a store to the place, within a function.
    pub store_depth: u32,
    /// The constants that the place is compared with or switched on.
    pub compared: ConstantSources,
    /// The bits that some store sets, and those that some store clears, while it keeps the others.
    pub set_bits: i64,
    pub cleared_bits: i64,
    /// The first few functions that store to the place.
    pub writers: SmallVec<[FunctionId; MAX_WRITERS]>,
}

pub struct ModuleSummary<'a> {
    pub bodies: IndexVec<FunctionId, Body<'a>>,
    pub cfgs: IndexVec<FunctionId, CfgInfo>,
    pub summaries: IndexVec<FunctionId, Summary>,
    pub places: IndexVec<AbstractLocation, Usage>,
    pub consequences: Consequences,
    pub lexicon: Lexicon<'a>,
    pub ir: &'a Module,
    calls: IndexVec<NameId, Calls>,
    pub callees_first: Vec<FunctionId>,
}

fn calls<'b>(body: &'b Body) -> impl Iterator<Item = (Variable, FunctionId)> + use<'b> {
    body.nodes.indices().filter_map(|call| Some((call, body.callee(call)?)))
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
            let never_returns =
                |node| body.callee(node).is_some_and(|f| summaries[f].never_returns);
            let stops = |label| body.statements(label).any(never_returns);
            let cfg = CfgInfo::of(&body.function.program, stops);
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
            places: index_vec![Usage::default(); module.locations.len()],
            consequences: Consequences::default(),
            lexicon: Lexicon::of(module),
            ir: module,
            calls: index_vec![Calls::default(); module.names.len()],
            callees_first: callees_first().collect(),
        };
        callees_first().rev().for_each(|function| module_summary.inform_callees(function));
        callees_first().for_each(|function| module_summary.summarise(function));
        (0..count).map(FunctionId::new).for_each(|function| module_summary.note_places(function));
        module_summary
    }

    pub fn calls_to(&self, name: Option<NameId>) -> Calls {
        name.map(|name| self.calls[name]).unwrap_or_default()
    }

    /// The name of the function that gives a value, or else of the global or struct that holds it.
    pub fn name_behind(&self, body: &Body, value: Variable) -> &ReadName {
        self.lexicon.name(ValueOrigin::of(body, value).and_then(|origin| match origin {
            ValueOrigin::Result(function) => Some(function),
            ValueOrigin::Location(place) => self.ir.locations[place],
        }))
    }

    pub fn topics_behind(&self, body: &Body, value: Variable) -> Topics {
        self.name_behind(body, value).identifier.topics
    }

    fn inform_callees(&mut self, function: FunctionId) {
        let (body, cfg) = (&self.bodies[function], &self.cfgs[function]);
        for (&call, &name) in &body.function.callees {
            let (calls, label) = (&mut self.calls[name], body[call].block);
            calls.all += 1;
            calls.before_failure += u32::from(cfg.is_cold[label] || gives_up(body, label));
            calls.in_loops += u32::from(cfg.depth(label) > 0);
        }
        let above = self.summaries[function].loops_above;
        for (call, callee) in calls(body) {
            let (summary, loops) =
                (&mut self.summaries[callee], above + cfg.depth(body[call].block));
            if summary.busiest_call.is_none() || loops > summary.loops_above {
                (summary.busiest_call, summary.loops_above) = (Some((function, call)), loops);
            }
            for (values, &argument) in summary.arguments.iter_mut().zip(body.operands(call)) {
                values.add(body, argument);
            }
        }
    }

    fn summarise(&mut self, function: FunctionId) {
        let (body, cfg) = (&self.bodies[function], &self.cfgs[function]);
        let (mut op_counts, mut results, mut returned) =
            (OpCounts::default(), ConstantSources::default(), Vec::new());
        let in_block: IndexVec<Label, OpCounts> =
            body.blocks.indices().map(|label| self.op_counts(function, label)).collect();
        for &label in cfg.flow.order() {
            if !cfg.is_cold[label] {
                op_counts += in_block[label];
            }
            let result = if let End::Return(value) = body.ends[label] { value } else { None };
            for value in
                body.statements(label).filter_map(|at| body.stored_result(at)).chain(result)
            {
                results.add_with_calls(body, value, &|callee| &self.summaries[callee].results);
            }
            returned.extend(result.map(|value| body.uncast(value)));
        }
        self.consequences.add(body, cfg, |label| in_block[label]);
        let summary = &mut self.summaries[function];
        (summary.op_counts, summary.results, summary.in_block) = (op_counts, results, in_block);
        summary.returned = returned.pop().filter(|_| returned.is_empty());
    }

    fn note_places(&mut self, function: FunctionId) {
        let (body, cfg) = (&self.bodies[function], &self.cfgs[function]);
        for (id, node) in body.nodes.iter_enumerated() {
            let operands = body.operands(id);
            match node.op {
                Opcode::Load(place) => self.places[place].loads += 1,
                Opcode::Store(place) => {
                    let (usage, value) = (&mut self.places[place], body.uncast(operands[0]));
                    match body[value].op {
                        // A constructor stores what its callers choose.
                        Opcode::Argument(position) => {
                            let passed = &self.summaries[function].arguments[position as usize];
                            usage.stored.add_all(passed);
                            usage.stored.variable += u32::from(passed.total() == 0);
                        }
                        _ => usage.stored.add(body, operands[0]),
                    }
                    let mask = body.operands(value).get(1).and_then(|&mask| body.integer(mask));
                    match (body[value].op, mask) {
                        (Opcode::Or, Some(mask)) => usage.set_bits |= mask,
                        (Opcode::And, Some(mask)) => usage.cleared_bits |= !mask,
                        _ => {}
                    }
                    if usage.writers.len() < MAX_WRITERS && usage.writers.last() != Some(&function)
                    {
                        usage.writers.push(function);
                    }
                    usage.store_depth = usage.store_depth.max(cfg.depth(node.block));
                    match count_step(body, id) {
                        Some(..0) => usage.decrements += 1,
                        Some(_) => usage.increments += 1,
                        None => {}
                    }
                }
                Opcode::Compare(_) if let Some(place) = body.place(operands[0]) => {
                    self.places[place].compared.add(body, operands[1]);
                }
                _ => {}
            }
        }
        for end in &body.ends {
            if let End::Switch(subject, cases) = end
                && let Some(place) = body.place(*subject)
            {
                let compared = &mut self.places[place].compared;
                cases.iter().for_each(|&case| compared.add_constant(case));
            }
        }
    }

    fn op_counts(&self, function: FunctionId, label: Label) -> OpCounts {
        use Opcode::*;
        let (body, mut counts) = (&self.bodies[function], OpCounts::default());
        counts.add(OpKind::Test, matches!(body.ends[label], End::Branch(_) | End::Switch(..)));
        counts.add(OpKind::Loop, self.cfgs[function].is_header(label));
        for node in body.statements(label) {
            match body[node].op {
                Phi | Cast | Member | Alloca => continue,
                Load(_) => counts.add(OpKind::Load, true),
                Store(_) => {
                    counts.add(OpKind::Store, true);
                    counts.add(OpKind::StoreConstant, body.is_constant(body.operands(node)[0]));
                    counts.add(OpKind::Count, count_step(body, node).is_some());
                }
                Call(callee) => {
                    counts.add(OpKind::Call, true);
                    counts.add(OpKind::Text, body.texts(node).next().is_some());
                    counts.add(OpKind::Recursion, callee == Callee::Defined(function));
                    self.add_call(callee, &mut counts);
                    self.add_names(body, node, &mut counts);
                }
                FloatArithmetic => counts.add(OpKind::Float, true),
                Add | Sub | Mul | Div | Rem | ShiftLeft | ShiftRight | And | Or | Xor => {
                    counts.add(OpKind::Arithmetic, true)
                }
                _ => {}
            }
            counts.add(OpKind::Instruction, true);
        }
        counts
    }

    fn add_names(&self, body: &Body, call: Variable, op_counts: &mut OpCounts) {
        let name = body.callee_name(call);
        let (calls, topics) = (self.calls_to(name), self.lexicon.name(name).identifier.topics);
        op_counts.add(OpKind::ErrorCall, calls.all > 2 && 3 * calls.before_failure > 2 * calls.all);
        let said: Topics = body.texts(call).map(|at| self.lexicon.text(at).topics).collect();
        let asks = topics.intersects(Topics::PREDICATE | Topics::CHECK)
            || body[call].of_type == Type::Boolean;
        op_counts.add(OpKind::NamedFailure, (topics | said).contains(Topics::FAILURE) && !asks);
        for (topic, kind) in [
            (Topics::GROWTH, OpKind::NamedGrowth),
            (Topics::SET_UP, OpKind::NamedSetUp),
            (Topics::REFILL, OpKind::NamedRefill),
            (Topics::ALLOCATION, OpKind::Allocate),
            (Topics::RELEASE, OpKind::Free),
            (Topics::LOGGING, OpKind::Print),
        ] {
            op_counts.add(kind, topics.contains(topic));
        }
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
            Callee::Defined(callee) | Callee::Interposable(callee) => {
                let its = &self.summaries[callee].op_counts;
                let size = its[OpKind::Instruction].saturating_add(its[OpKind::CalleeInstruction]);
                op_counts.add(OpKind::CalleeInstruction, size);
                let is_heavy = its.has(OpKind::Loop) || its.has(OpKind::HeavyCall);
                op_counts.add(OpKind::HeavyCall, is_heavy);
                for kind in [OpKind::Allocate, OpKind::Reallocate, OpKind::Free, OpKind::Print] {
                    op_counts.add(kind, its.has(kind) && its[OpKind::Instruction] <= WRAPPER_SIZE);
                }
                return;
            }
        };
        op_counts.add(kind, true);
    }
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
