//! Keeps code that only ends a run, such as a panic or a clean-up, from making objects escape.

use index_vec::{IndexVec, index_vec};

use crate::ir::{Definition, Flow, INIT, Intrinsic, Label, Op, Program, Sort, Terminator};

/// The labels that can be reached without taking a rare edge.
pub fn usual_labels(program: &Program) -> IndexVec<Label, bool> {
    let (mut is_usual, mut pending) = (index_vec![false; program.blocks.len()], vec![INIT]);
    while let Some(label) = pending.pop() {
        if !std::mem::replace(&mut is_usual[label], true) {
            let block = &program.blocks[label];
            let is_constant =
                block.subject().is_some_and(|own| program[own.0].constant().is_some());
            let is_decided = block.terminator != Terminator::Invoke && is_constant;
            let edges = block.edges.iter().filter(|edge| is_decided || !edge.is_rare());
            pending.extend(edges.map(|edge| edge.target));
        }
    }
    is_usual
}

/// Where control never gets back to the usual code, nothing that is written matters to it. There
/// loads become unknown, stores go, and calls get unknown addresses.
pub fn detach(program: &mut Program) {
    let (flow, mut leads_back) = (Flow::of(program), usual_labels(program));
    let mut pending = Vec::from_iter(leads_back.indices().filter(|&label| leads_back[label]));
    pending.extend(program.exit);
    while let Some(label) = pending.pop() {
        leads_back[label] = true;
        let sources = flow.predecessors(label).iter();
        pending.extend(sources.filter(|&&own| !std::mem::replace(&mut leads_back[own], true)));
    }
    for &label in flow.order().iter().filter(|&&label| !leads_back[label]) {
        for variable in std::mem::take(&mut program.blocks[label].statements) {
            match program[variable].op {
                Op::Store(_) | Op::Intrinsic(Intrinsic::MemCopy | Intrinsic::MemSet) => continue,
                Op::Load(_) => {
                    let own = &mut program.definitions[variable];
                    (own.op, own.operands) = (Op::Random, Default::default());
                }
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
