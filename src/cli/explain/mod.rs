//! `flowodds explain`: prints the explanations of functions and branches, as text, DOT or JSON.

mod algebra;
mod branch;
mod flow;
mod json;

use clap::Args;
use itertools::Itertools;
use serde_json::json;

use super::format::{cut_table, row};
use super::input::{Contents, Input};
use super::{Failure, io};
use crate::explain::function::{BranchFilter, FunctionExplanation};
use crate::explain::matrices::MAX_STATES;
use crate::explain::reason::{Lens, Request};
use crate::explain::{Inspected, Inspection};
use crate::llvm::inspect::inspect;
use crate::model;
use crate::profile::PipelineStage;
use crate::text::demangled;

/// The rows of a table without `--all`.
const MAX_ROWS: usize = 16;

/// The JSON of a function explains its branches unasked if it has at most this many.
const MAX_REASONS: usize = 50;

#[derive(Args)]
pub struct Explain {
    #[command(flatten)]
    input: Input,
    /// Explain this function
    #[arg(short, long, value_name = "NAME")]
    function: Option<String>,
    /// Explain the branch at this label
    #[arg(short, long)]
    label: Option<String>,
    /// Explain the branches on this line of the source
    #[arg(long, value_name = "N")]
    line: Option<u32>,
    /// Also predict the branch from a classification, as in 'i=parity'; repeat it to compare
    /// several
    #[arg(long, value_name = "NAME=CLASSIFICATION", value_parser = lens)]
    by: Vec<Lens>,
    /// Write out A, A†, F#, P#, the equations and their solution
    #[arg(long)]
    matrices: bool,
    /// Cut no table short, and explain every branch of the function
    #[arg(long)]
    all: bool,
    /// Print the flow graph for Graphviz, with probabilities and frequencies
    #[arg(long, conflicts_with_all = ["json", "matrices", "by", "label", "line"])]
    dot: bool,
    /// Print JSON
    #[arg(long)]
    json: bool,
    /// Explain the IR as the plugin sees it in -O2, after LLVM's first simplifications
    #[arg(long)]
    as_plugin: bool,
}

fn lens(flag: &str) -> Result<Lens, String> {
    let (variable, text) =
        flag.split_once('=').ok_or("expected a name and a classification, as in i=parity")?;
    // `--classify` has the function in front; here it is known.
    let variable = variable.rsplit(':').next().unwrap_or(variable).trim().to_owned();
    Ok(Lens { text: flag.trim().to_owned(), variable, classifier: model::classifier(text)? })
}

impl Explain {
    pub fn run(self) -> Result<(), Failure> {
        let (inspection, stage) = self.inspect()?;
        let mut functions = self.input.functions(&inspection, self.function.as_deref())?;
        if self.dot {
            return io::print(functions.into_iter().map(flow::dot).join(""));
        }
        let (filter, fail) = (self.filter(), |problem: String| self.input.error(&problem));
        let has_branches = |function: &&Inspected| !function.branches.is_empty();
        if filter.is_set() {
            functions = filter.functions(functions, self.function.is_some()).map_err(fail)?;
        } else if functions.iter().copied().filter(has_branches).count() == 1 && !self.json {
            functions.retain(has_branches);
        }

        let is_overview = functions.len() != 1 && self.function.is_none() && !filter.is_set();
        if is_overview && !functions.is_empty() && (self.matrices || !self.by.is_empty()) {
            return Err(self.input.error("name a function with --function, or a line with --line"));
        } else if is_overview && !self.json {
            return io::print(self.overview(&functions));
        }
        let all = functions.iter().map(|function| self.explain(&inspection, function, is_overview));
        let all: Vec<_> = all.try_collect().map_err(fail)?;
        if self.json {
            let functions = Vec::from_iter(all.iter().map(json::function));
            let form = stage.unwrap_or(PipelineStage::AsGiven).to_string();
            return io::print(format!("{:#}\n", json!({ "functions": functions, "form": form })));
        }
        let stage = match stage {
            Some(PipelineStage::AsGiven) => {
                "The IR is taken as given; --as-plugin explains the plugin's own estimates.\n"
            }
            Some(_) => {
                "The IR is taken as the plugin sees it, so its labels are not those of the file.\n"
            }
            None => "",
        };
        io::print(all.iter().map(|explained| self.text(explained)).join("\n") + stage)
    }

    /// Only LLVM IR has a stage.
    fn inspect(&self) -> Result<(Inspection, Option<PipelineStage>), Failure> {
        match self.input.read()? {
            Contents::Program(source) => Ok((source.inspect()?, None)),
            Contents::Module(modules) => {
                self.input.analyse_as(self.as_plugin, modules, |module, model| {
                    let stage = if self.as_plugin {
                        PipelineStage::AsPlugin
                    } else {
                        PipelineStage::AsGiven
                    };
                    Ok((inspect(module, model, !self.dot)?, Some(stage)))
                })
            }
        }
    }

    fn filter(&self) -> BranchFilter<'_> {
        BranchFilter { label: self.label.as_deref(), line: self.line }
    }

    fn explain<'i>(
        &self,
        inspection: &Inspection,
        function: &'i Inspected,
        is_overview: bool,
    ) -> Result<FunctionExplanation<'i>, String> {
        let mut explained = FunctionExplanation::new(function, self.matrices);
        let has_whole = explained.algebra.is_some();
        let is_asked = self.filter().is_set() || self.all || !self.by.is_empty();
        let is_few =
            !is_overview && function.branches.len() <= if self.json { MAX_REASONS } else { 1 };
        // The matrices of a whole program say all that the reason would.
        if is_asked || is_few && self.json || (is_few || self.matrices) && !has_whole {
            let request = Request { lenses: &self.by, has_matrices: self.matrices && !has_whole };
            explained.add_branches(inspection, self.filter(), request)?;
        }
        Ok(explained)
    }

    fn limit(&self) -> usize {
        if self.all { usize::MAX } else { MAX_ROWS }
    }

    fn overview(&self, functions: &[&Inspected]) -> String {
        if functions.is_empty() {
            return "no functions\n".into();
        }
        let rows = functions.iter().map(|Inspected { graph, branches, .. }| {
            row![demangled(&graph.function), graph.blocks.len(), branches.len()]
        });
        cut_table(row!["function", "labels", "branches"], rows.collect(), self.limit())
            + "Choose one with --function, or a branch with --line.\n"
    }

    fn text(&self, explained: &FunctionExplanation) -> String {
        let FunctionExplanation { function, branches, algebra: whole } = explained;
        let (mut parts, limit) = (Vec::new(), self.limit());
        if !self.filter().is_set() && self.by.is_empty() {
            parts.push(flow::text(function, limit));
        }
        for (branch, reason) in branches {
            parts.push(branch::text(branch, reason, limit));
            parts.extend(reason.matrices.iter().map(|system| algebra::text(system, limit)));
        }
        parts.extend(whole.iter().map(|whole| algebra::text(whole, limit)));
        let hint = match whole {
            None if self.matrices && function.graph.semantics.is_some() => &format!(
                "The whole program has over {MAX_STATES} abstract states, or classes too large to count, so each\n\
                 branch shows the smaller system that the analysis solved.\n"
            ),
            Some(_) if function.has_priors() => {
                "A variable without a domain starts at 0 in these matrices, and is unknown to the\n\
                 estimates. Declare one, as in 'var x : 0..9;'.\n"
            }
            _ if self.matrices || function.branches.is_empty() => return parts.join("\n"),
            _ if branches.is_empty() => "--label explains one branch, and --all every branch.\n",
            _ => "--matrices writes out the operators and the equations.\n",
        };
        parts.iter().map(String::as_str).chain([hint]).join("\n")
    }
}
