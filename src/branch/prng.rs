//! Replaces the state of a program's own random number generator by a random assignment.
//!
//! No classification can follow a value that is multiplied by a large odd number, or mixed with
//! shifts of itself, each time round a loop. Being uniform is what such a value is made for.

use dashu_base::BitTest;

use crate::ir::integer::limits;
use crate::ir::{
    Basis, BinaryOp, Definition, Dependence, Distribution, Flow, Op, Operation, Program, Sort,
    Variable, Width,
};

/// A narrower state has few enough values to be followed.
const LEAST_WIDTH: Width = 32;

/// The multipliers of well-known generators are longer than this; those of arithmetic are not.
const LEAST_MULTIPLIER_BITS: usize = 14;

pub fn rewrite(program: &mut Program, flow: &Flow) {
    let mixing = program
        .statements()
        .filter(|(_, definition)| mixes(definition, program))
        .map(|(variable, _)| variable);
    let mut states: Vec<Variable> = mixing.collect();
    if states.is_empty() {
        return;
    }
    let dependence = Dependence::of(program, flow);
    let (is_cyclic, is_unknown) = (dependence.cyclic(), dependence.unknown(program, |_| false));
    let is = |variable: Variable, op| program[variable].op == Op::Apply(Operation::Binary(op));
    let is_shift = |&step: &Variable| {
        is_cyclic[step] && (is(step, BinaryOp::ShiftLeft) || is(step, BinaryOp::LogicalShiftRight))
    };
    states.retain(|&state| {
        let is_plain_xor =
            is(state, BinaryOp::Xor) && !program[state].operands.iter().any(is_shift);
        is_cyclic[state] && !is_unknown[state] && !is_plain_xor
    });
    for state in states {
        let sort = program[state].sort;
        let (low, high) = limits(sort.width());
        program.definitions[state] =
            Definition::random(Distribution::uniform(low, high, Basis::Coarse), sort);
    }
}

fn mixes(definition: &Definition, program: &Program) -> bool {
    let (Op::Apply(Operation::Binary(op)), Sort::Integer(LEAST_WIDTH..)) =
        (&definition.op, definition.sort)
    else {
        return false;
    };
    let mut constants =
        definition.operands.iter().filter_map(|&operand| program[operand].constant());
    match op {
        BinaryOp::Mul => {
            constants.any(|factor| factor.bit(0) && factor.bit_len() >= LEAST_MULTIPLIER_BITS)
        }
        BinaryOp::Xor => constants.next().is_none(),
        _ => false,
    }
}
