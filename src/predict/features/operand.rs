//! Evidence from one side of a comparison: where the value comes from, and how it changes.

use super::function_info::FunctionInfo;
use super::vector::FeatureVector;
use crate::ir::Label;
use crate::predict::constant_sources::ConstantSources;
use crate::predict::module_summary::{Summary, Usage, count_step};
use crate::predict::op_counts::OpKind;
use crate::predict::sketch::{Callee, NodeId, Op, Sketch};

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
    OwnCall,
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

pub fn origin(sketch: &Sketch, node: Option<NodeId>, is_header: impl Fn(Label) -> bool) -> Origin {
    let Some(node) = node.map(|node| sketch.uncast(node)) else { return Origin::None };
    let operands = sketch.operands(node);
    match sketch[node].op {
        Op::Integer(_) | Op::Real(_) | Op::Undefined => Origin::Constant,
        Op::Global | Op::Text | Op::Alloca => Origin::Address,
        Op::Argument(_) => Origin::Argument,
        Op::Load(_) => match (sketch[operands[0]].op, sketch[sketch.base(operands[0])].op) {
            (Op::Element, Op::Global | Op::Text) => Origin::LoadTable,
            (Op::Element, _) => Origin::LoadElement,
            (_, Op::Global) => Origin::LoadGlobal,
            (_, Op::Alloca) => Origin::LoadLocal,
            (_, Op::Phi) => Origin::LoadCursor,
            (Op::Member, _) => Origin::LoadMember,
            _ => Origin::LoadPointee,
        },
        Op::Call(Callee::Own(_)) => Origin::OwnCall,
        Op::Call(_) => Origin::OtherCall,
        Op::Phi if is_header(sketch[node].block) => Origin::Carried,
        Op::Phi => Origin::Merged,
        Op::Add | Op::Sub if sketch.is_constant(operands[1]) => Origin::Offset,
        Op::Add => Origin::Sum,
        Op::Sub => Origin::Difference,
        Op::Mul => Origin::Product,
        Op::Div => Origin::Quotient,
        Op::Rem => Origin::Remainder,
        Op::ShiftLeft | Op::ShiftRight => Origin::Shift,
        Op::And => Origin::Masked,
        Op::Or | Op::Xor | Op::BitCount => Origin::Bits,
        Op::Member | Op::Element => Origin::Pointer,
        Op::Compare(_) => Origin::Truth,
        Op::Select | Op::Extreme => Origin::Choice,
        Op::Extract(_) if sketch[operands[0]].op == Op::Checked => Origin::Overflow,
        Op::Extract(_) => Origin::Extracted,
        Op::FloatArithmetic => Origin::Float,
        Op::Store(_) | Op::Cast | Op::Checked | Op::FloatClass | Op::Insert | Op::Other => {
            Origin::Other
        }
    }
}

impl FunctionInfo<'_> {
    pub fn origin(&self, node: Option<NodeId>) -> Origin {
        origin(self.sketch, node, |label| self.shape.is_header(label))
    }

    pub fn describe_operand(&self, node: Option<NodeId>, at: Label) -> FeatureVector {
        let (sketch, mut row) = (self.sketch, FeatureVector::new(self.with_names));
        let node = node.map(|node| sketch.uncast(node)).filter(|&node| !sketch.is_constant(node));
        let input = |position: usize| sketch.operands(node?).get(position).copied();
        let first = input(0).map(|first| sketch.base(first));
        row.level("#origin", self.origin(node) as u8);
        row.level("#type", node.map_or(0, |node| sketch[node].of_type as u8));
        row.level("#first_input", self.origin(first) as u8);
        row.level("#second_input", self.origin(input(1)) as u8);
        let constant = input(1).and_then(|second| sketch.integer(second));
        row.number("input_constant", constant);
        row.level("input_bits", constant.map_or(0, i64::count_ones));
        row.count("users", node.map_or(0, |node| self.users(node).len()));
        let depth = |label| self.shape.dominators.depth(label);
        row.count(
            "age",
            node.map_or(0, |node| 1 + depth(at).saturating_sub(depth(sketch[node].block))),
        );
        row.level("variance", node.map_or(0, |node| self.variance(node, at, MAX_DEPTH)));

        let carried = node.and_then(|node| self.carried(node, MAX_DEPTH));
        let (recurrence, start) =
            carried.map_or((Recurrence::None, None), |phi| self.recurrence(phi));
        row.level("#motion", recurrence as u8);
        row.level("#start", self.origin(start) as u8);
        row.number("start_constant", start.and_then(|start| sketch.integer(start)));
        let levels = |phi: NodeId| {
            1 + self.shape.depth(at).saturating_sub(self.shape.depth(sketch[phi].block))
        };
        row.level("carried_by", carried.map_or(0, levels));

        // The value behind `x & 4` or `x + 1` says more than that does.
        let source = node.map(|node| {
            if constant.is_some() && !self.is_call(node) {
                sketch.uncast(sketch.operands(node)[0])
            } else {
                node
            }
        });
        self.describe_place(source, at, &mut row);
        let values = source.map(|source| self.values(source)).unwrap_or_default();
        row.count("sources", values.total());
        row.share("constant_sources", values.total() - values.variable, values.total());
        row.share("zero_sources", values.count(|value| value == 0), values.total());
        row.number("least_source", values.constants.iter().map(|&(value, _)| value).min());
        row.number("greatest_source", values.constants.iter().map(|&(value, _)| value).max());
        row
    }

    fn is_call(&self, node: NodeId) -> bool {
        matches!(self.sketch[node].op, Op::Call(_))
    }

    pub fn usage(&self, node: NodeId) -> Option<&Usage> {
        self.module.places.get(&self.sketch.place(node)?)
    }

    fn describe_place(&self, node: Option<NodeId>, at: Label, row: &mut FeatureVector) {
        let unused = Usage::default();
        let usage = node.and_then(|node| self.usage(node)).unwrap_or(&unused);
        row.count("place_loads", usage.loads);
        row.count("place_increments", usage.increments);
        row.count("place_decrements", usage.decrements);
        row.level("place_store_depth", usage.store_depth);
        row.count("place_tests", usage.compared.total());
        row.count("place_cases", usage.compared.constants.len());

        let stores = node.map_or(&[][..], |node| self.stores_behind(node));
        let precedes =
            |&&store: &&NodeId| self.shape.dominators.is_ancestor(self.sketch[store].block, at);
        row.count("stores_here", stores.len());
        row.count("stores_before", stores.iter().filter(precedes).count());
        row.number("step_here", stores.iter().find_map(|&store| count_step(self.sketch, store)));
    }

    /// The call that gives a value, perhaps as a field of its result or through an argument.
    pub fn call_behind(&self, node: NodeId) -> Option<(NodeId, Callee)> {
        let (sketch, node) = (self.sketch, self.sketch.uncast(node));
        let call = match sketch[node].op {
            Op::Extract(_) => sketch.operands(node)[0],
            Op::Load(_) => {
                let slot = sketch.base(sketch.operands(node)[0]);
                let users = if sketch[slot].op == Op::Alloca { self.users(slot) } else { &[] };
                *users.iter().rfind(|&&user| user < node && self.is_call(user))?
            }
            _ => node,
        };
        if let Op::Call(callee) = sketch[call].op { Some((call, callee)) } else { None }
    }

    pub fn callee_behind(&self, node: NodeId) -> Option<&Summary> {
        let (_, Callee::Own(callee)) = self.call_behind(node)? else { return None };
        Some(&self.module.summaries[callee])
    }

    /// The constants that are seen to reach a value.
    pub fn values(&self, node: NodeId) -> ConstantSources {
        let (node, mut values) = (self.sketch.uncast(node), ConstantSources::default());
        match self.sketch[node].op {
            Op::Argument(position) => return self.summary.arguments[position as usize].clone(),
            Op::Load(_) if let Some(usage) = self.usage(node) => return usage.stored.clone(),
            _ => values.add_with_calls(self.sketch, node, &|callee| {
                &self.module.summaries[callee].results
            }),
        }
        values
    }

    /// From 1, for a value that is computed before the loop around a label, to 4.
    pub fn variance(&self, node: NodeId, at: Label, depth: usize) -> u8 {
        let (sketch, shape) = (self.sketch, self.shape);
        let Some(header) = shape.header(at) else { return 0 };
        let is_inside = |node: NodeId| shape.is_inside(sketch[node].block, header);
        match sketch[node].op {
            _ if sketch.is_constant(node)
                || node.index() < sketch.arguments
                || !is_inside(node) =>
            {
                1
            }
            Op::Phi => 4,
            _ if depth == 0 => 3,
            Op::Load(_) if self.stores_behind(node).iter().any(|&store| is_inside(store)) => 4,
            op => {
                let inputs = sketch.operands(node).iter().take(3);
                let least = if matches!(op, Op::Call(_)) { 3 } else { 2 };
                inputs.map(|&input| self.variance(input, at, depth - 1)).fold(least, u8::max)
            }
        }
    }

    /// The merge at a loop's header that a value is worked out from by arithmetic alone.
    pub fn carried(&self, node: NodeId, depth: usize) -> Option<NodeId> {
        let (sketch, node) = (self.sketch, self.sketch.uncast(node));
        match sketch[node].op {
            Op::Phi => self.shape.is_header(sketch[node].block).then_some(node),
            Op::Add
            | Op::Sub
            | Op::Mul
            | Op::Div
            | Op::Rem
            | Op::And
            | Op::ShiftLeft
            | Op::ShiftRight
            | Op::Member
            | Op::Element
                if depth > 0 =>
            {
                sketch.operands(node).iter().find_map(|&input| self.carried(input, depth - 1))
            }
            _ => None,
        }
    }

    /// How a carried value moves, and what it starts from.
    pub fn recurrence(&self, phi: NodeId) -> (Recurrence, Option<NodeId>) {
        let (header, mut start, mut recurrence) =
            (self.sketch[phi].block, None, None::<Recurrence>);
        for (source, value) in self.sketch.incoming(phi).take(8) {
            if self.shape.goes_back(source, header) {
                let own = self.step(phi, self.sketch.uncast(value));
                recurrence = Some(recurrence.map_or(own, |other| other.min(own)));
            } else {
                start = Some(value);
            }
        }
        (recurrence.unwrap_or(Recurrence::None), start)
    }

    fn step(&self, phi: NodeId, next: NodeId) -> Recurrence {
        let (sketch, operands) = (self.sketch, self.sketch.operands(next));
        let is_from_it = || operands.iter().take(8).any(|&operand| sketch.uncast(operand) == phi);
        let amount = operands.last().and_then(|&last| sketch.integer(last));
        match (sketch[next].op, amount) {
            _ if next == phi => Recurrence::Sometimes,
            (Op::Load(_), _) if sketch.base(operands[0]) == phi => Recurrence::Linked,
            _ if !is_from_it() => Recurrence::Irregular,
            (Op::Phi | Op::Select | Op::Extreme, _) => Recurrence::Sometimes,
            (Op::Add | Op::Member, Some(1)) => Recurrence::RisesByOne,
            (Op::Add | Op::Member, Some(-1)) | (Op::Sub, Some(1)) => Recurrence::FallsByOne,
            (Op::Add | Op::Member, Some(0..)) => Recurrence::RisesByConstant,
            (Op::Add | Op::Member | Op::Sub, Some(_)) => Recurrence::FallsByConstant,
            (Op::Add | Op::Element, _) => Recurrence::Rises,
            (Op::Sub, _) => Recurrence::Falls,
            (Op::Mul | Op::ShiftLeft, _) => Recurrence::Grows,
            (Op::Div | Op::ShiftRight | Op::And, _) => Recurrence::Shrinks,
            _ => Recurrence::Irregular,
        }
    }

    pub fn describe_callee(&self, node: NodeId, row: &mut FeatureVector) {
        let kind = self.call_behind(node).map_or(0, |(_, callee)| match callee {
            Callee::Own(_) => 1,
            Callee::Indirect => 2,
            Callee::External(kind) => 3 + kind as u8,
        });
        row.level("#callee", kind);
        let call = self.call_behind(node).map(|(call, _)| self.sketch.operands(call));
        row.level("callee_arguments", call.map_or(0, <[NodeId]>::len));
        let none = Summary::default();
        let Summary { op_counts, calls, .. } = self.callee_behind(node).unwrap_or(&none);
        row.count("callee_calls", *calls);
        for (name, kind) in [
            ("callee_size", OpKind::Instruction),
            ("callee_delegated", OpKind::CalleeInstruction),
            ("callee_tests", OpKind::Test),
            ("callee_loops", OpKind::Loop),
            ("callee_stores", OpKind::Store),
            ("callee_counts", OpKind::Count),
            ("callee_allocates", OpKind::Allocate),
            ("callee_complains", OpKind::ErrorCall),
        ] {
            row.count(name, op_counts[kind]);
        }
    }
}
