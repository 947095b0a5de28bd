//! Finds the point in the compiler's pipeline at which counters were added.
//!
//! A profile holds a hash of each flow graph, but does not say which passes had run. So we bring
//! the module to each likely stage, and use the one at which most hashes match.

use std::fmt;

use inkwell::module::Module;

use super::counters::{Counters, Weighting};
use crate::llvm::pgo::counts::{Coverage, FunctionCounts};
use crate::llvm::value::IrModule;
use crate::llvm::{cleanup, pgo, provenance};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PipelineStage {
    /// Where an optimising compiler counts: after its first clean-up and a small inliner.
    Simplified { level: u8, before_lto: bool },
    /// Where the plugin estimates, and `flowodds profile --as-plugin` counts.
    AsPlugin,
    /// Where `flowodds profile`, `-O0` and `opt -passes=pgo-instr-gen` count.
    AsGiven,
    /// As given, but without its hints. They steer which edges get the counters.
    Unhinted,
}

/// How well a stage fits a profile; greater is better.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct MatchScore {
    matched: i64,
    /// These two counts of functions are negated, so that the derived order prefers few.
    less_stale: i64,
    less_unbalanced: i64,
}

impl MatchScore {
    /// Whether no other stage needs to be tried.
    pub fn is_perfect(self) -> bool {
        self.matched > 0 && self.less_stale == 0 && self.less_unbalanced == 0
    }
}

impl std::iter::Sum for MatchScore {
    fn sum<I: Iterator<Item = Self>>(fits: I) -> Self {
        fits.fold(Self::default(), |a, b| Self {
            matched: a.matched + b.matched,
            less_stale: a.less_stale + b.less_stale,
            less_unbalanced: a.less_unbalanced + b.less_unbalanced,
        })
    }
}

impl PipelineStage {
    /// The commonest stage comes first. Up to this point `-O1` is `-O2`, and `-Oz` is `-Os`.
    pub const ALL: [Self; 7] = [
        Self::Simplified { level: b'2', before_lto: false },
        Self::AsGiven,
        Self::Unhinted,
        Self::Simplified { level: b'3', before_lto: false },
        Self::Simplified { level: b's', before_lto: false },
        Self::Simplified { level: b'2', before_lto: true },
        Self::Simplified { level: b'3', before_lto: true },
    ];

    pub fn fit(self, mut module: Module, name: &str, counters: &Counters) -> MatchScore {
        super::forget_own_profile(&mut module);
        let fit = |coverage| match coverage {
            Coverage::Ran(FunctionCounts { is_balanced, .. }) => {
                MatchScore { matched: 1, less_stale: 0, less_unbalanced: -i64::from(!is_balanced) }
            }
            Coverage::Impossible => MatchScore { matched: 1, less_stale: 0, less_unbalanced: -1 },
            Coverage::Stale => MatchScore { less_stale: -1, ..MatchScore::default() },
            Coverage::NeverRan | Coverage::Missing => MatchScore::default(),
        };
        self.coverage_of(&mut module, name, counters, Weighting::AsGiven).into_iter().map(fit).sum()
    }

    /// Brings a module to this stage, and finds the counts of each of its functions with a body.
    pub(super) fn coverage_of(
        self,
        module: &mut Module,
        name: &str,
        counters: &Counters,
        weighting: Weighting,
    ) -> Vec<Coverage<FunctionCounts>> {
        if let Self::Simplified { level, before_lto } = self {
            cleanup::keep_tags_across(module, |m| pgo::run_until_counting(m, level, before_lto));
        }
        let copy = super::copy_of(module);
        if self == Self::Unhinted {
            for instruction in IrModule::of(&copy).functions().flat_map(|f| f.instructions()) {
                instruction.remove_attachment("prof");
            }
        }
        counters.coverage_of(copy, name, weighting)
    }
}

/// Simplifies a module as `-O2` does before the plugin's pass.
pub fn simplify_as_for_plugin(module: &mut Module) {
    provenance::withdraw(IrModule::of(module));
    cleanup::keep_tags_across(module, pgo::run_until_plugin);
}

impl fmt::Display for PipelineStage {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Simplified { level, before_lto } => {
                let lto = if before_lto { " -flto" } else { "" };
                write!(formatter, "as -O{}{lto} -fprofile-generate counts it", char::from(level))
            }
            Self::AsPlugin => formatter.write_str("as the plugin sees it"),
            Self::AsGiven | Self::Unhinted => formatter.write_str("as given"),
        }
    }
}
