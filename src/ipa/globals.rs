//! Turns the globals that `main` owns into variables of its program, in SSA form.

use index_vec::{IndexVec, index_vec};

use super::summary::Summaries;
use crate::ir::{
    Distribution, Expression, Flow, Global, Label, Link, Operand, Program, Statement, Unit,
};

pub fn promote(program: &mut Program, unit: &Unit, summaries: &Summaries) {
    let flow = Flow::of(program);
    for global in
        unit.initial_values.indices().filter(|&global| summaries.owned_by_main.contains(global))
    {
        if program
            .statements()
            .any(|statement| matches!(statement.link, Some(Link::Load(g)) if g == global))
        {
            promote_one(program, &flow, global, &unit.initial_values[global], summaries);
        }
    }
}

fn promote_one(
    program: &mut Program,
    flow: &Flow,
    global: Global,
    initial: &Operand,
    summaries: &Summaries,
) {
    let sort = program.sort_of(initial);
    let mut at_end: IndexVec<Label, Option<Operand>> = index_vec![None; program.blocks.len()];
    let mut merged = index_vec![None; program.blocks.len()];
    for &label in flow.order() {
        // A source that comes later, round a loop, has no value yet and so disagrees.
        let mut arriving = flow.predecessors(label).iter().map(|&source| &at_end[source]);
        let mut value = match arriving.next() {
            None => initial.clone(),
            Some(Some(first)) if arriving.all(|other| other.as_ref() == Some(first)) => {
                first.clone()
            }
            Some(_) => Operand::Variable(*merged[label].insert(program.sorts.push(sort))),
        };
        let mut clobbers = Vec::new();
        let mut clobber = || {
            let unknown = program.sorts.push(sort);
            clobbers.push(Statement::new(unknown, Expression::Random(Distribution::Unknown)));
            Operand::Variable(unknown)
        };
        // A callee that was copied in may have thrown before any of its stores.
        let unwinds_here = |&source: &Label| {
            program.blocks[source].may_unwind() && program.blocks[source].edges[0].target != label
        };
        if flow.predecessors(label).iter().any(unwinds_here) {
            value = clobber();
        }
        for statement in &mut program.blocks[label].statements {
            match &statement.link {
                Some(Link::Load(loaded)) if *loaded == global => {
                    *statement =
                        Statement::new(statement.variable, Expression::Copy(value.clone()));
                }
                Some(Link::Store(stored)) if *stored == global => {
                    value = Operand::Variable(statement.variable)
                }
                Some(Link::Call(call)) if summaries[call.callee].stored.contains(global) => {
                    value = clobber()
                }
                _ => {}
            }
        }
        program.blocks[label].statements.splice(..0, clobbers);
        at_end[label] = Some(value);
    }
    for (block, value) in program.blocks.iter_mut().zip(at_end) {
        for edge in &mut block.edges {
            edge.assignments.extend(merged[edge.target].zip(value.clone()));
        }
    }
}
