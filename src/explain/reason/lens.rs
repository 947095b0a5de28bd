//! Predicts a test from a classification that the user chooses.
//!
//! The analysis's classes also hold values that no run gives a variable: `{min..9, 11..max}` may
//! stand for 2, 8 and 16. So we solve again, with classes that decide the user's as well.

use std::collections::{BTreeMap, BTreeSet};

use super::naming::Naming;
use super::prediction::{Prediction, Traversals};
use super::{Lens, Solved, WORK};
use crate::branch::abstraction::Precision;
use crate::branch::groups::Group;
use crate::branch::refine::CLASS_LIMITS;
use crate::branch::slice::Slice;
use crate::branch::solve_group::System;
use crate::branch::terms::Term;
use crate::branch::{Estimates, FunctionContext};
use crate::budget::Budget;
use crate::ir::integer::wrap;
use crate::ir::{Basis, Classifier, Distribution, Int, Label, Sort};
use crate::pai::{Class, JointClass, declared_feature, value_name};

/// Enough to visit each value of a class that has this many.
const MAX_SPLITS: usize = 1 << 17;

/// The traversals in each class of a lens, and whether they are exact.
type Division = (Traversals, bool);

impl Lens {
    /// Each edge of the test keeps its `overall` probability, whichever system divides it.
    pub(super) fn predict(
        &self,
        solved: &Solved,
        test: Label,
        overall: &[f64],
        estimates: &Estimates,
    ) -> Result<Prediction, String> {
        let Solved { system: System { slice, .. }, naming, precision, .. } = solved;
        let terms = &slice.context.terms;
        let (node, _) = solved.states_at(test).expect("a run reaches the test");
        let Some(term) = self.term(solved, test) else {
            let kept = Vec::from_iter(node.live.iter().map(|&slot| naming.slot(slot))).join(", ");
            let problem = "is no integer that the analysis follows up to this test";
            return Err(format!("'{}' {problem}; it follows {kept}", self.variable));
        };
        // A variable that is drawn already has its ρ within each class.
        let is_assigned = terms[term].vars.iter().any(|&var| !terms[var].is_random());
        let finer = is_assigned.then(|| {
            self.with_results_known(solved, test, estimates)
                .or_else(|| self.solve_again(slice, naming, precision.clone(), test))
        });
        let (mut classes, exact) = (finer.flatten())
            .or_else(|| self.divide(solved, test))
            .ok_or_else(|| format!("'{}' divides the classes too finely", self.text))?;
        for (edge, probability) in overall.iter().enumerate() {
            let total: f64 = classes.iter().map(|(_, traversals)| traversals[edge]).sum();
            for (_, traversals) in classes.iter_mut().filter(|_| total > 0.0) {
                traversals[edge] *= probability / total;
            }
        }
        Ok(Prediction::new(Some(self.text.clone()), classes, exact))
    }

    /// The value of the variable at a test, if it is an integer that the states there determine.
    fn term(&self, solved: &Solved, test: Label) -> Option<Term> {
        let (Slice { context, group, .. }, (node, _)) =
            (solved.system.slice, solved.states_at(test)?);
        let is_live = |var: &_| node.live.iter().any(|&slot| group.vars[slot] == *var);
        solved.naming.current(&self.variable, test).filter(|&term| {
            let term = &context.terms[term];
            matches!(term.sort, Sort::Integer(_)) && term.vars.iter().all(is_live)
        })
    }

    /// A call may return one of a few values, with odds that are only guessed. The analysis does
    /// not follow `p > q` of two such results, and so would let `p` be 0 after it. Here we do.
    fn with_results_known(
        &self,
        solved: &Solved,
        test: Label,
        estimates: &Estimates,
    ) -> Option<Division> {
        let Slice { context, group, .. } = solved.system.slice;
        let (mut program, mut is_changed) = (context.program.clone(), false);
        for definition in &mut program.definitions {
            if let Distribution::Given(_, basis @ Basis::Prior) = &mut definition.rho {
                (*basis, is_changed) = (Basis::Coarse, true);
            }
        }
        let context = is_changed
            .then(|| FunctionContext::of(&program, context.flow, &[], context.measures))?;
        let (mut groups, budget) = (Group::all(&context, &[]), &mut Budget::new(WORK));
        groups.retain(|part| part.tests.iter().any(|test| group.tests.contains(test)));
        let group = Group::joined(&groups, &context, budget).ok().filter(|_| !groups.is_empty())?;
        let slice = Slice::of(&group, &context, estimates, |_| Basis::Derived, budget).ok()?;
        let naming = Naming::new(&context, solved.naming.place);
        self.solve_again(&slice, &naming, Precision::default(), test)
    }

    fn solve_again(
        &self,
        slice: &Slice,
        naming: &Naming,
        precision: Precision,
        test: Label,
    ) -> Option<Division> {
        let term = naming.current(&self.variable, test)?;
        let feature = declared_feature(&self.classifier, slice.context.terms[term].sort.width());
        let finer = Precision {
            max_classes: precision.max_classes.max(CLASS_LIMITS[1]),
            overflowed: Default::default(),
            lens: feature.map(|feature| (term, feature)),
            ..precision
        };
        self.divide(&Solved::new(slice, finer, naming)?, test)
    }

    /// Divides each class of a system among the classes of the lens.
    fn divide(&self, solved: &Solved, test: Label) -> Option<Division> {
        let System { slice: Slice { context, group, .. }, abstraction, .. } = &solved.system;
        let (terms, budget) = (&context.terms, &mut Budget::new(WORK));
        let (term, (node, states)) = (self.term(solved, test)?, solved.states_at(test)?);
        let (subject, cases) = context.predicate(test)?;
        let is_read = |&slot: &usize| {
            [term, subject].iter().any(|&t| terms[t].vars.contains(&group.vars[slot]))
        };
        let slots: Vec<usize> = node.live.iter().copied().filter(is_read).collect();
        let vars: Vec<_> = slots.iter().map(|&slot| group.vars[slot]).collect();
        let feature = declared_feature(&self.classifier, terms[term].sort.width());
        let features = Vec::from_iter(feature.map(|f| f.after(&terms.formula(term, &vars))));
        let subject = terms.formula(subject, &vars);

        let mut weights: BTreeMap<Vec<Class>, f64> = BTreeMap::new();
        for state in states {
            *weights.entry(solved.classes_in(state, &slots)).or_default() += solved.weights[state];
        }
        let mut is_exact = slots.iter().all(|&slot| {
            let role = abstraction.roles[slot];
            role.is_complete || role.spread == Basis::Derived || terms[group.vars[slot]].is_random()
        });
        let (mut classes, max_splits) = (BTreeMap::new(), MAX_SPLITS / weights.len());
        for (tuple, weight) in weights {
            let factors = slots.iter().map(|&slot| &solved.reachable[slot]).zip(tuple);
            let joint = JointClass::new(factors, budget).ok()?;
            let row = joint.test_by(&features, &subject, cases, max_splits, budget).ok()?;
            is_exact &= row.exact;
            for ((answer, edge), probability) in row.entries {
                classes.entry(answer).or_insert(vec![0.0; node.successors.len()])[edge] +=
                    weight * probability;
            }
        }
        let name = |answer: &Int| self.class_name(answer, terms[term].sort);
        let named =
            classes.into_iter().map(|(answer, row)| (answer.first().map_or("*".into(), name), row));
        Some((named.collect(), is_exact))
    }

    /// Names the class in which the classification's feature has this `answer`.
    fn class_name(&self, answer: &Int, sort: Sort) -> String {
        let name = &self.variable;
        let position = usize::try_from(answer).unwrap_or(0);
        match &self.classifier {
            Classifier::Prime if answer.is_zero() => format!("{name} not prime"),
            Classifier::Prime => format!("{name} prime"),
            Classifier::Modulo(modulus) if *modulus == Int::from(2) => {
                format!("{name} {}", ["even", "odd"][position])
            }
            Classifier::Modulo(modulus) => format!("{name} mod {modulus} = {answer}"),
            Classifier::Cuts(cuts) => {
                let wrapped = cuts.iter().map(|cut| wrap(cut.clone(), sort.width()));
                let cuts = Vec::from_iter(BTreeSet::from_iter(wrapped));
                let from = position.checked_sub(1).map(|below| format!("{} <= ", cuts[below]));
                let to = cuts.get(position).map(|cut| format!(" < {cut}"));
                format!("{}{name}{}", from.unwrap_or_default(), to.unwrap_or_default())
            }
            Classifier::Listed(_) if position == 0 => format!("{name} in no list"),
            Classifier::Listed(_) => format!("{name} in list {position}"),
            _ => format!("{name}={}", value_name(answer, sort)),
        }
    }
}
