//! Ties a two-way test to the operands of a condition in the source, and finds which of its edges is
//! taken when they hold as they are written.

use super::place::{Arrival, Place};
use crate::ir::Name;
use crate::llvm::claims::expression::{sign, without_casts};
use crate::llvm::value::{Instruction, Opcode, Value};
use crate::source::conditions::{Condition, Operand, is_connective};
use crate::source::tokens::is_word;

/// The operand for which a test begins. `taken` is the token up to which earlier tests have come.
pub fn first<'s>(
    place: &Place,
    condition: &'s Condition,
    leaf: Value,
    taken: usize,
) -> Option<&'s Operand> {
    let holding =
        |token: usize| condition.operands.iter().find(|operand| operand.span.contains(&token));
    let own = leaf.as_instruction().and_then(|leaf| place.token_of(leaf));
    // clang puts a branch at a keyword, at a connective, or at the start of the whole condition.
    let is_exact = place.source.is_rust || place.token > condition.operands.first()?.span.start;
    let next = || condition.operands.iter().find(|operand| operand.span.start >= taken);
    let at_branch = holding(place.token);
    at_branch.filter(|_| is_exact).or_else(|| holding(own?)).or_else(next).or(at_branch)
}

/// Whether a test is of the value that the tests of a condition's operands have come to. clang
/// computes one for a loop.
pub fn is_whole(place: &Place, condition: &Condition, leaves: &[Value]) -> bool {
    let Some(merge) = leaves[0].as_a(Opcode::LLVMPHI).filter(|_| condition.operands.len() > 1)
    else {
        return false;
    };
    merge.incoming().any(|(block, value)| {
        let from = place.token_of(block.terminator());
        value.integer().is_some()
            && from.is_some_and(|token| condition.tested.span.contains(&token))
    })
}

/// Whether the operand holds when the first edge is taken, by where the edges lead.
pub fn sense_by_arrivals(operand: &Operand, arrivals: &[Arrival]) -> Option<bool> {
    let says = |edge: usize| {
        let (is_true, is_false) =
            (arrivals[edge].is_in(&operand.if_true), arrivals[edge].is_in(&operand.if_false));
        (is_true != is_false).then_some(is_true == (edge == 0))
    };
    match (says(0), says(1)) {
        (Some(first), Some(second)) if first != second => None,
        (first, second) => first.or(second),
    }
}

/// Whether the operand holds when the value does, if both are the same comparison or its opposite.
pub fn sense_by_sign(place: &Place, operand: &Operand, value: Value) -> Option<bool> {
    let (at, step) = (operand.comparison?, without_casts(value).as_instruction()?);
    // Any other comparison within the operand belongs to a macro or to a callee.
    let expected = if place.source.is_rust { operand.core.start } else { at };
    if let Some(token) = place.token_of(step).filter(|token| operand.span.contains(token))
        && step.comparison().is_some()
        && (token != expected || place.is_callees(step))
    {
        return None;
    }
    let computed = match step.comparison() {
        Some(comparison) => sign(comparison.accepted),
        None => written(Name::of(&step.callee()?.name()).identifier.trim_start_matches("op_"))?,
    };
    let written = written(place.source.tokens.at(at))?;
    (written.0 == computed.0).then_some((written.1 == computed.1) != operand.is_negated)
}

/// As [`sign`] gives it, of a sign or of the function that overloads one.
fn written(sign: &str) -> Option<(&'static str, bool)> {
    Some(match sign {
        "==" | "eq" => ("==", false),
        "!=" | "ne" => ("==", true),
        "<" | "lt" => ("<", false),
        ">=" | "ge" => ("<", true),
        ">" | "gt" => (">", false),
        "<=" | "le" => (">", true),
        _ => return None,
    })
}

/// The same, if the operand is a value that is taken for true or false, and no macro may negate it.
pub fn sense_of_plain(place: &Place, operand: &Operand, value: Value) -> Option<bool> {
    let tokens = &place.source.tokens;
    let (mut tested, mut holds) = (value, true);
    let is_own = |step: &Instruction| {
        place.token_of(*step).is_none_or(|token| operand.span.contains(&token))
    };
    if let Some(step) = value.as_instruction().filter(is_own)
        && let Some(comparison) = step.comparison()
    {
        let (sign, is_opposite) = sign(comparison.accepted);
        let is_truth =
            sign == "==" && step.operand(1).integer()?.is_zero() && !place.is_callees(step);
        (tested, holds) = is_truth.then_some((step.operand(0), is_opposite))?;
    }
    let last = tokens.outermost(operand.core.clone()).last()?;
    let is_plain = match tokens.at(last) {
        _ if tokens.outermost(operand.core.clone()).any(|at| is_connective(tokens, at)) => false,
        _ if operand.comparison.is_some()
            || matches!(tokens.at(operand.core.start), "let" | "for") =>
        {
            false
        }
        "(" if is_word(tokens.before(last)) => {
            let call = without_casts(tested).as_instruction().filter(|call| call.is_call())?;
            call.callee()
                .is_none_or(|callee| Name::of(&callee.name()).identifier == tokens.before(last))
        }
        word => operand.core.len() > 1 || word.contains(char::is_lowercase),
    };
    is_plain.then_some(holds != operand.is_negated)
}
