//! The paper's dynamic prediction: the probability of each edge, given the class of a state.
//!
//! This is the diagonal of A†PA, where A† weights the members of a class as the solution does.

use std::collections::BTreeMap;

use serde::Serialize;

use super::Solved;
use crate::branch::slice::{Node, Step};
use crate::branch::solve_group::System;
use crate::ir::Label;
use crate::linalg::normalise;

#[derive(Serialize)]
pub struct Prediction {
    /// The lens as the user wrote it; `None` for the analysis's own classes.
    pub by: Option<String>,
    pub classes: Vec<ClassPrediction>,
    /// The quality of the abstraction: how often the likeliest edge of the class is the wrong one.
    pub miss: f64,
    /// How often the likeliest edge of all is the wrong one.
    pub static_miss: f64,
    /// False if some class was sampled, or was taken to be spread evenly over the lens's.
    pub exact: bool,
}

#[derive(Serialize)]
pub struct ClassPrediction {
    pub class: String,
    /// The class's share of the visits to the test.
    pub share: f64,
    pub probabilities: Vec<f64>,
}

/// How often each edge is taken in each class, by the class's name.
pub type Traversals = Vec<(String, Vec<f64>)>;

impl Prediction {
    pub fn new(by: Option<String>, classes: Traversals, exact: bool) -> Self {
        let total: f64 = classes.iter().flat_map(|(_, traversals)| traversals).sum();
        let predicted = |(class, mut probabilities): (String, Vec<f64>)| {
            let share = probabilities.iter().sum::<f64>() / total;
            normalise(&mut probabilities).then_some(ClassPrediction { class, share, probabilities })
        };
        let classes = Vec::from_iter(classes.into_iter().filter_map(predicted));
        let by_class = classes.iter().map(|class| class.share * miss(&class.probabilities)).sum();
        let prediction = Self { by, classes, miss: by_class, static_miss: 0.0, exact };
        Self { static_miss: miss(&prediction.overall()), ..prediction }
    }

    /// The probability of each edge over all classes.
    pub fn overall(&self) -> Vec<f64> {
        let edges = self.classes.first().map_or(0, |class| class.probabilities.len());
        let of_edge =
            |edge: usize| self.classes.iter().map(|c| c.share * c.probabilities[edge]).sum();
        (0..edges).map(of_edge).collect()
    }
}

fn miss(probabilities: &[f64]) -> f64 {
    let mut sorted = probabilities.to_vec();
    sorted.sort_by(f64::total_cmp);
    sorted.pop();
    sorted.into_iter().fold(0.0, |total, probability| total + probability)
}

impl Solved<'_> {
    /// The node of a test and its states, if any run reaches it.
    pub fn states_at(&self, test: Label) -> Option<(&Node, Vec<usize>)> {
        let is_test = |node: &Node| matches!(node.step, Step::Test { label, .. } if label == test);
        let System { slice, equations, .. } = &self.system;
        let node = slice.nodes.iter().position(is_test)?;
        let is_visited =
            |&state: &usize| equations.states[state].node == node && self.weights[state] > 0.0;
        let states = Vec::from_iter((0..self.weights.len()).filter(is_visited));
        (!states.is_empty()).then_some((&slice.nodes[node], states))
    }

    /// Predicts a test from the analysis's own classes, if any run reaches it.
    pub fn prediction(&self, test: Label) -> Option<Prediction> {
        let (node, states) = self.states_at(test)?;
        let (equations, inputs) = (&self.system.equations, node.step.reads());
        let mut classes = BTreeMap::new();
        for state in states {
            let blank = vec![0.0; node.successors.len()];
            let traversals = classes.entry(self.heading(state, &inputs)).or_insert(blank);
            for entry in equations.chain.entries(state) {
                traversals[equations.outcomes[entry]] +=
                    self.weights[state] * equations.chain.probability(entry);
            }
        }
        let classes = classes.into_iter().map(|((_, name), traversals)| (name, traversals));
        Some(Prediction::new(None, classes.collect(), !equations.is_sampled))
    }
}
