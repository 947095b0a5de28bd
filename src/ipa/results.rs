//! What a call assigns, given what its contexts return.

use std::collections::BTreeMap;

use super::expand::CallContext;
use super::requests::CallSite;
use super::summary::{Summaries, calls};
use crate::ir::{
    Basis, Constants, Definition, Dependence, Distribution, Flow, Int, Label, Op, Operation,
    Program, Table, Variable,
};
use rustc_hash::FxHashSet;

/// The largest argument for which results are laid out as a table.
const MAX_TABLE: usize = 4096;

const SETTLED: f64 = 1e-9;

/// A context, what it returns, and its share of a call.
type Returned<'a> = (&'a CallContext, &'a Distribution, f64);

/// The variables of the calls whose results matter and could be known.
pub fn wanted(
    program: &Program,
    flow: &Flow,
    wants_result: bool,
    summaries: &Summaries,
) -> FxHashSet<Variable> {
    let known =
        calls(program).filter(|call| call.result.is_some() && summaries[call.callee].returns_known);
    let mut known: Vec<_> = known.collect();
    if !known.is_empty() {
        let is_live = Constants::of(program, flow).is_live;
        let passed_on =
            calls(program).flat_map(|call| summaries.relevant_arguments(program, call.variable));
        let result = program.result.filter(|_| wants_result);
        let matters = Dependence::of(program, flow)
            .inputs_of(program.tested().chain(passed_on).chain(result));
        known.retain(|call| {
            is_live[call.label] && call.result.is_some_and(|result| matters[result])
        });
    }
    known.into_iter().map(|call| call.variable).collect()
}

/// The statement after a call.
fn result_of(program: &Program, label: Label, call: Variable) -> Variable {
    let mut statements = program.blocks[label].statements.iter().skip_while(|&&at| at != call);
    *statements.nth(1).expect("its result follows it")
}

/// A result for a first solution, which is only there to find the call's arguments. An unknown one
/// would make unknown whatever depends on it, those arguments perhaps among them.
pub fn assign_placeholder(program: &mut Program, label: Label, variable: Variable) {
    let result = result_of(program, label, variable);
    program.definitions[result].rho = placeholder();
}

pub fn placeholder() -> Distribution {
    Distribution::of_values([(Int::ZERO, 1.0)], Basis::Derived)
}

/// Whether a guess at a context's result has led to the same result.
pub fn has_settled(guess: &Distribution, result: Option<&Distribution>) -> bool {
    let (Distribution::Given(old, old_basis), Some(Distribution::Given(new, new_basis))) =
        (guess, result)
    else {
        return false;
    };
    let mut changes: BTreeMap<&Int, f64> =
        old.iter().map(|span| (&span.low, span.probability)).collect();
    new.iter().for_each(|span| *changes.entry(&span.low).or_default() -= span.probability);
    old_basis == new_basis && changes.values().all(|change| change.abs() < SETTLED)
}

pub fn assign(program: &mut Program, site: &CallSite, returned: &[Returned]) {
    let variable = result_of(program, site.label, site.variable);
    let sort = program[variable].sort;
    let (mut basis, mut mixture) = (Basis::Derived, BTreeMap::<Int, f64>::new());
    for &(_, result, share) in returned {
        let Distribution::Given(spans, of_result) = result else { return };
        spans.iter().for_each(|span| {
            *mixture.entry(span.low.clone()).or_default() += share * span.probability
        });
        basis = basis.max(*of_result);
    }
    let is_fixed = basis == Basis::Derived;
    program.definitions[variable] = if is_fixed && mixture.len() == 1 {
        let only = program.constant(mixture.into_keys().next().expect("it has one"), sort);
        Definition::new(Op::Copy, sort, &[only])
    } else if is_fixed && let Some((table, position)) = as_table(returned) {
        let argument = program[site.variable].operands[position];
        Definition::new(Op::Apply(Operation::Lookup(table)), sort, &[argument])
    } else {
        // A mixture forgets which arguments gave which result.
        let is_mixed = returned.iter().any(|(_, result, _)| *result != returned[0].1);
        let basis = if is_mixed { basis.max(site.basis).max(Basis::Coarse) } else { basis };
        Definition::random(Distribution::of_values(mixture, basis), sort)
    };
}

/// The result as a function of the one argument that varies, if each context returns one value.
fn as_table(returned: &[Returned]) -> Option<(Table, usize)> {
    let first = &returned[0].0.arguments;
    let varies = |&number: &usize| {
        returned.iter().any(|(context, ..)| context.arguments.get(number) != first.get(number))
    };
    let [varying] = (0..first.len()).filter(varies).collect::<Vec<_>>()[..] else { return None };
    let mut entries = Vec::new();
    for (context, result, _) in returned {
        let index = usize::try_from(&context.arguments.get(varying)?.value).ok();
        let index = index.filter(|&index| index < MAX_TABLE)?;
        let Distribution::Given(spans, _) = result else { return None };
        let [only] = &spans[..] else { return None };
        // No call has the arguments in between.
        entries.resize(entries.len().max(index + 1), only.low.clone());
        entries[index] = only.low.clone();
    }
    Some((Table(entries.into()), first[varying].position))
}
