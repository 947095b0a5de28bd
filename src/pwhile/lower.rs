//! Lowers a program to the IR, in SSA form.
//!
//! Each block gets a label. One more comes first and draws the initial state, and one more follows
//! each `if` and `while`, where the variables that they assign are merged.

use index_vec::IndexVec;

use super::compile::{Compiler, NUMBER, Value};
use super::{Action, Declaration, Range, Source, Statement};
use crate::dataflow;
use crate::dataflow::Variable;
use crate::ir::{
    Block, Cases, Classifier, Definition, Distribution, Edge, Function, INIT, Label, Module, Op,
    Program, Test, Visibility,
};

/// A program as a module of one function.
pub struct Lowered {
    pub module: Module,
    /// The IR's label for each block.
    pub labels: Vec<Label>,
    /// What to call each of the IR's labels.
    pub names: IndexVec<Label, String>,
}

/// An edge whose target is not yet known, and the value of each variable on it.
#[derive(Clone)]
struct Open {
    source: Label,
    edge: usize,
    values: Vec<Value>,
}

struct Lowering<'s> {
    source: &'s Source,
    program: Program,
    labels: Vec<Label>,
    names: IndexVec<Label, String>,
    /// A classification may let a run past a test that its values would fail.
    trusts_bounds: bool,
}

impl Source {
    pub fn lowered(&self) -> Lowered {
        let mut lowering = Lowering {
            source: self,
            program: Program::default(),
            labels: Vec::new(),
            names: IndexVec::new(),
            trusts_bounds: self.variables.iter().all(|variable| variable.classifier.is_none()),
        };
        let start = lowering.add_label("the start".into());
        let initial = |(variable, declaration): (Variable, &Declaration)| {
            lowering.draw(start, variable, declaration.initial().unwrap_or(Distribution::Unknown))
        };
        let values = self.variables.iter().enumerate().map(initial).collect();
        let open = lowering.leave(start, values);
        let open = lowering.sequence(&self.body, open);
        let exit = lowering.add_label("the end".into());
        lowering.connect(&open, exit, &[]);

        let Lowering { mut program, labels, names, .. } = lowering;
        program.exit = Some(exit);
        let mut module = Module::default();
        let visibility = Visibility::Main;
        module.functions.push(Function { program, visibility, ..Function::default() });
        Lowered { module, labels, names }
    }
}

impl Lowering<'_> {
    fn add_label(&mut self, name: String) -> Label {
        self.names.push(name);
        self.program.blocks.push(Block::default())
    }

    fn compiler(&mut self, label: Label) -> Compiler<'_> {
        Compiler { program: &mut self.program, label }
    }

    fn leave(&mut self, source: Label, values: Vec<Value>) -> Open {
        let edges = &mut self.program.blocks[source].edges;
        edges.push(Edge::to(INIT));
        Open { source, edge: edges.len() - 1, values }
    }

    fn connect(&mut self, open: &Open, target: Label, merged: &[(Variable, Value)]) {
        let assign = |&(at, phi): &(Variable, Value)| (phi.operand, open.values[at].operand);
        let edge = Edge::assigning(target, merged.iter().map(assign).collect());
        self.program.blocks[open.source].edges[open.edge] = edge;
    }

    /// Ties a value to the variable that holds it, by name and by classification.
    fn version(&mut self, variable: Variable, mut value: Value) -> Value {
        let Declaration { name, domain, classifier, .. } = &self.source.variables[variable];
        let version = value.operand;
        if self.program[version].constant().is_none() {
            self.program.names.push((version, name.clone()));
            let classifier = classifier.clone().map(|classifier| match domain {
                Some(Range { low, high }) if classifier != Classifier::Identity => {
                    Classifier::Within(classifier.into(), (*low).into(), (*high).into())
                }
                _ => classifier,
            });
            self.program.classifiers.extend(classifier.map(|classifier| (version, classifier)));
            if !self.trusts_bounds {
                value.range = domain.unwrap_or(Range::ALL);
            }
        }
        value
    }

    fn draw(&mut self, label: Label, variable: Variable, distribution: Distribution) -> Value {
        let range = Range::of(&distribution);
        let operand = self.program.push(label, Definition::random(distribution, NUMBER));
        self.version(variable, Value { operand, range })
    }

    fn merge(&mut self, variable: Variable, range: Range) -> (Variable, Value) {
        let operand = self.program.define(Op::Phi, NUMBER, &[]);
        (variable, self.version(variable, Value { operand, range }))
    }

    fn sequence(&mut self, statements: &[Statement], open: Open) -> Open {
        statements.iter().fold(open, |open, statement| self.statement(statement, open))
    }

    fn statement(&mut self, statement: &Statement, mut open: Open) -> Open {
        let (source, first) = (self.source, statement.first());
        let label = self.add_label(source.blocks[first].name.clone());
        self.labels.push(label);
        let (mut after, merged, arriving) = match statement {
            Statement::Block(_) => {
                self.connect(&open, label, &[]);
                self.action(first, label, &mut open.values);
                return self.leave(label, open.values);
            }
            Statement::If(_, then, otherwise) => {
                self.connect(&open, label, &[]);
                let [holds, fails] = self.test(first, label, &open.values);
                let ends = [self.sequence(then, holds), self.sequence(otherwise, fails)];
                let merged = self.assigned(statement).into_iter().map(|variable| {
                    let [one, other] = ends.each_ref().map(|end| end.values[variable].range);
                    self.merge(variable, one.hull(other))
                });
                (open.values, merged.collect(), Vec::from(ends))
            }
            Statement::While(_, body) => {
                let carried = self.assigned(statement).into_iter().map(|variable| {
                    self.merge(variable, source.variables[variable].domain.unwrap_or(Range::ALL))
                });
                let carried: Vec<_> = carried.collect();
                self.connect(&open, label, &carried);
                carried.iter().for_each(|(variable, value)| open.values[*variable] = *value);
                let [holds, fails] = self.test(first, label, &open.values);
                let end = self.sequence(body, holds);
                self.connect(&end, label, &carried);
                (fails.values.clone(), Vec::new(), vec![fails])
            }
        };
        let join = self.add_label(format!("the end of {}", source.blocks[first].name));
        arriving.iter().for_each(|end| self.connect(end, join, &merged));
        merged.into_iter().for_each(|(variable, value)| after[variable] = value);
        self.leave(join, after)
    }

    fn assigned(&self, statement: &Statement) -> std::collections::BTreeSet<Variable> {
        let blocks = &self.source.blocks[statement.first()..=statement.last()];
        blocks.iter().filter_map(|block| block.action.writes()).collect()
    }

    fn action(&mut self, block: dataflow::Label, label: Label, values: &mut [Value]) {
        match self.source.blocks[block].action {
            Action::Skip | Action::Test(_) => {}
            Action::RandomAssign(variable, ref distribution) => {
                values[variable] = self.draw(label, variable, distribution.clone());
            }
            Action::Assign(variable, ref items) => {
                let (domain, is_trusted) =
                    (self.source.variables[variable].domain, self.trusts_bounds);
                let mut compiler = self.compiler(label);
                let (mut value, _) = compiler.expression(items, |read| values[read]);
                let is_sure = is_trusted || compiler.as_constant(value).is_some();
                if let Some(domain) = domain.filter(|d| !(is_sure && d.covers(value.range))) {
                    value = compiler.wrapped(value, domain);
                }
                values[variable] = self.version(variable, value);
            }
        }
    }

    /// The edges for true and for false.
    fn test(&mut self, block: dataflow::Label, label: Label, values: &[Value]) -> [Open; 2] {
        let Action::Test(items) = &self.source.blocks[block].action else {
            unreachable!("an if or a while starts with a test")
        };
        let (subject, bounds) = self.compiler(label).expression(items, |read| values[read]);
        let subject = Some((subject.operand, Cases::true_first()));
        self.program.blocks[label].test = Some(Test { subject, given: None, prior: None });
        bounds.map(|bounds| {
            let mut values = values.to_vec();
            for (variable, bound) in bounds.into_iter().filter(|_| self.trusts_bounds) {
                let range = &mut values[variable].range;
                let narrowed =
                    Range { low: range.low.max(bound.low), high: range.high.min(bound.high) };
                // It is empty on an edge that is never taken.
                if narrowed.len() > 0 {
                    *range = narrowed;
                }
            }
            self.leave(label, values)
        })
    }
}
