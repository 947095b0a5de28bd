//! What LLVM would believe of a module under some model, beside what is true. All is plain data.

use std::cell::LazyCell;
use std::path::PathBuf;

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::unit::Unit;
use crate::ipa::call_graph::CallGraph;
use crate::ir::{Basis, Flow, Label, Loops};
use crate::llvm::claims::expression::ShortNames;
use crate::llvm::claims::test_names::{self, Declarable, NamedTest, Subject};
use crate::llvm::claims::{members::claims::MemberNames, resolve};
use crate::llvm::emit::policy;
use crate::llvm::files::Context;
use crate::llvm::pgo::counts::indirect_calls;
use crate::llvm::value::{BasicBlock, Instruction, IrModule};
use crate::llvm::{Policy, lower, names, pass, pgo};
use crate::model::Model;
use crate::model::outcome::Edges;

pub struct ModuleBeliefs {
    pub(super) functions: Vec<FunctionBeliefs>,
    pub(super) call_graph: CallGraph,
}

#[derive(Default)]
pub(super) struct FunctionBeliefs {
    /// The name by which a model knows the function.
    pub name: String,
    /// Copies of an inline function in other modules have the same, and the same counts.
    pub profile_name: String,
    pub is_copy: bool,
    /// The true visits of each block. Empty if the function did not run.
    pub visits: Vec<f64>,
    /// The instructions that it has run.
    pub heat: f64,
    /// Believed visits to its busiest block in one call.
    pub peak: f64,
    /// It has no test and calls nothing that could be inlined, so its count decides nothing.
    pub is_trivial: bool,
    pub tests: Vec<Test>,
    pub indirect_calls: Vec<IndirectCall>,
}

pub(super) struct Test {
    pub names: [String; 3],
    pub edges: Edges,
    /// All zero if it did not run.
    pub counts: Vec<f64>,
    pub believed: Vec<f64>,
    /// Neither a hint nor a claim decides the test.
    pub is_open: bool,
    pub is_in_loop: bool,
    pub subject: Option<Subject>,
    /// The subject's name, if it is a member and debug information has that.
    pub member: Option<String>,
    pub line: Option<(PathBuf, u32)>,
}

pub(super) struct IndirectCall {
    pub names: [String; 3],
    pub executions: f64,
    /// The targets that the module knows, with their counts.
    pub targets: Vec<(String, f64)>,
}

impl FunctionBeliefs {
    /// Whether it should have a count, if code that runs so often is hot. One that is barely hot is
    /// better off without, if its guessed loops would make it seem far hotter.
    pub fn is_hot(&self, hot: f64) -> bool {
        const FAR: f64 = 8.0;
        let busiest = self.visits.iter().copied().fold(0.0, f64::max);
        let is_believable = busiest >= FAR * hot || self.calls() * self.peak <= FAR * busiest;
        !self.is_trivial && busiest >= hot && is_believable
    }

    pub fn calls(&self) -> f64 {
        self.visits.first().copied().unwrap_or(0.0)
    }
}

impl Test {
    pub fn executions(&self) -> f64 {
        self.counts.iter().sum()
    }

    /// How much worse a belief explains the run than the truth does: the Kullback-Leibler divergence,
    /// times the executions. It is high for a one-way test that is believed to go both ways.
    pub fn loss(&self, believed: &[f64]) -> f64 {
        let executions = self.executions();
        let taken = self.counts.iter().zip(believed).filter(|&(&count, _)| count > 0.0);
        taken.map(|(count, p)| count * (count / executions / p.max(1e-9)).ln()).sum()
    }
}

impl ModuleBeliefs {
    pub fn of(unit: &Unit, model: &Model) -> Result<Self, String> {
        let context = Context::create();
        let module = unit.module(&context)?;
        let module = IrModule::of(&module);
        let (bodies, declared) = (module.bodies(), resolve::resolve(model, module, false).0);
        let pass::Analysis { functions: all, call_graph, .. } =
            pass::analyse_module(module, &declared);
        let settled = all.iter().flat_map(pass::Estimated::branches);
        let settled = settled.filter(|(_, e)| matches!(e.basis, Basis::Kept | Basis::Declared));
        let settled = FxHashSet::from_iter(settled.map(|(branch, _)| branch));
        policy::write(&all, Policy::Helpful);

        let (mut symbols, members) =
            (ShortNames::default(), LazyCell::new(|| MemberNames::of(module)));
        let targets: LazyCell<FxHashMap<_, _>, _> =
            LazyCell::new(|| module.functions().map(|f| (pgo::profile_id(f), f)).collect());
        let mut functions = Vec::new();
        for (number, (&function, counts)) in bodies.iter().zip(&unit.counts).enumerate() {
            let mut beliefs = FunctionBeliefs {
                name: names::in_model(function.value()),
                profile_name: pgo::profile_name(function),
                is_trivial: function.blocks().count() == 1 && call_graph.0[number].is_empty(),
                ..FunctionBeliefs::default()
            };
            let Some(counts) = counts else {
                functions.push(beliefs);
                continue;
            };
            let sizes = function.blocks().map(|block| block.instructions().count() as f64);
            beliefs.heat = sizes.zip(&counts.visits).map(|(size, visits)| size * visits).sum();
            beliefs.visits = counts.visits.clone();
            let pgo::LlvmEstimates { frequencies, probabilities } = pgo::llvm_estimates(function);
            beliefs.peak = frequencies.into_iter().fold(0.0, f64::max);
            let loops = Loops::over(&Flow::of(&lower::flow(function)));
            let blocks: FxHashMap<BasicBlock, usize> = function.blocks().zip(0..).collect();
            let counted: FxHashMap<_, _> = indirect_calls(function).zip(&counts.targets).collect();
            for NamedTest { instruction, names, edges, subject } in
                test_names::of(function, &mut symbols)
            {
                let block = blocks[&instruction.block()];
                let Some(edges) = edges else {
                    let seen = counted.get(&instruction).copied().into_iter().flatten();
                    let named =
                        |&(id, count)| Some((names::in_model(targets.get(&id)?.value()), count));
                    let (executions, targets) =
                        (counts.visits[block], seen.filter_map(named).collect());
                    beliefs.indirect_calls.push(IndirectCall { names, executions, targets });
                    continue;
                };
                let member = match subject.as_ref().map(|subject| &subject.source) {
                    Some(Declarable::Member(of, offset)) => members.at(of, *offset),
                    _ => None,
                };
                let believed = probabilities[block].clone();
                beliefs.tests.push(Test {
                    names,
                    edges,
                    counts: counts.traversals[block].clone().unwrap_or(vec![0.0; believed.len()]),
                    believed,
                    is_open: !settled.contains(&instruction)
                        && !declared.run.tests.contains_key(&instruction),
                    is_in_loop: loops.around(Label::new(block)).next().is_some(),
                    subject,
                    member,
                    line: line_of(instruction),
                });
            }
            functions.push(beliefs);
        }
        Ok(Self { functions, call_graph })
    }
}

fn line_of(test: Instruction) -> Option<(PathBuf, u32)> {
    let location = test.located().source_location()?;
    let parts = [location.folder, location.file].map(String::from_utf8_lossy);
    Some((parts.iter().map(|part| &**part).collect(), location.line))
}

/// Marks all but the busiest copy of each inline function.
pub(super) fn mark_copies(modules: &mut [ModuleBeliefs]) {
    let functions = modules.iter_mut().flat_map(|module| &mut module.functions);
    for copies in functions.into_group_map_by(|f| f.profile_name.clone()).into_values() {
        let ranked = copies.into_iter().sorted_by(|a, b| b.heat.total_cmp(&a.heat));
        ranked.skip(1).for_each(|copy| copy.is_copy = true);
    }
}

/// Takes over what is believed of the chosen tests under another model.
pub(super) fn adopt(
    modules: &mut [ModuleBeliefs],
    other: &[ModuleBeliefs],
    is_chosen: fn(&Test) -> bool,
) {
    let functions = modules.iter_mut().flat_map(|module| &mut module.functions);
    for (function, twin) in functions.zip(other.iter().flat_map(|module| &module.functions)) {
        for (test, twin) in
            function.tests.iter_mut().zip(&twin.tests).filter(|pair| is_chosen(pair.1))
        {
            test.believed.clone_from(&twin.believed);
        }
    }
}

pub(super) fn loss(modules: &[ModuleBeliefs]) -> f64 {
    tests(modules).map(|(_, test)| test.loss(&test.believed)).sum()
}

/// Each function that ran, without its copies.
pub(super) fn functions(modules: &[ModuleBeliefs]) -> impl Iterator<Item = &FunctionBeliefs> {
    let all = modules.iter().flat_map(|module| &module.functions);
    all.filter(|function| !function.is_copy && !function.visits.is_empty())
}

pub(super) fn tests(modules: &[ModuleBeliefs]) -> impl Iterator<Item = (&str, &Test)> {
    functions(modules).flat_map(|f| f.tests.iter().map(|test| (f.name.as_str(), test)))
}
