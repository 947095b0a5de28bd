//! Quotes a test from the text at its place, by the first rule that is certain of its edges.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::frames::Files;
use super::merged::Merged;
use super::place::{Arrival, Place};
use super::{QUESTION_WIDTH, Quoted, effects, operands, switches};
use crate::llvm::claims::test_names;
use crate::llvm::value::{Instruction, Opcode, Value};
use crate::model::outcome::{Case, Edges};
use crate::source::conditions::Operand;
use crate::source::labels::Choice;
use crate::source::statements::call_at;

/// A test with the operand for which it begins.
pub struct Tied<'s> {
    operand: &'s Operand,
    arrivals: Vec<Arrival>,
}

/// `print` writes a part of a merged test that cannot be quoted, and says whether that holds when the
/// part does.
pub fn quote<'ir>(
    files: &Files,
    test: Instruction<'ir>,
    place: &Place,
    tied: Option<&Tied>,
    print: impl FnMut(Value<'ir>) -> (String, bool),
) -> Option<Quoted> {
    if test.is_indirect_call() {
        return quote_call(place);
    } else if !test.is_terminator() {
        // Only the code that an edge leads to tells whether the text holds there.
        return None;
    } else if test.opcode() == Opcode::LLVMSwitch {
        return quote_switch(test, place, tied);
    }
    let merged = Merged::of(test.condition()?);
    let quoted = tied.and_then(|tied| quote_operands(place, tied, &merged, print));
    if !place.source.is_rust {
        return quoted;
    }
    effects::question_mark(place, test)
        .or(quoted)
        .or_else(|| quote_arm(test, place))
        .or_else(|| quote_range(place, &merged))
        .or_else(|| effects::call(place, test))
        .or_else(|| effects::bounds(files, place, test))
        .or_else(|| effects::variant(files, place, test))
}

/// The tests must be in the order of the source.
pub fn tie<'s>(tests: &[Instruction], places: &[Option<Place<'s>>]) -> Vec<Option<Tied<'s>>> {
    let mut taken = FxHashMap::default();
    let tie = |(&test, place): (&Instruction, &Option<Place<'s>>)| {
        let (place, tested) = (place.as_ref()?, test.condition().filter(|_| test.is_terminator())?);
        let leaves = if test.is_br() { Merged::of(tested).leaves() } else { vec![tested] };
        let condition = place.source.condition_at(place.token)?;
        if operands::is_whole(place, condition, &leaves) {
            return Some(Tied {
                operand: &condition.tested,
                arrivals: place.arrivals(test, &condition.whole),
            });
        }
        let taken = taken.entry((place.frame, condition.whole.start)).or_insert(0);
        let operand = operands::first(place, condition, leaves[0], *taken)?;
        // With a leaf for each operand, a test that leaves the condition either way is all of it.
        let arrivals = place.arrivals(test, &condition.whole);
        let is_first = std::mem::replace(taken, operand.span.end) == 0
            && operand.span == condition.operands[0].span;
        if is_first
            && leaves.len() > 1
            && leaves.len() == condition.operands.len()
            && !arrivals.contains(&Arrival::Never)
            && operands::sense_by_arrivals(&condition.tested, &arrivals).is_some()
        {
            return Some(Tied { operand: &condition.tested, arrivals });
        }
        Some(Tied { operand, arrivals: place.arrivals(test, &operand.span) })
    };
    let mut all = Vec::from_iter(tests.iter().zip(places).map(tie));
    // If another test of an operand also leads out of it, neither says how often the operand holds.
    let key = |number: usize, tied: &Tied, arrival| match arrival {
        Arrival::At(token) => Some((places[number]?.frame, tied.operand.span.clone(), token)),
        _ => None,
    };
    let tied = all.iter().enumerate().filter_map(|(number, tied)| Some((number, tied.as_ref()?)));
    let partial = tied.filter(|(_, tied)| tied.arrivals.contains(&Arrival::Never));
    let exits = partial
        .flat_map(|(number, tied)| tied.arrivals.iter().filter_map(move |&a| key(number, tied, a)));
    let exits = exits.counts();
    for (number, tied) in all.iter_mut().enumerate() {
        tied.take_if(|tied| {
            let is_shared = |&arrival: &Arrival| {
                key(number, tied, arrival).is_some_and(|key| exits.contains_key(&key))
            };
            // An iterator may ask several things before it says whether the loop goes on.
            let is_loop = places[number]
                .is_some_and(|place| place.source.tokens.at(tied.operand.span.start) == "for");
            tests[number].is_br()
                && (tied.arrivals.contains(&Arrival::Never)
                    || !is_loop && tied.arrivals.iter().any(is_shared))
        });
    }
    all
}

fn quote_operands<'ir>(
    place: &Place,
    Tied { operand, arrivals }: &Tied,
    merged: &Merged<'ir>,
    mut print: impl FnMut(Value<'ir>) -> (String, bool),
) -> Option<Quoted> {
    let text = |operand: &Operand| place.quote(operand.span.clone(), QUESTION_WIDTH);
    let leaves = merged.leaves();
    let by_sign = operands::sense_by_sign(place, operand, leaves[0]);
    // One macro or one callee may stand for all the leaves, if no further operand can.
    let is_last = place.source.condition_at(operand.span.start)?.operands.last()?.span.end
        <= operand.span.end;
    if by_sign.is_none()
        && (leaves.len() == 1
            || is_last && operands::sense_of_plain(place, operand, leaves[0]).is_none())
        && let Some(holds) = operands::sense_by_arrivals(operand, arrivals)
    {
        return Some(Quoted::two_way(text(operand), holds));
    }
    let (mut next, mut quoted) = (Some(*operand), Vec::new());
    for &leaf in &leaves {
        let sense = next.and_then(|operand| {
            operands::sense_by_sign(place, operand, leaf)
                .or_else(|| operands::sense_of_plain(place, operand, leaf))
        });
        let known = next.zip(sense);
        next = known.and_then(|(operand, _)| place.source.operand_after(operand.span.end - 1));
        quoted.push(match known {
            Some((operand, holds)) => (text(operand), holds),
            None if quoted.is_empty() => return None,
            None => print(leaf),
        });
    }
    let (text, holds) = merged.quote(&mut quoted.into_iter());
    Some(Quoted::two_way(text, holds))
}

/// `token matches Some(_)`, for a two-way test of a `match`.
fn quote_arm(test: Instruction, place: &Place) -> Option<Quoted> {
    let choice = Choice::at(place.source, place.token)?;
    let arms = switches::arms(place, &choice, test);
    let arm = arms.iter().flatten().min().filter(|_| arms[0] != arms[1])?;
    let subject = place.quote(choice.head.start + 1..choice.head.end, QUESTION_WIDTH);
    let text = format!("{subject} matches {}", switches::pattern(place, &choice, *arm));
    Some(Quoted::two_way(text, arms[0] == Some(*arm)))
}

fn quote_switch(test: Instruction, place: &Place, tied: Option<&Tied>) -> Option<Quoted> {
    let values = test_names::case_values(test);
    if let Some(choice) = Choice::at(place.source, place.token).filter(|_| !place.is_callees(test))
    {
        let edges = Some(Edges::Cases(switches::cases(place, &choice, test, &values)));
        return Some(Quoted { text: place.quote(choice.head, QUESTION_WIDTH), edges });
    }
    // LLVM makes a switch of comparisons of one value with constants.
    let text = match tied.and_then(|tied| Some(tied.operand.core.start..tied.operand.comparison?)) {
        Some(left) => format!("switch ({})", place.quote(left, QUESTION_WIDTH)),
        None if place.source.is_rust => format!("match in {}", effects::expression(place)),
        None => return None,
    };
    let around = tied.into_iter().map(|tied| tied.operand.span.clone());
    let cases =
        switches::with_characters(place, around, values.into_iter().map(Case::from).collect());
    Some(Quoted { text, edges: Some(Edges::Cases(cases)) })
}

fn quote_call(place: &Place) -> Option<Quoted> {
    let tokens = &place.source.tokens;
    let mut call = call_at(tokens, place.token);
    while tokens.at(call.end) == "("
        || tokens.before(call.end) == "]" && matches!(tokens.at(call.end), "." | "->")
    {
        call.end = call_at(tokens, call.end).end;
    }
    let callee = call.start..tokens.partner(call.end - 1);
    // In C a plain name may be a macro with several calls, so the printer says more.
    let is_telling = tokens.before(call.end) == ")" && (callee.len() > 1 || place.source.is_rust);
    is_telling.then(|| Quoted {
        text: format!("{}(...)", place.quote(callee, QUESTION_WIDTH)),
        edges: None,
    })
}

/// `c >= b'0' && c <= b'9'`, for a range in a pattern.
fn quote_range(place: &Place, merged: &Merged) -> Option<Quoted> {
    let bounds = merged.leaves().into_iter().map(|leaf| switches::bound(place, leaf));
    let (text, holds) = merged.quote(&mut bounds.collect::<Option<Vec<_>>>()?.into_iter());
    Some(Quoted::two_way(text, holds))
}
