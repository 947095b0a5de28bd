//! The definition of a variable: an operation and its operands.

use smallvec::SmallVec;

use super::{
    BinaryOp, Distribution, FloatType, FunctionId, GlobalId, Int, LibFuncKind, Operation, Order,
    Prior, Relations, Sort, Variable,
};

index_vec::define_index_type! {
    /// A global, a member of a struct, or the elements of an array, throughout a module. Accesses
    /// to one abstract location are likely to mean the same thing, but need not alias.
    pub struct AbstractLocation = u32;
}

#[derive(Clone, Debug)]
pub struct Definition {
    pub op: Op,
    pub sort: Sort,
    pub operands: SmallVec<[Variable; 4]>,
    /// The distribution that the variable is drawn from, wherever the equations cannot compute it.
    pub rho: Distribution,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Op {
    Constant(Int),
    /// Assigned on the edges into its label.
    Phi,
    Copy,
    Apply(Operation),
    /// `x ?= ρ`. This also stands for any instruction that has no other operation.
    Random,
    Argument(usize),
    /// `undef` or `poison`.
    Undefined,
    /// A constant whose value is not known, such as the address of a weak symbol.
    Symbol {
        is_address: bool,
    },
    /// The same bits as another sort.
    Cast,
    /// Condition, value if true, value if false. A hint or a claim may give its probabilities.
    Select {
        given: Option<Box<super::Given>>,
        prior: Option<Box<Prior>>,
    },
    /// Reads, changes and writes memory in one step. The first operand is the address.
    Atomic(Atomic),
    Intrinsic(Intrinsic),
    /// A stack slot, with its size if that is fixed.
    Alloca(Option<u32>),
    /// An alloca or a call to an allocator, once it has been given an object. Its value is the
    /// object's address if `is_single`, and otherwise that of one of its instances.
    Allocate {
        object: GlobalId,
        is_single: bool,
    },
    /// Any other instruction that may keep or write through its operands.
    Opaque,
    /// A draw from all that is stored to a class of locations, and a store of its operand there.
    ClassLoad(usize),
    ClassStore(usize),
    /// The operands are an address and indices.
    Offset(Box<Offset>),
    Load(Access),
    /// The operands are the value and the address.
    Store(Access),
    /// The operands are the arguments, and then the target of an indirect call.
    Call(Callee),
    /// What its operand, a call, returns. Legalization gives each call's result a variable of its own.
    Result,
    /// A constant struct. The operands are its fields.
    Aggregate,
    /// A field of an aggregate; `u32::MAX` for a nested one.
    Extract(u32),
    /// The operands are an aggregate and its new field.
    Insert(u32),
}

/// Operations that legalization spells out, or leaves unknown.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Intrinsic {
    /// The first of two integers if it stands so to the second, and otherwise the second.
    Extreme(Order, Relations),
    Abs,
    /// Arithmetic that also says whether it overflowed, or that saturates.
    Checked {
        is_signed: bool,
        op: BinaryOp,
    },
    Negate,
    Truncate(Option<FloatType>),
    MultiplyAdd(Option<FloatType>),
    /// Whether a float is in one of the classes that a mask names, such as NaN.
    FloatClass,
    FloatExtreme,
    FloatRemainder,
    OtherFloat,
    /// The operands are the target, the source or the byte, and the length.
    MemCopy,
    MemSet,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Atomic {
    Exchange,
    /// The result is the old value, and whether that was the one expected.
    CompareExchange,
    Arithmetic,
}

/// `bytes + Σ index * scale`. A constant index is part of `bytes`, and has the scale 0.
#[derive(Clone, Debug, PartialEq)]
pub struct Offset {
    pub bytes: i64,
    pub scales: SmallVec<[i64; 2]>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Access {
    pub location: AbstractLocation,
    pub bytes: u32,
    /// The access is neither volatile nor atomic.
    pub is_simple: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Callee {
    Defined(FunctionId),
    /// The linker may choose another body than this module's.
    Interposable(FunctionId),
    External(LibFuncKind),
    /// A call through a pointer, with the number of that call in the module.
    Indirect(usize),
}

impl Definition {
    pub fn new(op: Op, sort: Sort, operands: &[Variable]) -> Self {
        Self { op, sort, operands: operands.into(), rho: Distribution::Unknown }
    }

    pub fn random(rho: Distribution, sort: Sort) -> Self {
        Self { rho, ..Self::new(Op::Random, sort, &[]) }
    }

    pub fn constant(&self) -> Option<&Int> {
        if let Op::Constant(value) = &self.op { Some(value) } else { None }
    }

    /// Whether the equations draw the variable from its ρ.
    pub fn is_random(&self) -> bool {
        !matches!(self.op, Op::Constant(_) | Op::Phi | Op::Copy | Op::Apply(_))
    }

    /// Whether the statement matters even if its value does not.
    pub fn has_effect(&self) -> bool {
        use Op::{Allocate, Call, ClassStore, Opaque, Store};
        matches!(self.op, Call(_) | Store(_) | ClassStore(_) | Opaque | Allocate { .. })
            || matches!(self.op, Op::Intrinsic(Intrinsic::MemCopy | Intrinsic::MemSet))
    }

    /// The variables that the equations compute this one from.
    pub fn inputs(&self) -> &[Variable] {
        if self.is_random() { &[] } else { &self.operands }
    }

    /// The function whose body the statement is sure to run.
    pub fn callee(&self) -> Option<FunctionId> {
        if let Op::Call(Callee::Defined(callee)) = self.op { Some(callee) } else { None }
    }

    /// The indices of an [`Op::Offset`] that are not constant, each with its scale.
    pub fn indices(&self) -> impl Iterator<Item = (Variable, i64)> {
        let scales = if let Op::Offset(offset) = &self.op { &offset.scales[..] } else { &[] };
        let indices = self.operands.iter().skip(1).copied().zip(scales.iter().copied());
        indices.filter(|&(_, scale)| scale != 0)
    }

    /// Makes the statement a random assignment from its ρ.
    pub fn make_random(&mut self) {
        (self.op, self.operands) = (Op::Random, SmallVec::new());
    }
}
