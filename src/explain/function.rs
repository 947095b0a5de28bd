//! Explains one function: its flow, the branches that the user picks, and its matrices.

use super::algebra::Algebra;
use super::reason::{Reason, Request};
use super::{Inspected, Inspection, matrices};
use crate::dataflow::Block;
use crate::ipa::report::Branch;
use crate::ir::Basis;
use crate::model::nearest;

pub struct FunctionExplanation<'i> {
    pub function: &'i Inspected,
    pub branches: Vec<(&'i Branch, Reason)>,
    /// The paper's matrices for a whole pWhile program, if asked for and not too large.
    pub algebra: Option<Algebra>,
}

/// Picks branches by label and by source line. With neither, it picks all.
#[derive(Clone, Copy)]
pub struct BranchFilter<'a> {
    pub label: Option<&'a str>,
    pub line: Option<u32>,
}

impl<'i> FunctionExplanation<'i> {
    pub fn new(function: &'i Inspected, with_matrices: bool) -> Self {
        let has_whole = with_matrices && function.graph.semantics.is_some();
        let algebra = has_whole.then(|| matrices::of(&function.graph).ok()).flatten();
        Self { function, branches: Vec::new(), algebra }
    }

    /// Fails if the lenses fit none of the branches that are picked.
    pub fn add_branches(
        &mut self,
        inspection: &Inspection,
        filter: BranchFilter,
        request: Request,
    ) -> Result<(), String> {
        let mut misfit = None;
        let picked = self.function.branches.iter().filter(|(branch, _)| filter.picks(branch));
        let picked = Vec::from_iter(picked);
        let reasons = inspection.explain(self.function.id, &picked, request);
        for ((branch, _), reason) in picked.into_iter().zip(reasons) {
            match reason {
                Ok(reason) => self.branches.push((branch, reason)),
                Err(problem) => misfit = misfit.or(Some(format!("at {}: {problem}", branch.label))),
            }
        }
        misfit.filter(|_| self.branches.is_empty()).map_or(Ok(()), Err)
    }
}

impl BranchFilter<'_> {
    pub fn is_set(self) -> bool {
        self.label.is_some() || self.line.is_some()
    }

    fn picks(self, branch: &Branch) -> bool {
        self.label.is_none_or(|label| label.trim_start_matches('%') == branch.label)
            && (self.line.is_none() || self.line == line_of(branch))
    }

    /// The functions in which it picks a branch. Unless they `are_named`, a label must be unique.
    pub fn functions(
        self,
        mut all: Vec<&Inspected>,
        are_named: bool,
    ) -> Result<Vec<&Inspected>, String> {
        let branches = Vec::from_iter(all.iter().flat_map(|f| &f.branches).map(|(b, _)| b));
        all.retain(|function| function.branches.iter().any(|(branch, _)| self.picks(branch)));
        Err(match (self.label, self.line, all.len()) {
            (Some(label), None, count @ 2..) if !are_named => {
                format!("{count} functions have a branch at '{label}'; name one with --function")
            }
            (_, _, 1..) | (None, None, _) => return Ok(all),
            (Some(label), None, _) => {
                let nearest = nearest(label, branches.iter().map(|branch| &*branch.label));
                format!("there is no branch at the label '{label}'{nearest}")
            }
            (Some(label), Some(n), _) => format!("line {n} has no branch at the label '{label}'"),
            (None, Some(n), _) => {
                match branches.into_iter().filter_map(line_of).min_by_key(|line| line.abs_diff(n)) {
                    Some(line) => format!("line {n} has no branch; the nearest is on line {line}"),
                    None => "no branch has a source line; compile with -g".into(),
                }
            }
        })
    }
}

fn line_of(branch: &Branch) -> Option<u32> {
    branch.location.as_ref().map(|location| location.line)
}

impl Inspected {
    /// The paper's final: the labels at which the function can end.
    pub fn finals(&self) -> Vec<&str> {
        let is_final = |block: &&Block| block.edges.iter().any(|edge| edge.target.is_none());
        self.graph.blocks.iter().filter(is_final).map(|block| &*block.label).collect()
    }

    /// The paper's flow: each edge between two labels, with its probability.
    pub fn flow(&self) -> impl Iterator<Item = (&str, &str, f64)> {
        self.graph.blocks.iter().flat_map(|block| {
            let inner = block.edges.iter().filter(|edge| edge.target.is_some());
            inner.map(|edge| (&*block.label, self.graph.target_of(edge), edge.probability))
        })
    }

    pub fn has_priors(&self) -> bool {
        self.branches.iter().any(|(branch, _)| branch.basis == Basis::Prior)
    }
}
