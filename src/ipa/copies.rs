//! A program that is made of copies of several functions, and where each of its labels came from.

use index_vec::IndexVec;

use super::summary::Call;
use crate::ir::{Block, Edge, FunctionId, Label, Op, Program};

/// Which label of which function a label stands for. A label may be cut into several parts.
#[derive(Clone, Copy)]
pub struct Origin {
    pub function: FunctionId,
    pub label: Label,
    pub is_first_part: bool,
    /// The label's test, if it has one, is the original's and not one that the analysis added.
    pub is_last_part: bool,
}

#[derive(Clone)]
pub struct Copies {
    pub program: Program,
    pub origins: IndexVec<Label, Origin>,
    /// Where the edges lead that are never taken.
    pub dead_end: Label,
}

impl Copies {
    pub fn of(function: FunctionId, program: &Program) -> Self {
        let mut copies = Self {
            program: program.clone(),
            origins: origins(function, program).collect(),
            dead_end: program.blocks.next_idx(),
        };
        copies.add_label(Label::new(0));
        copies
    }

    /// An empty label that counts as an inner part of another.
    pub fn add_label(&mut self, within: Label) -> Label {
        let origin = Origin { is_first_part: false, is_last_part: false, ..self.origins[within] };
        self.origins.push(origin);
        let cold = self.program.blocks[within].cold;
        self.program.blocks.push(Block { cold, ..Block::default() })
    }

    /// Takes a statement out, and moves what follows it to a new label, which it returns. The first
    /// part is left without edges.
    pub fn cut(&mut self, label: Label, position: usize) -> Label {
        let rest = self.add_label(label);
        self.origins[rest].is_last_part = std::mem::take(&mut self.origins[label].is_last_part);
        let blocks = &mut self.program.blocks;
        blocks.swap(label, rest);
        let after = blocks[rest].statements.split_off(position + 1);
        blocks[label].statements = std::mem::replace(&mut blocks[rest].statements, after);
        blocks[label].statements.pop();
        rest
    }

    /// Replaces a call by a copy of its callee.
    pub fn inline(&mut self, call: Call, callee: &Program) {
        let rest = self.cut(call.label, call.position);
        let program = &mut self.program;
        let (entry, exit) = program.append(callee);
        self.origins.extend(origins(call.callee, callee));
        // A count is for one call of the test's own function, and not of the caller.
        let tests = program.blocks[entry..].iter_mut().filter_map(|block| block.test.as_mut());
        tests
            .filter_map(|test| test.given.as_mut()?.counted.as_mut())
            .for_each(|counted| counted.entry = entry);
        for variable in program.blocks[entry].statements.clone() {
            if let Op::Argument(position) = program[variable].op {
                program.redefine(variable, Op::Copy, &[program[call.variable].operands[position]]);
            }
        }
        match (call.result, exit) {
            (Some(result), Some((_, Some(value)))) => program.redefine(result, Op::Copy, &[value]),
            (Some(result), _) => program.redefine(result, Op::Random, &[]),
            (None, _) => {}
        }
        program.blocks[call.label].edges.push(Edge::to(entry));
        exit.into_iter().for_each(|(exit, _)| program.blocks[exit].edges.push(Edge::to(rest)));
    }
}

fn origins(function: FunctionId, program: &Program) -> impl Iterator<Item = Origin> {
    let whole = move |label| Origin { function, label, is_first_part: true, is_last_part: true };
    program.blocks.indices().map(whole)
}
