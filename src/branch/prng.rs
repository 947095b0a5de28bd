//! Replaces the state of a program's own random number generator by a random assignment.
//!
//! No classification can follow a value that is multiplied by a large odd number, or mixed with
//! shifts of itself, each time round a loop. Being uniform is what such a value is made for.

use dashu_base::BitTest;

use crate::ir::dependence::Dependence;
use crate::ir::integer::limits;
use crate::ir::{
    Basis, BinaryOp, Distribution, Expression, Flow, Operand, Operation, Program, Sort, Statement,
    Width,
};

/// A narrower state has few enough values to be followed.
const LEAST_WIDTH: Width = 32;

/// The multipliers of well-known generators are longer than this; those of arithmetic are not.
const LEAST_MULTIPLIER_BITS: usize = 14;

pub fn rewrite(program: &mut Program, flow: &Flow) {
    if !program.statements().any(|statement| mixes(statement, program)) {
        return;
    }
    let dependence = Dependence::of(program, flow);
    let (is_cyclic, is_unknown) = (dependence.cyclic(), dependence.unknown(program, |_| false));
    let mut is_shift = index_vec::index_vec![false; program.sorts.len()];
    for statement in program.statements() {
        use BinaryOp::{LogicalShiftRight, ShiftLeft};
        is_shift[statement.variable] = is_cyclic[statement.variable]
            && matches!(
                statement.expression,
                Expression::Apply(Operation::Binary(ShiftLeft | LogicalShiftRight), _)
            );
    }
    let is_state = |statement: &Statement| {
        let is_plain_xor =
            matches!(statement.expression, Expression::Apply(Operation::Binary(BinaryOp::Xor), _))
                && !statement
                    .expression
                    .operands()
                    .iter()
                    .filter_map(Operand::variable)
                    .any(|v| is_shift[v]);
        is_cyclic[statement.variable] && !is_unknown[statement.variable] && !is_plain_xor
    };
    let states: Vec<_> = program.statements().map(|s| mixes(s, program) && is_state(s)).collect();
    let statements = program.blocks.iter_mut().flat_map(|block| &mut block.statements);
    for (statement, _) in statements.zip(states).filter(|(_, is_state)| *is_state) {
        let (low, high) = limits(program.sorts[statement.variable].width());
        statement.expression = Expression::Random(Distribution::uniform(low, high, Basis::Coarse));
    }
}

fn mixes(statement: &Statement, program: &Program) -> bool {
    let (Expression::Apply(Operation::Binary(op), operands), Sort::Integer(LEAST_WIDTH..)) =
        (&statement.expression, program.sorts[statement.variable])
    else {
        return false;
    };
    let is_large_and_odd = |operand: &Operand| {
        matches!(operand, Operand::Constant(factor, _)
            if factor.bit(0) && factor.bit_len() >= LEAST_MULTIPLIER_BITS )
    };
    match op {
        BinaryOp::Mul => operands.iter().any(is_large_and_odd),
        BinaryOp::Xor => operands.iter().all(|operand| operand.variable().is_some()),
        _ => false,
    }
}
