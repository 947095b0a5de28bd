//! The values that the program's assignments can give a state variable.

use itertools::Itertools;
use rustc_hash::FxHashSet;

use crate::branch::terms::{Shape, StateVar, StateVarKind, Term, Terms};
use crate::ir::{Distribution, Int, Operation, Sort};
use crate::pai::Classification;

/// The terms that are assigned to a state variable, looking through some other variables.
pub fn assigned(
    terms: &Terms,
    var: StateVar,
    looks_through: impl Fn(StateVar) -> bool,
) -> Vec<Term> {
    let (mut pending, mut seen, mut found) = (vec![var], FxHashSet::from_iter([var]), vec![]);
    while let Some(next) = pending.pop() {
        for term in terms[next].assigned() {
            match terms[term].shape {
                Shape::StateVar(source) if source == var || looks_through(source) => {
                    pending.extend(seen.insert(source).then_some(source))
                }
                _ => found.push(term),
            }
        }
    }
    found.into_iter().sorted().dedup().collect()
}

/// The classes of a state variable, without the values that no assignment can give it. A
/// `bool` of C is a byte, whose classes have 128 members each, of which one occurs.
pub fn classes(terms: &Terms, var: StateVar, classes: &Classification) -> Classification {
    let only = |value: &Int| (value.clone(), value.clone());
    let ranges = |term: Term| match &terms[term].shape {
        Shape::Constant(value) => Some(vec![only(value)]),
        Shape::Apply(Operation::Resize { signed }, from)
            if terms[from[0]].sort == Sort::BOOLEAN =>
        {
            Some(vec![only(&Int::ZERO), only(&Int::from(if *signed { -1 } else { 1 }))])
        }
        Shape::StateVar(drawn) => match &terms[*drawn].source {
            StateVarKind::Random(Distribution::Within(ranges)) => Some(ranges.to_vec()),
            StateVarKind::Random(Distribution::Given(spans, _)) => {
                Some(spans.iter().map(|span| (span.low.clone(), span.high.clone())).collect())
            }
            _ => None,
        },
        Shape::Apply(..) => None,
    };
    let assigned = assigned(terms, var, |source| !terms[source].is_random());
    // The user's own classes stand for all their members, as A† says.
    let ranges = assigned.into_iter().map(ranges).collect::<Option<Vec<_>>>();
    let ranges = ranges.filter(|_| terms[var].classifier.is_none());
    ranges.and_then(|all| classes.within(all.concat())).unwrap_or_else(|| classes.clone())
}
