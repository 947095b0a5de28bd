//! Writes counters that advance together as functions of one count of iterations.
//!
//! Intervals would treat `i` and `k` in `for (i = 0, k = 900; …; i++, k -= 3)` as independent. As
//! `n` and `900 - 3n` they are one state variable, and their relation is exact at any number of iterations.

use rustc_hash::FxHashMap;

use crate::ir::integer::wrap;
use crate::ir::{
    BinaryOp, Constants, Dependence, Flow, Int, Label, Op, Operation, Program, Sort, Variable,
    Width,
};

/// A narrower counter is expected to wrap around, and has few enough values to enumerate.
const LEAST_WIDTH: Width = 32;

/// How many additions and copies a step may be spread over.
const MAX_CHAIN: usize = 16;

/// A variable that is `start` on each edge into a loop and grows by `step` on each edge round it.
struct Induction {
    variable: Variable,
    start: Int,
    step: Int,
}

/// What the edges into one label assign to a variable, in the order of those edges.
type Assigned = Vec<(Variable, Vec<(Label, Variable)>)>;

pub fn rewrite(program: &mut Program, flow: &Flow) {
    let binary = |op| Op::Apply(Operation::Binary(op));
    for (header, inductions) in find(program, flow) {
        let width =
            inductions.iter().map(|induction| program[induction.variable].sort.width()).max();
        let sort = Sort::Integer(width.expect("there are inductions"));
        let (count, [zero, one]) =
            (program.define(Op::Phi, sort, &[]), [0, 1].map(|n| program.constant(n, sort)));
        let next = program.define(binary(BinaryOp::Add), sort, &[count, one]);
        let mut statements = vec![next];
        for Induction { variable, start, step } in &inductions {
            let narrow = program[*variable].sort;
            let [start, step] = [start, step].map(|value| program.constant(value.clone(), narrow));
            let resized =
                program.define(Op::Apply(Operation::Resize { signed: true }), narrow, &[count]);
            let scaled = program.define(binary(BinaryOp::Mul), narrow, &[resized, step]);
            program.redefine(*variable, binary(BinaryOp::Add), &[scaled, start]);
            statements.extend([resized, scaled, *variable]);
        }
        program.blocks[header].statements.splice(..0, statements);
        let mut sources = flow.predecessors(header).to_vec();
        sources.sort_unstable();
        sources.dedup();
        for source in sources {
            let value = if flow.goes_back(source, header) { next } else { zero };
            for edge in program.blocks[source].edges.iter_mut().filter(|edge| edge.target == header)
            {
                edge.assignments
                    .retain(|(variable, _)| inductions.iter().all(|i| i.variable != *variable));
                edge.assignments.push((count, value));
            }
        }
    }
}

/// Each loop header with two or more induction variables that tests depend on.
fn find(program: &Program, flow: &Flow) -> Vec<(Label, Vec<Induction>)> {
    let mut headers = candidates(program, flow);
    if headers.is_empty() {
        return Vec::new();
    }
    let constants = Constants::of(program, flow);
    let is_tested = Dependence::of(program, flow).inputs_of(program.tested());
    let induction = |header: Label, variable: Variable, incoming: &[(Label, Variable)]| {
        let width = program[variable].sort.width();
        let (mut start, mut step) = (None, None);
        for &(source, operand) in incoming {
            let (agreed, value) = match flow.goes_back(source, header) {
                true => {
                    (&mut step, wrap(offset_from(variable, operand, program, &constants)?, width))
                }
                false => (&mut start, constants.value(operand)?.clone()),
            };
            if *agreed.get_or_insert_with(|| value.clone()) != value {
                return None;
            }
        }
        Some(Induction { variable, start: start?, step: step? })
    };
    let found = headers.drain(..).map(|(header, assigned)| {
        let tested = assigned.iter().filter(|(variable, _)| is_tested[*variable]);
        (
            header,
            tested
                .filter_map(|(variable, incoming)| induction(header, *variable, incoming))
                .collect::<Vec<_>>(),
        )
    });
    found.filter(|(_, inductions)| inductions.len() > 1).collect()
}

/// Loop headers at which several wide integers are assigned.
fn candidates(program: &Program, flow: &Flow) -> Vec<(Label, Assigned)> {
    let is_wide =
        |variable: Variable| matches!(program[variable].sort, Sort::Integer(LEAST_WIDTH..));
    let mut headers = Vec::new();
    for &header in flow.order() {
        let sources = flow.predecessors(header);
        if sources.iter().all(|&source| flow.position(source) < flow.position(header)) {
            continue;
        }
        let mut assigned: FxHashMap<Variable, Vec<(Label, Variable)>> = FxHashMap::default();
        for &source in sources {
            let edge = program.blocks[source].edges.iter().find(|edge| edge.target == header);
            for (variable, operand) in edge.into_iter().flat_map(|edge| &edge.assignments) {
                if is_wide(*variable) && !program.classifiers.contains_key(variable) {
                    assigned.entry(*variable).or_default().push((source, *operand));
                }
            }
        }
        if assigned.len() > 1 {
            let mut assigned: Assigned = assigned.into_iter().collect();
            assigned.sort_by_key(|(variable, _)| *variable);
            headers.push((header, assigned));
        }
    }
    headers
}

/// The constant by which `operand` exceeds `base`, if it is computed from it by adding constants.
fn offset_from(
    base: Variable,
    operand: Variable,
    program: &Program,
    constants: &Constants,
) -> Option<Int> {
    let (mut variable, mut offset) = (operand, Int::ZERO);
    for _ in 0..MAX_CHAIN {
        if variable == base {
            return Some(offset);
        }
        let definition = &program[variable];
        match definition.op {
            Op::Copy => {}
            Op::Apply(Operation::Binary(BinaryOp::Add)) => {
                offset += constants.value(definition.operands[1])?
            }
            Op::Apply(Operation::Binary(BinaryOp::Sub)) => {
                offset -= constants.value(definition.operands[1])?
            }
            _ => return None,
        }
        variable = definition.operands[0];
    }
    None
}
