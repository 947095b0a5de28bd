//! Names the test by which clang goes on after it has cleaned a block up. It asks for the number that
//! clang has given to the way out, which changes with any edit.

use std::rc::Rc;

use itertools::Itertools;

use super::frames::{File, Files, Location, locations};
use super::place::{Arrival, Place};
use super::{CONTEXT_WIDTH, Quoted};
use crate::ir::Int;
use crate::llvm::claims::expression::Condition;
use crate::llvm::claims::test_names::case_values;
use crate::llvm::value::{Instruction, Opcode, Value};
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
    let end = end_of_block(files, test, condition.left);
    // A flag of the program's own has a place.
    if end.is_none() && locations(test).any(|at| at.line > 0) {
        return None;
    }
    let place = end.as_ref().and_then(|(at, file, token)| {
        Some(Place { source: files.source(file)?, file: at.file, frame: at.frame, token: *token })
    });
    let arrivals = place.map(|place| place.arrivals(test, &(place.token..place.token + 1)));
    let way = |(edge, value): (usize, &Option<Int>)| match (
        value.as_ref()?,
        arrivals.as_ref().map(|all| all[edge]),
    ) {
        (value, _) if value.is_zero() => Some("end"),
        (value, _) if value.is_one() => Some("return"),
        (_, Some(Arrival::At(token))) => {
            Some(if token <= place?.token { "continue" } else { "break" })
        }
        _ => None,
    };
    let ways = Vec::from_iter(values.iter().enumerate().map(way));
    let counts = ways.iter().counts();
    // The numbers of the other jumps keep their order through most edits.
    let is_clear = |edge: usize| ways[edge].is_some() && counts[&ways[edge]] == 1;
    let jumps =
        (0..values.len()).filter(|&edge| !is_clear(edge)).filter_map(|edge| values[edge].as_ref());
    let jumps = Vec::from_iter(jumps.sorted());
    let case = |edge: usize| match (
        ways[edge],
        jumps.iter().position(|&jump| Some(jump) == values[edge].as_ref()),
    ) {
        (_, Some(rank)) => Case::Label(format!("jump {}", rank + 1)),
        (Some(way), None) => Case::Label(way.into()),
        (None, None) => Case::Default,
    };
    let head = place.map(|place| {
        let tokens = &place.source.tokens;
        place.quote(statement_around(tokens, tokens.partner(place.token)), CONTEXT_WIDTH)
    });
    let text =
        format!("exit of {}", head.filter(|head| !head.is_empty()).unwrap_or("a block".into()));
    Some(Quoted { text, edges: Some(Edges::Cases((0..values.len()).map(case).collect())) })
}

/// The closing brace at which the clean-up stands, or else the way to it that does not jump.
fn end_of_block(
    files: &Files,
    test: Instruction,
    number: Value,
) -> Option<(Location, Rc<File>, usize)> {
    let incoming = number.as_a(Opcode::LLVMPHI).into_iter().flat_map(Instruction::incoming);
    let falling =
        incoming.filter(|(_, value)| value.integer().is_some_and(|number| number.is_zero()));
    let mut steps = test.block().instructions().chain(falling.map(|(block, _)| block.terminator()));
    steps.find_map(|step| {
        let at = locations(step).next()?;
        let file = files.get(at.file);
        let tokens = &files.source(&file)?.tokens;
        let token = tokens.find(at.line, at.column).filter(|&token| tokens.at(token) == "}")?;
        Some((at, file, token))
    })
}
