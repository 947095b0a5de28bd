//! The one intermediate representation: the paper's labels, flow, assignments and tests, in SSA
//! form, with addresses, loads, stores and calls. It knows nothing of LLVM.
//!
//! A label runs its statements, then its test picks an edge. A phi is assigned on the edges into
//! its label. A front end may use every [`Op`]; `legalize` then rewrites a program into the few
//! that the equations compute with, and each of the others becomes a random assignment `x ?= ρ`.

mod address;
mod basis;
mod block;
mod cfg_info;
mod constants;
mod definition;
mod dependence;
mod distribution;
mod dominators;
pub mod float;
mod flow;
mod global;
pub mod integer;
mod legalize;
mod library;
mod location;
mod loops;
mod module;
mod name;
mod operation;
mod prune;
mod simplify;
#[cfg(test)]
pub mod testing;

use index_vec::IndexVec;
use rustc_hash::FxHashMap;

pub use address::{Address, Base};
pub use basis::Basis;
pub use block::{
    Block, COLD, Cases, Counted, Edge, Given, Latch, NEVER, ONE_WAY, Prior, Terminator, Test,
};
pub use cfg_info::CfgInfo;
pub use constants::Constants;
pub use definition::{AbstractLocation, Access, Atomic, Callee, Definition, Intrinsic, Offset, Op};
pub use dependence::{Dependence, VariableSet};
pub use distribution::{Classifier, Distribution, Span};
pub use flow::{Flow, reachable};
pub use global::{FunctionId, Global, GlobalId, Initializer};
pub use integer::{Int, Width};
pub use legalize::{Tables, add_offset, forget_memory, legalize, scalarize};
pub use library::LibFuncKind;
pub use location::Location;
pub use loops::Loops;
pub use module::{Attributes, ClaimedCalls, Function, Module, Site, Visibility};
pub use name::{Name, NameId};
pub use operation::{
    BinaryOp, BitCount, Comparison, FloatOp, FloatType, Operation, Order, Relations, Table,
};
pub use simplify::simplify;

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

/// What a value is. Every scalar is stored as a signed integer of the sort's width.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Sort {
    Integer(Width),
    /// Null is zero. The address of a global is made up; see [`GlobalId::address`].
    Pointer,
    /// Stored as its rank among the doubles; see [`float`].
    Float,
    /// The equations compute with none of these three.
    #[default]
    Void,
    Vector,
    Aggregate,
}

impl Sort {
    /// False is 0 and true is -1, as in any other two's complement number.
    pub const BOOLEAN: Sort = Sort::Integer(1);

    pub fn width(self) -> Width {
        match self {
            Sort::Integer(width) => width,
            _ => 64,
        }
    }

    pub fn is_scalar(self) -> bool {
        matches!(self, Sort::Integer(_) | Sort::Pointer | Sort::Float)
    }
}

/// The body of one function. A variable is defined by one statement, or on the edges into one
/// label, and that place dominates its uses. A constant is a variable that stands at no label.
#[derive(Clone, Debug, Default)]
pub struct Program {
    pub blocks: IndexVec<Label, Block>,
    pub definitions: IndexVec<Variable, Definition>,
    /// The one label at which a legalized program returns, if it does.
    pub exit: Option<Label>,
    /// The variable that the program returns at its exit.
    pub result: Option<Variable>,
    /// Classifications that replace the analysis's own choice.
    pub classifiers: FxHashMap<Variable, Classifier>,
    /// What an explanation calls the variables. Empty unless one is wanted.
    pub names: Vec<(Variable, String)>,
}

impl std::ops::Index<Variable> for Program {
    type Output = Definition;

    fn index(&self, variable: Variable) -> &Definition {
        &self.definitions[variable]
    }
}

impl Program {
    /// The indirect calls at a label, each with its number in the module.
    pub fn indirect_calls(&self, label: Label) -> impl Iterator<Item = (Label, usize)> {
        self.blocks[label].statements.iter().filter_map(move |&call| match self[call].op {
            Op::Call(Callee::Indirect(call)) => Some((label, call)),
            _ => None,
        })
    }

    /// Whether a profile, a hint or a claim already gives a branch its probabilities.
    pub fn is_given(&self, site: Site) -> bool {
        match site {
            Site::Test(label) => self.blocks[label].given().is_some(),
            Site::Select(select) => matches!(self[select].op, Op::Select { given: Some(_), .. }),
        }
    }

    /// The variables that tests ask about.
    pub fn tested(&self) -> impl Iterator<Item = Variable> {
        self.blocks.iter().filter_map(|block| Some(block.subject()?.0))
    }

    pub fn statements(&self) -> impl Iterator<Item = (Variable, &Definition)> {
        let variables = self.blocks.iter().flat_map(|block| &block.statements);
        variables.map(|&variable| (variable, &self[variable]))
    }

    /// A new variable, which stands at no label yet.
    pub fn define(&mut self, op: Op, sort: Sort, operands: &[Variable]) -> Variable {
        self.definitions.push(Definition::new(op, sort, operands))
    }

    pub fn constant(&mut self, value: impl Into<Int>, sort: Sort) -> Variable {
        self.define(Op::Constant(value.into()), sort, &[])
    }

    /// Adds a statement at the end of a label.
    pub fn push(&mut self, label: Label, definition: Definition) -> Variable {
        let variable = self.definitions.push(definition);
        self.blocks[label].statements.push(variable);
        variable
    }

    /// Adds a statement that runs first of all.
    pub fn prepend(&mut self, definition: Definition) -> Variable {
        let variable = self.definitions.push(definition);
        self.blocks[INIT].statements.insert(0, variable);
        variable
    }

    /// Gives a variable another definition, of the same sort.
    pub fn redefine(&mut self, variable: Variable, op: Op, operands: &[Variable]) {
        self.definitions[variable] = Definition::new(op, self[variable].sort, operands);
    }

    /// Whether two variables are one, or are equal constants.
    pub fn is_same(&self, first: Variable, second: Variable) -> bool {
        first == second
            || self[first].constant().is_some_and(|value| self[second].constant() == Some(value))
    }
}
