//! The paper's programs: labels, flow, assignments, random assignments and tests.
//!
//! A label runs its statements, then its test picks an edge of the flow. An edge may carry
//! simultaneous assignments, which is where a phi lives. The model knows nothing of LLVM.

mod basis;
mod constants;
pub mod dependence;
mod distribution;
pub mod dominators;
pub mod float;
mod flow;
pub mod integer;
pub mod library;
mod location;
mod loops;
mod module;
mod operation;
mod prune;
mod renumber;

use index_vec::IndexVec;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

pub use basis::Basis;
pub use constants::Constants;
pub use distribution::{Classifier, Distribution, Span};
pub use flow::Flow;
pub use integer::{Int, Width};
pub use location::Location;
pub use loops::Loops;
pub use module::{Call, Function, FunctionId, Global, Link, Unit, Visibility};
pub use operation::{
    BinaryOp, BitCount, Comparison, FloatOp, FloatType, Operation, Order, Relations, Table,
};

index_vec::define_index_type! {
    /// A program point.
    pub struct Label = u32;
}

index_vec::define_index_type! {
    /// A variable.
    pub struct Variable = u32;
}

/// Where every program starts.
pub const INIT: Label = Label::from_raw_unchecked(0);

/// What a value is. Every value is stored as a signed integer of the sort's width.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Sort {
    Integer(Width),
    /// Null is zero; other addresses only matter for being equal or not.
    Pointer,
    /// Stored as its rank among the doubles; see [`float`].
    Float,
}

impl Sort {
    /// False is 0 and true is -1, as in any other two's complement number.
    pub const BOOLEAN: Sort = Sort::Integer(1);

    pub fn width(self) -> Width {
        match self {
            Sort::Integer(width) => width,
            Sort::Pointer | Sort::Float => 64,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Operand {
    Variable(Variable),
    Constant(Int, Sort),
}

impl Operand {
    pub fn variable(&self) -> Option<Variable> {
        match self {
            Operand::Variable(variable) => Some(*variable),
            Operand::Constant(..) => None,
        }
    }
}

#[derive(Clone, Debug)]
pub enum Expression {
    Copy(Operand),
    Apply(Operation, SmallVec<[Operand; 2]>),
    Random(Distribution),
}

impl Expression {
    pub fn operands(&self) -> &[Operand] {
        match self {
            Expression::Copy(operand) => std::slice::from_ref(operand),
            Expression::Apply(_, operands) => operands,
            Expression::Random(_) => &[],
        }
    }
}

/// `x := e`, or `x ?= ρ`.
#[derive(Clone, Debug)]
pub struct Statement {
    pub variable: Variable,
    pub expression: Expression,
    pub link: Option<Link>,
}

impl Statement {
    pub fn new(variable: Variable, expression: Expression) -> Self {
        Self { variable, expression, link: None }
    }

    pub fn call(&self) -> Option<&Call> {
        match &self.link {
            Some(Link::Call(call)) => Some(call),
            _ => None,
        }
    }
}

#[derive(Clone, Debug)]
pub struct Edge {
    pub target: Label,
    /// Made all at once, as the edge is taken.
    pub assignments: Vec<(Variable, Operand)>,
    /// The most that a guess may give it.
    pub ceiling: f64,
}

/// The ceiling of an edge into cold code: what LLVM gives to `__builtin_expect`.
pub const COLD: f64 = 1.0 / 2001.0;
/// The ceiling of an edge to which LLVM gives 2⁻²⁰. It is lower, because the optimiser adds up the
/// edges of the tests that it merges.
pub const NEVER: f64 = 1.0 / (1 << 24) as f64;

impl Edge {
    pub fn to(target: Label) -> Self {
        Self::assigning(target, Vec::new())
    }

    pub fn assigning(target: Label, assignments: Vec<(Variable, Operand)>) -> Self {
        Self { target, assignments, ceiling: 1.0 }
    }

    pub fn is_rare(&self) -> bool {
        self.ceiling <= COLD
    }
}

/// Which edge each value selects.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Cases {
    /// Sorted by value.
    listed: Vec<(Int, usize)>,
    otherwise: usize,
}

impl Cases {
    pub fn new(mut listed: Vec<(Int, usize)>, otherwise: usize) -> Self {
        listed.sort();
        Self { listed, otherwise }
    }

    /// The first edge for true, the second for false.
    pub fn true_first() -> Self {
        Self::new(vec![(Int::ZERO, 1)], 0)
    }

    pub fn edge_for(&self, value: &Int) -> usize {
        let found = self.listed.binary_search_by(|(case, _)| case.cmp(value));
        found.map_or(self.otherwise, |position| self.listed[position].1)
    }

    pub fn listed(&self) -> &[(Int, usize)] {
        &self.listed
    }

    pub fn otherwise(&self) -> usize {
        self.otherwise
    }
}

#[derive(Clone, Debug)]
pub struct Test {
    /// `None` where no value of the model decides, as for a call that may throw.
    pub subject: Option<(Operand, Cases)>,
    /// Each edge's probability, where a profile or a hint already gives it.
    pub kept: Option<Vec<f64>>,
    /// What is expected of each edge, for want of knowing the values that decide.
    pub prior: Option<Vec<f64>>,
}

/// What stands at a label.
#[derive(Clone, Debug, Default)]
pub struct Block {
    pub statements: Vec<Statement>,
    /// Present wherever there is more than one edge.
    pub test: Option<Test>,
    /// Empty at a final label.
    pub edges: Vec<Edge>,
    /// The program says that it does not expect to get here: it aborts, throws or calls cold code.
    pub cold: bool,
}

impl Block {
    /// Whether it ends in a call whose second edge is for exceptions.
    pub fn may_unwind(&self) -> bool {
        self.test.as_ref().is_some_and(|test| test.subject.is_none())
            && self.edges.iter().any(Edge::is_rare)
    }

    /// Lowers a guess to the ceilings of the edges, unless no other edge is possible.
    pub fn cap(&self, probabilities: &mut [f64]) {
        let (mut capped, mut free) = (0.0, 0.0);
        for (edge, &probability) in self.edges.iter().zip(&*probabilities) {
            match edge.ceiling < 1.0 {
                true => capped += probability.min(edge.ceiling),
                false => free += probability,
            }
        }
        if capped > 0.0 && capped < 1.0 && free > 0.0 {
            for (edge, p) in self.edges.iter().zip(probabilities) {
                *p = if edge.ceiling < 1.0 {
                    p.min(edge.ceiling)
                } else {
                    *p / free * (1.0 - capped)
                };
            }
        }
    }
}

/// One function. The branch analysis expects SSA form: a variable is assigned by one statement,
/// or on the edges into one label, and that place dominates its uses.
#[derive(Clone, Debug, Default)]
pub struct Program {
    pub blocks: IndexVec<Label, Block>,
    pub sorts: IndexVec<Variable, Sort>,
    /// The one label at which the function returns, if it does.
    pub exit: Option<Label>,
    /// What it returns there.
    pub result: Option<Operand>,
    /// Classifications that replace the analysis's own choice.
    pub classifiers: FxHashMap<Variable, Classifier>,
    /// What an explanation calls the variables. Empty unless one is wanted.
    pub names: Vec<(Variable, String)>,
}

impl Program {
    /// The variables that tests ask about.
    pub fn tested(&self) -> impl Iterator<Item = Variable> {
        self.blocks.iter().filter_map(|block| block.test.as_ref()?.subject.as_ref()?.0.variable())
    }

    pub fn statements(&self) -> impl Iterator<Item = &Statement> {
        self.blocks.iter().flat_map(|block| &block.statements)
    }

    pub fn sort_of(&self, operand: &Operand) -> Sort {
        match operand {
            Operand::Variable(variable) => self.sorts[*variable],
            Operand::Constant(_, sort) => *sort,
        }
    }
}
