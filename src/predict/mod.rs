//! Priors for the tests that the program does not decide, fitted to the profiles of real programs.
//!
//! | Stage | Modules |
//! |---|---|
//! | index each function, and read its names and strings | `body`, `predicate`, `words` |
//! | summarise the module's functions, memory and tests | `module_summary`, `constant_sources`, `op_counts`, `consequences` |
//! | bound the edges that LLVM is sure of | `ceilings` |
//! | describe each edge of a test by a feature vector | `features` |
//! | score each vector by boosted trees and a small network | `scorer`, `forest`, `network` |
//! | say which features weighed most | `evidence` |
//!
//! The result is only a test's prior, which the equations overrule or reconcile with the others.
//! Any change to the features needs `bench/refit`.

mod body;
mod ceilings;
mod consequences;
mod constant_sources;
mod evidence;
mod features;
mod forest;
mod module_summary;
mod network;
mod op_counts;
mod predicate;
#[cfg(feature = "refit")]
pub mod refit;
mod scorer;
mod words;

use index_vec::index_vec;
use itertools::Itertools;
use rustc_hash::FxHashMap;

use crate::guard::guarded;
use crate::ir::{COLD, FunctionId, Label, Module, Op, Prior, Program, Site};
use ceilings::BlockCeilings;
pub use evidence::{Evidence, Weighing};
use features::{FunctionInfo, Kind};
use module_summary::ModuleSummary;

/// Tests that are scored together, while the trees are in the cache.
const BATCH: usize = 64;

/// Gives each edge its ceiling and each test its prior. The module must not be legalized yet.
/// Returns the features of the tests in functions whose values have names, for explanations.
pub fn add_priors(module: &mut Module) -> Evidence {
    let mut evidence = Evidence::default();
    let found = guarded(|| {
        let summary = ModuleSummary::of(module);
        let (mut of_entry, mut all) = (index_vec![1.0; module.functions.len()], Vec::new());
        for &function in &summary.callees_first {
            let found = guarded(|| {
                let ceilings = BlockCeilings::of(&summary, function, &of_entry);
                of_entry[function] = ceilings.of_entry();
                let ceilings = ceilings.of_choices();
                let priors = priors(&summary, function, &ceilings, &mut evidence);
                (ceilings, priors)
            });
            all.push((function, found));
        }
        all
    });
    let all = found.unwrap_or_else(|panic| {
        module.functions.indices().map(|id| (id, Err(panic.clone()))).collect()
    });
    for (function, found) in all {
        let function = &mut module.functions[function];
        let Ok((ceilings, priors)) = found.map_err(|panic| function.fail(panic)) else { continue };
        let Program { blocks, definitions, .. } = &mut function.program;
        for (label, ceilings) in ceilings {
            for (edge, ceiling) in blocks[label].edges.iter_mut().zip(ceilings) {
                edge.ceiling = ceiling;
            }
        }
        for (site, mut prior) in priors {
            match site {
                Site::Test(label) => {
                    blocks[label].cap(&mut prior.probabilities);
                    blocks[label].test.as_mut().expect("it has a choice").prior = Some(prior);
                }
                Site::Select(select) => {
                    if let Op::Select { prior: slot, .. } = &mut definitions[select].op {
                        *slot = Some(prior.into());
                    }
                }
            }
        }
    }
    evidence
}

/// For the branches, switches and selects that have no weights yet.
fn priors(
    summary: &ModuleSummary,
    function: FunctionId,
    ceilings: &[(Label, Vec<f64>)],
    evidence: &mut Evidence,
) -> Vec<(Site, Prior)> {
    #[cfg(feature = "refit")]
    if refit::is_without("priors") {
        return Vec::new();
    }
    // A check's ceiling is below anything that the models would say, and checks are many.
    let check = |(label, of_edges): &(Label, Vec<f64>)| {
        let probabilities = match of_edges[..] {
            [rare, 1.0] if rare <= COLD => vec![rare, 1.0 - rare],
            [1.0, rare] if rare <= COLD => vec![1.0 - rare, rare],
            _ => return None,
        };
        Some((*label, Prior { probabilities, one_way: 1.0 }))
    };
    let mut checks = FxHashMap::from_iter(ceilings.iter().filter_map(check));
    let (body, mut sites, mut priors) = (&summary.ir.functions[function], Vec::new(), Vec::new());
    for &site in body.branches.iter().filter(|&&site| !body.program.is_given(site)) {
        match site {
            Site::Test(label) if let Some(prior) = checks.remove(&label) => {
                priors.push((site, prior))
            }
            _ => sites.push(site),
        }
    }
    if sites.is_empty() {
        return priors;
    }
    let mut info = FunctionInfo::of(summary, function);
    for kind in [Kind::Branch, Kind::Switch, Kind::Select] {
        info.with_legend = evidence.needs_legend(&summary.ir.functions[function], kind);
        let of_kind = sites.iter().filter(|&&site| info.kind(site) == kind);
        let tests =
            of_kind.map(|&site| (site, info.features(site))).filter(|(_, edges)| !edges.is_empty());
        for batch in &tests.chunks(BATCH) {
            let (sites, tests): (Vec<_>, Vec<_>) = batch.unzip();
            priors.extend(sites.iter().copied().zip(scorer::of(kind).priors(&tests)));
            let scored = sites.into_iter().zip(tests);
            evidence.keep((function, &summary.ir.functions[function]), kind, scored);
        }
    }
    priors
}
