//! Real profiles, and the survey of a module that sets them beside flowodds's and LLVM's guesses.
//!
//! | Stage | Modules |
//! |---|---|
//! | read a profile: files of counters, or modules with weights | `counters`, `twins` |
//! | bring the module to the form that was counted | `form` |
//! | find each function's counts, if its shape is the one that was counted | `counts`, `graph` |
//! | estimate it without them, and ask LLVM | `observe` |
//! | hand on plain data | `survey`, `listing` |
//!
//! What is given up: LLVM's counters know a function by a hash of its flow graph, so they do not
//! notice an edit that leaves the graph as it was.

pub mod compare;
mod counters;
mod form;
mod observe;
mod survey;
mod twins;

use crate::llvm::{files::copy_of, pgo};
use inkwell::module::Module;
use rustc_hash::FxHashMap;

use crate::assume::Model;
pub use crate::llvm::listing::{Listing, Place, SourceFile, SourceLine};
use crate::llvm::lower::resolve::Problem;
use crate::llvm::lower::{Scope, resolve};
pub use crate::llvm::pgo::counts::Coverage;
use crate::llvm::value::IrModule;
use crate::llvm::{pass, provenance};
pub use counters::{Counters, Unusable};
pub use form::{Fit, Form, simplify_as_for_plugin};
pub use survey::{BlockSurvey, BranchSurvey, EdgeSurvey, Figures, FunctionSurvey, Predictor};
pub use twins::{NoProfile, Twins};

/// Where the truth comes from.
pub enum Profile {
    /// Each module's own weights, if it has any that are real.
    Own,
    Twins(Twins),
    Counters(Counters),
}

impl Profile {
    /// By their names in the profile, sorted.
    pub fn functions_that_ran(&self) -> Vec<String> {
        let mut names = match self {
            Self::Own => Vec::new(),
            Self::Twins(twins) => twins.functions_that_ran(),
            Self::Counters(counters) => counters.functions_that_ran(),
        };
        names.sort();
        names.dedup();
        names
    }
}

pub struct Surveyor<'a> {
    pub profile: &'a Profile,
    pub model: &'a Model,

    pub form: Form,
    pub makes_listings: bool,
}

pub struct ModuleSurvey {
    /// Each function with a body.
    pub functions: Vec<FunctionSurvey>,
    /// The claims of the model that could not be applied.
    pub problems: Vec<Problem>,
    /// Whether flowodds had written on it. What it wrote was set aside.
    pub was_annotated: bool,
}

impl Surveyor<'_> {
    pub fn survey(&self, mut module: Module, name: &str) -> ModuleSurvey {
        let was_annotated = provenance::is_annotated(IrModule::of(&module));
        if self.form == Form::AsPlugin {
            simplify_as_for_plugin(&mut module);
        }
        let mut own = Twins::default();
        match self.profile {
            Profile::Own => own = Twins::read_weights(&module, false).unwrap_or_default(),
            // The module may be its own twin.
            Profile::Twins(twins) if twins.is_on_trust => pgo::forget_profile(&mut module),
            _ => {}
        }
        forget_own_profile(&mut module);
        let coverage = match self.profile {
            Profile::Own => own.cover(&module),
            Profile::Twins(twins) => twins.cover(&module),
            Profile::Counters(counters) => self.form.cover(&mut module, counters),
        };

        let view = IrModule::of(&module);
        let bodies = view.bodies();
        let mut coverage: FxHashMap<_, _> = bodies.iter().zip(coverage).collect();
        let mut printed = FxHashMap::default();
        if self.makes_listings {
            printed.extend(bodies.iter().zip(crate::llvm::listing::printed_bodies(&module)));
        }
        let (declared, problems) = resolve::resolve(self.model, view);
        let scope = Scope { is_whole_module: true };
        let all = pass::estimate(&bodies, &declared, scope);
        let functions = all.iter().map(|estimated| {
            let coverage = coverage.remove(&estimated.function).unwrap_or(Coverage::Missing);
            observe::observe(estimated, name, coverage, printed.remove(&estimated.function))
        });
        ModuleSurvey { functions: functions.collect(), problems, was_annotated }
    }
}

/// The module with counters: as it is given, or as the plugin sees it.
pub fn instrument(mut module: Module<'_>, as_plugin: bool) -> Module<'_> {
    if as_plugin {
        simplify_as_for_plugin(&mut module);
    }
    forget_own_profile(&mut module);
    // A copy, as when the counters are read, so that both see blocks' predecessors in one order.
    let mut counting = copy_of(&module);
    pgo::add_counters(&mut counting);
    counting
}

pub fn has_counters(module: &Module) -> bool {
    let module = IrModule::of(module);
    module.globals().any(|global| global.name().starts_with(b"__profc_"))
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
