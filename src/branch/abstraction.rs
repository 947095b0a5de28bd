//! Chooses the classification A of each state variable in a group, from what its tests demand.
//!
//! A test demands features of its variables, and an assignment passes them back to its sources:
//! with `y = x + 1`, the test `y % 4 == 0` classifies `x` by `(x + 1) % 4 == 0`. So F# loses
//! nothing outside loops. In a loop this would never end, so a counter gets intervals instead, and
//! any other recurrence gets the identity abstraction while its values are few.
//!
//! A *family* is a set of state variables that are computed from each other, such as a loop's phis.

use std::collections::BTreeSet;
use std::rc::Rc;

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::demands::{Demands, Features};
use super::groups::Group;
use super::induction::Counter;
use super::terms::{StateVar, Term, Terms};
use super::{FunctionContext, intervals};
use crate::budget::{Budget, TooLarge};
use crate::ir::{Basis, Classifier, Int, Label, Sort};
use crate::pai::{Classification, Feature, Measure, Partition};

/// The most classes that any one state variable has, apart from listed intervals and cases.
pub const MAX_CLASSES: usize = 4096;

/// How many ranges stand in for a random variable that has too many values to enumerate.
const RANDOM_RANGES: usize = 16;

/// How fine the classifications may be. A family is keyed by its first state variable.
#[derive(Clone, Debug, Default)]
pub struct Precision {
    /// The most classes for one state variable, apart from intervals and cases that tests name.
    pub max_classes: usize,
    /// Into how many parts each interval of a family is cut; one if it is not listed.
    pub slices: FxHashMap<StateVar, usize>,
    /// Cuts that the equations have shown a counter to need.
    pub cuts: FxHashMap<StateVar, BTreeSet<Int>>,
    /// State variables that have more than `max_classes` values.
    pub overflowed: FxHashSet<StateVar>,
    /// A feature of a term that the classes must decide too, because an explanation shows it.
    pub lens: Option<(Term, Feature)>,
}

/// How far a state variable's classification can be trusted.
#[derive(Clone, Copy, Debug)]
pub struct Role {
    /// The basis of a row of F# or P# whose result varies within a class. It is `Derived` if the
    /// values that occur are spread evenly over each class, as A† assumes.
    pub spread: Basis,
    /// The classes decide every feature that was demanded of the variable.
    pub is_complete: bool,
    /// The variable's family, if it is a counter with intervals.
    pub counter: Option<StateVar>,
}

/// The classifications of a group, by slot.
pub struct Abstraction {
    pub classifications: Vec<Classification>,
    pub roles: Vec<Role>,
    /// For each test like `i < n`, where other state variables give the bound, the counter `i`.
    pub loop_counters: Vec<Option<StateVar>>,
    /// The families that finer intervals could improve, each with the slices that would leave
    /// one value in each class.
    pub sliceable: Vec<(StateVar, usize)>,
}

struct Chooser<'a> {
    group: &'a Group,
    context: &'a FunctionContext<'a>,
    terms: &'a Terms,
    precision: &'a Precision,
    budget: &'a mut Budget,
    demands: Demands<'a>,
    chosen: FxHashMap<StateVar, (Classification, Role)>,
    sliceable: Vec<(StateVar, usize)>,
}

impl Precision {
    pub fn new(max_classes: usize) -> Self {
        Self { max_classes, ..Self::default() }
    }
}

impl Role {
    pub const EXACT: Self = Self { spread: Basis::Derived, is_complete: true, counter: None };

    fn coarse(is_complete: bool) -> Self {
        Self { spread: Basis::Coarse, is_complete, counter: None }
    }
}

impl Abstraction {
    pub fn choose(
        group: &Group,
        context: &FunctionContext,
        precision: &Precision,
        budget: &mut Budget,
    ) -> Result<Self, TooLarge> {
        let terms = &context.terms;
        let together = |a: &StateVar, b: &StateVar| context.families.together(a.index(), b.index());
        let families: Vec<_> = group
            .vars
            .chunk_by(together)
            .map(|family| (family, Counter::of(family, terms)))
            .collect();
        let moving =
            families.iter().filter(|(_, counter)| counter.as_ref().is_some_and(Counter::is_moving));
        let counters: FxHashSet<StateVar> =
            moving.flat_map(|(family, _)| family.iter().copied()).collect();

        let mut demands = Demands::new(terms, &counters);
        let ask = |&label: &Label| {
            let (subject, cases) = context.predicate(label).expect("a group's tests have subjects");
            let loop_counter = fastest_var(subject, context).filter(|var| counters.contains(var));
            match loop_counter {
                Some(_) => demands.ask_value_without(subject, loop_counter),
                None => demands.ask_edge(subject, cases),
            }
            loop_counter
        };
        let loop_counters = group.tests.iter().map(ask).collect();
        precision.lens.iter().for_each(|(term, feature)| demands.ask(*term, feature));

        let mut chooser = Chooser {
            group,
            context,
            terms,
            precision,
            budget,
            demands,
            chosen: FxHashMap::default(),
            sliceable: Vec::new(),
        };
        let probed: FxHashSet<StateVar> =
            group.probes.iter().flat_map(|&probe| &terms.probes[probe]).copied().collect();
        for (family, counter) in families.into_iter().rev() {
            match counter {
                _ if family.iter().any(|&var| terms[var].classifier.is_some()) => {
                    chooser.as_declared(family)?
                }
                _ if terms[family[0]].is_random() => chooser.random(family[0])?,
                _ if probed.contains(&family[0]) && chooser.may_enumerate(family[0]) => {
                    chooser.enumerate(family[0])
                }
                Some(counter) if counter.is_moving() => chooser.counter(family, &counter)?,
                Some(copies) => chooser.copies(family, &copies.starts)?,
                None => chooser.recurrence(family)?,
            }
        }
        let chosen = group
            .vars
            .iter()
            .map(|var| chooser.chosen.remove(var).expect("every root is classified"));
        let (classifications, roles) = chosen.unzip();
        Ok(Self { classifications, roles, loop_counters, sliceable: chooser.sliceable })
    }
}

/// Finds the state variable that changes most often in a comparison of sums and products. It is
/// taken to be the last in reverse postorder, as the counter of an inner loop is.
fn fastest_var(subject: Term, context: &FunctionContext) -> Option<StateVar> {
    let terms = &context.terms;
    let position = |&var: &StateVar| context.flow.position(terms[var].label);
    let mut vars = terms[subject].vars.clone();
    vars.sort_by_key(position);
    let [.., slower, fastest] = vars[..] else { return None };
    let is_bounded = position(&slower) < position(&fastest)
        && terms.formula(subject, &vars).has_thresholds_in(vars.len() - 1);
    (is_bounded && terms[subject].sort == Sort::BOOLEAN).then_some(fastest)
}

impl Chooser<'_> {
    fn random(&mut self, var: StateVar) -> Result<(), TooLarge> {
        let asked = self.demands.take(&[var]);
        let (mut partition, is_complete) = self.partition(var, &asked)?;
        if !is_complete {
            // There are too many values to enumerate, so approximate them by ranges.
            let parts = RANDOM_RANGES * self.slices(var);
            let missing =
                asked.iter().filter(|f| f.needs_values() && !partition.features().contains(f));
            let ranges: Features = missing
                .map(|f| {
                    intervals::ranges(&f.formula, &partition, self.terms[var].sort.width(), parts)
                })
                .collect();
            self.sliceable.extend((!ranges.is_empty()).then_some((var, usize::MAX)));
            partition = self.refine(partition, &ranges, self.precision.max_classes)?.0;
        }
        // One test of a fresh draw is exact. Coarse classes only lose correlation between tests.
        let is_read_once = self.group.tests.len() == 1 && self.group.is_only_drawn(self.context);
        let spread = if is_complete || is_read_once { Basis::Derived } else { Basis::Coarse };
        self.settle(&[var], partition, Role { spread, is_complete, counter: None });
        Ok(())
    }

    /// Classifies a family that only copies values from outside it.
    fn copies(&mut self, family: &[StateVar], starts: &[Term]) -> Result<(), TooLarge> {
        let asked = self.demands.take(family);
        let (mut partition, is_complete) = self.partition(family[0], &asked)?;
        if !is_complete && self.try_to_enumerate(family) {
            return Ok(());
        } else if !is_complete && !self.terms[family[0]].is_unknown {
            let features =
                intervals::by_magnitude(self.terms[family[0]].sort, self.slices(family[0]));
            partition = self.refine(partition, [&features], self.precision.max_classes)?.0;
            self.sliceable.push((family[0], usize::MAX));
        }
        self.pass_back(partition.features(), starts);
        self.settle(family, partition, Role::coarse(is_complete));
        Ok(())
    }

    fn counter(&mut self, family: &[StateVar], counter: &Counter) -> Result<(), TooLarge> {
        let (first, asked) = (family[0], self.demands.take(family));
        let found = self.precision.cuts.get(&first).into_iter().flatten().cloned().collect();
        let plan = counter.plan(&asked, found, self.slices(first));
        let (mut partition, is_complete) = self.partition(first, &plan.features)?;
        let is_few =
            plan.span.as_ref().is_none_or(|span| *span < Int::from(self.precision.max_classes));
        if !(is_complete && plan.is_even) && is_few && self.try_to_enumerate(family) {
            return Ok(());
        } else if !is_complete
            && (plan.span.is_none() || plan.is_read && !counter.is_bounded(family, self.context))
        {
            let magnitudes = intervals::by_magnitude(self.terms[first].sort, self.slices(first));
            partition = self.refine(partition, [&magnitudes], self.precision.max_classes)?.0;
        }
        // Pass back only the demands: the intervals are fitted to the starts and would move them.
        self.pass_back(&asked, &counter.starts);
        counter.starts.iter().for_each(|&start| self.demands.ask_value(start));
        if !is_complete || !counter.is_only_clock(family, self.group, self.context) {
            let is_bounded = plan.span.is_some() || is_complete;
            self.sliceable.push((first, if is_bounded { plan.longest } else { usize::MAX }));
        }
        let spread = if plan.is_even { Basis::Derived } else { Basis::Coarse };
        self.settle(family, partition, Role { spread, is_complete, counter: Some(first) });
        Ok(())
    }

    /// Classifies a family that is neither a counter nor a set of copies, such as `x = 3 * x + 1`.
    fn recurrence(&mut self, family: &[StateVar]) -> Result<(), TooLarge> {
        if self.try_to_enumerate(family) {
            return Ok(());
        }
        let (terms, slices) = (self.terms, self.slices(family[0]));
        let (flags, numbers): (Vec<StateVar>, Vec<StateVar>) =
            family.iter().partition(|&&var| terms[var].sort == Sort::BOOLEAN);
        flags.into_iter().for_each(|var| self.enumerate(var));
        for sort in numbers.iter().map(|&var| terms[var].sort).unique() {
            let members: Vec<StateVar> =
                numbers.iter().copied().filter(|&var| terms[var].sort == sort).collect();
            let asked = self.demands.take(&members);
            let features = intervals::for_recurrence(&members, terms, &asked, slices, self.budget)?;
            let (partition, is_complete) = self.partition(members[0], &features)?;
            let assigned: Vec<Term> =
                members.iter().flat_map(|&var| terms[var].assigned()).collect();
            self.pass_back(partition.features(), &assigned);
            self.settle(&members, partition, Role::coarse(is_complete));
        }
        self.sliceable.push((family[0], usize::MAX));
        Ok(())
    }

    /// The user's classification, for the whole family of the variable that it names.
    fn as_declared(&mut self, family: &[StateVar]) -> Result<(), TooLarge> {
        let terms = self.terms;
        let fallback = family.iter().find_map(|&var| terms[var].classifier.as_ref());
        for &var in family {
            let classifier = terms[var].classifier.as_ref().or(fallback).expect("one is declared");
            let overflowed = self.precision.overflowed.contains(&var);
            if *classifier == Classifier::Identity && !terms[var].is_random() && !overflowed {
                terms[var].assigned().for_each(|term| self.demands.ask_value(term));
                self.chosen.insert(var, (Classification::identity(MAX_CLASSES), Role::EXACT));
                continue;
            }
            let forgetful = match classifier {
                Classifier::Within(_, low, high) if !terms[var].is_random() => {
                    Partition::forgetful(Measure::uniform(low.clone(), high.clone())).into()
                }
                _ => self.context.measures.forgetful(&terms[var]),
            };
            let declared = crate::pai::declared_feature(classifier, terms[var].sort.width());
            let (mut partition, fits) = self.refine(forgetful, &declared, MAX_CLASSES)?;
            if !fits {
                let asked = self.demands.take(&[var]);
                let asked = asked.iter().filter(|feature| !feature.needs_values());
                partition = self.refine(partition, asked, self.precision.max_classes)?.0;
            }
            self.pass_back(partition.features(), &terms[var].assigned().collect::<Vec<_>>());
            let spread = if fits { Basis::Declared } else { Basis::Coarse };
            self.settle(&[var], partition, Role { spread, ..Role::EXACT });
        }
        Ok(())
    }

    fn pass_back<'f>(&mut self, features: impl IntoIterator<Item = &'f Feature>, sources: &[Term]) {
        for feature in features {
            sources.iter().for_each(|&source| self.demands.ask(source, feature));
        }
    }

    fn settle(&mut self, vars: &[StateVar], partition: Rc<Partition>, role: Role) {
        let classification = Classification::Partition(partition);
        self.chosen.extend(vars.iter().map(|&var| (var, (classification.clone(), role))));
    }

    fn may_enumerate(&self, var: StateVar) -> bool {
        let info = &self.terms[var];
        info.sort == Sort::BOOLEAN || !info.is_unknown && !self.precision.overflowed.contains(&var)
    }

    fn try_to_enumerate(&mut self, family: &[StateVar]) -> bool {
        let may = family.iter().all(|&var| self.may_enumerate(var));
        family.iter().filter(|_| may).for_each(|&var| self.enumerate(var));
        may
    }

    fn enumerate(&mut self, var: StateVar) {
        self.terms[var].assigned().for_each(|term| self.demands.ask_value(term));
        self.chosen
            .insert(var, (Classification::identity(self.precision.max_classes), Role::EXACT));
    }

    fn slices(&self, var: StateVar) -> usize {
        self.precision.slices.get(&var).copied().unwrap_or(1)
    }

    fn partition<'f>(
        &mut self,
        var: StateVar,
        features: impl IntoIterator<Item = &'f Feature>,
    ) -> Result<(Rc<Partition>, bool), TooLarge> {
        let forgetful = self.context.measures.forgetful(&self.terms[var]);
        self.refine(forgetful, features, self.precision.max_classes)
    }

    /// Refines the partition by each feature that fits in `max_classes`, and says whether all did.
    fn refine<'f>(
        &mut self,
        mut partition: Rc<Partition>,
        features: impl IntoIterator<Item = &'f Feature>,
        max_classes: usize,
    ) -> Result<(Rc<Partition>, bool), TooLarge> {
        let mut is_complete = true;
        for feature in features {
            match partition.refined(feature, max_classes, self.budget)? {
                Some(finer) => partition = finer,
                None => is_complete = false,
            }
        }
        Ok((partition, is_complete))
    }
}
