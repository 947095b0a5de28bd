//! An index over one function's IR for the features: the label and the coarse opcode of each
//! variable, and the incoming values of each phi.

use index_vec::IndexVec;
use rustc_hash::FxHashMap;

use crate::ir::{
    AbstractLocation, Atomic, Attributes, BinaryOp, Block, Callee, Comparison, Definition, FloatOp,
    Function, FunctionId, GlobalId, INIT, Int, Intrinsic, Label, LibFuncKind, Module, NameId, Op,
    Operation, Program, Sort, Terminator, Variable, float,
};

/// Operations that mean the same to a branch's probability share an opcode.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Opcode {
    Argument(u32),
    /// Null is 0, and true is 1.
    Integer(i64),
    Real(f64),
    Text,
    Global,
    Undefined,
    Alloca,
    Load(AbstractLocation),
    /// The operands are the value and the address.
    Store(AbstractLocation),
    /// An address at a constant offset.
    Member,
    /// An address at a variable offset.
    Element,
    Add,
    Sub,
    Mul,
    Div,
    Rem,
    ShiftLeft,
    ShiftRight,
    And,
    Or,
    Xor,
    Cast,
    /// Minimum, maximum or magnitude.
    Extreme,
    /// Arithmetic that also says whether it overflowed.
    Checked,
    BitCount,
    FloatArithmetic,
    /// Whether a float is in one of the classes that a mask names, such as NaN.
    FloatClass,
    Compare(Comparison),
    /// A phi's operands are sorted by the blocks that they come from.
    Phi,
    Select,
    Extract(u32),
    Insert,
    /// The operands are the arguments.
    Call(Callee),
    Atomic(Atomic),
    Other,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Type {
    Void,
    Boolean,
    Byte,
    Short,
    Word,
    Long,
    Pointer,
    Float,
    Vector,
    Aggregate,
}

pub struct Node {
    pub op: Opcode,
    pub of_type: Type,
    /// The label that defines the variable; the initial one for a constant or an argument.
    pub block: Label,
}

pub enum End {
    /// A jump to the first successor. Any others are for exceptions.
    Jump,
    Branch(Variable),
    /// A switch, with the value that leads to each successor after the first.
    Switch(Variable, Vec<i64>),
    Return(Option<Variable>),
    Stop,
}

pub struct Body<'a> {
    pub function: &'a Function,
    pub attributes: Attributes,
    pub blocks: &'a IndexVec<Label, Block>,
    pub ends: IndexVec<Label, End>,
    pub nodes: IndexVec<Variable, Node>,
    /// For each phi, the labels that it merges, sorted, and the value from each.
    phis: FxHashMap<Variable, (Vec<Label>, Vec<Variable>)>,
    /// For a load from a stack slot, the last call before it that was given the slot.
    fillers: FxHashMap<Variable, Variable>,
}

/// A value, or any that is read from one place.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Subject {
    Value(Variable),
    AbstractLocation(AbstractLocation),
}

/// Casts and chains of addresses are followed no further, since dead code may use itself.
const MAX_CHAIN: usize = 6;

impl std::ops::Index<Variable> for Body<'_> {
    type Output = Node;

    fn index(&self, node: Variable) -> &Node {
        &self.nodes[node]
    }
}

impl Type {
    pub fn of(sort: Sort) -> Self {
        match sort {
            Sort::Void => Self::Void,
            Sort::BOOLEAN => Self::Boolean,
            Sort::Integer(..=8) => Self::Byte,
            Sort::Integer(..=16) => Self::Short,
            Sort::Integer(..=32) => Self::Word,
            Sort::Integer(_) => Self::Long,
            Sort::Pointer => Self::Pointer,
            Sort::Float => Self::Float,
            Sort::Vector => Self::Vector,
            Sort::Aggregate => Self::Aggregate,
        }
    }
}

impl Opcode {
    fn of(definition: &Definition, module: &Module) -> Self {
        use BinaryOp::*;
        let external = |kind| Self::Call(Callee::External(kind));
        match definition.op {
            Op::Constant(ref value) => match definition.sort {
                Sort::Float => Self::Real(float::value(value)),
                Sort::Pointer if let Some((global, offset)) = GlobalId::at(value) => {
                    let is_text = offset == 0 && module.globals[global].is_text;
                    if is_text { Self::Text } else { Self::Global }
                }
                sort => Self::Integer(small(value, sort)),
            },
            Op::Symbol { is_address: true } => Self::Global,
            Op::Undefined => Self::Undefined,
            Op::Argument(position) => Self::Argument(position as u32),
            Op::Phi => Self::Phi,
            Op::Select { .. } => Self::Select,
            Op::Alloca(_) => Self::Alloca,
            Op::Load(access) => Self::Load(access.location),
            Op::Store(access) => Self::Store(access.location),
            Op::Offset(ref offset) if offset.scales.iter().all(|&scale| scale == 0) => Self::Member,
            Op::Offset(_) => Self::Element,
            Op::Extract(field) => Self::Extract(field),
            Op::Insert(_) => Self::Insert,
            Op::Call(Callee::Interposable(callee)) => Self::Call(Callee::Defined(callee)),
            Op::Call(Callee::External(LibFuncKind::RandomBelow)) => external(LibFuncKind::Unknown),
            Op::Call(Callee::External(
                LibFuncKind::AllocateUninitialised | LibFuncKind::AllocateZeroed,
            )) => external(LibFuncKind::Allocate),
            Op::Call(callee) => Self::Call(callee),
            Op::Atomic(kind) => Self::Atomic(kind),
            Op::Copy | Op::Cast | Op::Apply(Operation::Resize { .. }) => Self::Cast,
            Op::Apply(Operation::Compare(comparison)) => Self::Compare(comparison),
            Op::Apply(Operation::Count(_)) => Self::BitCount,
            Op::Apply(Operation::Float(FloatOp::Div, _)) => Self::Div,
            Op::Apply(Operation::Binary(op)) => match op {
                Add => Self::Add,
                Sub => Self::Sub,
                Mul => Self::Mul,
                UnsignedDiv | SignedDiv => Self::Div,
                UnsignedRem | SignedRem => Self::Rem,
                ShiftLeft => Self::ShiftLeft,
                LogicalShiftRight | ArithmeticShiftRight => Self::ShiftRight,
                And => Self::And,
                Or => Self::Or,
                Xor => Self::Xor,
            },
            Op::Apply(_) => Self::FloatArithmetic,
            Op::Intrinsic(intrinsic) => match intrinsic {
                Intrinsic::Extreme(..) | Intrinsic::Abs | Intrinsic::FloatExtreme => Self::Extreme,
                Intrinsic::Checked { .. } => Self::Checked,
                Intrinsic::Truncate(_) => Self::Cast,
                Intrinsic::FloatClass => Self::FloatClass,
                Intrinsic::FloatRemainder => Self::Rem,
                Intrinsic::MemCopy | Intrinsic::MemSet => external(LibFuncKind::Copy),
                Intrinsic::Negate | Intrinsic::MultiplyAdd(_) | Intrinsic::OtherFloat => {
                    Self::FloatArithmetic
                }
            },
            _ => Self::Other,
        }
    }
}

/// A constant in 64 bits. True is 1.
fn small(value: &Int, sort: Sort) -> i64 {
    i64::try_from(value)
        .map_or(i64::MAX, |value| if sort == Sort::BOOLEAN { -value } else { value })
}

impl End {
    fn of(block: &Block, program: &Program) -> Self {
        match (block.terminator, block.subject()) {
            (Terminator::Return(value), _) => Self::Return(value),
            (Terminator::Branch, Some(&(condition, _))) => Self::Branch(condition),
            (Terminator::Switch, Some((subject, cases))) => {
                let mut values = vec![0; cases.listed().len()];
                cases.listed().iter().for_each(|(value, edge)| {
                    values[edge - 1] = small(value, program[*subject].sort)
                });
                Self::Switch(*subject, values)
            }
            _ if block.edges.is_empty() => Self::Stop,
            _ => Self::Jump,
        }
    }
}

impl<'a> Body<'a> {
    pub fn of(function: &'a Function, module: &Module) -> Self {
        let program = &function.program;
        let node = |definition: &Definition| {
            let (op, of_type) = (Opcode::of(definition, module), Type::of(definition.sort));
            Node { op, of_type, block: INIT }
        };
        let mut nodes: IndexVec<Variable, Node> = program.definitions.iter().map(node).collect();
        let mut phis: FxHashMap<_, (Vec<_>, Vec<_>)> = FxHashMap::default();
        for (label, block) in program.blocks.iter_enumerated() {
            block.statements.iter().for_each(|&variable| nodes[variable].block = label);
            for (phi, value) in block.assignments() {
                let merged = phis.entry(phi).or_default();
                // Several edges of one label give a phi the same value.
                merged.extend((merged.0.last() != Some(&label)).then_some((label, value)));
            }
        }
        let ends = program.blocks.iter().map(|block| End::of(block, program)).collect();
        let (attributes, blocks, fillers) =
            (function.attributes, &program.blocks, Default::default());
        let mut body = Self { function, attributes, blocks, ends, nodes, phis, fillers };
        body.fillers = body.find_fillers();
        body
    }

    fn find_fillers(&self) -> FxHashMap<Variable, Variable> {
        let (mut of_slot, mut of_load) = (FxHashMap::default(), FxHashMap::default());
        for node in self.nodes.indices() {
            match self[node].op {
                Opcode::Call(callee) if callee != Callee::External(LibFuncKind::Copy) => {
                    let slots =
                        self.operands(node).iter().filter(|&&slot| self[slot].op == Opcode::Alloca);
                    of_slot.extend(slots.map(|&slot| (slot, node)));
                }
                Opcode::Load(_)
                    if let Some(&call) = of_slot.get(&self.base(self.operands(node)[0])) =>
                {
                    of_load.insert(node, call);
                }
                _ => {}
            }
        }
        of_load
    }

    /// The call that gives a value, perhaps as a field of its result or through an argument.
    pub fn call_behind(&self, node: Variable) -> Option<(Variable, Callee)> {
        let node = self.uncast(node);
        let call = match self[node].op {
            Opcode::Extract(_) => self.operands(node)[0],
            Opcode::Load(_) => *self.fillers.get(&node)?,
            _ => node,
        };
        if let Opcode::Call(callee) = self[call].op { Some((call, callee)) } else { None }
    }

    pub fn callee_name(&self, call: Variable) -> Option<NameId> {
        self.function.callees.get(&call).copied()
    }

    pub fn definition(&self, node: Variable) -> &'a Definition {
        &self.function.program[node]
    }

    pub fn is_call(&self, node: Variable) -> bool {
        matches!(self[node].op, Opcode::Call(_))
    }

    /// The function of the module that a statement calls.
    pub fn callee(&self, node: Variable) -> Option<FunctionId> {
        if let Opcode::Call(Callee::Defined(callee)) = self[node].op { Some(callee) } else { None }
    }

    /// The global that a constant points into, and the offset.
    pub fn address(&self, node: Variable) -> Option<(GlobalId, i64)> {
        GlobalId::at(
            self.definition(node).constant().filter(|_| self[node].of_type == Type::Pointer)?,
        )
    }

    /// The value that a two-way test asks for, and its edges for true and for false. Older releases
    /// of rustc test an enum of two variants by a switch whose default cannot be reached.
    pub fn two_ways(&self, label: Label) -> Option<(Variable, [usize; 2])> {
        let is_default_dead = || {
            let default = self.blocks[label].edges[0].target;
            matches!(self.ends[default], End::Stop) && self.statements(default).next().is_none()
        };
        match &self.ends[label] {
            End::Branch(condition) => Some((*condition, [0, 1])),
            End::Switch(tag, cases) if self.attributes.is_rust && is_default_dead() => {
                match cases[..] {
                    [0, 1] => Some((*tag, [2, 1])),
                    [1, 0] => Some((*tag, [1, 2])),
                    _ => None,
                }
            }
            _ => None,
        }
    }

    /// The string constants among the operands of a statement.
    pub fn texts(&self, node: Variable) -> impl Iterator<Item = GlobalId> {
        let texts = self.operands(node).iter().filter(|&&text| self[text].op == Opcode::Text);
        texts.filter_map(|&text| Some(self.address(text)?.0))
    }

    /// Whether the first operands of two values have one base, as two members of one struct do.
    pub fn have_one_owner(&self, first: Variable, second: Variable) -> bool {
        let owner = |node| self.operands(node).first().map(|&address| self.base(address));
        owner(first).is_some() && owner(first) == owner(second)
    }

    /// What a store puts at the start of a result that is returned in memory, where its tag is.
    pub fn stored_result(&self, node: Variable) -> Option<Variable> {
        let (Opcode::Store(_), &[value, address]) = (self[node].op, self.operands(node)) else {
            return None;
        };
        (self.attributes.returns_in_memory && self[address].op == Opcode::Argument(0))
            .then_some(value)
    }

    pub fn operands(&self, node: Variable) -> &[Variable] {
        let operands = &self.definition(node).operands;
        match self[node].op {
            Opcode::Phi => self.phis.get(&node).map_or(&[], |(_, values)| values),
            Opcode::Call(Callee::Indirect(_)) => &operands[..operands.len() - 1],
            _ => operands,
        }
    }

    pub fn statements(&self, block: Label) -> impl Iterator<Item = Variable> + use<'a> {
        self.blocks[block].statements.iter().copied()
    }

    pub fn incoming(&self, phi: Variable) -> impl Iterator<Item = (Label, Variable)> {
        self.sources_of(phi).iter().copied().zip(self.operands(phi).iter().copied())
    }

    pub fn incoming_from(&self, phi: Variable, source: Label) -> Option<Variable> {
        self.sources_of(phi).binary_search(&source).ok().map(|at| self.operands(phi)[at])
    }

    fn sources_of(&self, phi: Variable) -> &[Label] {
        self.phis.get(&phi).map_or(&[], |(sources, _)| sources)
    }

    pub fn integer(&self, node: Variable) -> Option<i64> {
        if let Opcode::Integer(value) = self[node].op { Some(value) } else { None }
    }

    pub fn is_constant(&self, node: Variable) -> bool {
        use Opcode::*;
        matches!(self[node].op, Integer(_) | Real(_) | Text | Global | Undefined)
    }

    /// The value under any casts.
    pub fn uncast(&self, node: Variable) -> Variable {
        self.first_operand_while(node, |op| op == Opcode::Cast)
    }

    /// The pointer that an address is an offset from.
    pub fn base(&self, address: Variable) -> Variable {
        self.first_operand_while(address, |op| {
            matches!(op, Opcode::Member | Opcode::Element | Opcode::Cast)
        })
    }

    fn first_operand_while(&self, node: Variable, goes_on: impl Fn(Opcode) -> bool) -> Variable {
        let next = |&node: &Variable| goes_on(self[node].op).then(|| self.operands(node)[0]);
        std::iter::successors(Some(node), next).take(MAX_CHAIN + 1).last().unwrap_or(node)
    }

    /// Where a value was loaded from, under any casts.
    pub fn place(&self, node: Variable) -> Option<AbstractLocation> {
        if let Opcode::Load(place) = self[self.uncast(node)].op { Some(place) } else { None }
    }

    pub fn subject(&self, node: Variable) -> Subject {
        self.place(node)
            .map_or_else(|| Subject::Value(self.uncast(node)), Subject::AbstractLocation)
    }

    /// Whether two values are one, or are read from one place.
    pub fn is_same(&self, first: Variable, second: Variable) -> bool {
        self.subject(first) == self.subject(second)
    }
}
