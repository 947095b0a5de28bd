//! `flowodds branches`: lists each branch with its estimate, as a table or as JSON.

use serde_json::{Value, json};

use super::input::{Contents, Input};
use crate::format::{columns, edges, place, row};
use crate::io::{self, Failure};
use crate::ipa::report::{BlockFrequency, Branch, IndirectCall, Report};
use crate::text::demangled;

#[derive(clap::Args)]
pub struct Branches {
    #[command(flatten)]
    input: Input,
    /// Print JSON, with the frequencies of functions and blocks
    #[arg(long)]
    json: bool,
    /// Estimate the IR as the plugin sees it in -O2, after LLVM's first simplifications and with the libraries' models
    #[arg(long)]
    as_plugin: bool,
}

impl Branches {
    pub fn run(self) -> Result<(), Failure> {
        let report = match self.input.read()? {
            Contents::Module(modules) => {
                self.input.analyse_as(self.as_plugin, modules, |module, model| {
                    crate::estimate(module, model)
                })?
            }
            Contents::Program(source) => source.inspect()?.report(),
        };
        io::print(if self.json {
            json(&report)
        } else {
            let stage =
                if self.as_plugin { "The IR is taken as the plugin sees it.\n" } else { "" };
            table(&report.branches) + &calls(&report.calls) + stage
        })
    }
}

fn json(report: &Report) -> String {
    let branches = report.branches.iter().map(|branch| {
        let location = branch.location.as_ref();
        json!({
            "function": branch.function,
            "label": branch.label,
            "kind": branch.kind.to_string(),
            "successors": branch.successors,
            "probabilities": branch.probabilities,
            "basis": branch.basis.to_string(),
            "file": location.map(|place| &place.file),
            "line": location.map(|place| place.line),
            "column": location.map(|place| place.column),
            "demangled": demangled(&branch.function),
            "one_way": branch.one_way,
            "claim": branch.claim,
        })
    });
    let functions = report.functions.iter().map(|function| {
        let block = |b: &BlockFrequency| json!({ "label": b.label, "frequency": b.frequency });
        json!({
            "function": function.function,
            "frequency": function.frequency,
            "blocks": Value::from_iter(function.blocks.iter().map(block)),
            "demangled": demangled(&function.function),
        })
    });
    let calls = report.calls.iter().map(|call| {
        let location = call.location.as_ref();
        json!({
            "function": call.function,
            "label": call.label,
            "targets": call.targets,
            "probabilities": call.probabilities,
            "file": location.map(|place| &place.file),
            "line": location.map(|place| place.line),
            "column": location.map(|place| place.column),
        })
    });
    let [branches, functions, calls]: [Value; 3] =
        [branches.collect(), functions.collect(), calls.collect()];
    format!("{:#}\n", json!({ "branches": branches, "functions": functions, "calls": calls }))
}

fn table(branches: &[Branch]) -> String {
    if branches.is_empty() {
        return "no branches\n".into();
    }
    let line =
        |Branch { location, label, kind, basis, successors, probabilities, claim, .. }: &Branch| {
            let edges = edges(successors, probabilities);
            let claim = claim.as_ref().map_or(String::new(), |place| format!("  ({place})"));
            row![place(location.as_ref()), label, format!("{kind:6}  {basis:8}  {edges}{claim}")]
        };
    let function = |branches: &[Branch]| {
        let lines = columns(branches.iter().map(line), usize::MAX, |_| false);
        format!("{}\n{lines}", demangled(&branches[0].function))
    };
    branches.chunk_by(|a, b| a.function == b.function).map(function).collect()
}

fn calls(calls: &[IndirectCall]) -> String {
    let line = |IndirectCall { location, label, targets, probabilities, .. }: &IndirectCall| {
        let targets = Vec::from_iter(targets.iter().map(|target| demangled(target)));
        row![place(location.as_ref()), label, format!("call    {}", edges(&targets, probabilities))]
    };
    let function = |calls: &[IndirectCall]| {
        let lines = columns(calls.iter().map(line), usize::MAX, |_| false);
        format!("indirect calls of {}\n{lines}", demangled(&calls[0].function))
    };
    calls.chunk_by(|a, b| a.function == b.function).map(function).collect()
}
