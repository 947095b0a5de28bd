//! The subject of each test as an expression over *roots*, the only variables that need a place
//! in a state: those assigned at random, and those assigned on edges.
//!
//! In SSA form any other variable can be computed again from its roots wherever it is used, so it
//! needs no classification and loses nothing to one. Equal expressions are one term, which is how
//! a repeated test stays correlated with itself.

mod build;
mod overlap;
mod simplify;

use index_vec::IndexVec;
use smallvec::SmallVec;

use crate::model::{Basis, BinaryOp, Classifier, Distribution, Int, Label, Operation, Sort};
use crate::pai::{Formula, Instruction};
use crate::solve::Components;

index_vec::define_index_type! {
    pub struct Term = u32;
}

index_vec::define_index_type! {
    pub struct Root = u32;
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Shape {
    Constant(Int),
    Root(Root),
    Apply(Operation, SmallVec<[Term; 3]>),
}

#[derive(Debug)]
pub struct TermInfo {
    pub shape: Shape,
    pub sort: Sort,
    /// Sorted, and few.
    pub roots: SmallVec<[Root; 4]>,
    /// It depends on a value of which nothing is known.
    pub is_unknown: bool,
    /// An upper bound on the length of its formula.
    size: usize,
}

#[derive(Debug)]
pub enum Source {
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
pub struct RootInfo {
    pub label: Label,
    pub sort: Sort,
    pub source: Source,
    pub is_unknown: bool,
    /// A declaration of the user's flows into it.
    pub is_declared: bool,
    pub classifier: Option<Classifier>,
}

#[derive(Debug, Default)]
pub struct Terms {
    pub terms: IndexVec<Term, TermInfo>,
    pub roots: IndexVec<Root, RootInfo>,
    /// What the test at each reachable label asks about.
    pub subjects: IndexVec<Label, Option<Term>>,
    /// For each probe, a root of its own for each of its operands.
    pub probes: Vec<Vec<Root>>,
    /// The term of each variable, and the expressions that roots stand for: for explanations.
    pub values: IndexVec<crate::model::Variable, Option<Term>>,
    pub stand_ins: rustc_hash::FxHashMap<(Shape, Sort), Term>,
}

impl RootInfo {
    pub fn is_random(&self) -> bool {
        matches!(self.source, Source::Random(_) | Source::Relation)
    }

    /// What its own ρ rests on, if it is random.
    pub fn draw_basis(&self) -> Basis {
        match &self.source {
            Source::Random(distribution) => distribution.basis(),
            _ => Basis::Prior,
        }
    }

    /// Every term that is assigned to the root.
    pub fn assigned(&self) -> impl Iterator<Item = Term> {
        let (merged, computed): (&[Incoming], _) = match &self.source {
            Source::Merged(incoming) => (incoming, None),
            Source::Computed(term) => (&[], Some(*term)),
            Source::Random(_) | Source::Relation => (&[], None),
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

impl std::ops::Index<Root> for Terms {
    type Output = RootInfo;

    fn index(&self, root: Root) -> &RootInfo {
        &self.roots[root]
    }
}

impl Terms {
    pub fn as_constant(&self, term: Term) -> Option<&Int> {
        match &self[term].shape {
            Shape::Constant(value) => Some(value),
            _ => None,
        }
    }

    pub fn is_declared(&self, term: Term) -> bool {
        self[term].roots.iter().any(|&root| self[root].is_declared)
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

    /// The roots from which a root is computed.
    pub fn dependencies(&self, root: Root) -> impl Iterator<Item = Root> {
        self[root].assigned().flat_map(|term| self[term].roots.iter().copied())
    }

    /// The sets of roots that are computed from each other, each after those that it depends on.
    pub fn families(&self) -> Components {
        let dependencies = |root: usize| self.dependencies(root.into()).map(Root::index);
        Components::find(self.roots.len(), 0..self.roots.len(), dependencies)
    }

    /// The term as code whose inputs are `inputs`, which include its roots.
    pub fn formula(&self, term: Term, inputs: &[Root]) -> Formula {
        let mut formula = Formula::default();
        self.emit(term, inputs, &mut formula, &mut Vec::new());
        formula
    }

    fn emit(
        &self,
        term: Term,
        inputs: &[Root],
        formula: &mut Formula,
        done: &mut Vec<Term>,
    ) -> u16 {
        if let Some(position) = done.iter().position(|&other| other == term) {
            return position as u16;
        }
        let instruction = match &self[term].shape {
            Shape::Constant(value) => Instruction::Constant(value.clone()),
            Shape::Root(root) => {
                let number = inputs.iter().position(|input| input == root);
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
