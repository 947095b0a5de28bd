//! Narrows what is learnt to the code of one library, and keeps its workloads apart.

use std::path::Path;

use itertools::Itertools;

use super::profiles::Profiled;
use crate::io::{self, Failure, progress::in_parallel};
use crate::learn::Unit;
use crate::llvm::files::Context;
use crate::profile::Weighting;
use crate::source::scope::Scope;

/// The counts of a short workload are multiplied by so much at most.
const MAX_FACTOR: f64 = 1000.0;

/// The folders of a library that hold none of what its users compile.
const NOT_SHIPPED: &str = "bench benches benchmark benchmarks example examples target test tests";

/// The modules in which the library ran, with its counts alone. Each workload has its weight's share
/// of those, however little of its time it spends there. `all` has a unit for each of the modules.
pub fn units(
    name: &str,
    program: &Profiled,
    all: &[Unit],
    project: &Path,
) -> Result<(Vec<Unit>, Scope), Failure> {
    if program.exports.is_some() {
        return Err("flowodds: error: a library is not learnt as a whole program".into());
    }
    let scope = scope(name, all, project)?;
    let is_own = |path: &str| is_learnt(&scope, path);
    let modules = program.modules.iter().zip(all);
    let modules = modules.filter(|(_, unit)| unit.files_that_ran().any(is_own)).collect_vec();
    let read = |weighting| {
        in_parallel("Reading the library's counts", &modules, |(file, _)| {
            let context = Context::create();
            let module = file.module(&context)?;
            let mut unit =
                Unit::of(module, &file.name, (&program.profile, weighting), program.stage);
            unit.forget_counts(|path| !path.is_some_and(is_own));
            Ok(unit)
        })
    };
    let weights = program.workloads();
    let apart: Vec<_> = (0..weights.len()).map(Weighting::Only).map(read).try_collect()?;
    let visits =
        Vec::from_iter(apart.iter().map(|units| units.iter().map(Unit::visits).sum::<f64>()));
    let most = visits.iter().copied().fold(0.0, f64::max);
    // A workload that barely touches the library says little of it.
    let factor = |(weight, own): (&f64, &f64)| weight * (most / own.max(1.0)).min(MAX_FACTOR);
    let factors = Vec::from_iter(weights.iter().zip(&visits).map(factor));
    let mut pooled = read(Weighting::Factors(&factors))?;
    for units in apart {
        pooled.iter_mut().zip(units).for_each(|(pooled, alone)| pooled.add_workload(alone));
    }
    Ok((pooled, scope))
}

fn is_learnt(scope: &Scope, path: &str) -> bool {
    scope.within(path).is_some_and(|file| {
        !file.split_once('/').is_some_and(|(folder, _)| io::paths::is_among(NOT_SHIPPED, folder))
    })
}

/// The library is a folder of its name that the project uses, or else the project itself.
fn scope(name: &str, units: &[Unit], project: &Path) -> Result<Scope, Failure> {
    let ran = Vec::from_iter(units.iter().flat_map(Unit::files_that_ran).unique());
    let used = Scope::new(name, None, [project]);
    let own = package_name(project)
        .is_none_or(|package| package.replace('-', "_") == name.replace('-', "_"))
        .then(|| Scope::new(name, Some(project), []));
    let has_run = |scope: &Scope| ran.iter().any(|path| is_learnt(scope, path));
    [used].into_iter().chain(own).find(has_run).ok_or_else(|| {
        format!(
            "flowodds: error: nothing of the library '{name}' ran\n\
             note: give the name of its package or its folder; IR of your own needs -g"
        )
    })
}

fn package_name(project: &Path) -> Option<String> {
    let manifest = toml_edit::Document::parse(io::text_of(&project.join("Cargo.toml"))?).ok()?;
    Some(manifest.get("package")?.get("name")?.as_str()?.into())
}
