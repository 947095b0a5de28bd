//! The paper's dynamic prediction: the probability of each edge, given the class of a state.
//!
//! This is the diagonal of A†PA, where A† weights the members of a class as the solution does.

use std::collections::{BTreeMap, BTreeSet};

use super::{Lens, Solved, declared_feature};
use crate::branch::slice::{Slice, Step};
use crate::branch::solve_group::System;
use crate::budget::Budget;
use crate::ir::integer::wrap;
use crate::ir::{Classifier, Int, Label, Sort};
use crate::linalg::normalise;
use crate::pai::{Class, Feature, JointClass, value_name};

/// Enough to visit each value of a class that has this many.
const MAX_SPLITS: usize = 1 << 17;

#[derive(Clone, Debug)]
pub struct Prediction {
    /// The lens as the user wrote it; `None` for the analysis's own classes.
    pub lens: Option<String>,
    pub classes: Vec<Given>,
    /// False if it rests on a sample of some class.
    pub is_exact: bool,
}

#[derive(Clone, Debug)]
pub struct Given {
    pub class: String,
    /// Of the visits to the test.
    pub share: f64,
    pub probabilities: Vec<f64>,
}

impl Prediction {
    /// From the traversals of each edge in each class.
    fn new(lens: Option<&Lens>, classes: Vec<(String, Vec<f64>)>, is_exact: bool) -> Self {
        let total: f64 = classes.iter().flat_map(|(_, traversals)| traversals).sum();
        let given = |(class, mut probabilities): (String, Vec<f64>)| {
            let share = probabilities.iter().sum::<f64>() / total;
            normalise(&mut probabilities).then_some(Given { class, share, probabilities })
        };
        let classes = classes.into_iter().filter_map(given).collect();
        Self { lens: lens.map(|lens| lens.text.clone()), classes, is_exact }
    }

    /// The probability of each edge over all classes.
    pub fn overall(&self) -> Vec<f64> {
        let edges = self.classes.first().map_or(0, |given| given.probabilities.len());
        let of_edge =
            |edge: usize| self.classes.iter().map(|c| c.share * c.probabilities[edge]).sum();
        (0..edges).map(of_edge).collect()
    }

    /// The quality of the abstraction: how often the likeliest edge of the class is the wrong one.
    pub fn miss(&self) -> f64 {
        self.classes.iter().map(|given| given.share * miss(&given.probabilities)).sum()
    }

    /// The same for a prediction that does not look at the class.
    pub fn static_miss(&self) -> f64 {
        miss(&self.overall())
    }
}

fn miss(probabilities: &[f64]) -> f64 {
    let mut sorted = probabilities.to_vec();
    sorted.sort_by(f64::total_cmp);
    sorted.pop();
    sorted.into_iter().fold(0.0, |total, probability| total + probability)
}

impl Solved<'_> {
    pub fn predictions(
        &self,
        label: Label,
        lenses: &[Lens],
        budget: &mut Budget,
    ) -> Result<Vec<Prediction>, String> {
        let is_test = |step: &Step| matches!(step, Step::Test { label: own, .. } if *own == label);
        let nodes = &self.system.slice.nodes;
        let Some(node) = nodes.iter().position(|node| is_test(&node.step)) else {
            return Ok(Vec::new());
        };
        let equations = &self.system.equations;
        let is_visited =
            |&state: &usize| equations.states[state].node == node && self.weights[state] > 0.0;
        let states: Vec<usize> = (0..self.weights.len()).filter(is_visited).collect();
        if states.is_empty() {
            return Ok(Vec::new());
        }

        let inputs = nodes[node].step.reads();
        let mut classes: BTreeMap<Vec<Int>, (String, Vec<f64>)> = BTreeMap::new();
        for &state in &states {
            let own = self.classes_in(state, &inputs);
            let blank =
                || (self.state_name(&inputs, &own), vec![0.0; nodes[node].successors.len()]);
            let (_, traversals) = classes.entry(self.order(&inputs, &own)).or_insert_with(blank);
            for entry in equations.chain.entries(state) {
                traversals[equations.outcomes[entry]] +=
                    self.weights[state] * equations.chain.probability(entry);
            }
        }
        let own = Prediction::new(None, classes.into_values().collect(), !equations.is_sampled);
        let seen = lenses.iter().map(|lens| self.through(lens, (label, node), &states, budget));
        std::iter::once(Ok(own)).chain(seen).collect()
    }

    /// Divides each class of the analysis among the classes of a lens.
    fn through(
        &self,
        lens: &Lens,
        (label, node): (Label, usize),
        states: &[usize],
        budget: &mut Budget,
    ) -> Result<Prediction, String> {
        let System { slice: Slice { context, group, nodes, .. }, abstraction, .. } = &self.system;
        let (terms, node) = (&context.terms, &nodes[node]);
        let is_live = |var| node.live.iter().any(|&slot| group.vars[slot] == var);
        let term = self.naming.current(&lens.variable, label).filter(|&term| {
            matches!(terms[term].sort, Sort::Integer(_))
                && terms[term].vars.iter().all(|&r| is_live(r))
        });
        let Some(term) = term else {
            let kept: Vec<&str> = node.live.iter().map(|&slot| self.naming.slot(slot)).collect();
            return Err(format!(
                "'{}' is no integer that the analysis follows up to this test; it follows {}",
                lens.variable,
                kept.join(", ")
            ));
        };
        let (subject, cases) = context.predicate(label).expect("a group's tests have subjects");
        let is_read = |&slot: &usize| {
            [term, subject].iter().any(|&t| terms[t].vars.contains(&group.vars[slot]))
        };
        let slots: Vec<usize> = node.live.iter().copied().filter(is_read).collect();
        let vars: Vec<_> = slots.iter().map(|&slot| group.vars[slot]).collect();
        let sort = terms[term].sort;
        let feature = declared_feature(&lens.classifier, sort.width());
        let features: Vec<Feature> =
            feature.iter().map(|f| f.after(&terms.formula(term, &vars))).collect();
        let subject = terms.formula(subject, &vars);

        let mut weights: BTreeMap<Vec<Class>, f64> = BTreeMap::new();
        for &state in states {
            *weights.entry(self.classes_in(state, &slots)).or_default() += self.weights[state];
        }
        let (mut classes, mut is_exact) = (BTreeMap::new(), true);
        let max_splits = MAX_SPLITS / weights.len();
        for (own, weight) in weights {
            let factors = slots.iter().map(|&slot| &abstraction.classifications[slot]).zip(own);
            let row = JointClass::new(factors, budget)
                .and_then(|joint| joint.test_by(&features, &subject, cases, max_splits, budget))
                .map_err(|_| format!("'{}' divides the classes too finely", lens.text))?;
            is_exact &= row.exact;
            for ((answer, edge), probability) in row.entries {
                classes.entry(answer).or_insert(vec![0.0; node.successors.len()])[edge] +=
                    weight * probability;
            }
        }
        let named = classes.into_iter().map(|(answer, traversals): (Vec<Int>, _)| {
            (answer.first().map_or("*".into(), |answer| lens.class_name(answer, sort)), traversals)
        });
        Ok(Prediction::new(Some(lens), named.collect(), is_exact))
    }
}

impl Lens {
    /// `answer` is that of the classification's feature.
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
