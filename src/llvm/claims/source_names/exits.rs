//! Names the test by which clang goes on after it has cleaned a block up. It asks for the number that
//! clang has given to the way out, which changes with any edit.

use itertools::Itertools;

use super::frames::{Files, locations};
use super::place::{Arrival, Place};
use super::{CONTEXT_WIDTH, Quoted};
use crate::ir::Int;
use crate::llvm::claims::expression::Condition;
use crate::llvm::claims::test_names::case_values;
use crate::llvm::value::{Instruction, Opcode};
use crate::model::outcome::{Case, Edges};
use crate::source::statements::statement_around;

/// `exit of while (i < n)`, with the cases `end`, `return`, `continue` and `break`.
pub fn of_block(files: &Files, test: Instruction) -> Option<Quoted> {
    let condition = Condition::of(test.condition()?);
    let values = match condition.comparison {
        _ if !condition.left.is_set_by_flow() => return None,
        Some(("==", right)) if condition.is_negated => vec![None, Some(right.integer()?)],
        Some(("==", right)) => vec![Some(right.integer()?), None],
        _ => (test.opcode() == Opcode::LLVMSwitch).then(|| case_values(test))?,
    };
    let cleanups = test.block().instructions().filter(|step| step.is_call());
    let at = cleanups.filter_map(|step| locations(step).next()).last()?;
    let file = files.get(at.file);
    let source = files.source(&file)?;
    let closing = source.tokens.find(at.line, at.column)?;
    let (place, opening) = (
        Place { source, file: at.file, frame: at.frame, token: closing },
        source.tokens.partner(closing),
    );
    let way = |(value, arrival): (&Option<Int>, Arrival)| match (value.as_ref()?, arrival) {
        (value, _) if value.is_zero() => Some("end"),
        (value, _) if value.is_one() => Some("return"),
        (_, Arrival::At(token)) => Some(if token <= closing { "continue" } else { "break" }),
        _ => None,
    };
    let ways =
        Vec::from_iter(values.iter().zip(place.arrivals(test, &(closing..closing + 1))).map(way));
    let counts = ways.iter().counts();
    let case = |(way, value): (&Option<&str>, _)| {
        way.filter(|_| counts[way] == 1).map_or(Case::from(value), |way| Case::Label(way.into()))
    };
    let cases = ways.iter().zip(values).map(case).collect();
    let head = place.quote(statement_around(&source.tokens, opening), CONTEXT_WIDTH);
    Some(Quoted { text: format!("exit of {head}"), edges: Some(Edges::Cases(cases)) })
}
