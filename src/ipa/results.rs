//! What a call assigns, given what its contexts return.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;
use smallvec::smallvec;

use super::contexts::CallSite;
use super::expand::{CallContext, sites};
use super::summary::Summaries;
use crate::ir::dependence::Dependence;
use crate::ir::{
    Basis, Call, Constants, Distribution, Expression, Flow, Int, Label, Operand, Operation,
    Program, Statement, Table, Variable,
};

/// The largest argument for which results are laid out as a table.
const MAX_TABLE: usize = 4096;

const SETTLED: f64 = 1e-9;

/// An context, what it returns, and its share of a call.
type Returned<'a> = (&'a CallContext, &'a Distribution, f64);

/// The variables of the calls whose results matter and could be known.
pub fn wanted(
    program: &Program,
    flow: &Flow,
    wants_result: bool,
    summaries: &Summaries,
) -> FxHashSet<Variable> {
    let is_known = |call: &Call| call.takes_result && summaries[call.callee].returns_known;
    let known: Vec<_> = sites(program).filter(|(.., call)| is_known(call)).collect();
    if known.is_empty() {
        return FxHashSet::default();
    }
    let is_live = Constants::of(program, flow).is_live;
    let passed_on = sites(program).flat_map(|(.., call)| summaries.relevant_variables(call));
    let result = program.result.as_ref().filter(|_| wants_result).and_then(Operand::variable);
    let matters =
        Dependence::of(program, flow).inputs_of(program.tested().chain(passed_on).chain(result));
    let live = known.into_iter().filter(|&(label, ..)| is_live[label]);
    let variables =
        live.map(|(label, position, _)| program.blocks[label].statements[position].variable);
    variables.filter(|&variable| matters[variable]).collect()
}

fn statement(program: &mut Program, label: Label, variable: Variable) -> &mut Statement {
    let mut statements = program.blocks[label].statements.iter_mut();
    statements.find(|statement| statement.variable == variable).expect("the call is at its label")
}

/// A result for a first solution, which is only there to find the call's arguments. An unknown one
/// would make unknown whatever depends on it, those arguments perhaps among them.
pub fn assign_placeholder(program: &mut Program, label: Label, variable: Variable) {
    statement(program, label, variable).expression = Expression::Random(placeholder());
}

pub fn placeholder() -> Distribution {
    Distribution::of_values([(Int::ZERO, 1.0)], Basis::Derived)
}

/// Whether a guess at an context's result has led to the same result.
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
    let sort = program.sorts[site.variable];
    let statement = statement(program, site.label, site.variable);
    let (mut basis, mut mixture) = (Basis::Derived, BTreeMap::<Int, f64>::new());
    for &(_, result, share) in returned {
        let Distribution::Given(spans, own) = result else { return };
        spans.iter().for_each(|span| {
            *mixture.entry(span.low.clone()).or_default() += share * span.probability
        });
        basis = basis.max(*own);
    }
    let is_fixed = basis == Basis::Derived;
    statement.expression = if is_fixed && mixture.len() == 1 {
        Expression::Copy(Operand::Constant(mixture.into_keys().next().expect("it has one"), sort))
    } else if is_fixed
        && let Some(lookup) = statement.call().and_then(|call| as_table(call, returned))
    {
        lookup
    } else {
        // A mixture forgets which arguments gave which result.
        let is_mixed = returned.iter().any(|(_, result, _)| *result != returned[0].1);
        let basis = if is_mixed { basis.max(site.basis).max(Basis::Coarse) } else { basis };
        Expression::Random(Distribution::of_values(mixture, basis))
    };
}

/// The result as a function of the one argument that varies, if each context returns one value.
fn as_table(call: &Call, returned: &[Returned]) -> Option<Expression> {
    let first = &returned[0].0.arguments;
    let varies = |&number: &usize| {
        returned.iter().any(|(context, ..)| context.arguments.get(number) != first.get(number))
    };
    let [varying] = (0..first.len()).filter(varies).collect::<Vec<_>>()[..] else { return None };
    let mut entries = Vec::new();
    for (context, result, _) in returned {
        let index = usize::try_from(&context.arguments.get(varying)?.value)
            .ok()
            .filter(|&index| index < MAX_TABLE)?;
        let Distribution::Given(spans, _) = result else { return None };
        let [only] = &spans[..] else { return None };
        // No call has the arguments in between.
        entries.resize(entries.len().max(index + 1), only.low.clone());
        entries[index] = only.low.clone();
    }
    let argument = call.arguments[first[varying].position].clone()?;
    Some(Expression::Apply(Operation::Lookup(Table(entries.into())), smallvec![argument]))
}
