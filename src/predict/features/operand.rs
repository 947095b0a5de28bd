//! Features of one side of a comparison: where the value comes from, and how it changes.

use super::function_info::FunctionInfo;
use super::subjects;
use super::token::{Role, Token};
use super::vector::FeatureVector;
use crate::ir::{Callee, Label, Variable};
use crate::predict::body::{Body, Opcode};
use crate::predict::constant_sources::{ConstantSources, result_in_memory};
use crate::predict::module_summary::{Usage, count_step};
use crate::predict::op_counts::OpKind;

/// How deep an expression is searched for a value that a loop carries.
const MAX_DEPTH: usize = 3;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Origin {
    None,
    Constant,
    Address,
    Argument,
    LoadGlobal,
    LoadMember,
    LoadElement,
    LoadCursor,
    LoadLocal,
    LoadTable,
    LoadPointee,
    DefinedCall,
    OtherCall,
    Carried,
    Merged,
    Offset,
    Sum,
    Difference,
    Product,
    Quotient,
    Remainder,
    Shift,
    Masked,
    Bits,
    Pointer,
    Truth,
    Choice,
    Extracted,
    Overflow,
    Float,
    Other,
}

/// How a value changes from one iteration of a loop to the next.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Recurrence {
    None,
    Irregular,
    /// Some iterations leave it as it is.
    Sometimes,
    Linked,
    Shrinks,
    Grows,
    Falls,
    Rises,
    FallsByConstant,
    RisesByConstant,
    FallsByOne,
    RisesByOne,
}

pub fn origin(body: &Body, node: Option<Variable>, is_header: impl Fn(Label) -> bool) -> Origin {
    let Some(node) = node.map(|node| body.uncast(node)) else { return Origin::None };
    let operands = body.operands(node);
    match body[node].op {
        Opcode::Integer(_) | Opcode::Real(_) | Opcode::Undefined => Origin::Constant,
        Opcode::Global | Opcode::Text | Opcode::Alloca => Origin::Address,
        Opcode::Argument(_) => Origin::Argument,
        Opcode::Load(_) => match (body[operands[0]].op, body[body.base(operands[0])].op) {
            (Opcode::Element, Opcode::Global | Opcode::Text) => Origin::LoadTable,
            (Opcode::Element, _) => Origin::LoadElement,
            (_, Opcode::Global) => Origin::LoadGlobal,
            (_, Opcode::Alloca) => Origin::LoadLocal,
            (_, Opcode::Phi) => Origin::LoadCursor,
            (Opcode::Member, _) => Origin::LoadMember,
            _ => Origin::LoadPointee,
        },
        Opcode::Call(Callee::Defined(_)) => Origin::DefinedCall,
        Opcode::Call(_) => Origin::OtherCall,
        Opcode::Phi if is_header(body[node].block) => Origin::Carried,
        Opcode::Phi => Origin::Merged,
        Opcode::Add | Opcode::Sub if body.is_constant(operands[1]) => Origin::Offset,
        Opcode::Add => Origin::Sum,
        Opcode::Sub => Origin::Difference,
        Opcode::Mul => Origin::Product,
        Opcode::Div => Origin::Quotient,
        Opcode::Rem => Origin::Remainder,
        Opcode::ShiftLeft | Opcode::ShiftRight => Origin::Shift,
        Opcode::And => Origin::Masked,
        Opcode::Or | Opcode::Xor | Opcode::BitCount => Origin::Bits,
        Opcode::Member | Opcode::Element => Origin::Pointer,
        Opcode::Compare(_) => Origin::Truth,
        Opcode::Select | Opcode::Extreme => Origin::Choice,
        Opcode::Extract(_) if body[operands[0]].op == Opcode::Checked => Origin::Overflow,
        Opcode::Extract(_) => Origin::Extracted,
        Opcode::FloatArithmetic => Origin::Float,
        _ => Origin::Other,
    }
}

impl FunctionInfo<'_> {
    pub fn origin(&self, node: Option<Variable>) -> Origin {
        origin(self.body, node, |label| self.cfg.is_header(label))
    }

    pub fn describe_operand(&self, node: Option<Variable>, at: Label) -> FeatureVector {
        let (body, mut out) = (self.body, FeatureVector::new(self.with_legend));
        let node = node.map(|node| body.uncast(node)).filter(|&node| !body.is_constant(node));
        let input = |position: usize| body.operands(node?).get(position).copied();
        let first = input(0).map(|first| body.base(first));
        out.tokens.extend(node.map(|node| self.expression(node)));
        out.about(subjects::ORIGIN);
        out.level("#origin", self.origin(node) as u8);
        out.level("#type", node.map_or(0, |node| body[node].of_type as u8));
        out.level("#first_input", self.origin(first) as u8);
        out.level("#second_input", self.origin(input(1)) as u8);
        let constant = input(1).and_then(|second| body.integer(second));
        out.number("input_constant", constant);
        out.level("input_bits", constant.map_or(0, i64::count_ones));
        out.count("users", node.map_or(0, |node| self.users(node).len()));
        let depth = |label| self.cfg.dominators.depth(label);
        let age = |node: Variable| 1 + depth(at).saturating_sub(depth(body[node].block));
        out.count("age", node.map_or(0, age));
        out.level("#passed", node.map_or(0, |node| self.passed(node) as u8));
        out.about(subjects::MOTION);
        out.level("variance", node.map_or(0, |node| self.variance(node, at, MAX_DEPTH)));

        let carried = node.and_then(|node| self.carried(node, MAX_DEPTH));
        let (recurrence, start) =
            carried.map_or((Recurrence::None, None), |phi| self.recurrence(phi));
        out.level("#motion", recurrence as u8);
        out.level("#start", self.origin(start) as u8);
        out.number("start_constant", start.and_then(|start| body.integer(start)));
        let levels =
            |phi: Variable| 1 + self.cfg.depth(at).saturating_sub(self.cfg.depth(body[phi].block));
        out.level("carried_by", carried.map_or(0, levels));

        let source = node.map(|node| self.source(node));
        let name = source.map(|source| self.module.name_behind(body, source));
        out.about(subjects::ORIGIN);
        out.level("#topic", name.map_or(0, |name| name.identifier.topics.main()));
        out.flag("is_standard", name.is_some_and(|name| name.is_standard));
        self.describe_place(source, at, &mut out);
        let values = source.map(|source| self.values(source)).unwrap_or_default();
        out.about(subjects::VALUES);
        out.count("sources", values.total());
        out.share("constant_sources", values.total() - values.variable, values.total());
        out.share("zero_sources", values.count(|value| value == 0), values.total());
        out.number("least_source", values.constants.iter().map(|&(value, _)| value).min());
        out.number("greatest_source", values.constants.iter().map(|&(value, _)| value).max());
        out
    }

    /// The value behind `x & 4` or `x + 1`, which says more than that does.
    pub fn source(&self, node: Variable) -> Variable {
        let (body, node) = (self.body, self.body.uncast(node));
        match (body[node].op, body.operands(node)) {
            (Opcode::Call(_) | Opcode::Phi, _) => node,
            (_, &[first, second, ..]) if body.integer(second).is_some() => body.uncast(first),
            _ => node,
        }
    }

    /// The origins of a value, of its operands and of theirs.
    fn expression(&self, node: Variable) -> Token {
        let body = self.body;
        let inputs = |node: Variable| {
            let operands = body.operands(body.uncast(node));
            let is_computed = !matches!(body[body.uncast(node)].op, Opcode::Phi | Opcode::Call(_));
            operands.iter().take(2 * usize::from(is_computed)).map(|&input| body.uncast(input))
        };
        let below =
            inputs(node).flat_map(|input| std::iter::once(input).chain(inputs(input).take(1)));
        let origins = std::iter::once(node).chain(below).map(|part| self.origin(Some(part)) as i64);
        Token::shape(Role::Expression, origins.chain([body[node].of_type as i64]))
    }

    /// For an argument or what it points to, where the busiest call has that argument from.
    fn passed(&self, node: Variable) -> Origin {
        let (body, source) = (self.body, self.source(node));
        let argument =
            if body.place(source).is_some() { body.base(body.operands(source)[0]) } else { source };
        let (Opcode::Argument(position), Some((caller, call))) =
            (body[argument].op, self.summary.busiest_call)
        else {
            return Origin::None;
        };
        let (body, cfg) = (&self.module.bodies[caller], &self.module.cfgs[caller]);
        let passed = body.operands(call).get(position as usize).copied();
        origin(body, passed, |label| cfg.is_header(label))
    }

    pub fn usage(&self, node: Variable) -> Option<&Usage> {
        Some(&self.module.places[self.body.place(node)?])
    }

    fn describe_place(&self, node: Option<Variable>, at: Label, out: &mut FeatureVector) {
        let unused = Usage::default();
        let usage = node.and_then(|node| self.usage(node)).unwrap_or(&unused);
        out.about(subjects::MEMORY);
        out.count("place_writers", usage.writers.len());
        out.count("place_loads", usage.loads);
        out.count("place_increments", usage.increments);
        out.count("place_decrements", usage.decrements);
        out.level("place_store_depth", usage.store_depth);
        out.count("place_tests", usage.compared.total());
        out.count("place_cases", usage.compared.constants.len());

        let stores = node.map_or(&[][..], |node| self.stores_behind(node));
        let precedes =
            |&&store: &&Variable| self.cfg.dominators.is_ancestor(self.body[store].block, at);
        out.count("stores_here", stores.len());
        out.count("stores_before", stores.iter().filter(precedes).count());
        out.number("step_here", stores.iter().find_map(|&store| count_step(self.body, store)));
    }

    /// The constants that are seen to reach a value.
    pub fn values(&self, node: Variable) -> ConstantSources {
        let (node, mut values) = (self.body.uncast(node), ConstantSources::default());
        match self.body[node].op {
            Opcode::Argument(position) => return self.summary.arguments[position as usize].clone(),
            Opcode::Load(place) if result_in_memory(self.body, node).is_none() => {
                return self.module.places[place].stored.clone();
            }
            _ => values
                .add_with_calls(self.body, node, &|callee| &self.module.summaries[callee].results),
        }
        values
    }

    /// From 1, for a value that is computed before the loop around a label, to 4.
    pub fn variance(&self, node: Variable, at: Label, depth: usize) -> u8 {
        let (body, cfg) = (self.body, self.cfg);
        let Some(header) = cfg.header(at) else { return 0 };
        let is_inside = |node: Variable| cfg.is_inside(body[node].block, header);
        let is_given = body.is_constant(node) || node.index() < body.attributes.arguments;
        match body[node].op {
            _ if is_given || !is_inside(node) => 1,
            Opcode::Phi => 4,
            _ if depth == 0 => 3,
            Opcode::Load(_) if self.stores_behind(node).iter().any(|&store| is_inside(store)) => 4,
            op => {
                let inputs = body.operands(node).iter().take(3);
                let least = if matches!(op, Opcode::Call(_)) { 3 } else { 2 };
                inputs.map(|&input| self.variance(input, at, depth - 1)).fold(least, u8::max)
            }
        }
    }

    /// The merge at a loop's header that a value is worked out from by arithmetic alone.
    pub fn carried(&self, node: Variable, depth: usize) -> Option<Variable> {
        use Opcode::*;
        let (body, node) = (self.body, self.body.uncast(node));
        match body[node].op {
            Phi => self.cfg.is_header(body[node].block).then_some(node),
            Add | Sub | Mul | Div | Rem | And | ShiftLeft | ShiftRight | Member | Element => {
                let depth = depth.checked_sub(1)?;
                body.operands(node).iter().find_map(|&input| self.carried(input, depth))
            }
            _ => None,
        }
    }

    /// How a carried value moves, and what it starts from.
    pub fn recurrence(&self, phi: Variable) -> (Recurrence, Option<Variable>) {
        let (header, mut start, mut recurrence) = (self.body[phi].block, None, None::<Recurrence>);
        for (source, value) in self.body.incoming(phi).take(8) {
            if self.cfg.goes_back(source, header) {
                let step = self.step(phi, self.body.uncast(value));
                recurrence = Some(recurrence.map_or(step, |other| other.min(step)));
            } else {
                start = Some(value);
            }
        }
        (recurrence.unwrap_or(Recurrence::None), start)
    }

    fn step(&self, phi: Variable, next: Variable) -> Recurrence {
        let (body, operands) = (self.body, self.body.operands(next));
        let is_from_it = || operands.iter().take(8).any(|&operand| body.uncast(operand) == phi);
        let amount = operands.last().and_then(|&last| body.integer(last));
        match (body[next].op, amount) {
            _ if next == phi => Recurrence::Sometimes,
            (Opcode::Load(_), _) if body.base(operands[0]) == phi => Recurrence::Linked,
            _ if !is_from_it() => Recurrence::Irregular,
            (Opcode::Phi | Opcode::Select | Opcode::Extreme, _) => Recurrence::Sometimes,
            (Opcode::Add | Opcode::Member, Some(1)) => Recurrence::RisesByOne,
            (Opcode::Add | Opcode::Member, Some(-1)) | (Opcode::Sub, Some(1)) => {
                Recurrence::FallsByOne
            }
            (Opcode::Add | Opcode::Member, Some(0..)) => Recurrence::RisesByConstant,
            (Opcode::Add | Opcode::Member | Opcode::Sub, Some(_)) => Recurrence::FallsByConstant,
            (Opcode::Add | Opcode::Element, _) => Recurrence::Rises,
            (Opcode::Sub, _) => Recurrence::Falls,
            (Opcode::Mul | Opcode::ShiftLeft, _) => Recurrence::Grows,
            (Opcode::Div | Opcode::ShiftRight | Opcode::And, _) => Recurrence::Shrinks,
            _ => Recurrence::Irregular,
        }
    }

    pub fn describe_callee(&self, node: Variable, out: &mut FeatureVector) {
        let (call, callee) = self.body.call_behind(node).unzip();
        let (kind, op_counts) = match callee {
            None => (0, None),
            Some(Callee::Defined(id) | Callee::Interposable(id)) => {
                (1, Some(self.module.summaries[id].op_counts))
            }
            Some(Callee::Indirect(_)) => (2, None),
            Some(Callee::External(kind)) => (3 + kind as u8, None),
        };
        out.about(subjects::CALLEE);
        out.level("#callee", kind);
        out.level("callee_arguments", call.map_or(0, |call| self.body.operands(call).len()));
        let name = call.and_then(|call| self.body.callee_name(call));
        out.count("callee_calls", self.module.calls_to(name).all);
        for (name, kind) in [
            ("callee_size", OpKind::Instruction),
            ("callee_delegated", OpKind::CalleeInstruction),
            ("callee_tests", OpKind::Test),
            ("callee_loops", OpKind::Loop),
            ("callee_stores", OpKind::Store),
            ("callee_counts", OpKind::Count),
            ("callee_allocates", OpKind::Allocate),
            ("callee_complains", OpKind::ErrorCall),
            ("callee_names_failure", OpKind::NamedFailure),
        ] {
            out.count(name, op_counts.map_or(0, |counts| counts[kind]));
        }
    }
}
