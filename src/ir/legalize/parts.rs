//! Gives a part of a value, such as a field of a struct or the offset of an address, a variable of
//! its own. The part of a phi is a phi of parts.

use rustc_hash::FxHashMap;

use crate::ir::{Definition, Label, Op, Program, Sort, Variable};

pub struct Parts<'p> {
    pub program: &'p mut Program,
    /// For each phi: the label, the edge and the value of each of its assignments.
    pub incoming: FxHashMap<Variable, Vec<(Label, usize, Variable)>>,
    /// By whole and by the number of the part.
    made: FxHashMap<(Variable, u32), Variable>,
    pending: Vec<(Variable, u32, Variable)>,
    /// The statements that are to follow each statement.
    added: FxHashMap<Variable, Vec<Variable>>,
}

impl<'p> Parts<'p> {
    /// For wholes of one sort.
    pub fn new(program: &'p mut Program, sort: Sort) -> Self {
        let mut incoming: FxHashMap<_, Vec<_>> = FxHashMap::default();
        for (label, block) in program.blocks.iter_enumerated() {
            for (number, edge) in block.edges.iter().enumerate() {
                for &(phi, value) in
                    edge.assignments.iter().filter(|(phi, _)| program[*phi].sort == sort)
                {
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

    /// A statement that comes right after `whole`, and after those added to it so far.
    pub fn add(&mut self, whole: Variable, definition: Definition) -> Variable {
        let variable = self.program.definitions.push(definition);
        self.added.entry(whole).or_default().push(variable);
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
            if block.statements.iter().any(|own| self.added.contains_key(own)) {
                let followed =
                    |own| std::iter::once(own).chain(self.added.remove(&own).into_iter().flatten());
                block.statements =
                    std::mem::take(&mut block.statements).into_iter().flat_map(followed).collect();
            }
        }
    }
}
