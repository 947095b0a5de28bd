//! The paper's language, pWhile.
//!
//! | Stage | Modules |
//! |---|---|
//! | text to labelled blocks | `tokens`, `parse` |
//! | what the user declares about the variables | `declare` |
//! | blocks to the IR, in SSA form, for the branch analysis that LLVM IR gets too | `lower`, `compile` |
//! | blocks to the flow graph of the linear framework | `flow` |
//! | the equations of the whole program, where they are finer than that analysis | `whole` |
//! | execution by the operational semantics, which shares no code with any analysis | `run` |
//!
//! Values are 64-bit integers that wrap around, and an assignment wraps into its variable's domain.

mod compile;
mod declare;
mod flow;
pub mod lower;
mod parse;
mod run;
mod tokens;
mod whole;

use std::fmt;

use itertools::Itertools;

use crate::dataflow::{Label, Variable};
use crate::ir::{Basis, Classifier, Distribution, Location};
use crate::model::{Model, ModelError};
pub use run::{MAX_COUNTED, Runs};
pub use tokens::starts_as_pwhile;

/// A program has no functions; this is its name wherever one is asked for.
pub const FUNCTION: &str = "main";

/// A program, with its labels and variables numbered in reading order.
#[derive(Clone, Debug, Default)]
pub struct Source {
    file: String,
    pub variables: Vec<Declaration>,
    pub blocks: Vec<LabelledBlock>,
    body: Vec<Statement>,
    /// Whole messages, each starting with its position.
    pub warnings: Vec<String>,
}

#[derive(Clone, Debug)]
pub struct Declaration {
    pub name: String,
    domain: Option<Range>,
    /// The variable's distribution at the start, if the user has given one.
    assumed: Option<Distribution>,
    classifier: Option<Classifier>,
}

/// Both ends are included.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Range {
    low: i64,
    high: i64,
}

#[derive(Clone, Debug)]
pub struct LabelledBlock {
    pub name: String,
    /// The block in a spelling that does not depend on the source's spacing or case.
    pub text: String,
    position: Position,
    action: Action,
}

#[derive(Clone, Debug)]
enum Action {
    Skip,
    Assign(Variable, Expression),
    RandomAssign(Variable, Distribution),
    Test(Expression),
}

#[derive(Clone, Debug)]
enum Statement {
    Block(Label),
    If(Label, Vec<Statement>, Vec<Statement>),
    While(Label, Vec<Statement>),
}

/// An expression is in postfix order, so that no length of it needs recursion.
type Expression = Vec<Item>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Item {
    Number(i64),
    Boolean(bool),
    Variable(Variable),
    Unary(Unary),
    Binary(Binary),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Unary {
    Negate,
    Not,
    Even,
    Odd,
    Prime,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Binary {
    Add,
    Subtract,
    Multiply,
    Divide,
    Modulo,
    And,
    Or,
    /// Holds if the left operand is less, equal or greater, as these say.
    Compare([bool; 3]),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Position {
    line: u32,
    column: u32,
}

impl Source {
    /// `file` is how errors refer to the text.
    pub fn read(text: &str, file: &str, model: &Model) -> Result<Self, ModelError> {
        let mut source = parse::program(text, file).map_err(|(position, problem)| {
            ModelError::at(&format!("{file}:{position}"), &problem)
        })?;
        source.declare(model)?;
        Ok(source)
    }

    fn location(&self, label: Label) -> Location {
        let Position { line, column } = self.blocks[label].position;
        Location { file: self.file.clone(), line, column }
    }
}

impl Declaration {
    /// The variable's distribution before the first statement, if anything says what that is.
    pub fn initial(&self) -> Option<Distribution> {
        let uniform =
            |Range { low, high }| Distribution::uniform(low.into(), high.into(), Basis::Derived);
        self.assumed.clone().or(self.domain.map(uniform))
    }
}

impl Range {
    const ALL: Self = Self { low: i64::MIN, high: i64::MAX };

    fn len(self) -> i128 {
        i128::from(self.high) - i128::from(self.low) + 1
    }

    fn covers(self, other: Self) -> bool {
        self.low <= other.low && other.high <= self.high
    }

    fn hull(self, other: Self) -> Self {
        Self { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    fn of(distribution: &Distribution) -> Self {
        let ranges = spans(distribution).map(|(range, _)| range);
        ranges.reduce(Self::hull).unwrap_or(Self::ALL)
    }
}

/// The ranges of a given distribution, with their probabilities.
fn spans(distribution: &Distribution) -> impl Iterator<Item = (Range, f64)> {
    let spans = match distribution {
        Distribution::Given(spans, _) => &spans[..],
        _ => &[],
    };
    let narrow = |value| i64::try_from(value).expect("pWhile's values have 64 bits");
    spans.iter().map(move |s| (Range { low: narrow(&s.low), high: narrow(&s.high) }, s.probability))
}

impl Action {
    /// The variables that the action reads, sorted, and each once.
    fn reads(&self) -> Vec<Variable> {
        let (Self::Assign(_, expression) | Self::Test(expression)) = self else {
            return Vec::new();
        };
        let variable = |item: &Item| if let Item::Variable(v) = *item { Some(v) } else { None };
        expression.iter().filter_map(variable).sorted().dedup().collect()
    }

    fn writes(&self) -> Option<Variable> {
        match *self {
            Self::Assign(variable, _) | Self::RandomAssign(variable, _) => Some(variable),
            Self::Skip | Self::Test(_) => None,
        }
    }
}

impl Statement {
    /// The paper's init.
    fn first(&self) -> Label {
        let (Self::Block(label) | Self::If(label, ..) | Self::While(label, _)) = self;
        *label
    }

    /// The statement's last label in reading order.
    fn last(&self) -> Label {
        let inner = match self {
            Self::Block(_) => None,
            Self::If(_, then, otherwise) => otherwise.last().or(then.last()),
            Self::While(_, body) => body.last(),
        };
        inner.map_or(self.first(), Self::last)
    }
}

impl fmt::Display for Position {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}:{}", self.line, self.column)
    }
}

impl fmt::Display for Range {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}..{}", self.low, self.high)
    }
}
