//! Names the cases of a switch by their labels, which outlast the numbers of an enumeration.

use itertools::Itertools;

use super::place::{Arrival, Place};
use crate::ir::Int;
use crate::llvm::claims::expression::sign;
use crate::llvm::value::{Instruction, Value};
use crate::model::outcome::Case;
use crate::source::Span;
use crate::source::labels::Choice;

/// The most characters of a pattern that name a case.
const LABEL_WIDTH: usize = 40;

/// The arm to which each edge of a test leads.
pub fn arms(place: &Place, choice: &Choice, test: Instruction) -> Vec<Option<usize>> {
    let arm = |arrival| match arrival {
        Arrival::At(token) => choice.arm_at(token),
        _ => None,
    };
    place.arrivals(test, &choice.head).into_iter().map(arm).collect()
}

pub fn pattern(place: &Place, choice: &Choice, arm: usize) -> String {
    place.quote(choice.arms[arm].labels[0].clone(), LABEL_WIDTH)
}

/// `values` has the value of each edge, and none for the default.
pub fn cases(
    place: &Place,
    choice: &Choice,
    test: Instruction,
    values: &[Option<Int>],
) -> Vec<Case> {
    let mut cases = Vec::from_iter(values.iter().cloned().map(Case::from));
    let arms = arms(place, choice, test);
    if place.source.is_rust {
        for (case, arm) in cases.iter_mut().zip(arms) {
            *case = arm
                .and_then(|arm| Case::labelled(&pattern(place, choice, arm)))
                .unwrap_or(case.clone());
        }
        return with_characters(place, choice.arms.iter().map(|arm| arm.labels[0].clone()), cases);
    }
    let labels = |arm: usize| {
        let labels =
            choice.arms[arm].labels.iter().map(|label| place.quote(label.clone(), usize::MAX));
        labels
            .filter(|label| label != "default")
            .map(|label| Case::labelled(&label).filter(|_| !is_octal(&label)))
    };
    let edges = (1..cases.len()).filter_map(|edge| Some((arms[edge]?, edge)));
    for (arm, edges) in edges.into_group_map() {
        // Otherwise the edges of another arm jump here, or a macro has made some labels.
        if let Some(labels) =
            labels(arm).collect::<Option<Vec<_>>>().filter(|all| all.len() == edges.len())
        {
            let named = edges.into_iter().zip(labels).filter(|(_, label)| label.value().is_none());
            named.for_each(|(edge, label)| cases[edge] = label);
        }
    }
    for literal in (0..choice.arms.len()).flat_map(labels).flatten() {
        let edge = values.iter().position(|value| value.is_some() && *value == literal.value());
        edge.into_iter().for_each(|edge| cases[edge] = literal.clone());
    }
    cases
}

/// Writes the numbers as characters if the code around them has characters.
pub fn with_characters(
    place: &Place,
    around: impl Iterator<Item = Span>,
    cases: Vec<Case>,
) -> Vec<Case> {
    let has_character = around.flatten().any(|at| place.source.tokens.at(at).ends_with('\''));
    if has_character { cases.into_iter().map(Case::into_character).collect() } else { cases }
}

/// A comparison with one end of a range in a pattern, as `c >= b'0'`, and whether that holds when
/// the value does.
pub fn bound(place: &Place, value: Value) -> Option<(String, bool)> {
    let (tokens, step) = (&place.source.tokens, value.as_instruction()?);
    let (choice, (sign, is_opposite)) =
        (Choice::around_pattern(place.source, place.token)?, sign(step.comparison()?.accepted));
    // rustc asks `low <= c` and `c <= high`.
    let is_low = step.operand(0).integer().is_some();
    let subject = place.quote(choice.head.start + 1..choice.head.end, LABEL_WIDTH);
    let (written, end) = if is_low { (">=", place.token) } else { ("<=", place.token + 2) };
    (tokens.at(place.token + 1) == "..=" && sign == ">")
        .then(|| (format!("{subject} {written} {}", tokens.at(end)), is_opposite))
}

/// A model would read such a number as decimal.
fn is_octal(label: &str) -> bool {
    matches!(label.as_bytes(), [b'0', b'0'..=b'7', ..])
}
