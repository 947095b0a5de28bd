//! A function as the priors see it: the kinds of its instructions and how they connect.
//!
//! The model keeps what can be computed and drops the rest. Evidence lies in the rest: memory,
//! addresses, calls to the library. A sketch has no names and no debug information.

use std::ops::Range;

use index_vec::IndexVec;
use smallvec::SmallVec;

use crate::ir::library::LibFuncKind;
use crate::ir::{Comparison, FunctionId, Label};

index_vec::define_index_type! { pub struct NodeId = u32; }
index_vec::define_index_type! {
    /// A global, a member of a struct, or the elements of an array, throughout a module.
    pub struct Place = u32;
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Op {
    Argument(u32),
    /// Null is 0, and true is 1.
    Integer(i64),
    Real(f64),
    Text,
    Global,
    Undefined,
    Alloca,
    Load(Place),
    /// The operands are the value and the address.
    Store(Place),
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
    /// Its operands are sorted by the blocks that they come from.
    Phi,
    Select,
    Extract(u32),
    Insert,
    /// The operands are the arguments.
    Call(Callee),
    Other,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Callee {
    Own(FunctionId),
    External(LibFuncKind),
    Indirect,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Type {
    #[default]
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

#[derive(Clone, Debug)]
pub struct Node {
    pub op: Op,
    pub of_type: Type,
    /// The first for a constant or an argument.
    pub block: Label,
    pub operands: Range<u32>,
}

#[derive(Clone, Debug, Default)]
pub enum End {
    /// To the first successor. Any others are for exceptions.
    #[default]
    Jump,
    Branch(NodeId),
    /// With the value that leads to each successor after the first.
    Switch(NodeId, Vec<i64>),
    Return(Option<NodeId>),
    Stop,
}

/// What a block's jump back says of its loop.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Latch {
    #[default]
    Unmarked,
    /// A loop statement of C or C++ whose condition is not constant.
    Statement,
    /// What unrolling left over.
    Remainder,
    Vectorised,
}

#[derive(Clone, Debug, Default)]
pub struct Block {
    pub nodes: Range<u32>,
    pub end: End,
    pub successors: SmallVec<[Label; 2]>,
    pub latch: Latch,
    /// It aborts, catches, or calls cold code.
    pub is_cold: bool,
    /// It prints to standard error. LLVM marks such calls cold when it simplifies them.
    pub reports_error: bool,
    /// Its terminator is a call that may unwind.
    pub may_unwind: bool,
}

impl Block {
    /// How many of its first successors are not for unwinding.
    pub fn usual_successors(&self) -> usize {
        if self.may_unwind { 1 } else { self.successors.len() }
    }
}

#[derive(Clone, Debug, Default)]
pub struct Sketch {
    pub blocks: IndexVec<Label, Block>,
    /// The arguments come first.
    pub nodes: IndexVec<NodeId, Node>,
    pub operands: Vec<NodeId>,
    /// For each operand of a phi, the block that it comes from.
    pub sources: Vec<Label>,
    pub arguments: usize,
    pub result: Type,
    pub is_private: bool,
    pub is_variadic: bool,
    pub is_inline: bool,
    pub is_never_inlined: bool,
    /// rustc made it.
    pub is_rust: bool,
}

/// A value, or any that is read from one place.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Subject {
    Value(NodeId),
    Place(Place),
}

/// Casts and chains of addresses are followed no further, since dead code may use itself.
const MAX_CHAIN: usize = 6;

impl std::ops::Index<NodeId> for Sketch {
    type Output = Node;

    fn index(&self, node: NodeId) -> &Node {
        &self.nodes[node]
    }
}

impl Sketch {
    pub fn operands(&self, node: NodeId) -> &[NodeId] {
        let Range { start, end } = self[node].operands;
        &self.operands[start as usize..end as usize]
    }

    pub fn nodes_of(&self, block: Label) -> impl Iterator<Item = NodeId> + use<> {
        self.blocks[block].nodes.clone().map(NodeId::from_raw)
    }

    pub fn incoming(&self, phi: NodeId) -> impl Iterator<Item = (Label, NodeId)> {
        self.sources_of(phi).iter().copied().zip(self.operands(phi).iter().copied())
    }

    pub fn incoming_from(&self, phi: NodeId, source: Label) -> Option<NodeId> {
        self.sources_of(phi).binary_search(&source).ok().map(|at| self.operands(phi)[at])
    }

    fn sources_of(&self, phi: NodeId) -> &[Label] {
        let Range { start, end } = self[phi].operands;
        &self.sources[start as usize..end as usize]
    }

    pub fn integer(&self, node: NodeId) -> Option<i64> {
        if let Op::Integer(value) = self[node].op { Some(value) } else { None }
    }

    pub fn is_constant(&self, node: NodeId) -> bool {
        matches!(
            self[node].op,
            Op::Integer(_) | Op::Real(_) | Op::Text | Op::Global | Op::Undefined
        )
    }

    /// The value under any casts.
    pub fn uncast(&self, node: NodeId) -> NodeId {
        self.first_operand_while(node, |op| op == Op::Cast)
    }

    /// The pointer that an address is an offset from.
    pub fn base(&self, address: NodeId) -> NodeId {
        self.first_operand_while(address, |op| matches!(op, Op::Member | Op::Element | Op::Cast))
    }

    fn first_operand_while(&self, mut node: NodeId, goes_on: impl Fn(Op) -> bool) -> NodeId {
        for _ in 0..MAX_CHAIN {
            if !goes_on(self[node].op) {
                break;
            }
            node = self.operands(node)[0];
        }
        node
    }

    /// Where a value was loaded from, under any casts.
    pub fn place(&self, node: NodeId) -> Option<Place> {
        if let Op::Load(place) = self[self.uncast(node)].op { Some(place) } else { None }
    }

    pub fn subject(&self, node: NodeId) -> Subject {
        self.place(node).map_or_else(|| Subject::Value(self.uncast(node)), Subject::Place)
    }

    /// Whether two values are one, or are read from one place.
    pub fn is_same(&self, first: NodeId, second: NodeId) -> bool {
        self.subject(first) == self.subject(second)
    }
}
