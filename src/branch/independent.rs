//! Estimates one test by itself: P# under the forgetful abstraction, with each input drawn from ρ.
//!
//! That is the final answer for most tests, which share no state variable with others. For the rest
//! it is the first estimate, and the fallback if their group is too large to solve.

use std::rc::Rc;

use super::terms::{Shape, StateVar, StateVarKind, Term};
use super::{Basis, Estimate, FunctionContext, measures};
use crate::budget::{Budget, TooLarge};
use crate::ir::integer::limits;
use crate::ir::{Cases, Comparison, Distribution, Int, Label, Operation, Order, Relations, Sort};
use crate::linalg::normalise;
use crate::pai::{Buckets, Classification, Feature, JointClass};

const MAX_SPLITS: usize = 32;

pub fn estimate(label: Label, context: &FunctionContext, budget: &mut Budget) -> Estimate {
    if let Some(given) = context.program.blocks[label].given() {
        return Estimate { probabilities: given.probabilities.clone(), basis: given.basis };
    }
    if let Some(prior) = context
        .prior(label)
        .filter(|_| is_left_to_equations(label, context) || can_go_either_way(label, context))
    {
        return Estimate { probabilities: prior.to_vec(), basis: Basis::Prior };
    }
    let mut probabilities = vec![0.0; context.program.blocks[label].edges.len()];
    if add_row(&mut probabilities, label, context, budget) == Ok(true) {
        return Estimate { probabilities, basis: context.least_basis(label) };
    }
    if let Some(prior) = context.prior(label) {
        if !measures::impose(prior, &mut probabilities) {
            probabilities.copy_from_slice(prior);
        }
        return Estimate { probabilities, basis: Basis::Prior };
    }
    if !normalise(&mut probabilities) {
        probabilities.fill(1.0);
        normalise(&mut probabilities);
    }
    let vars =
        context.predicate(label).map_or(&[][..], |(subject, _)| &context.terms[subject].vars);
    if vars.iter().any(|&var| measures::is_guess(&context.terms[var])) {
        measures::temper(&mut probabilities);
    }
    context.heuristics.weigh(label, &mut probabilities);
    Estimate { probabilities, basis: Basis::Prior }
}

/// Whether the test reads a counter or flag that the program determines. Without the equations, P#
/// would wrongly spread that variable over all values of its width.
fn is_left_to_equations(label: Label, context: &FunctionContext) -> bool {
    let terms = &context.terms;
    context.predicate(label).is_some_and(|(subject, _)| {
        !terms[subject].is_unknown && terms[subject].vars.iter().any(|&var| !terms[var].is_random())
    })
}

/// Recognises common tests whose edges are both possible, so that the prior applies without P#.
fn can_go_either_way(label: Label, context: &FunctionContext) -> bool {
    let terms = &context.terms;
    let is_anything = |term: Term| match terms[term].shape {
        Shape::StateVar(var) => {
            !terms[var].is_random()
                || matches!(terms[var].source, StateVarKind::Random(Distribution::Unknown))
        }
        _ => false,
    };
    let is_relation = |term: Term| matches!(terms[term].shape, Shape::StateVar(var) if matches!(terms[var].source, StateVarKind::Relation));
    let is_branch = |(_, cases): &(Term, &Cases)| cases.listed().len() == 1;
    let Some((subject, _)) = context.predicate(label).filter(is_branch) else { return false };
    match &terms[subject].shape {
        Shape::Apply(Operation::Compare(Comparison { order, accepted }), operands) => {
            let [less, equal, greater] = [Relations::LESS, Relations::EQUAL, Relations::GREATER]
                .map(|relation| accepted.contains(relation));
            let is_inside = terms.as_constant(operands[1]).is_some_and(|bound| {
                let (least, greatest) = limits(terms[operands[0]].sort.width());
                let is_end = match order {
                    Order::Unsigned => bound.is_zero() || *bound == Int::NEG_ONE,
                    _ => *bound == least || *bound == greatest,
                };
                less == greater || !is_end
            });
            *order != Order::Float
                && (less != equal || equal != greater)
                && (is_relation(operands[0]) && *order == Order::Signed || is_anything(operands[0]))
                && is_inside
        }
        _ => terms[subject].sort == Sort::BOOLEAN && is_anything(subject),
    }
}

/// Fills in the one row of P#, if the test has a subject. Returns whether its edge is certain.
fn add_row(
    probabilities: &mut [f64],
    label: Label,
    context: &FunctionContext,
    budget: &mut Budget,
) -> Result<bool, TooLarge> {
    let Some((subject, cases)) = context.predicate(label) else {
        return Ok(false);
    };
    let terms = &context.terms;
    let vars = &terms[subject].vars;
    let forgetful = |&var: &StateVar| match &terms[var] {
        var if var.is_random() => context.measures.forgetful(var),
        var => context.measures.of_sort(var.sort, true),
    };
    let (forgetful, formula): (Vec<_>, _) =
        (vars.iter().map(forgetful).collect(), terms.formula(subject, vars));
    if let [only] = &forgetful[..] {
        // With one input, refining its partition gives the same row, and refinements are cached.
        let by_edge =
            Feature { formula: formula.clone(), buckets: Buckets::Cases(Rc::new(cases.clone())) };
        if let Some(classes) = only.refined(&by_edge, 2, budget)? {
            classes.answers().for_each(|(edge, mass)| {
                probabilities[usize::try_from(edge).expect("it is an edge")] = mass
            });
            normalise(probabilities);
            return Ok(classes.len() == 1);
        }
    }
    let forgetful: Vec<_> = forgetful.into_iter().map(Classification::Partition).collect();
    let joint =
        JointClass::new(forgetful.iter().map(|classification| (classification, 0)), budget)?;
    let row = joint.test(&formula, cases, MAX_SPLITS, budget)?;
    for &(edge, probability) in &row.entries {
        probabilities[edge] = probability;
    }
    if !row.exact {
        // A sample may have missed an edge that is possible.
        probabilities.iter_mut().for_each(|p| *p = p.max(f64::EPSILON));
    }
    normalise(probabilities);
    Ok(row.exact && row.entries.len() == 1)
}
