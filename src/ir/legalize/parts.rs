//! Gives a part of a value, such as a field of a struct or the offset of an address, a variable of
//! its own. The part of a phi is a phi of parts.

use rustc_hash::FxHashMap;

use crate::ir::{Definition, Label, Op, Program, Sort, Variable};

pub struct Parts<'p> {
    pub program: &'p mut Program,
    /// For each phi: the label, the edge and the value of each of its assignments.
    pub incoming: FxHashMap<Variable, Vec<(Label, usize, Variable)>>,
    /// The variable of each part, by its whole and its number.
    made: FxHashMap<(Variable, u32), Variable>,
    pending: Vec<(Variable, u32, Variable)>,
    /// The statements that are to follow each statement.
    added: FxHashMap<Variable, Vec<Variable>>,
}

impl<'p> Parts<'p> {
    /// All the wholes must be of this sort.
    pub fn new(program: &'p mut Program, sort: Sort) -> Self {
        let mut incoming: FxHashMap<_, Vec<_>> = FxHashMap::default();
        for (label, block) in program.blocks.iter_enumerated() {
            for (number, edge) in block.edges.iter().enumerate() {
                let assignments = edge.assignments.iter();
                for &(phi, value) in assignments.filter(|(phi, _)| program[*phi].sort == sort) {
                    incoming.entry(phi).or_default().push((label, number, value));
                }
            }
        }
        let (made, pending, added) = Default::default();
        Self { program, incoming, made, pending, added }
    }

    /// The variable for a part. [`Self::finish`] defines it.
    pub fn get(&mut self, whole: Variable, number: u32, sort: Sort) -> Variable {
        *self.made.entry((whole, number)).or_insert_with(|| {
            let part = self.program.define(Op::Phi, sort, &[]);
            self.pending.push((whole, number, part));
            part
        })
    }

    /// Puts a statement right after `whole`, and after those added to it so far. A constant stands
    /// at no label.
    pub fn add(&mut self, whole: Variable, definition: Definition) -> Variable {
        let variable = self.program.definitions.push(definition);
        if self.program[variable].constant().is_none() {
            self.added.entry(whole).or_default().push(variable);
        }
        variable
    }

    /// `define` gives the part of any whole that is no phi, and may ask for other parts.
    pub fn finish(mut self, define: impl Fn(&mut Self, Variable, u32, Sort) -> Definition) {
        while let Some((whole, number, part)) = self.pending.pop() {
            let sort = self.program[part].sort;
            if let Some(incoming) = self.incoming.get(&whole).cloned() {
                for (label, edge, value) in incoming {
                    let value = self.get(value, number, sort);
                    self.program.blocks[label].edges[edge].assignments.push((part, value));
                }
                continue;
            }
            self.program.definitions[part] = define(&mut self, whole, number, sort);
            if self.program[part].constant().is_none() {
                self.added.entry(whole).or_default().push(part);
            }
        }
        for block in &mut self.program.blocks {
            for whole in std::mem::take(&mut block.statements) {
                block.statements.push(whole);
                block.statements.extend(self.added.remove(&whole).unwrap_or_default());
            }
        }
    }
}
