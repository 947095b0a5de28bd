//! What the stand-ins have seen a build compile.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use super::build::Workbench;
use super::error::Error;
use super::recipe::{Event, Recipe};
use crate::format::{counted, cut_list};
use crate::io::paths::has_extension;
use crate::source::paths;

pub fn sources(build: &Recipe) -> BTreeSet<PathBuf> {
    let source =
        |event| if let Event::Compiled(compile) = event { Some(compile.source) } else { None };
    build.events().filter_map(source).collect()
}

/// The files and folders of the code that only the workloads have compiled: tests, benchmarks and
/// their libraries. `built` are the sources of the build itself.
pub fn harness(build: &Recipe, built: &BTreeSet<PathBuf>) -> Vec<String> {
    let name = |source: &PathBuf| {
        // A crate's other files lie beside its root.
        let is_apart = |folder: &&Path| !built.iter().any(|other| other.starts_with(folder));
        let folder = source.parent().filter(|_| has_extension(source, "rs")).filter(is_apart);
        let path = folder.unwrap_or(source);
        let path = path.strip_prefix(build.mirror()).unwrap_or(path).display();
        paths::normal(&format!("{path}{}", if folder.is_some() { "/" } else { "" }))
    };
    let normal = |path: &PathBuf| paths::normal(&path.to_string_lossy());
    let own = BTreeSet::from_iter(built.iter().map(normal));
    sources(build)
        .iter()
        .filter(|source| !own.is_empty() && !own.contains(&normal(source)))
        .map(name)
        .collect()
}

/// Fails if the plugin can have had no effect on a build, and warns of what it has missed.
pub fn check(bench: &Workbench, build: &Recipe) -> Result<(), Error> {
    let in_project = |path: &Path| {
        let path = path.canonicalize().ok()?.strip_prefix(build.copy()).ok()?.to_owned();
        build.project.join(&path).exists().then(|| path.display().to_string())
    };
    let (mut compiles, mut stale) = (Vec::new(), BTreeSet::new());
    for event in build.events() {
        match event {
            Event::Compiled(compile) => compiles.push(compile),
            Event::LinkedStale(path) => stale.extend(in_project(&path)),
            _ => {}
        }
    }
    // Sources from elsewhere are mostly the probes of configure or CMake.
    if compiles.iter().any(|compile| in_project(&compile.source).is_some()) {
        compiles.retain(|compile| in_project(&compile.source).is_some());
    }
    if compiles.is_empty() {
        return Err(Error::CompilerUnused(bench.commands.build.clone()));
    } else if compiles.iter().any(|compile| compile.has_profile_flag) {
        return Err(Error::HasProfile);
    } else if !compiles.iter().any(|compile| compile.is_optimised) {
        return Err(Error::Unoptimised);
    }
    let unoptimised = compiles.iter().filter(|compile| !compile.is_optimised);
    let unoptimised = unoptimised.filter_map(|compile| in_project(&compile.source)).collect();
    let missed = [(unoptimised, "compiled without optimisation"), (stale, "linked as found")];
    for (files, how) in missed.into_iter().filter(|(files, _)| !files.is_empty()) {
        let (count, list) = (counted(files.len(), "file"), cut_list(files, ", ", 3));
        bench.warn(format!("the plugin has no effect on {count} {how}: {list}"));
    }
    Ok(())
}
