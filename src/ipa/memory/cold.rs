//! Keeps code that only ends a run, such as a panic or a clean-up, from making objects escape.

use index_vec::IndexVec;

use crate::ir::{
    Definition, Flow, INIT, Intrinsic, Label, Op, Program, Sort, Terminator, reachable,
};

/// The labels that can be reached without taking a rare edge.
pub fn usual_labels(program: &Program) -> IndexVec<Label, bool> {
    reachable(program.blocks.len(), [INIT], |label| {
        let block = &program.blocks[label];
        let is_constant = block.subject().is_some_and(|&(on, _)| program[on].constant().is_some());
        let is_decided = block.terminator != Terminator::Invoke && is_constant;
        block.edges.iter().filter(move |edge| is_decided || !edge.is_rare()).map(|edge| edge.target)
    })
}

/// Where control never gets back to the usual code, nothing that is written matters to it. There
/// loads become unknown, stores go, and calls get unknown addresses.
pub fn detach(program: &mut Program) {
    let (flow, is_usual) = (Flow::of(program), usual_labels(program));
    let usual = is_usual.indices().filter(|&label| is_usual[label]).chain(program.exit);
    let leads_back = reachable(flow.labels(), usual, |to| flow.predecessors(to).iter().copied());
    for &label in flow.order().iter().filter(|&&label| !leads_back[label]) {
        for variable in std::mem::take(&mut program.blocks[label].statements) {
            match program[variable].op {
                Op::Store(_) | Op::Intrinsic(Intrinsic::MemCopy | Intrinsic::MemSet) => continue,
                Op::Load(_) => program.definitions[variable].make_random(),
                Op::Call(_) | Op::Opaque | Op::Cast | Op::Insert(_) => {
                    for position in 0..program[variable].operands.len() {
                        let operand = &program[program[variable].operands[position]];
                        if operand.sort == Sort::Pointer && operand.op != Op::Random {
                            let unknown = Definition::new(Op::Random, Sort::Pointer, &[]);
                            program.definitions[variable].operands[position] =
                                program.push(label, unknown);
                        }
                    }
                }
                _ => {}
            }
            program.blocks[label].statements.push(variable);
        }
    }
}
