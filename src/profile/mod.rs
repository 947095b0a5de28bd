//! Reads real profiles, and sets their counts beside flowodds's and LLVM's estimates.
//!
//! | Step | Modules |
//! |---|---|
//! | read a profile: files of counters, or modules with weights | `counters`, `annotated_module` |
//! | tell look-alikes apart, and find impossible counts | `scopes`, `consistency` |
//! | bring the module to the point in the pipeline at which it was counted | `stage` |
//! | collect each function's counts and both estimates, as plain data | `function`, `records` |
//! | score the estimates | `compare` |
//!
//! What is given up: LLVM's counters know a function by a hash of its flow graph, so they do not
//! notice an edit that leaves the graph as it was.

mod annotated_module;
pub mod compare;
mod consistency;
mod counters;
mod function;
mod records;
mod scopes;
mod stage;

use itertools::Itertools;

use crate::llvm::claims::resolve;
use crate::llvm::claims::resolve::Problem;
use crate::llvm::files::copy_of;
use crate::llvm::internalize::internalize;
use crate::llvm::link::{Linked, Named, link};
pub use crate::llvm::listing::{Listing, ListingPosition, SourceFile, SourceLine};
pub use crate::llvm::pgo::counts::Coverage;
use crate::llvm::pgo::counts::FunctionCounts;
use crate::llvm::value::IrModule;
use crate::llvm::{inspect, listing, pgo, provenance};
use crate::model::Model;
pub use annotated_module::{AnnotatedModules, NoProfile};
pub use counters::{Counters, Weighting};
use function::Counted;
use inkwell::module::Module;
pub use records::{
    BlockComparison, BranchComparison, EdgeComparison, Figures, FunctionComparison, Predictor,
};
use rustc_hash::FxHashMap;
pub use stage::{MatchScore, PipelineStage, simplify_as_for_plugin};

/// Where the true counts come from.
pub enum Profile {
    /// Each module's own weights, if it has any that are real.
    Embedded,
    Modules(AnnotatedModules),
    Counters(Counters),
}

impl Profile {
    /// Returns their names in the profile, sorted.
    pub fn functions_that_ran(&self) -> Vec<String> {
        let names = match self {
            Self::Embedded => Vec::new(),
            Self::Modules(modules) => modules.functions_that_ran(),
            Self::Counters(counters) => counters.functions_that_ran(),
        };
        names.into_iter().sorted().dedup().collect()
    }

    /// The ID of the input of this name, if no other module shares the counts of its own functions.
    pub fn id_of(&self, name: &str) -> Option<u64> {
        if let Self::Counters(counters) = self { counters.id_of(name) } else { None }
    }

    /// Brings the input of this name to a stage, and finds the counts of each of its bodies there.
    pub fn coverage_of(
        &self,
        module: &mut Module,
        name: &str,
        stage: PipelineStage,
        weighting: Weighting,
    ) -> Vec<Coverage<FunctionCounts>> {
        if stage == PipelineStage::AsPlugin {
            simplify_as_for_plugin(module);
        }
        let weights =
            matches!(self, Self::Embedded).then(|| AnnotatedModules::read_weights(module, false));
        self.forget_in(module);
        match self {
            Self::Embedded => weights.and_then(Result::ok).unwrap_or_default().coverage_of(module),
            Self::Modules(modules) => modules.coverage_of(module),
            Self::Counters(counters) => stage.coverage_of(module, name, counters, weighting),
        }
    }

    /// The module may also be the profile, and its estimates must not see the counts.
    pub fn forget_in(&self, module: &mut Module) {
        if matches!(self, Self::Modules(modules) if modules.has_bare_weights) {
            pgo::forget_profile(module);
        }
        forget_own_profile(module);
    }
}

pub struct Comparer<'a> {
    pub profile: &'a Profile,
    pub model: &'a Model,
    pub stage: PipelineStage,
    pub makes_listings: bool,
    /// What is used from outside, if the modules are to be linked as the whole program.
    pub exports: Option<&'a [String]>,
}

pub struct ModuleComparison {
    /// Each function with a body.
    pub functions: Vec<FunctionComparison>,
    /// The claims of the model that could not be applied.
    pub problems: Vec<Problem>,
    /// The first module that flowodds had written on. What it wrote was set aside.
    pub annotated: Option<String>,
}

impl Comparer<'_> {
    /// Takes one module, or all those of a whole program. Fails if they do not link, or if an export
    /// names nothing.
    pub fn compare(&self, mut modules: Vec<Named>) -> Result<ModuleComparison, String> {
        let annotated = modules.iter().find(|(_, m)| provenance::is_annotated(IrModule::of(m)));
        let annotated = annotated.map(|&(name, _)| name.to_owned());
        // A profile knows a static function by its source file, and linking changes both that and
        // the function's name. So counts are matched first, and follow each body through the link.
        let counted = modules.iter_mut().flat_map(|(name, module)| self.match_counts(module, name));
        let mut counted = Vec::from_iter(counted.map(Some));
        let Linked { module, origins } = match self.exports {
            Some(_) => link(modules)?,
            None => Linked { module: modules.remove(0).1, origins: (0..counted.len()).collect() },
        };
        let printed = self.makes_listings.then(|| listing::printed_bodies(&module));
        let _internalized =
            self.exports.map(|exports| internalize(&module, exports)).transpose()?;

        let module = IrModule::of(&module);
        let origins: FxHashMap<_, _> = module.bodies().into_iter().zip(origins).collect();
        let mut printed: FxHashMap<_, _> =
            module.bodies().into_iter().zip(printed.unwrap_or_default()).collect();
        let (declared, problems) = resolve::resolve(self.model, module, true);
        let (all, explainer) = inspect::estimate(module, declared, self.makes_listings);
        let inspection = self.makes_listings.then(|| inspect::inspection(&all, explainer));
        let functions = all.iter().filter_map(|estimated| {
            let counted = counted[origins[&estimated.function]].take()?;
            let shown = printed.remove(&estimated.function).zip(inspection.as_ref());
            Some(function::compare(estimated, counted, shown))
        });
        Ok(ModuleComparison { functions: functions.collect(), problems, annotated })
    }

    /// Brings a module to the stage that was counted, and finds the counts of each of its bodies.
    fn match_counts(&self, module: &mut Module, name: &str) -> Vec<Counted> {
        let coverage = self.profile.coverage_of(module, name, self.stage, Weighting::AsGiven);
        let bodies = IrModule::of(module).bodies().into_iter().zip(coverage);
        bodies.map(|(function, coverage)| Counted::of(function, name, coverage)).collect()
    }
}

/// The module with counters: as it is given, or as the plugin sees it. `id` is that of its file.
/// There is none for a target that cannot be counted.
pub fn instrument(mut module: Module<'_>, id: u64, as_plugin: bool) -> Option<Module<'_>> {
    if as_plugin {
        simplify_as_for_plugin(&mut module);
    }
    forget_own_profile(&mut module);
    // Counters are read back from a copy. Copying reorders predecessors, so we count a copy too.
    let mut counting = copy_of(&module);
    pgo::add_counters(&mut counting, id).then_some(counting)
}

pub fn has_counters(module: &Module) -> bool {
    let module = IrModule::of(module);
    module
        .globals()
        .any(|global| global.name().starts_with(b"__profc_") || global.name() == b"flowodds.counts")
        || module.functions().any(|f| f.value().name().starts_with(b"llvm.instrprof."))
}

/// The analysis and LLVM both keep the weights that they find, and would be scored on the answers.
fn forget_own_profile(module: &mut Module) {
    provenance::forget(IrModule::of(module));
    if has_entry_counts(module) {
        pgo::forget_profile(module);
    }
}

fn has_entry_counts(module: &Module) -> bool {
    IrModule::of(module).functions().any(|function| pgo::entry_count(function).is_some())
}
