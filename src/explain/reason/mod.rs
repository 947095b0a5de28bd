//! The reason for one estimate: the system of equations that gave it, solved again and named.

pub mod algebra;
mod naming;
mod prediction;

use super::algebra::{Algebra, Factor, state_name};
use crate::branch::abstraction::Precision;
use crate::branch::groups::Group;
use crate::branch::refine::CLASS_LIMITS;
use crate::branch::schedule::Schedule;
use crate::branch::slice::Slice;
use crate::branch::solve_group::System;
use crate::branch::{FunctionContext, Measures};
use crate::budget::Budget;
use crate::ir::{Basis, Classifier, Flow, Int, Label, Program};
use crate::pai::{Class, declared_feature};
use naming::Naming;
pub use prediction::Prediction;

/// Far more than the analysis has, so that whatever it solved can be solved again.
const WORK: u64 = 20_000_000;

/// A classification by which the user wants to see a test.
#[derive(Clone, Debug)]
pub struct Lens {
    /// As the user wrote it.
    pub text: String,
    pub variable: String,
    pub classifier: Classifier,
}

#[derive(Debug, Default)]
pub struct Reason {
    /// The subject of the test over the variables that have classes; `None` if it has none.
    pub predicate: Option<String>,
    /// Those variables.
    pub variables: Vec<Factor>,
    /// By the analysis's own classes, and then by each lens. Empty if no equations reach the test.
    pub predictions: Vec<Prediction>,
    pub algebra: Algebra,
    pub unknowns: usize,
    /// How many tests share the equations.
    pub tests: usize,
}

/// `program` is as the analysis left it, and `work` what it was granted. Fails if a lens names no
/// variable that has classes at the test.
pub fn explain(
    (program, work): (&Program, u64),
    label: Label,
    lenses: &[Lens],
    label_name: &dyn Fn(Label) -> String,
) -> Result<Reason, String> {
    let (flow, measures) = (Flow::of(program), Measures::default());
    let context = FunctionContext::of(program, &flow, &[], &measures);
    let mut granted = Budget::new(work);
    let Schedule { estimates, recorded, .. } = Schedule::solve_tests(&context, &mut granted);

    let budget = &mut Budget::new(WORK);
    let has_test = |group: &Group| group.tests.contains(&label);
    let found = recorded.into_iter().rev().find(|(group, _)| has_test(group)).or_else(|| {
        // A test that the analysis took alone is the same as its group of one.
        let group = Group::all(&context, &[]).into_iter().find(|group| group.tests == [label])?;
        Some((group.with_region(&context, budget).ok()?, Precision::new(CLASS_LIMITS[0])))
    });
    let (group, mut precision) = found.unwrap_or_default();

    let naming = Naming::new(&context, &group, label_name);
    let predicate = context.predicate(label).map(|(subject, _)| naming.expression(subject));
    let basis_of = |label: Label| estimates[label].as_ref().map_or(Basis::Derived, |e| e.basis);
    let slice = has_test(&group).then(|| Slice::of(&group, &context, &estimates, basis_of, budget));
    let slice = slice.and_then(Result::ok);
    let solved = slice.as_ref().map(|slice| System::solved(slice, &mut precision, budget));
    let Some(Ok((system, weights))) = solved else {
        return match lenses.first() {
            Some(lens) => Err(format!("no equations have classes for '{}' here", lens.variable)),
            None => Ok(Reason { predicate, ..Reason::default() }),
        };
    };

    let solved = Solved { classes: naming.classes(&system), system, weights, naming };
    let algebra = solved.algebra();
    let read = context.predicate(label).map_or(&[][..], |(term, _)| &context.terms[term].vars);
    let variables = group.vars.iter().zip(&algebra.factors).filter(|(var, _)| read.contains(var));
    Ok(Reason {
        predicate,
        variables: variables.map(|(_, factor)| factor.clone()).collect(),
        predictions: solved.predictions(label, lenses, budget)?,
        unknowns: solved.weights.len(),
        tests: group.tests.len(),
        algebra,
    })
}

struct Solved<'a> {
    system: System<'a>,
    /// Of each state.
    weights: Vec<f64>,
    naming: Naming<'a>,
    /// For each slot, the name of each class.
    classes: Vec<Vec<String>>,
}

impl Solved<'_> {
    /// A state's classes of some state variables, all of which it holds.
    fn classes_in(&self, state: usize, slots: &[usize]) -> Vec<Class> {
        let state = &self.system.equations.states[state];
        let live = &self.system.slice.nodes[state.node].live;
        slots
            .iter()
            .map(|slot| state.classes[live.binary_search(slot).expect("it is live")])
            .collect()
    }

    fn state_name(&self, slots: &[usize], classes: &[Class]) -> String {
        state_name(slots.iter().zip(classes).map(|(&slot, &class)| {
            (self.naming.slot(slot), self.classes[slot][class as usize].clone())
        }))
    }

    /// Sorts tuples of classes by their least members.
    fn order(&self, slots: &[usize], classes: &[Class]) -> Vec<Int> {
        let classifications = &self.system.abstraction.classifications;
        slots
            .iter()
            .zip(classes)
            .map(|(&slot, &class)| classifications[slot].least(class))
            .collect()
    }
}
