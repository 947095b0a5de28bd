//! Profiles that are modules: twins of the input, with real weights.

use inkwell::module::Module;
use rustc_hash::FxHashMap;

use crate::llvm::pgo::counts::{Coverage, FunctionCounts};
use crate::llvm::pgo::graph::Graph;
use crate::llvm::value::{Function, IrModule};
use crate::llvm::{pgo, provenance};

#[derive(Default)]
pub struct Twins {
    /// By the name in the IR. An inline or a static function may be in several modules.
    functions: FxHashMap<String, Vec<Twin>>,
    /// One module stands for one other, whatever their source files are called.
    pub is_single_pair: bool,
    /// Some weights were taken for counts although no entry count vouches for them.
    pub is_on_trust: bool,
}

/// Why a module cannot stand for a profile.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NoProfile {
    /// It has our own estimates, and no counts beside them.
    Annotated,
    NoCounts,
}

struct Twin {
    source_file: Vec<u8>,
    profile_name: String,
    counts: FunctionCounts,
}

impl Twins {
    /// A compiler that applies a profile also writes entry counts, so without them its weights are
    /// hints, though a pass may have dropped their mark. A module that no compiler signed may hold
    /// counts as bare weights, unless flowodds has written on it: its mark too may have been dropped.
    pub fn read(module: &Module) -> Result<Self, NoProfile> {
        let is_signed = module.get_global_metadata_size("llvm.ident") > 0;
        let on_trust = !is_signed
            && !super::has_entry_counts(module)
            && !provenance::is_annotated(IrModule::of(module));
        Self::read_weights(module, on_trust)
    }

    pub(super) fn read_weights(module: &Module, on_trust: bool) -> Result<Self, NoProfile> {
        let _hidden = provenance::hide(IrModule::of(module));
        let twin = |function: Function| {
            let counts = FunctionCounts::read(function, on_trust)?;
            let (source_file, profile_name) = (source_file(module), pgo::profile_name(function));
            Some((function.name(), vec![Twin { source_file, profile_name, counts }]))
        };
        let functions: FxHashMap<_, _> =
            IrModule::of(module).bodies().into_iter().filter_map(twin).collect();
        if functions.is_empty() {
            let is_annotated = provenance::is_annotated(IrModule::of(module));
            return Err(if is_annotated { NoProfile::Annotated } else { NoProfile::NoCounts });
        }
        Ok(Self { functions, is_single_pair: false, is_on_trust: on_trust })
    }

    pub fn add(&mut self, other: Self) {
        self.is_on_trust |= other.is_on_trust;
        for (name, twins) in other.functions {
            self.functions.entry(name).or_default().extend(twins);
        }
    }

    pub(super) fn functions_that_ran(&self) -> Vec<String> {
        let ran = self.functions.values().flatten().filter(|twin| twin.counts.has_run());
        ran.map(|twin| twin.profile_name.clone()).collect()
    }

    /// For each function with a body.
    pub(super) fn cover(&self, module: &Module) -> Vec<Coverage<FunctionCounts>> {
        let source_file = source_file(module);
        let cover = |function: Function| {
            let profile_name = pgo::profile_name(function);
            let mut twins: Vec<&Twin> =
                self.functions.get(&function.name()).into_iter().flatten().collect();
            twins.retain(|twin| self.is_single_pair || twin.profile_name == profile_name);
            twins.sort_by_key(|twin| twin.source_file != source_file);
            let shape = Graph::of(function).shape();
            let mut fitting = twins.iter().filter(|twin| twin.counts.shape == shape);
            match fitting.next() {
                Some(first) => {
                    // Modules of one source are separate runs; others hold copies of one count.
                    let runs = fitting.filter(|twin| twin.source_file == first.source_file);
                    Coverage::of(runs.fold(first.counts.clone(), |sum, run| sum.plus(&run.counts)))
                }
                None if twins.is_empty() => Coverage::Missing,
                None => Coverage::Stale,
            }
        };
        IrModule::of(module).bodies().into_iter().map(cover).collect()
    }
}

fn source_file(module: &Module) -> Vec<u8> {
    module.get_source_file_name().to_bytes().to_vec()
}
