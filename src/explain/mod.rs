//! A module or a pWhile program after the branch analysis, in one form for those who study it.

use index_vec::IndexVec;

use crate::dataflow::Graph;
use crate::ipa::report::{BlockFrequency, Branch, FunctionFrequency, Report};
use crate::ir::{FunctionId, Label};
use crate::text::demangled;
use contexts::{Explainer, Explanation};
use reason::Lens;

pub struct Inspection {
    /// In program order, without those on which the analysis failed.
    pub functions: Vec<Inspected>,
    /// Present if explanations were asked for.
    pub explainer: Option<Explainer>,
}

pub struct Inspected {
    pub id: FunctionId,
    pub graph: Graph,
    /// All names of the function; the last is the one to show.
    pub names: Vec<String>,
    /// The tests that a claim on them decides, and not the equations.
    pub overruled: Vec<Label>,
    /// Each with the label of its test in the IR.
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

    /// Fails if a lens does not fit the test.
    pub fn explain(
        &self,
        function: &Inspected,
        test: Label,
        lenses: &[Lens],
    ) -> Result<Option<Explanation>, String> {
        let name = |id: FunctionId, label: Label| match self.function(id) {
            Some(own) if id == function.id => own.labels[label].clone(),
            Some(other) => format!("{}:{}", demangled(&other.graph.function), other.labels[label]),
            None => "another function".into(),
        };
        self.explainer
            .as_ref()
            .filter(|_| !function.overruled.contains(&test))
            .map_or(Ok(None), |own| own.explain((function.id, test), lenses, &name))
    }
}

pub mod algebra;
pub mod contexts;
pub mod function;
pub mod matrices;
pub mod reason;
