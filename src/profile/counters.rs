//! Profiles that are files of counters: `.profraw`, `.profdata` and their text form.

use inkwell::module::Module;
use rustc_hash::FxHashSet;

use crate::llvm::pgo;
use crate::llvm::pgo::counts::{Coverage, FunctionCounts};
use crate::llvm::value::IrModule;

/// A record that `flowodds profile` adds, so that the stage which it counted need not be guessed.
const AS_GIVEN_MARK: &str = "flowodds: counted as given";
const AS_PLUGIN_MARK: &str = "flowodds: counted as the plugin sees it";

/// How the files start: indexed, raw with 64-bit pointers, and raw with 32-bit pointers.
const MAGIC: [&[u8; 8]; 3] = [b"\x81iforpl\xff", b"\xfflprofr\x81", b"\xfflprofR\x81"];

/// The sum of some runs.
pub struct Counters {
    pub profdata: Vec<u8>,
    names: FxHashSet<String>,
}

/// The position of a file that cannot be used, and the reason.
type UnusableProfile = (usize, String);

impl Counters {
    /// Whether a file is of this kind at all.
    pub fn is_format_of(file: &[u8]) -> bool {
        let has_magic = |magic: &&[u8; 8]| {
            file.starts_with(*magic) || file.iter().take(8).eq(magic.iter().rev())
        };
        let first_line = file.split(|&byte| byte == b'\n').find(|line| !line.starts_with(b"#"));
        MAGIC.iter().any(has_magic) || first_line.is_some_and(|line| line.starts_with(b":"))
    }

    pub fn sum(files: &[Vec<u8>]) -> Result<Self, UnusableProfile> {
        let profdata = pgo::merge_counters(files, "")?;
        let names = pgo::counted_functions(&profdata, false).into_iter().collect();
        Ok(Self { profdata, names })
    }

    /// The `.profdata` of runs of modules that went through [`super::instrument`].
    pub fn profdata_of_own_runs(
        files: &[Vec<u8>],
        as_plugin: bool,
    ) -> Result<Vec<u8>, UnusableProfile> {
        pgo::merge_counters(files, if as_plugin { AS_PLUGIN_MARK } else { AS_GIVEN_MARK })
    }

    pub fn is_as_plugin(&self) -> bool {
        self.names.contains(AS_PLUGIN_MARK)
    }

    pub fn is_of_own_runs(&self) -> bool {
        self.names.contains(AS_GIVEN_MARK)
    }

    pub(super) fn functions_that_ran(&self) -> Vec<String> {
        let mut names = pgo::counted_functions(&self.profdata, true);
        names.retain(|name| name != AS_GIVEN_MARK && name != AS_PLUGIN_MARK);
        names
    }

    /// Finds the counts of each body. LLVM's reader splits edges and marks functions cold, so it
    /// is given a copy to use up.
    pub(super) fn coverage_of(&self, mut copy: Module) -> Vec<Coverage<FunctionCounts>> {
        // The reader leaves weights where nothing ran, and passes have dropped the mark of some.
        pgo::mark_as_hints(&mut copy);
        pgo::apply_counters(&mut copy, &self.profdata);
        let coverage_of = |function| match FunctionCounts::read(function, false) {
            Some(counts) => Coverage::of(counts),
            None if self.names.contains(&pgo::profile_name(function)) => Coverage::Stale,
            None => Coverage::Missing,
        };
        IrModule::of(&copy).bodies().into_iter().map(coverage_of).collect()
    }
}
