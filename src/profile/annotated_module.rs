//! Reads counts from copies of the input that a compiler has annotated with a real profile.

use inkwell::module::Module;
use rustc_hash::FxHashMap;

use crate::llvm::pgo::branches::Branches;
use crate::llvm::pgo::counts::{Coverage, FunctionCounts};
use crate::llvm::value::{Function, IrModule};
use crate::llvm::{pgo, provenance};

#[derive(Default)]
pub struct AnnotatedModules {
    /// The key is the name in the IR. An inline or a static function may be in several modules.
    functions: FxHashMap<String, Vec<AnnotatedFunction>>,
    /// There is one input and one profile, so they match whatever their source files are called.
    is_single_pair: bool,
    /// Some weights are read as counts although their function has no entry count.
    pub has_bare_weights: bool,
}

/// Why a module cannot stand for a profile.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NoProfile {
    /// It has our own estimates, and no counts beside them.
    OwnEstimates,
    NoCounts,
}

struct AnnotatedFunction {
    source_file: Vec<u8>,
    profile_name: String,
    counts: FunctionCounts,
}

impl AnnotatedModules {
    /// A compiler that applies a profile also writes entry counts, so its weights without them are
    /// only hints. A module written by hand has no `llvm.ident`, and its bare weights are read as
    /// counts, unless flowodds has annotated it.
    pub fn read(module: &Module) -> Result<Self, NoProfile> {
        let is_signed = module.get_global_metadata_size("llvm.ident") > 0;
        let bare_weights = !is_signed
            && !super::has_entry_counts(module)
            && !provenance::is_annotated(IrModule::of(module));
        Self::read_weights(module, bare_weights)
    }

    pub(super) fn read_weights(module: &Module, bare_weights: bool) -> Result<Self, NoProfile> {
        let _hidden = provenance::hide(IrModule::of(module));
        let copy = |function: Function| {
            let counts = FunctionCounts::read(function, bare_weights)?;
            let (source_file, profile_name) = (source_file(module), pgo::profile_name(function));
            Some((function.name(), vec![AnnotatedFunction { source_file, profile_name, counts }]))
        };
        let functions: FxHashMap<_, _> =
            IrModule::of(module).bodies().into_iter().filter_map(copy).collect();
        if functions.is_empty() {
            let is_annotated = provenance::is_annotated(IrModule::of(module));
            return Err(if is_annotated { NoProfile::OwnEstimates } else { NoProfile::NoCounts });
        }
        Ok(Self { functions, is_single_pair: false, has_bare_weights: bare_weights })
    }

    pub fn sum(all: Vec<Self>, is_single_pair: bool) -> Self {
        let has_bare_weights = all.iter().any(|one| one.has_bare_weights);
        let mut sum = Self { is_single_pair, has_bare_weights, ..Self::default() };
        for (name, copies) in all.into_iter().flat_map(|one| one.functions) {
            sum.functions.entry(name).or_default().extend(copies);
        }
        sum
    }

    pub(super) fn functions_that_ran(&self) -> Vec<String> {
        let ran = self.functions.values().flatten().filter(|copy| copy.counts.has_run());
        ran.map(|copy| copy.profile_name.clone()).collect()
    }

    /// Finds the counts of each body.
    pub(super) fn coverage_of(&self, module: &Module) -> Vec<Coverage<FunctionCounts>> {
        let source_file = source_file(module);
        let coverage_of = |function: Function| {
            let profile_name = pgo::profile_name(function);
            let mut copies: Vec<&AnnotatedFunction> =
                self.functions.get(&function.name()).into_iter().flatten().collect();
            copies.retain(|copy| self.is_single_pair || copy.profile_name == profile_name);
            copies.sort_by_key(|copy| copy.source_file != source_file);
            let shape = Branches::of(function).shape();
            let mut fitting = copies.iter().filter(|copy| copy.counts.shape == shape);
            match fitting.next() {
                Some(first) => {
                    // Modules of one source are separate runs; others hold copies of one count.
                    let runs = fitting.filter(|copy| copy.source_file == first.source_file);
                    Coverage::of(runs.fold(first.counts.clone(), |sum, run| sum.plus(&run.counts)))
                }
                None if copies.is_empty() => Coverage::Missing,
                None => Coverage::Stale,
            }
        };
        IrModule::of(module).bodies().into_iter().map(coverage_of).collect()
    }
}

fn source_file(module: &Module) -> Vec<u8> {
    module.get_source_file_name().to_bytes().to_vec()
}
