//! The build with counters, which leaves the IR and the profile of the workloads.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

use super::binaries::{self, is_counted_in};
use super::build::Workbench;
use super::error::Error;
use super::recipe::{Event, Recipe, Role};
use crate::format::{counted, cut_list};
use crate::hosts::recording::MODULE_MARK;
use crate::io::{Failure, paths, unwritable};
use crate::llvm::pgo::counted_functions;
use crate::program::{Profiled, counting::runs_in, files};

/// Builds and runs, tells `bench` which programs ran, and drops the modules of all others.
pub fn record(bench: &mut Workbench) -> Result<Recipe, Error> {
    // What fails without the counters too is not their fault, and the message should say so.
    let plain = || bench.build(Role::Plain, None);
    let build = bench.build(Role::Counting, None).or_else(|error| plain().and(Err(error)))?;
    check_compiles(bench, &build)?;
    bench.run_once(&build).or_else(|error| bench.run_once(&plain()?).and(Err(error)))?;

    let runs = runs_in(&build.counts());
    let names = runs.iter().flat_map(|run| counted_functions(run, false));
    let module = |name: String| Some(build.ir().join(name.strip_prefix(MODULE_MARK)?));
    let modules = BTreeSet::from_iter(names.filter_map(module));
    if modules.is_empty() {
        return Err(Error::NoCounts);
    }
    for path in paths::within(&build.ir(), "bc")?.iter().filter(|path| !modules.contains(*path)) {
        fs::remove_file(path).map_err(unwritable(path))?;
    }
    let present = binaries::of(&build);
    for event in build.events() {
        if let Event::Linked { id, name } = event
            && runs.iter().any(|run| is_counted_in(run, id))
        {
            if !present.iter().any(|binary| binary.id == id) {
                return Err(Error::ProgramOutside(name));
            }
            bench.relinked.push(name);
        }
    }
    Ok(build)
}

/// Fails if the plugin can have had no effect on a build, and warns of what it has missed.
fn check_compiles(bench: &Workbench, build: &Recipe) -> Result<(), Error> {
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
        return Err(Error::CompilerUnused(bench.options.build.clone()));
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

/// The modules are named as they would be in a folder of [`keep`].
pub fn program(build: &Recipe) -> Result<Profiled, Failure> {
    let (mut modules, home) = (files::modules(&[build.ir()])?, build.home.join(""));
    modules.iter_mut().for_each(|file| file.name = file.name.replace(&*home.to_string_lossy(), ""));
    Profiled::read(modules, &[build.counts()], false)
}

/// Copies the IR and the counts into a folder.
pub fn keep(build: &Recipe, folder: &Path) -> Result<(), Failure> {
    for (from, to) in [(build.ir(), folder.join("ir")), (build.counts(), folder.join("counts"))] {
        fs::create_dir_all(&to).map_err(unwritable(&to))?;
        for file in paths::within(&from, "bc profraw")? {
            fs::copy(&file, to.join(file.file_name().unwrap_or_default()))
                .map_err(unwritable(&to))?;
        }
    }
    Ok(())
}
