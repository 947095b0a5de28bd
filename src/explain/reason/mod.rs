//! The reason for one estimate: the system of equations that gave it, solved again and named.
//!
//! A [`Reason`] is the one form of it. Its fields are the keys of `explain --json`, and `account`
//! puts it into the words that `explain` prints and the report shows.

mod account;
mod algebra;
mod causes;
mod lens;
mod naming;
mod prediction;
mod reachable;

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};
use serde::Serialize;

use super::algebra::{Algebra, Factor, state_name};
use crate::branch::abstraction::Precision;
use crate::branch::groups::Group;
use crate::branch::refine::CLASS_LIMITS;
use crate::branch::schedule::Schedule;
use crate::branch::slice::Slice;
use crate::branch::solve_group::System;
use crate::branch::{Estimates, FunctionContext, Measures};
use crate::budget::Budget;
use crate::ipa::contexts;
use crate::ir::{Basis, Classifier, Flow, Int, Label};
use crate::pai::{Class, Classification};
use crate::predict::Weighing;
pub use account::Paragraph;
use causes::{Cause, Causes, Role};
use naming::Naming;
pub use naming::Place;
pub use prediction::Prediction;

/// Far more than the analysis has, so that whatever it solved can be solved again.
const WORK: u64 = 20_000_000;

/// A classification by which the user wants to see a test.
#[derive(Clone, Debug)]
pub struct Lens {
    /// The flag as the user wrote it.
    pub text: String,
    pub variable: String,
    pub classifier: Classifier,
}

/// What a reason is to hold beyond the usual.
#[derive(Clone, Copy, Default)]
pub struct Request<'a> {
    pub lenses: &'a [Lens],
    pub has_matrices: bool,
}

#[derive(Default, Serialize)]
pub struct Reason {
    /// What weighed in the test's own prior, if the estimate is that prior or close to it.
    pub prior: Option<Weighing>,
    /// The tests whose priors, claims or estimates the figure rests on.
    pub causes: Vec<Cause>,
    /// The work ran out before all earlier tests were tried as causes.
    pub has_more_causes: bool,
    pub context: Option<Setting>,
    /// The subject of the test over the variables that have classes; `None` if it has none.
    pub test: Option<String>,
    /// The variables that the test reads, and those from which they get their values.
    pub variables: Vec<Factor>,
    pub sources: Vec<Factor>,
    /// By the analysis's own classes, and then by each lens. Empty if no equations reach the test.
    pub predictions: Vec<Prediction>,
    pub matrices: Option<Algebra>,
    /// The size of the system, and how many tests share it.
    pub unknowns: usize,
    pub tests: usize,
}

/// The context that reaches a test most often.
#[derive(Serialize)]
pub struct Setting {
    pub function: Option<String>,
    pub demangled: Option<String>,
    pub arguments: Vec<Argument>,
    pub probabilities: Vec<f64>,
    /// This context's share of the visits, and how many contexts reach the test.
    pub share: f64,
    pub of: usize,
    /// The equations of a whole pWhile program have replaced the estimates.
    #[serde(skip)]
    pub is_sharpened: bool,
}

#[derive(Serialize)]
pub struct Argument {
    pub position: usize,
    pub value: String,
}

impl Reason {
    pub fn rests_on_its_prior(&self) -> bool {
        self.causes.iter().any(|cause| cause.role == Role::Itself && cause.basis == "prior")
    }
}

/// Explains some tests of one context. A test has an error instead if a lens names no variable
/// that has classes there.
pub fn explain(
    solved: &contexts::Solved,
    tests: &[Label],
    request: Request,
    place: &dyn Fn(Label) -> Place,
) -> FxHashMap<Label, Result<Reason, String>> {
    let (program, work) = solved.explained.as_deref().expect("its program was kept");
    let (flow, measures) = (Flow::of(program), Measures::default());
    let context = FunctionContext::of(program, &flow, &[], &measures);
    let mut granted = Budget::new(*work);
    let Schedule { estimates, recorded, informed_by, .. } =
        Schedule::solve_tests(&context, &mut granted);

    // A test that the analysis took alone is the same as its group of one.
    let wanted = FxHashSet::from_iter(tests);
    let alone = Group::all(&context, &[]).into_iter().filter_map(|group| {
        (group.tests.len() == 1 && wanted.contains(&group.tests[0])).then_some(())?;
        let group = group.with_region(&context, &mut Budget::new(WORK)).ok()?;
        Some((group, Precision::new(CLASS_LIMITS[0])))
    });
    let groups = Vec::from_iter(alone.chain(recorded));
    let mut last_group = FxHashMap::default();
    for (number, (group, _)) in groups.iter().enumerate() {
        last_group.extend(group.tests.iter().map(|test| (test, number)));
    }

    let (mut naming, mut reasons) = (Naming::new(&context, place), FxHashMap::default());
    let mut trial = estimates.clone();
    for (number, tests) in tests.iter().into_group_map_by(|test| last_group.get(test)) {
        let (group, precision) = number.map(|&n| groups[n].clone()).unwrap_or_default();
        naming.focus(&group);
        let budget = &mut Budget::new(WORK);
        let basis_of = |label: Label| estimates[label].as_ref().map_or(Basis::Derived, |e| e.basis);
        let slice =
            number.and_then(|_| Slice::of(&group, &context, &estimates, basis_of, budget).ok());
        let system = slice.as_ref().and_then(|slice| Solved::new(slice, precision, &naming));
        for &test in tests {
            let causes = Causes {
                context: &context,
                naming: &naming,
                estimates: &solved.estimates,
                informed_by: &informed_by,
            };
            let reason = Reason {
                test: context.predicate(test).map(|(subject, _)| naming.expression(subject)),
                causes: causes.alone(test),
                ..Reason::default()
            };
            // A claim needs no equations, unless the user asks to see them.
            let is_claimed = reason.causes.first().is_some_and(|cause| cause.basis == "claim");
            let reason = match (&system, request.lenses) {
                (_, []) if is_claimed && !request.has_matrices => Ok(reason),
                (Some(system), _) => system.reason(test, request, &causes, &mut trial),
                (None, []) => Ok(reason),
                (None, [lens, ..]) => {
                    Err(format!("no equations have classes for '{}' here", lens.variable))
                }
            };
            reasons.insert(test, reason);
        }
    }
    reasons
}

struct Solved<'a> {
    system: System<'a>,
    precision: Precision,
    /// The expected visits to each state.
    weights: Vec<f64>,
    naming: &'a Naming<'a>,
    /// Each slot's classes, without the values that its variable cannot have.
    reachable: Vec<Classification>,
}

impl<'a> Solved<'a> {
    fn new(slice: &'a Slice, mut precision: Precision, naming: &'a Naming) -> Option<Self> {
        let (system, weights) =
            System::solved(slice, &mut precision, &mut Budget::new(WORK)).ok()?;
        let classified = slice.group.vars.iter().zip(&system.abstraction.classifications);
        let terms = &slice.context.terms;
        let reachable = classified.map(|(&var, all)| reachable::classes(terms, var, all)).collect();
        Some(Self { system, precision, weights, naming, reachable })
    }

    fn reason(
        &self,
        test: Label,
        request: Request,
        causes: &Causes,
        trial: &mut Estimates,
    ) -> Result<Reason, String> {
        let Slice { context, group, .. } = self.system.slice;
        let (subject, _) = context.predicate(test).expect("a group's tests have subjects");
        let (read, sources) = (&context.terms[subject].vars, causes.inputs(test));
        let slots = || (0..group.vars.len()).rev();
        let variables = slots().rev().filter(|&slot| read.contains(&group.vars[slot]));
        let sources = slots().filter(|&slot| {
            let var = group.vars[slot];
            sources.contains(&var) && !read.contains(&var) && !self.naming.is_passed_over(var)
        });
        let mut predictions = Vec::from_iter(self.prediction(test));
        if let Some(overall) = predictions.first().map(Prediction::overall) {
            for lens in request.lenses {
                predictions.push(lens.predict(self, test, &overall, trial)?);
            }
        }
        let (causes, has_more_causes) = causes.of(test, &self.system, trial);
        Ok(Reason {
            causes,
            has_more_causes,
            test: Some(self.naming.expression(subject)),
            variables: variables.map(|slot| self.factor(slot)).collect(),
            sources: sources.map(|slot| self.factor(slot)).collect(),
            predictions,
            matrices: request.has_matrices.then(|| self.algebra()),
            unknowns: self.weights.len(),
            tests: group.tests.len(),
            ..Reason::default()
        })
    }

    fn factor(&self, slot: usize) -> Factor {
        let (var, classes) = (self.system.slice.group.vars[slot], &self.reachable[slot]);
        let mut factor = Factor::of(self.naming.slot(slot).into(), classes, self.naming.sort(var));
        for class in &mut factor.classes {
            class.members = self.naming.members(var, std::mem::take(&mut class.members));
        }
        Factor { origin: self.naming.origin(var), ..factor }
    }

    /// A state's classes of some state variables, all of which it holds.
    fn classes_in(&self, state: usize, slots: &[usize]) -> Vec<Class> {
        let state = &self.system.equations.states[state];
        let live = &self.system.slice.nodes[state.node].live;
        let class = |slot| state.classes[live.binary_search(slot).expect("it is live")];
        slots.iter().map(class).collect()
    }

    /// Names a state's classes of some state variables, after the least members by which they sort.
    fn heading(&self, state: usize, slots: &[usize]) -> (Vec<Int>, String) {
        let classes = || slots.iter().copied().zip(self.classes_in(state, slots));
        let named = classes().map(|(slot, class)| {
            let var = self.system.slice.group.vars[slot];
            let members = self.reachable[slot].name(class, self.naming.sort(var));
            (self.naming.slot(slot), self.naming.members(var, members))
        });
        let least = classes().map(|(slot, class)| self.reachable[slot].least(class));
        (least.collect(), state_name(named))
    }
}
