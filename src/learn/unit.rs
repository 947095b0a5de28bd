//! A module as the plugin will see it, with the true counts of its functions.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use inkwell::module::Module;
use itertools::Itertools;

use crate::llvm::claims::function_names::Named;
use crate::llvm::claims::resolve::resolve;
use crate::llvm::claims::source_names::frames::Files;
use crate::llvm::files::{self, Context, copy_of};
use crate::llvm::internalize::internalize;
use crate::llvm::link::{Linked, link};
use crate::llvm::names;
use crate::llvm::pgo::counts::{BlockCounts, Coverage};
use crate::llvm::pgo::transfer::{self, Samples};
use crate::llvm::value::{Function, IrModule};
use crate::model::{Claim, Entry, Model};
use crate::profile::{PipelineStage, Profile, Weighting, simplify_as_for_plugin};
use crate::source::{paths, scope::Scope};

pub struct Unit {
    pub name: String,
    /// It is analysed several times, on any thread.
    bitcode: Vec<u8>,
    /// For each body, if it ran.
    pub(super) counts: Vec<Option<BlockCounts>>,
    /// The same for each workload alone, if a library is learnt.
    pub(super) workloads: Vec<Vec<Option<BlockCounts>>>,
    /// For each body, whether the profile says that it did not run. It may also know nothing of it.
    pub(super) never_ran: Vec<bool>,
    /// How many functions the profile has another version of.
    pub stale: usize,
    /// The functions whose counts no run can have given.
    pub impossible: Vec<String>,
    /// How many tests it has.
    pub tests: usize,
    /// It is known if the profile counts the module apart from all others.
    id: Option<u64>,
    /// It was given after inlining, so it is not what the plugin will see.
    pub is_optimised: bool,
    /// It is made of several, so its own source file is not that of all its functions.
    is_linked: bool,
    /// For each body, the path of its file.
    paths: Vec<Option<String>>,
}

pub struct Fit {
    /// A line for each function that would take claims which were learnt of another. With a table of
    /// its own, it is known to be neither that function nor new.
    pub lookalikes: Vec<Entry>,
    /// The positions of the claims that do not apply.
    pub unused: BTreeSet<usize>,
}

/// What a model calls the files of a program, by their paths.
pub struct FileNames<'u>(BTreeMap<&'u str, String>);

impl<'u> FileNames<'u> {
    /// `root` is the project's folder. A file keeps the name that it has in the model, if that is clear.
    pub fn in_project(units: &'u [Unit], root: &Path, model: &Model) -> Self {
        let all = BTreeSet::from_iter(
            units.iter().flat_map(|unit| &unit.paths).flatten().map(String::as_str),
        );
        let mut names = paths::names(&all, &paths::normal(&format!("{}/", root.display())));
        let learnt = model.entries.iter().filter(|entry| entry.is_learnt);
        for old in learnt
            .filter_map(|entry| entry.file.as_ref())
            .unique()
            .filter(|old| *old != paths::ANY_FILE)
        {
            if let Ok(&path) = all.iter().filter(|path| paths::fits(old, path)).exactly_one() {
                names.insert(path, old.clone());
            }
        }
        Self(names)
    }

    /// Only the library's own files have names.
    pub fn in_library(units: &'u [Unit], scope: &Scope) -> Self {
        let all = units.iter().flat_map(|unit| &unit.paths).flatten().unique();
        Self(all.filter_map(|path| Some((&**path, scope.within(path)?.into()))).collect())
    }

    pub(super) fn of(&self, unit: &Unit, function: Function, files: &Files) -> String {
        let name = path_of(function, files, unit.is_linked).and_then(|path| self.0.get(&*path));
        name.map_or(paths::ANY_FILE, String::as_str).into()
    }
}

/// Without debug information, only a function that no other module has is known to be in the module's file.
fn path_of(function: Function, files: &Files, is_linked: bool) -> Option<String> {
    let own = || files.module.source_file().filter(|_| !is_linked && !function.may_have_copies());
    files
        .of_function(function)
        .map(|file| file.path.clone())
        .or_else(|| Some(paths::normal(&own()?)))
}

/// Simplifies a front end's output as `-O2` does before the plugin's pass, and leaves other IR alone.
pub fn as_the_plugin_sees(module: &mut Module) {
    if transfer::is_raw(module) {
        transfer::drop_optnone(module);
        simplify_as_for_plugin(module);
    }
}

impl Unit {
    /// `stage` is where the profile counted the module.
    pub fn of(
        mut module: Module,
        name: &str,
        (profile, weighting): (&Profile, Weighting),
        stage: PipelineStage,
    ) -> Self {
        let is_optimised = transfer::is_optimised(&module);
        let is_counted_there = match stage {
            PipelineStage::AsPlugin => true,
            PipelineStage::AsGiven | PipelineStage::Unhinted => !transfer::is_raw(&module),
            PipelineStage::Simplified { .. } => false,
        };
        let simplified = |module: &_| {
            let mut copy = copy_of(module);
            profile.forget_in(&mut copy);
            as_the_plugin_sees(&mut copy);
            copy
        };
        let seen = (!is_counted_there).then(|| {
            let seen = simplified(&module);
            transfer::number_instructions(&mut module);
            (seen, simplified(&module))
        });
        let coverage = profile.coverage_of(&mut module, name, stage, weighting);
        let stale = coverage.iter().filter(|coverage| matches!(coverage, Coverage::Stale)).count();
        let bodies = IrModule::of(&module).bodies().into_iter().zip(&coverage);
        let impossible = bodies.filter(|(_, coverage)| matches!(coverage, Coverage::Impossible));
        let impossible = impossible.map(|(body, _)| names::readable(body)).collect();
        let mut never_ran =
            Vec::from_iter(coverage.iter().map(|one| matches!(one, Coverage::NeverRan)));
        let counted =
            IrModule::of(&module).bodies().into_iter().zip(coverage).map(|(body, coverage)| {
                let (coverage, counts) = coverage.split();
                (body, coverage, counts.map(|counts| BlockCounts::of(body, counts)))
            });
        let (bitcode, counts) = match &seen {
            None => (files::to_bitcode(&module), counted.map(|(.., counts)| counts).collect()),
            Some((seen, numbered)) => {
                let (mut samples, mut unknown) = (Samples::default(), Vec::new());
                let mut uncalled = BTreeSet::new();
                for (body, coverage, counts) in counted {
                    uncalled.extend((coverage == Coverage::NeverRan).then(|| body.name()));
                    match coverage {
                        Coverage::Ran(()) | Coverage::NeverRan => samples.add(body, counts),
                        Coverage::Stale | Coverage::Impossible => unknown.push(body.name()),
                        Coverage::Missing => {}
                    }
                }
                let [bodies, twins] = [seen, numbered].map(|module| IrModule::of(module).bodies());
                let counts = bodies.iter().zip(twins).map(|(&body, twin)| {
                    let is_known = have_one_flow(body, twin) && !unknown.contains(&body.name());
                    is_known.then(|| samples.counts_of(twin))?
                });
                let counts = Vec::from_iter(counts);
                // A function that was not called may have run where it was inlined.
                let has_not_run = |(body, counts): (&Function, &Option<_>)| {
                    counts.is_none() && uncalled.contains(&body.name())
                };
                never_ran = bodies.iter().zip(&counts).map(has_not_run).collect();
                (files::to_bitcode(seen), counts)
            }
        };
        let files = Files::of(IrModule::of(seen.as_ref().map_or(&module, |(seen, _)| seen)));
        let bodies = files.module.bodies();
        let paths = bodies.iter().map(|&body| path_of(body, &files, false)).collect();
        let tests = bodies
            .iter()
            .flat_map(|body| body.blocks())
            .filter(|block| block.terminator().condition().is_some())
            .count();
        let (name, id) = (name.into(), profile.id_of(name));
        Self {
            name,
            bitcode,
            counts,
            workloads: Vec::new(),
            never_ran,
            stale,
            impossible,
            tests,
            id,
            is_optimised,
            is_linked: false,
            paths,
        }
    }

    /// The whole program. Fails if the modules do not link, or if an export names nothing.
    pub fn link(units: Vec<Self>, exports: &[String]) -> Result<Self, String> {
        let context = Context::create();
        let modules = units.iter().map(|unit| Ok((unit.name.as_str(), unit.module(&context)?)));
        let Linked { module, origins } = link(modules.collect::<Result<_, String>>()?)?;
        let _internalized = internalize(&module, exports)?;
        let (name, stale) = (units[0].name.clone(), units.iter().map(|unit| unit.stale).sum());
        let is_optimised = units.iter().any(|unit| unit.is_optimised);
        let is_linked = units.len() > 1;
        let all_paths = Vec::from_iter(units.iter().flat_map(|unit| &unit.paths));
        let paths = origins.iter().map(|&origin| all_paths[origin].clone()).collect();
        let all_never_ran = Vec::from_iter(units.iter().flat_map(|unit| &unit.never_ran));
        let never_ran = origins.iter().map(|&origin| *all_never_ran[origin]).collect();
        let tests = units.iter().map(|unit| unit.tests).sum();
        let mut counts = Vec::from_iter(units.into_iter().flat_map(|unit| unit.counts));
        let counts = origins.into_iter().map(|origin| counts[origin].take()).collect();
        Ok(Self {
            name,
            bitcode: files::to_bitcode(&module),
            counts,
            workloads: Vec::new(),
            never_ran,
            stale,
            impossible: Vec::new(),
            tests,
            id: None,
            is_optimised,
            is_linked,
            paths,
        })
    }

    pub fn has_run(&self) -> bool {
        self.counts.iter().any(Option::is_some)
    }

    /// Of all its blocks.
    pub fn visits(&self) -> f64 {
        self.counts.iter().flatten().flat_map(|counts| &counts.visits).sum()
    }

    /// The paths of the files in which something ran.
    pub fn files_that_ran(&self) -> impl Iterator<Item = &str> {
        self.paths
            .iter()
            .zip(&self.counts)
            .filter_map(|(path, counts)| counts.as_ref().and(path.as_deref()))
    }

    /// Treats some functions as if they had not run. They are chosen by their files, where those are known.
    pub fn forget_counts(&mut self, is_chosen: impl Fn(Option<&str>) -> bool) {
        for (path, counts) in self.paths.iter().zip(&mut self.counts) {
            counts.take_if(|_| is_chosen(path.as_deref()));
        }
    }

    /// `alone` is the same module, with the counts of one workload.
    pub fn add_workload(&mut self, alone: Self) {
        self.workloads.push(alone.counts);
    }

    /// What tells a function from those of its name that have other counts.
    pub(super) fn scope_of(&self, function: Function, files: &Files) -> String {
        match self.id {
            None => String::new(),
            Some(_) if function.may_have_copies() => {
                files.of_function(function).map(|file| file.path.clone()).unwrap_or_default()
            }
            Some(id) => id.to_string(),
        }
    }

    /// What a learnt model does in this module.
    pub fn fit(&self, model: &Model, names: &FileNames) -> Result<Fit, String> {
        let context = Context::create();
        let module = self.module(&context)?;
        let files = Files::of(IrModule::of(&module));
        let unclaimed = |heir| Entry {
            file: Some(names.of(self, heir, &files)),
            count: None,
            ..Entry::learnt(Claim::Unclaimed { function: Named::of(heir, &files).name }, 0.0)
        };
        let is_stranger = |(body, number): &(Function, usize)| {
            let (entry, named) = (&model.entries[*number], Named::of(*body, &files));
            let is_named = named
                .instance()
                .iter()
                .chain([&named.name])
                .any(|name| name == entry.claim.functions()[0]);
            !is_named || entry.file != Some(names.of(self, *body, &files))
        };
        let (declared, problems) = resolve(model, files.module, false);
        let strangers = declared.owners.into_iter().filter(is_stranger);
        let unused = problems.into_iter().map(|problem| problem.number).collect();
        Ok(Fit { lookalikes: strangers.map(|(body, _)| unclaimed(body)).collect(), unused })
    }

    pub(super) fn module<'c>(&self, context: &'c Context) -> Result<Module<'c>, String> {
        files::parse(context, self.bitcode.clone(), &self.name)
    }
}

/// Debug information should change no pass's work, but a count on the wrong block would be a lie.
fn have_one_flow(first: Function, second: Function) -> bool {
    let degrees = |body: Function| Vec::from_iter(body.blocks().map(|b| b.successors().count()));
    first.name() == second.name() && degrees(first) == degrees(second)
}
