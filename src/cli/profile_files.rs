//! Reads the files given with `--profile`, and says why one cannot be used.

use std::path::{Path, PathBuf};

use super::files::{File, MODULE_EXTENSIONS};
use super::{Failure, files, parallel};
use crate::llvm::files::{Context, parse};
use crate::profile::{AnnotatedModules, Counters, MatchScore, NoProfile, PipelineStage, Profile};

pub const HOW_TO_PROFILE: &str = "\
note: to make a profile of these very modules: flowodds profile IN... -o run.profdata -- ARGS
note: or run a build made with clang -O2 -fprofile-generate, and compare what the same flags give \
with -Xclang -disable-llvm-passes -emit-llvm in its place
note: with rustc these are -Cprofile-generate and -Cno-prepopulate-passes --emit=llvm-bc, and both \
builds need -Ccodegen-units=1";

pub const ANNOTATED: &str =
    "flowodds has annotated it, so its weights are estimates and not a profile";

enum Part {
    Counters(Vec<u8>),
    Module(Result<AnnotatedModules, NoProfile>),
}

pub fn read(paths: &[PathBuf], inputs: &[File]) -> Result<Profile, Failure> {
    if paths.is_empty() {
        return Ok(Profile::Own);
    }
    let files = files::open_all(paths, "profile", |folder| profiles_within(folder, inputs))?;
    let parts = parallel::try_each("Reading profiles", &files, read_part)?;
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
        (None, false) => Ok(Profile::Modules(AnnotatedModules::sum(modules, is_single_pair))),
        (Some(name), false) => Err(format!(
            "{name}: error: counters cannot be added to modules with weights; give one kind of profile"
        )),
        (Some(_), true) => Counters::sum(&counters)
            .map(Profile::Counters)
            .map_err(|(file, reason)| unusable(names[file], &reason)),
    }
}

/// We take one kind only, since a `.profdata` is usually the sum of the `.profraw` files beside it.
/// Modules count only in a folder that holds none of the inputs.
fn profiles_within(folder: &Path, inputs: &[File]) -> Result<Vec<PathBuf>, Failure> {
    let own = files::identity(folder);
    let holds_inputs = inputs.iter().any(|file| files::identity(&file.path).parent() == Some(&own));
    let kinds = [MODULE_EXTENSIONS, &["profdata"], &["profraw"]];
    for extensions in &kinds[usize::from(holds_inputs)..] {
        let found = files::within(folder, extensions)?;
        if !found.is_empty() {
            return Ok(found);
        }
    }
    Ok(Vec::new())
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
        Err(failure) if files::has_extension(&file.path, MODULE_EXTENSIONS) => Err(failure),
        Err(_) => Err(unusable(
            &file.name,
            "it holds neither LLVM's counters nor IR; sample profiles and gcov data will not do",
        )),
    }
}

pub fn unusable(name: &str, reason: &str) -> Failure {
    format!("{name}: error: cannot use it as a profile: {reason}\n{HOW_TO_PROFILE}")
}

/// The pipeline stage at which the modules match the counters best.
pub fn counted_stage(counters: &Counters, inputs: &[File]) -> Result<PipelineStage, Failure> {
    if counters.is_of_own_runs() {
        return Ok(PipelineStage::AsGiven);
    }
    let mut best = None;
    for stage in PipelineStage::ALL {
        let fit =
            |file: &File| Ok::<_, Failure>(stage.fit(file.module(&Context::create())?, counters));
        let fit: MatchScore =
            parallel::try_each("Matching the profile", inputs, fit)?.into_iter().sum();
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
