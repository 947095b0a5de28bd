//! Declarations, statements and labels, by recursive descent.

mod distribution;
mod expression;

use rustc_hash::FxHashMap;

use super::tokens::{Kind, Problem, Token};
use super::{Action, Declaration, LabelledBlock, Position, Range, Source, Statement, tokens};
use crate::dataflow::{Label, Variable};
use expression::Type;

/// The deepest nesting of statements and brackets together. It bounds all recursion over a program.
const MAX_NESTING: usize = 100;
const MAX_LABELS: usize = 20_000;
const MAX_VARIABLES: usize = 1000;

type Parsed<T> = Result<T, Problem>;

#[derive(Default)]
struct Parser<'t> {
    tokens: Vec<Token<'t>>,
    next: usize,
    depth: usize,
    source: Source,
    variables: FxHashMap<&'t str, Variable>,
    labels: FxHashMap<String, Position>,
}

pub fn program(text: &str, file: &str) -> Parsed<Source> {
    let source = Source { file: file.to_owned(), ..Source::default() };
    let mut parser = Parser { tokens: tokens::split(text)?, source, ..Parser::default() };
    while parser.take("var") {
        parser.declaration()?;
    }
    parser.source.body = parser.sequence()?;
    match parser.peek().kind {
        Kind::End => Ok(parser.source),
        _ => parser.expected("';' or the end of the program"),
    }
}

impl<'t> Parser<'t> {
    fn peek(&self) -> Token<'t> {
        self.tokens[self.next]
    }

    fn take(&mut self, fixed: &str) -> bool {
        let is_there = self.peek().is(fixed);
        self.next += usize::from(is_there);
        is_there
    }

    fn expect(&mut self, fixed: &str) -> Parsed<()> {
        if self.take(fixed) { Ok(()) } else { self.expected(&format!("'{fixed}'")) }
    }

    fn expected<T>(&self, what: &str) -> Parsed<T> {
        Err((self.peek().position, format!("expected {what}, found {}", self.peek().described())))
    }

    /// Parses what the token just taken has opened.
    fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        if self.depth == MAX_NESTING {
            let problem =
                format!("this is nested more than {MAX_NESTING} deep, which is the limit");
            return Err((self.tokens[self.next - 1].position, problem));
        }
        self.depth += 1;
        let parsed = parse(self);
        self.depth -= 1;
        parsed
    }

    fn variable(&mut self) -> Parsed<Variable> {
        let Token { kind: Kind::Name, text, position } = self.peek() else {
            return self.expected("a variable");
        };
        self.next += 1;
        let all = &mut self.source.variables;
        let variable = *self.variables.entry(text).or_insert(all.len());
        if variable == MAX_VARIABLES {
            let problem = format!("a program can have at most {MAX_VARIABLES} variables");
            return Err((position, problem));
        } else if variable == all.len() {
            let name = text.to_owned();
            all.push(Declaration { name, domain: None, assumed: None, classifier: None });
        }
        Ok(variable)
    }

    /// What follows `var`.
    fn declaration(&mut self) -> Parsed<()> {
        let first = self.source.variables.len();
        loop {
            let (token, known) = (self.peek(), self.source.variables.len());
            if self.variable()? < known {
                return Err((token.position, format!("{} is declared twice", token.described())));
            } else if !self.take(",") {
                break;
            }
        }
        self.expect(":")?;
        let domain = self.perhaps_braced(Self::range)?;
        self.source.variables[first..].iter_mut().for_each(|v| v.domain = Some(domain));
        self.expect(";")
    }

    fn sequence(&mut self) -> Parsed<Vec<Statement>> {
        let mut statements = vec![self.statement()?];
        while self.take(";") {
            while self.take(";") {}
            let next = self.peek();
            if next.kind == Kind::End || ["else", "fi", "od"].iter().any(|end| next.is(end)) {
                break;
            }
            statements.push(self.statement()?);
        }
        Ok(statements)
    }

    fn statement(&mut self) -> Parsed<Statement> {
        let opening = self.peek();
        let close = |parser: &mut Self, end: &str| match parser.take(end) {
            true => Ok(()),
            false => parser.expected(&format!(
                "';' or the '{end}' of the '{}' on line {}",
                opening.text, opening.position.line
            )),
        };
        if self.take("if") {
            let test = self.block(Self::test)?;
            self.expect("then")?;
            let then = self.nested(Self::sequence)?;
            let otherwise = if self.take("else") { self.nested(Self::sequence)? } else { vec![] };
            close(self, "fi")?;
            Ok(Statement::If(test, then, otherwise))
        } else if self.take("while") {
            let test = self.block(Self::test)?;
            self.expect("do")?;
            let body = self.nested(Self::sequence)?;
            close(self, "od")?;
            Ok(Statement::While(test, body))
        } else if opening.is("var") {
            Err((opening.position, "declarations come before the first statement".into()))
        } else {
            self.block(Self::action).map(Statement::Block)
        }
    }

    /// An action, bare or as `[action]^label`.
    fn block(&mut self, action: fn(&mut Self) -> Parsed<Action>) -> Parsed<Label> {
        let (label, position) = (self.source.blocks.len(), self.peek().position);
        if label == MAX_LABELS {
            return Err((position, format!("a program can have at most {MAX_LABELS} labels")));
        }
        let is_bracketed = self.take("[");
        let start = self.next;
        let action = action(self)?;
        let text = tokens::spelled(&self.tokens[start..self.next]);
        if is_bracketed {
            self.expect("]")?;
        }
        let is_named = is_bracketed && self.take("^");
        let name =
            if is_named { self.perhaps_braced(Self::label)? } else { (label + 1).to_string() };
        if let Some(other) = self.labels.insert(name.clone(), position) {
            let hint = if is_named { "" } else { "; a block without one is numbered by position" };
            return Err((position, format!("the label {name} is already used at {other}{hint}")));
        }
        self.source.blocks.push(LabelledBlock { name, text, position, action });
        Ok(label)
    }

    fn perhaps_braced<T>(&mut self, parse: fn(&mut Self) -> Parsed<T>) -> Parsed<T> {
        let is_braced = self.take("{");
        let parsed = parse(self)?;
        if is_braced { self.expect("}").map(|()| parsed) } else { Ok(parsed) }
    }

    fn label(&mut self) -> Parsed<String> {
        let Token { kind: Kind::Name | Kind::Number, text, .. } = self.peek() else {
            return self.expected("a label");
        };
        self.next += 1;
        Ok(text.to_owned())
    }

    fn test(&mut self) -> Parsed<Action> {
        self.expression(Type::Boolean).map(Action::Test)
    }

    fn action(&mut self) -> Parsed<Action> {
        if self.take("skip") {
            return Ok(Action::Skip);
        } else if self.peek().kind != Kind::Name {
            return self.expected("a statement");
        }
        let variable = self.variable()?;
        if self.take(":=") {
            return Ok(Action::Assign(variable, self.expression(Type::Number)?));
        } else if !self.take("?=") {
            return self.expected("':=' or '?='");
        }
        let position = self.peek().position;
        let distribution = self.distribution()?;
        let declaration = &self.source.variables[variable];
        declaration.admits(Range::of(&distribution)).map_err(|problem| (position, problem))?;
        Ok(Action::RandomAssign(variable, distribution))
    }
}
