//! Reads a program's profile from files, and says why one cannot be used.

use std::path::{Path, PathBuf};

use itertools::Itertools;

use super::files::{self, File, MODULE_EXTENSIONS};
use crate::format::cut_list;
use crate::io::paths::{has_extension, identity, within};
use crate::io::{Failure, NOWHERE, Warn, progress::in_parallel};
use crate::llvm::files::{Context, parse};
use crate::profile::{AnnotatedModules, Counters, MatchScore, NoProfile, PipelineStage, Profile};

const HOW_TO_PROFILE: &str = "\
note: to make a profile of these very modules: flowodds profile IN... -o run.profdata -- ARGS
note: or run a build made with clang -O2 -fprofile-generate, and compare what the same flags give \
with -Xclang -disable-llvm-passes -emit-llvm in its place
note: with rustc these are -Cprofile-generate and -Cno-prepopulate-passes --emit=llvm-bc, and both \
builds need -Ccodegen-units=1";

pub const ANNOTATED: &str =
    "flowodds has annotated it, so its weights are estimates and not a profile";

/// Modules with their profile.
pub struct Profiled {
    pub modules: Vec<File>,
    /// What is used from outside, if the modules are to be linked as the whole program.
    pub exports: Option<Vec<String>>,
    pub profile: Profile,
    /// The point in the pipeline at which the profile counted the modules.
    pub stage: PipelineStage,
    /// The first file of the profile, if it has any.
    pub name: Option<String>,
    /// The files and folders whose code only drives the program, as its tests do.
    pub harness: Vec<String>,
}

enum Part {
    Counters(Vec<u8>),
    Module(Result<AnnotatedModules, NoProfile>),
}

impl Profiled {
    /// Without `paths`, the profile is the modules' own counts. There is a weight for each path, or
    /// for none. `as_plugin` asks for that stage.
    pub fn read(
        modules: Vec<File>,
        paths: &[PathBuf],
        weights: &[f64],
        as_plugin: bool,
    ) -> Result<Self, Failure> {
        let mut profile = read(paths, weights, &modules)?;
        if let Profile::Counters(counters) = &mut profile
            && counters.knows_modules()
        {
            modules
                .iter()
                .try_for_each(|file| file.id().map(|id| counters.meet(&file.name, id)))?;
        }
        let stage = match &profile {
            Profile::Counters(counters) if counters.is_as_plugin() => PipelineStage::AsPlugin,
            Profile::Embedded if as_plugin => PipelineStage::AsPlugin,
            _ if as_plugin => {
                let problem = "it does not count the IR as the plugin sees it\n\
                               note: make one with: flowodds profile --as-plugin";
                return Err(crate::io::failure(&paths[0], problem));
            }
            Profile::Counters(counters) => counted_stage(counters, &modules)?,
            _ => PipelineStage::AsGiven,
        };
        let name = paths.first().map(|path| path.display().to_string());
        Ok(Self { modules, exports: None, profile, stage, name, harness: Vec::new() })
    }

    /// The weight of each workload that the profile keeps apart.
    pub(super) fn workloads(&self) -> Vec<f64> {
        match &self.profile {
            Profile::Counters(counters) => counters.weights().into(),
            _ => vec![1.0],
        }
    }

    pub(super) fn nothing_ran(&self, counts: &str) -> Failure {
        let problem = match &self.name {
            Some(name) => format!("{name}: error: it matches no function that ran ({counts})"),
            None => "flowodds: error: the modules carry no counts of a run; name a profile with --profile".into(),
        };
        format!("{problem}\n{HOW_TO_PROFILE}")
    }
}

fn read(paths: &[PathBuf], weights: &[f64], inputs: &[File]) -> Result<Profile, Failure> {
    if paths.is_empty() {
        return Ok(Profile::Embedded);
    }
    let (mut files, mut workloads) = (Vec::new(), Vec::new());
    for (workload, paths) in
        paths.chunks(if weights.is_empty() { paths.len() } else { 1 }).enumerate()
    {
        files.extend(files::open_all(paths, "profile", |folder| profiles_within(folder, inputs))?);
        workloads.resize(files.len(), workload);
    }
    let parts = in_parallel("Reading profiles", &files, read_part)?;
    let (mut counters, mut modules) = (Vec::new(), Vec::new());
    for (File { name, .. }, part) in files.iter().zip(parts) {
        match part {
            Part::Counters(bytes) => counters.push((name, bytes)),
            Part::Module(Err(NoProfile::OwnEstimates)) => return Err(unusable(name, ANNOTATED)),
            // A module without counts is no error, since one of many may hold data only.
            Part::Module(module) => modules.extend(module),
        }
    }
    let (names, counters): (Vec<_>, Vec<_>) = counters.into_iter().unzip();
    let is_single_pair = files.len() == 1 && inputs.len() == 1;
    match (names.first(), modules.is_empty()) {
        (None, true) => Err(unusable(
            &files[0].name,
            "no function in it has an entry count, so any weights are hints and not a profile",
        )),
        (None, false) if !weights.is_empty() => Err(format!(
            "{}: error: only counters can be given a weight, and this is a module",
            files[0].name
        )),
        (None, false) => Ok(Profile::Modules(AnnotatedModules::sum(modules, is_single_pair))),
        (Some(name), false) => Err(format!(
            "{name}: error: counters cannot be added to modules with weights; give one kind of profile"
        )),
        (Some(_), true) => Counters::weighted(
            workloads.into_iter().zip(counters.iter().map(Vec::as_slice)),
            if weights.is_empty() { &[1.0] } else { weights },
        )
        .map(Profile::Counters)
        .map_err(|(file, reason)| unusable(names[file], &reason)),
    }
}

/// We take one kind only, since a `.profdata` is usually the sum of the `.profraw` files beside it.
/// Modules count only in a folder that holds none of the inputs.
fn profiles_within(folder: &Path, inputs: &[File]) -> Result<Vec<PathBuf>, Failure> {
    let holds_inputs =
        inputs.iter().any(|file| identity(&file.path).parent() == Some(&identity(folder)));
    let kinds = [MODULE_EXTENSIONS, "profdata", "profraw"].into_iter().skip(holds_inputs.into());
    let mut found = kinds.map(|extensions| within(folder, extensions));
    let mut files =
        found.find(|files| !files.as_ref().is_ok_and(Vec::is_empty)).unwrap_or(Ok(Vec::new()))?;
    // A process that is just starting has made its file, and has yet to fill it.
    let is_filled = |path: &PathBuf| path.metadata().is_ok_and(|file| file.len() > 0);
    if files.iter().any(is_filled) {
        files.retain(is_filled);
    }
    Ok(files)
}

fn read_part(file: &File) -> Result<Part, Failure> {
    let bytes = file.bytes()?;
    if bytes.is_empty() {
        return Err(unusable(&file.name, "it is empty, as when the program did not exit normally"));
    }
    if Counters::is_format_of(&bytes) {
        return Ok(Part::Counters(bytes));
    }
    let context = Context::create();
    match parse(&context, bytes, &file.name) {
        Ok(module) => Ok(Part::Module(AnnotatedModules::read(&module))),
        Err(failure) if has_extension(&file.path, MODULE_EXTENSIONS) => Err(failure),
        Err(_) => Err(unusable(
            &file.name,
            "it holds neither LLVM's counters nor IR; sample profiles and gcov data will not do",
        )),
    }
}

pub fn warn_of_impossible<'a>(functions: impl Iterator<Item = &'a str>, warn: Warn) {
    let names = Vec::from_iter(functions.unique().map(|name| format!("'{name}'")));
    if !names.is_empty() {
        let causes = "note: threads that race on counters do this, and so do frequent longjmps; \
                      the counters of flowodds learn --build are atomic";
        warn(
            NOWHERE,
            &format!(
                "left out {}, since no run can give such counts\n{causes}",
                cut_list(names, ", ", 5)
            ),
        );
    }
}

pub fn unusable(name: &str, reason: &str) -> Failure {
    format!("{name}: error: cannot use it as a profile: {reason}\n{HOW_TO_PROFILE}")
}

/// The pipeline stage at which the modules match the counters best.
fn counted_stage(counters: &Counters, inputs: &[File]) -> Result<PipelineStage, Failure> {
    if counters.is_of_own_runs() {
        return Ok(PipelineStage::AsGiven);
    }
    let mut best = None;
    for stage in PipelineStage::ALL {
        let fit =
            |file: &File| Ok(stage.fit(file.module(&Context::create())?, &file.name, counters));
        let fit: MatchScore = in_parallel("Matching the profile", inputs, fit)?.into_iter().sum();
        log::info!("{stage:?}: {fit:?}");
        if best.is_none_or(|(_, best)| fit > best) {
            best = Some((stage, fit));
        }
        if fit.is_perfect() {
            break;
        }
    }
    Ok(best.map_or(PipelineStage::AsGiven, |(stage, _)| stage))
}
