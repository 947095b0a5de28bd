//! The features of each edge of a test, as a vector of small numbers.
//!
//! A vector describes one edge: the test's context, what it asks, what holds on that edge, what
//! happens along it, and what happens along the other. Both edges of a branch get a vector of the
//! same form, so what is learnt of one side holds for the other.

mod bytes;
mod forced_path;
mod function_info;
mod idiom;
mod names;
mod operand;
mod question;
mod rare_arms;
mod result_tests;
mod select;
mod siblings;
mod subjects;
mod successor;
mod switch;
mod token;
mod typical;
mod vector;

use super::body::End;
use super::predicate::Predicate;
use crate::ir::{Label, Site, Variable};
pub use function_info::FunctionInfo;
use successor::Successor;
pub use token::Token;
pub use vector::{EdgeFeatures, Entry, FeatureVector};

/// Each kind of test has vectors of its own form, and models of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Branch,
    Switch,
    Select,
}

impl FunctionInfo<'_> {
    pub fn kind(&self, site: Site) -> Kind {
        match site {
            Site::Select(_) => Kind::Select,
            Site::Test(label) if self.body.two_ways(label).is_some() => Kind::Branch,
            Site::Test(label) if matches!(self.body.ends[label], End::Switch(..)) => Kind::Switch,
            Site::Test(_) => Kind::Branch,
        }
    }

    /// The features of each target; none unless the site is reachable and has a choice of targets.
    pub fn features(&self, site: Site) -> Vec<EdgeFeatures> {
        let label = match site {
            Site::Select(select) => return self.features_of_select(select),
            Site::Test(label) => label,
        };
        let block = &self.body.blocks[label];
        match &self.body.ends[label] {
            _ if !self.cfg.flow.is_reachable(label) => Vec::new(),
            _ if block.successors().all(|target| target == block.edges[0].target) => Vec::new(),
            _ if let Some((condition, edges)) = self.body.two_ways(label) => {
                self.features_of_branch(label, condition, edges)
            }
            End::Switch(subject, cases) => self.features_of_switch(label, *subject, cases),
            _ => Vec::new(),
        }
    }

    fn predicate(&self, label: Label, condition: Variable) -> Predicate {
        let mut predicate = Predicate::of(self.body, condition);
        // What moves goes on the left, and its bound on the right.
        let liveliness = |node| {
            (self.carried(node, 1).map(|phi| self.recurrence(phi).0), self.variance(node, label, 2))
        };
        if predicate.right.is_some_and(|right| liveliness(right) > liveliness(predicate.left)) {
            predicate.turn_round();
        }
        predicate
    }

    fn features_of_branch(
        &self,
        label: Label,
        condition: Variable,
        edges: [usize; 2],
    ) -> Vec<EdgeFeatures> {
        let (body, predicate) = (self.body, self.predicate(label, condition));
        let mut answers = self.describe_question(label, condition, &predicate);
        let arms =
            edges.map(|edge| Successor::of(self, label, body.blocks[label].edges[edge].target));
        let described = [0, 1].map(|edge| arms[edge].describe(&predicate));
        let idioms = self.idioms(label, condition, &predicate, &arms);
        let describe = |(edge, out): (usize, &mut FeatureVector)| {
            arms[edge].contrast(&arms[1 - edge], out);
            out.append("own_", &described[edge]);
            out.append_other("other_", &described[1 - edge]);
            let idiom = idioms[edge];
            let loops_left = self.cfg.levels_left(label, arms[edge].target);
            EdgeFeatures {
                edges: vec![edges[edge]],
                vector: std::mem::take(out),
                idiom,
                loops_left,
            }
        };
        answers.iter_mut().enumerate().map(describe).collect()
    }
}
