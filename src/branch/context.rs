//! What every stage of the branch analysis needs to know of one program.

use super::Probe;
use super::measures::Measures;
use super::static_heuristics::StaticHeuristics;
use super::terms::{Term, Terms};
use crate::ir::{Basis, Cases, Flow, Label, Program};
use crate::linalg::Components;

pub struct FunctionContext<'a> {
    pub program: &'a Program,
    pub flow: &'a Flow,
    pub measures: &'a Measures,
    pub terms: Terms,
    pub families: Components,
    pub heuristics: StaticHeuristics<'a>,
}

impl<'a> FunctionContext<'a> {
    pub fn of(
        program: &'a Program,
        flow: &'a Flow,
        probes: &[Probe],
        measures: &'a Measures,
    ) -> Self {
        let terms = Terms::of(program, flow, probes);
        Self {
            program,
            flow,
            measures,
            families: terms.families(),
            heuristics: StaticHeuristics::of(program, flow),
            terms,
        }
    }

    /// What the test at a reachable label asks, if a value of the IR decides it.
    pub fn predicate(&self, label: Label) -> Option<(Term, &'a Cases)> {
        let (_, cases) = self.program.blocks[label].subject()?;
        Some((self.terms.subjects[label]?, cases))
    }

    pub fn given(&self, label: Label) -> Option<&'a [f64]> {
        Some(&self.program.blocks[label].given()?.probabilities)
    }

    pub fn prior(&self, label: Label) -> Option<&'a [f64]> {
        Some(&self.program.blocks[label].test.as_ref()?.prior.as_ref()?.probabilities)
    }

    /// Whether a label has a test that only a prior can answer.
    pub fn tests_unknown(&self, label: Label) -> bool {
        let has_test = self.program.blocks[label].test.is_some() && self.given(label).is_none();
        has_test && self.predicate(label).is_none_or(|(subject, _)| self.terms[subject].is_unknown)
    }

    /// Whether anything but the equations has a view of a test. The paper's programs have no priors.
    pub fn has_belief(&self, label: Label) -> bool {
        let is_rare = self.program.blocks[label].edges.iter().any(|edge| edge.is_rare());
        self.given(label).or(self.prior(label)).is_some()
            || self.tests_unknown(label) && (is_rare || self.may_leave_loop(label))
    }

    pub fn may_leave_loop(&self, label: Label) -> bool {
        let edges = &self.program.blocks[label].edges;
        edges.iter().any(|edge| self.heuristics.loops.is_exit(label, edge.target))
    }

    /// How many of some labels let priors steer the flow, other than into cold code.
    pub fn priors_among(&self, labels: &[Label]) -> usize {
        let is_steered =
            |&&label: &&Label| self.tests_unknown(label) && !self.heuristics.is_check(label);
        labels.iter().filter(is_steered).count()
    }

    pub fn is_among_priors(&self, labels: &[Label]) -> bool {
        self.priors_among(labels) > 0
    }

    /// The best basis that the estimate of a test can have.
    pub fn least_basis(&self, label: Label) -> Basis {
        self.terms
            .least_basis(self.predicate(label).map_or(&[], |(term, _)| &self.terms[term].vars))
    }
}
