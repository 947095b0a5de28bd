//! Turns the globals that `main` owns into variables of its program, in SSA form.

use index_vec::{IndexVec, index_vec};

use super::summary::{Globals, Summaries};
use crate::ir::{Flow, Label, Module, Op, Program, Terminator, Variable};

pub fn promote(program: &mut Program, module: &Module, summaries: &Summaries) {
    let flow = Flow::of(program);
    for (global, &only) in module.globals.iter().zip(&summaries.globals) {
        let load = |(variable, _)| match program[variable].op {
            Op::Load(access) if summaries.accessed(program, variable) == only => {
                Some(access.bytes as usize)
            }
            _ => None,
        };
        let length = program.statements().find_map(load);
        if only.meets(summaries.owned_by_main)
            && let Some(((length, sort), contents)) =
                length.zip(global.scalar).zip(global.initializer.as_ref())
            && let Some(initial) = contents.read(0, length, sort)
        {
            let initial = program.constant(initial, sort);
            promote_one(program, &flow, only, initial, summaries);
        }
    }
}

fn promote_one(
    program: &mut Program,
    flow: &Flow,
    global: Globals,
    initial: Variable,
    summaries: &Summaries,
) {
    let sort = program[initial].sort;
    let mut at_end: IndexVec<Label, Option<Variable>> = index_vec![None; program.blocks.len()];
    let mut merged = at_end.clone();
    for &label in flow.order() {
        // A source that comes later, round a loop, has no value yet and so disagrees.
        let mut arriving = flow.predecessors(label).iter().map(|&source| at_end[source]);
        let mut value = match arriving.next() {
            None => initial,
            Some(Some(first))
                if arriving.all(|other| other.is_some_and(|own| program.is_same(own, first))) =>
            {
                first
            }
            Some(_) => *merged[label].insert(program.define(Op::Phi, sort, &[])),
        };
        let clobber = |program: &mut Program| {
            let unknown = program.define(Op::Random, sort, &[]);
            program.blocks[label].statements.insert(0, unknown);
            unknown
        };
        // A callee that was copied in may have thrown before any of its stores.
        let mut sources = flow.predecessors(label).iter().map(|&source| &program.blocks[source]);
        if sources.any(|source| {
            source.terminator == Terminator::Invoke && source.edges[0].target != label
        }) {
            value = clobber(program);
        }
        for variable in program.blocks[label].statements.clone() {
            match &program[variable] {
                own if own
                    .callee()
                    .is_some_and(|callee| summaries[callee].stored.meets(global)) =>
                {
                    value = clobber(program)
                }
                _ if summaries.accessed(program, variable) != global => {}
                own if matches!(own.op, Op::Store(_)) => value = own.operands[0],
                _ => program.redefine(variable, Op::Copy, &[value]),
            }
        }
        at_end[label] = Some(value);
    }
    for (block, value) in program.blocks.iter_mut().zip(at_end) {
        for edge in &mut block.edges {
            edge.assignments.extend(merged[edge.target].zip(value));
        }
    }
}
