//! What LLVM would believe of a module under some model, beside what is true. All is plain data.

use std::cell::LazyCell;

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::unit::{FileNames, Unit};
use crate::ipa::call_graph::CallGraph;
use crate::ir::{Basis, Flow, Label, Loops};
use crate::llvm::claims::function_names::Named;
use crate::llvm::claims::resolve;
use crate::llvm::claims::source_names::Namer;
use crate::llvm::claims::test_names::{self, NamedTest, Subject};
use crate::llvm::emit::policy;
use crate::llvm::files::Context;
use crate::llvm::pgo::counts::{BlockCounts, indirect_calls, inner_tests};
use crate::llvm::value::{BasicBlock, IrModule, Value};
use crate::llvm::{Policy, lower, names, pass, pgo, sizes, weights};
use crate::model::outcome::Edges;
use crate::model::{Claim, Entry, Model, test_name};
use crate::source::paths;

/// LLVM makes a branch of a select that goes one way so often.
const PREDICTABLE: f64 = 0.99;

/// The table in which a function's claims stand.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Owner {
    pub file: String,
    pub function: String,
}

pub struct ModuleBeliefs {
    pub(super) functions: Vec<FunctionBeliefs>,
    pub(super) call_graph: CallGraph,
}

#[derive(Default)]
pub(super) struct FunctionBeliefs {
    /// All the instances of a generic have it.
    pub owner: Owner,
    pub instance: Option<Owner>,
    /// The name by which a claim on a value knows the function.
    pub symbol: String,
    /// Its tests are named in the source's words.
    pub has_names: bool,
    /// It is of the standard library.
    pub is_standard: bool,
    /// Copies of an inline function in other modules have the same, and the same counts.
    pub identity: (String, String),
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

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Branch,
    Select,
    /// The size in a call of `memcpy` or its like.
    Size,
}

pub(super) struct Test {
    pub kind: Kind,
    /// Among the function's tests and indirect calls, in the order of the source.
    pub number: usize,
    /// From the most general on, and the [`test_name::key`] of each.
    pub names: Vec<String>,
    pub keys: Vec<String>,
    pub edges: Edges,
    /// All zero if it did not run.
    pub counts: Vec<f64>,
    /// Those of each workload that ran it, if a library is learnt. They are not scaled.
    pub by_workload: Vec<Vec<f64>>,
    pub believed: Vec<f64>,
    /// The position in the model of the claim on it.
    pub claim: Option<usize>,
    /// Neither a hint nor a claim decides the test, unless that is a library's.
    pub is_open: bool,
    pub has_library_claim: bool,
    pub is_in_loop: bool,
    /// It only asks which way some earlier tests have gone.
    pub is_echo: bool,
    pub subject: Option<Subject>,
}

pub(super) struct IndirectCall {
    pub number: usize,
    pub names: Vec<String>,
    pub executions: f64,
    /// The targets that the module knows, with their counts.
    pub targets: Vec<(String, f64)>,
}

impl Owner {
    pub fn entry(&self, claim: impl FnOnce(String) -> Claim, count: Option<f64>) -> Entry {
        Entry {
            file: Some(self.file.clone()),
            count,
            ..Entry::learnt(claim(self.function.clone()), 0.0)
        }
    }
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
        // LLVM changes the code of a select or a size only for an edge that has enough of the counts.
        let (edges, least) = match self.kind {
            Kind::Branch => (&self.counts[..], 0.0),
            Kind::Select => (&self.counts[..], PREDICTABLE),
            Kind::Size => (&self.counts[1..], sizes::least_share(!self.by_workload.is_empty())),
        };
        if edges.iter().all(|&count| count < least * executions) {
            return 0.0;
        }
        let taken = self.counts.iter().zip(believed).filter(|&(&count, _)| count > 0.0);
        taken.map(|(count, p)| count * (count / executions / p.max(1e-9)).ln()).sum()
    }
}

impl ModuleBeliefs {
    pub fn of(unit: &Unit, model: &Model, files: &FileNames) -> Result<Self, String> {
        let context = Context::create();
        let module = unit.module(&context)?;
        let module = IrModule::of(&module);
        let (bodies, declared) = (module.bodies(), resolve::resolve(model, module, false).0);
        let pass::Analysis { functions: all, call_graph, .. } =
            pass::analyse_module(module, &declared);
        let settled = all.iter().flat_map(pass::Estimated::branches);
        let has_libraries = declared.run.tests.values().any(|test| test.is_of_library);
        let may_be_by_hand = model.entries.iter().any(|entry| !entry.is_learnt);
        let settled = settled.filter(|(branch, estimate)| match estimate.basis {
            Basis::Declared => match declared.run.tests.get(branch) {
                Some(test) => !test.is_of_library,
                None => may_be_by_hand || !has_libraries,
            },
            basis => basis == Basis::Kept,
        });
        let settled = FxHashSet::from_iter(settled.map(|(branch, _)| branch));
        policy::write(&all, Policy::Helpful);

        let namer = Namer::for_model(module, model);
        let targets: LazyCell<FxHashMap<_, _>, _> =
            LazyCell::new(|| module.functions().map(|f| (pgo::profile_id(f), f)).collect());
        let mut functions = Vec::new();
        for (number, (&function, counts)) in bodies.iter().zip(&unit.counts).enumerate() {
            let named = Named::in_model(function, &namer.files, model);
            let owner =
                |name| Owner { file: files.of(unit, function, &namer.files), function: name };
            let mut beliefs = FunctionBeliefs {
                is_standard: named.file.as_ref().is_some_and(|file| paths::is_standard(&file.path)),
                // Another program has other instances of a library's generics.
                instance: named.instance().filter(|_| model.library.is_none()).map(owner),
                owner: owner(named.name),
                symbol: names::in_model(function.value()),
                identity: (pgo::profile_name(function), unit.scope_of(function, &namer.files)),
                is_trivial: function.blocks().count() == 1
                    && call_graph.0[number].is_empty()
                    && function.instructions().all(|call| sizes::operation(call).is_none()),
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
            let inner: FxHashMap<_, _> = inner_tests(function).zip(0..).collect();
            let workloads =
                Vec::from_iter(unit.workloads.iter().flat_map(|counts| &counts[number]));
            let is_adapter = model.library.is_some() && paths::is_adapter(&beliefs.owner.file);
            beliefs.has_names = namer.is_readable(function);
            // Only the IR's words say which value a test is of.
            let in_ir_words = namer
                .has_names(function)
                .then(|| test_names::of(function, &mut namer.symbols.borrow_mut()));
            let in_ir_words = in_ir_words.into_iter().flatten();
            let mut subjects: FxHashMap<_, _> =
                in_ir_words.filter_map(|test| Some((test.instruction, test.subject?))).collect();
            for (number, NamedTest { instruction, names, edges, subject }) in
                namer.tests(function).into_iter().enumerate()
            {
                let block = blocks[&instruction.block()];
                let Some(edges) = edges else {
                    let seen = counted.get(&instruction).copied().into_iter().flatten();
                    let named = |&(id, count)| {
                        let target = Named::of(*targets.get(&id)?, &namer.files);
                        Some((target.instance().unwrap_or(target.name), count))
                    };
                    let (executions, targets) =
                        (counts.visits[block], seen.filter_map(named).collect());
                    beliefs.indirect_calls.push(IndirectCall {
                        number,
                        names,
                        executions,
                        targets,
                    });
                    continue;
                };
                let claimed = declared.run.tests.get(&instruction);
                let counted = |counts: &BlockCounts| match inner.get(&instruction) {
                    None => counts.traversals[block].clone(),
                    Some(&position) => counts.inner[position].clone(),
                };
                let (kind, believed) = match inner.get(&instruction) {
                    None => (Kind::Branch, probabilities[block].clone()),
                    Some(_) if instruction.is_call() => {
                        let edges = 1 + sizes::SIZES.len();
                        let even = || vec![1.0 / edges as f64; edges];
                        (Kind::Size, claimed.map_or_else(even, |claim| claim.probabilities.clone()))
                    }
                    Some(_) => {
                        (Kind::Select, weights::read(instruction, 2).unwrap_or(vec![0.5; 2]))
                    }
                };
                // The equations derive no sizes, so a claim on one takes nothing away.
                if is_adapter && kind != Kind::Size {
                    continue;
                }
                let has_library_claim = claimed.is_some_and(|test| test.is_of_library);
                let claimed = claimed.filter(|_| !has_library_claim);
                beliefs.tests.push(Test {
                    kind,
                    number,
                    keys: names.iter().map(|name| test_name::key(name)).collect(),
                    names,
                    edges,
                    counts: counted(counts).unwrap_or(vec![0.0; believed.len()]),
                    by_workload: workloads.iter().copied().filter_map(counted).collect(),
                    believed,
                    claim: claimed.map(|test| test.claim),
                    is_open: !settled.contains(&instruction) && claimed.is_none(),
                    has_library_claim,
                    is_echo: instruction.condition().is_some_and(Value::is_set_by_flow),
                    is_in_loop: loops.around(Label::new(block)).next().is_some(),
                    subject: subject.or_else(|| subjects.remove(&instruction)),
                });
            }
            functions.push(beliefs);
        }
        Ok(Self { functions, call_graph })
    }
}

/// Scales all counts to a run that executes so many tests.
pub(super) fn scale(modules: &mut [ModuleBeliefs], per: f64) {
    let factor = per / executions(modules).max(1.0);
    for function in modules.iter_mut().flat_map(|module| &mut module.functions) {
        let of_tests = function.tests.iter_mut().flat_map(|test| &mut test.counts);
        let of_calls = function.indirect_calls.iter_mut().flat_map(|call| {
            call.targets.iter_mut().map(|(_, count)| count).chain([&mut call.executions])
        });
        let all =
            function.visits.iter_mut().chain([&mut function.heat]).chain(of_tests).chain(of_calls);
        all.for_each(|count| *count *= factor);
    }
}

pub(super) fn executions(modules: &[ModuleBeliefs]) -> f64 {
    let branches = tests(modules).filter(|(_, test)| test.kind == Kind::Branch);
    branches.map(|(_, test)| test.executions()).sum()
}

/// Marks all but the busiest copy of each inline function.
pub(super) fn mark_copies(modules: &mut [ModuleBeliefs]) {
    let functions = modules.iter_mut().flat_map(|module| &mut module.functions);
    for copies in functions.into_group_map_by(|f| f.identity.clone()).into_values() {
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

pub(super) fn tests(modules: &[ModuleBeliefs]) -> impl Iterator<Item = (&FunctionBeliefs, &Test)> {
    functions(modules).flat_map(|f| f.tests.iter().map(move |test| (f, test)))
}
