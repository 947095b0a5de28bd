//! A module or a pWhile program after the branch analysis, in one form for those who study it.

pub mod algebra;
pub mod contexts;
pub mod function;
pub mod matrices;
pub mod reason;

use index_vec::IndexVec;

use crate::dataflow::Graph;
use crate::ipa::report::{BlockFrequency, Branch, FunctionFrequency, Report};
use crate::ir::{FunctionId, Label};
use crate::text::demangled;
use contexts::Explainer;
use reason::{Place, Reason, Request};

pub struct Inspection {
    /// The functions in program order, without those on which the analysis failed.
    pub functions: Vec<Inspected>,
    /// Present if explanations were asked for.
    pub explainer: Option<Explainer>,
}

pub struct Inspected {
    pub id: FunctionId,
    pub graph: Graph,
    /// All names of the function; the last is the one to show.
    pub names: Vec<String>,
    /// Each branch with the label of its test in the IR.
    pub branches: Vec<(Branch, Label)>,
    /// What to call the IR's labels.
    pub labels: IndexVec<Label, String>,
}

impl Inspection {
    pub fn function(&self, id: FunctionId) -> Option<&Inspected> {
        Some(&self.functions[self.functions.binary_search_by_key(&id, |f| f.id).ok()?])
    }

    pub fn report(self) -> Report {
        let mut report = Report::default();
        for Inspected { graph, branches, .. } in self.functions {
            report.branches.extend(branches.into_iter().map(|(branch, _)| branch));
            let blocks = graph
                .blocks
                .into_iter()
                .map(|block| BlockFrequency { label: block.label, frequency: block.frequency });
            report.functions.push(FunctionFrequency {
                function: graph.function,
                frequency: graph.frequency,
                blocks: blocks.collect(),
            });
        }
        report
    }

    /// Gives the reason for each of some branches, or an error if a lens does not fit the branch.
    pub fn explain(
        &self,
        function: FunctionId,
        branches: &[&(Branch, Label)],
        request: Request,
    ) -> Vec<Result<Reason, String>> {
        let Some(explainer) = &self.explainer else {
            return branches.iter().map(|_| Ok(Reason::default())).collect();
        };
        explainer.explain(self, function, branches, request)
    }

    /// Names a label of some function for a reader of the `explained` one.
    fn place(&self, explained: FunctionId, function: FunctionId, label: Label) -> Place {
        let Some(Inspected { graph, labels, branches, .. }) = self.function(function) else {
            return Place { label: "another function".into(), line: None };
        };
        let branch = branches.iter().find(|(_, test)| *test == label);
        let line = branch.and_then(|(branch, _)| Some(branch.location.as_ref()?.line));
        match function == explained {
            true => Place { label: labels[label].clone(), line },
            false => {
                Place { label: format!("{}:{}", demangled(&graph.function), labels[label]), line }
            }
        }
    }
}
