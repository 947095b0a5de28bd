//! The subject of each test as an expression over *state variables*, the only variables that need a place
//! in a state: those assigned at random, and those assigned on edges.
//!
//! In SSA form any other variable can be computed again from its state variables wherever it is used, so it
//! needs no classification and loses nothing to one. Equal expressions are one term, which is how
//! a repeated test stays correlated with itself.

mod build;
mod overlap;
mod simplify;

use index_vec::IndexVec;
use smallvec::SmallVec;

use crate::ir::{Basis, BinaryOp, Classifier, Distribution, Int, Label, Operation, Sort};
use crate::linalg::Components;
use crate::pai::{Formula, Instruction};

index_vec::define_index_type! {
    pub struct Term = u32;
}

index_vec::define_index_type! {
    pub struct StateVar = u32;
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Shape {
    Constant(Int),
    StateVar(StateVar),
    Apply(Operation, SmallVec<[Term; 3]>),
}

#[derive(Debug)]
pub struct TermInfo {
    pub shape: Shape,
    pub sort: Sort,
    /// Sorted, and few.
    pub vars: SmallVec<[StateVar; 4]>,
    /// The term depends on a value of which nothing is known.
    pub is_unknown: bool,
    /// An upper bound on the length of its formula.
    size: usize,
}

#[derive(Debug)]
pub enum StateVarKind {
    Random(Distribution),
    /// How two values that the analysis cannot follow compare: less than zero if the first is
    /// less, and so on. It is drawn anew whenever either of them changes.
    Relation,
    /// Assigned on the edges into its label.
    Merged(Vec<Incoming>),
    /// Assigned at its label: a value that is probed or has a declared classification, or part of
    /// an expression that would otherwise be too large.
    Computed(Term),
}

#[derive(Debug)]
pub struct Incoming {
    pub source: Label,
    pub edge: usize,
    pub term: Term,
}

#[derive(Debug)]
pub struct StateVarInfo {
    pub label: Label,
    pub sort: Sort,
    pub source: StateVarKind,
    pub is_unknown: bool,
    /// A declaration of the user's flows into it.
    pub is_declared: bool,
    /// An approximate distribution flows into it.
    pub is_coarse: bool,
    pub classifier: Option<Classifier>,
}

#[derive(Debug, Default)]
pub struct Terms {
    pub terms: IndexVec<Term, TermInfo>,
    pub vars: IndexVec<StateVar, StateVarInfo>,
    /// What the test at each reachable label asks about.
    pub subjects: IndexVec<Label, Option<Term>>,
    /// For each probe, a state variable of its own for each of its operands.
    pub probes: Vec<Vec<StateVar>>,
    /// The term of each variable, and the expressions that state variables stand for: for explanations.
    pub values: IndexVec<crate::ir::Variable, Option<Term>>,
    pub stand_ins: rustc_hash::FxHashMap<(Shape, Sort), Term>,
}

impl StateVarInfo {
    pub fn is_random(&self) -> bool {
        matches!(self.source, StateVarKind::Random(_) | StateVarKind::Relation)
    }

    /// What its own ρ rests on, if it is random.
    pub fn draw_basis(&self) -> Basis {
        match &self.source {
            StateVarKind::Random(distribution) => distribution.basis(),
            _ => Basis::Prior,
        }
    }

    /// Every term that is assigned to the state variable.
    pub fn assigned(&self) -> impl Iterator<Item = Term> {
        let (merged, computed): (&[Incoming], _) = match &self.source {
            StateVarKind::Merged(incoming) => (incoming, None),
            StateVarKind::Computed(term) => (&[], Some(*term)),
            StateVarKind::Random(_) | StateVarKind::Relation => (&[], None),
        };
        merged.iter().map(|incoming| incoming.term).chain(computed)
    }
}

impl std::ops::Index<Term> for Terms {
    type Output = TermInfo;

    fn index(&self, term: Term) -> &TermInfo {
        &self.terms[term]
    }
}

impl std::ops::Index<StateVar> for Terms {
    type Output = StateVarInfo;

    fn index(&self, var: StateVar) -> &StateVarInfo {
        &self.vars[var]
    }
}

impl Terms {
    pub fn as_constant(&self, term: Term) -> Option<&Int> {
        match &self[term].shape {
            Shape::Constant(value) => Some(value),
            _ => None,
        }
    }

    /// The best basis of what is computed from some state variables, even if it is certain.
    pub fn least_basis(&self, vars: &[StateVar]) -> Basis {
        let basis = |&var: &StateVar| match &self[var] {
            info if info.is_coarse => Basis::Coarse,
            info if info.is_declared => Basis::Declared,
            _ => Basis::Derived,
        };
        vars.iter().map(basis).max().unwrap_or(Basis::Derived)
    }

    pub fn is_declared(&self, term: Term) -> bool {
        self[term].vars.iter().any(|&var| self[var].is_declared)
    }

    /// The parts of `base + constant`.
    pub fn as_offset(&self, term: Term) -> Option<(Term, &Int)> {
        match &self[term].shape {
            Shape::Apply(Operation::Binary(BinaryOp::Add), operands) => {
                Some((operands[0], self.as_constant(operands[1])?))
            }
            _ => None,
        }
    }

    /// The state variables from which a state variable is computed.
    pub fn dependencies(&self, var: StateVar) -> impl Iterator<Item = StateVar> {
        self[var].assigned().flat_map(|term| self[term].vars.iter().copied())
    }

    /// The sets of state variables that are computed from each other, each after those that it depends on.
    pub fn families(&self) -> Components {
        let dependencies = |var: usize| self.dependencies(var.into()).map(StateVar::index);
        Components::find(self.vars.len(), 0..self.vars.len(), dependencies)
    }

    /// The term as code whose inputs are `inputs`, which include its state variables.
    pub fn formula(&self, term: Term, inputs: &[StateVar]) -> Formula {
        let mut formula = Formula::default();
        self.emit(term, inputs, &mut formula, &mut Vec::new());
        formula
    }

    fn emit(
        &self,
        term: Term,
        inputs: &[StateVar],
        formula: &mut Formula,
        done: &mut Vec<Term>,
    ) -> u16 {
        if let Some(position) = done.iter().position(|&other| other == term) {
            return position as u16;
        }
        let instruction = match &self[term].shape {
            Shape::Constant(value) => Instruction::Constant(value.clone()),
            Shape::StateVar(var) => {
                let number = inputs.iter().position(|input| input == var);
                Instruction::Input(number.expect("the inputs include the roots"))
            }
            Shape::Apply(operation, operands) => {
                let emit = |&operand| self.emit(operand, inputs, formula, done);
                Instruction::Apply(operation.clone(), operands.iter().map(emit).collect())
            }
        };
        done.push(term);
        formula.push(instruction, self[term].sort.width())
    }
}
