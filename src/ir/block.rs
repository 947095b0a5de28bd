//! What stands at a label: statements, then a test that picks one of the edges.

use super::{Basis, Int, Label, Variable};

#[derive(Clone, Debug)]
pub struct Edge {
    pub target: Label,
    /// The phis of the target, each with its value. They are assigned all at once.
    pub assignments: Vec<(Variable, Variable)>,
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

    pub fn assigning(target: Label, assignments: Vec<(Variable, Variable)>) -> Self {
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
    /// `None` where no value of the IR decides, as for a call that may throw.
    pub subject: Option<(Variable, Cases)>,
    pub given: Option<Given>,
    /// What is expected of each edge, for want of knowing the values that decide.
    pub prior: Option<Prior>,
}

/// The probabilities of a test's edges that need no estimate. They are its row of P#.
#[derive(Clone, Debug, PartialEq)]
pub struct Given {
    pub probabilities: Vec<f64>,
    /// `Kept` for the weights of a profile or a hint, and `Declared` for a model's claim.
    pub basis: Basis,
    pub counted: Option<Counted>,
}

/// How often all the tests that share a claim ran, by a model.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Counted {
    pub claim: usize,
    pub executions: f64,
    /// The calls of the test's function in the same run, if the model has them.
    pub calls: Option<f64>,
    /// Where those calls enter. In a caller, that is the start of the function's copy.
    pub entry: Label,
    /// The run is one of this program. A library's counts only say what one call leads to.
    pub is_of_program: bool,
}

impl Given {
    pub fn kept(probabilities: Vec<f64>) -> Self {
        Self { probabilities, basis: Basis::Kept, counted: None }
    }
}

/// A test goes one way if one edge has at least this share of its executions.
pub const ONE_WAY: f64 = 0.98;

#[derive(Clone, Debug, PartialEq)]
pub struct Prior {
    pub probabilities: Vec<f64>,
    /// The chance that the test goes one way, whichever way that is.
    pub one_way: f64,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Terminator {
    #[default]
    Jump,
    Branch,
    Switch,
    /// A call. The edges after the first are for exceptions.
    Invoke,
    Return(Option<Variable>),
}

/// What a block's back edge says of its loop.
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
    /// The variables that it defines, in order.
    pub statements: Vec<Variable>,
    /// Present wherever there is more than one edge.
    pub test: Option<Test>,
    /// Empty at a final label.
    pub edges: Vec<Edge>,
    /// The program says that it does not expect to get here: it aborts, throws or calls cold code.
    pub cold: bool,
    /// It prints to standard error. LLVM marks such calls cold when it simplifies them.
    pub reports_error: bool,
    pub terminator: Terminator,
    pub latch: Latch,
}

impl Block {
    pub fn successors(&self) -> impl ExactSizeIterator<Item = Label> + Clone {
        self.edges.iter().map(|edge| edge.target)
    }

    /// The phis that its edges assign, each with its value.
    pub fn assignments(&self) -> impl Iterator<Item = (Variable, Variable)> {
        self.edges.iter().flat_map(|edge| &edge.assignments).copied()
    }

    /// The edges that are not for exceptions.
    pub fn usual_edges(&self) -> &[Edge] {
        if self.terminator == Terminator::Invoke { &self.edges[..1] } else { &self.edges }
    }

    pub fn subject(&self) -> Option<&(Variable, Cases)> {
        self.test.as_ref()?.subject.as_ref()
    }

    pub fn given(&self) -> Option<&Given> {
        self.test.as_ref()?.given.as_ref()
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
