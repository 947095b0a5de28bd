//! What a build of `flowodds try` runs in place of its compilers and its linker.

use std::ffi::OsString;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::SystemTime;

use itertools::Itertools;

use super::binaries;
use super::project::STALE_AGE;
use super::recipe::{Compile, Event, Recipe, Role};
use crate::hosts::cargo::{self, proxy};
use crate::hosts::cc::{Line, invocation::Invocation, plan::Plan};
use crate::hosts::recording::{COUNT_VARIABLE, KEEP_IR_VARIABLE};
use crate::hosts::{cache_key, clang, tools};
use crate::io::{Failure, paths::is_among};
use crate::model::library;
use crate::settings::{LIBRARIES_VARIABLE, MODEL_VARIABLE};

/// A build with one of these flags has counters or a profile of its own.
const PROFILE_FLAGS: &str = "-fprofile-generate -fprofile-use -fprofile-instr-generate \
    -fprofile-instr-use -fprofile-sample-use";

/// Replaces this process by `tool`, as the recipe in the folder `home` wants it run.
pub fn run(home: &Path, tool: &str, arguments: Vec<OsString>) -> Result<(), Failure> {
    let recipe = Recipe::read(home)?;
    recipe.log(&Event::Called)?;
    let command = match tool {
        "rustc" => rustc(&recipe, without_plugin(arguments)),
        "ld.lld" => linker(&recipe, arguments),
        driver => clang(driver, &recipe, without_plugin(arguments)),
    };
    // A build tool may hide what we say.
    let mut command = command.inspect_err(|why| _ = recipe.log(&Event::Refused(why.clone())))?;
    command.env_remove(MODEL_VARIABLE).env_remove(KEEP_IR_VARIABLE).env_remove(COUNT_VARIABLE);
    if recipe.role == Role::Counting {
        command.env(KEEP_IR_VARIABLE, recipe.ir()).env(COUNT_VARIABLE, recipe.counts());
    } else if let Some(model) = recipe.input.as_ref().filter(|_| recipe.role.estimates()) {
        command.env(MODEL_VARIABLE, model);
    }
    command.env(
        LIBRARIES_VARIABLE,
        Some(recipe.libraries()).filter(|file| file.exists()).unwrap_or_default(),
    );
    tools::exec(&mut command)
}

fn clang(driver: &str, recipe: &Recipe, mut arguments: Vec<OsString>) -> Result<Command, Failure> {
    if recipe.has_lines
        && let given = Invocation::of(&arguments)
        && given.compiled_sources().next().is_some()
        && given.takes_our_flags()
    {
        // It comes first, so that a project's own wish for more is kept.
        arguments.insert(0, "-gline-tables-only".into());
    }
    let given = Invocation::of(&arguments);
    given.output().map_or(Ok(()), |output| check_output(recipe, output))?;
    let has_profile_flag = PROFILE_FLAGS.split(' ').any(|flag| given.last(flag).is_some());
    for source in given.compiled_sources() {
        let (source, is_optimised) = (absolute(source), given.optimises());
        recipe.log(&Event::Compiled(Compile { source, is_optimised, has_profile_flag }))?;
    }

    let clang = clang::driver(driver)?;
    let our_linker = tools::path_flag("--ld-path", &recipe.linker());
    // The linker that the project names need not be installed.
    let mut question = Line { arguments: arguments.clone(), invocation: &given, plan: None };
    question.add([our_linker.clone()]);
    let plan = Plan::of(&clang, &question.arguments);
    let mut line = Line { arguments, invocation: &given, plan };

    // __FILE__ has to be the same in all builds.
    let (copy, project) = (recipe.copy(), recipe.project.display());
    line.add([format!("-ffile-prefix-map={}={project}", copy.display()).into()]);
    let is_native = line.plan.as_ref().is_none_or(|plan| plan.is_native);
    if is_native {
        // The linker has to place each function by itself.
        line.add(["-ffunction-sections".into(), "-fuse-ld=lld".into(), our_linker]);
    }
    match recipe.role {
        role if role.estimates() => {
            line.load(&recipe.plugin);
            if recipe.input.is_some() {
                line.ask_for_names();
            }
            if is_native {
                line.load_in_linker(&recipe.plugin);
            }
        }
        Role::Counting => line.count(&recipe.plugin),
        // The `main` of a probe does not match the program's, and may be built with -Werror.
        Role::Training | Role::Pgo if line.is_hosted() => {
            line.add(pgo_flag("-f", recipe).into_iter().chain(["-Wno-backend-plugin".into()]));
        }
        _ => {}
    }
    let mut command = Command::new(clang);
    command.args(line.arguments);
    Ok(command)
}

/// `prefix` is `-f` for clang and `-C` for rustc.
fn pgo_flag(prefix: &str, recipe: &Recipe) -> Option<OsString> {
    let (step, path) = match recipe.role {
        Role::Training => ("generate", recipe.counts()),
        Role::Pgo => ("use", recipe.input.clone()?),
        _ => return None,
    };
    Some(tools::path_flag(&format!("{prefix}profile-{step}"), &path))
}

/// A project may load the plugin already, and its plain build has to be plain.
fn without_plugin(mut arguments: Vec<OsString>) -> Vec<OsString> {
    let loads_it = |word: &OsString| {
        let word = word.to_string_lossy();
        word.contains("-plugin") && word.contains("libflowodds")
    };
    while let Some(position) = arguments.iter().position(loads_it) {
        let is_forwarded = position > 0 && arguments[position - 1] == "-Xlinker";
        arguments.drain(position - usize::from(is_forwarded)..=position);
    }
    arguments
}

fn rustc(recipe: &Recipe, arguments: Vec<OsString>) -> Result<Command, Failure> {
    let given = cargo::invocation::Invocation::of(&arguments);
    let (value, option) = (|flag| given.value(flag), |name| given.option(name));
    if let Some(folder) = value("--out-dir").map(absolute)
        && folder.ends_with("deps")
        && !folder.starts_with(&recipe.home)
    {
        return Err(format!(
            "flowodds: error: cargo builds in {}, which all builds would share\n\
             note: set CARGO_TARGET_DIR=target, and run the program from there",
            folder.display()
        ));
    }
    value("-o").map_or(Ok(()), |output| check_output(recipe, Path::new(output)))?;
    let is_for_the_build = value("--crate-name").is_some_and(|n| n.starts_with("build_script_"))
        || value("--crate-type").is_some_and(|kind| kind == "proc-macro");
    let source = given.source();
    if let Some(source) = source.filter(|_| !is_for_the_build) {
        let (source, is_optimised) = (absolute(source), given.opt_level() != "0");
        let has_profile_flag = option("profile-use").or(option("profile-generate")).is_some();
        recipe.log(&Event::Compiled(Compile { source, is_optimised, has_profile_flag }))?;
    }

    let real = recipe.rustc.as_deref().ok_or("flowodds: error: found no rustc")?;
    // A benchmark's own libraries may take far longer than what it measures.
    let is_for_tests = |source: PathBuf| {
        !recipe.built.is_empty()
            && !recipe.built.contains(&source)
            && !source.starts_with(recipe.copy())
    };
    let has_plugin = (recipe.role.estimates() || recipe.role == Role::Counting)
        && !source.map(absolute).is_some_and(is_for_tests);
    let mut command = Command::new(if has_plugin { proxy_for(recipe, real)? } else { real.into() });
    command.args(&arguments);
    if source.is_some() && given.is_hosted() {
        // Whichever linker the project names, only ours knows the link orders.
        command.arg(tools::path_flag("-Clinker", &recipe.stand_ins().join("cc")));
        command.args(pgo_flag("-C", recipe));
        if recipe.has_lines && given.lacks_only_names() {
            command.args(proxy::NAME_FLAGS);
        }
    }
    Ok(command)
}

/// The proxy is made on first use, since most projects have no Rust in them.
fn proxy_for(recipe: &Recipe, rustc: &Path) -> Result<PathBuf, Failure> {
    let folder = recipe.home.join("proxy");
    if !folder.exists() {
        cargo::check_version(rustc, None)?;
        // The key is that of `flowodds cargo`, since the names of symbols depend on it.
        let libraries = library::from_json_file(&recipe.libraries()).unwrap_or_default();
        let key = cache_key::key_with(&recipe.plugin, recipe.input.as_deref(), &libraries)?;
        let cc = clang::driver("clang")?;
        let made = proxy::create(&folder, rustc, &recipe.plugin, &key, &cc);
        made.map_err(|e| format!("flowodds: error: cannot set rustc up to load the plugin: {e}"))?;
    }
    Ok(folder.join(proxy::PROXY))
}

/// Links the other orders at once, since the objects may be gone afterwards.
fn linker(recipe: &Recipe, arguments: Vec<OsString>) -> Result<Command, Failure> {
    let (lld, invocation) = (tools::required("ld.lld", "lld")?, Invocation::of(&arguments));
    let output = absolute(invocation.output().unwrap_or(Path::new("a.out")));
    let id = BuildHasherDefault::<DefaultHasher>::new().hash_one((&output, &arguments));
    let link = |keeps_lines: bool| {
        let strips = |word: &&OsString| is_among("-s -S --strip-all --strip-debug", word);
        let mut command = Command::new(&lld);
        // GNU ld allows a version script to name what is not there.
        command
            .arg("--undefined-version")
            .args(arguments.iter().filter(|word| !keeps_lines || !strips(word)));
        if !invocation.has("-r") {
            command.arg(format!("--build-id=0x{id:016x}"));
            command.arg(tools::path_flag("--thinlto-cache-dir", &recipe.home.join("thinlto")));
        }
        command
    };

    let stale = SystemTime::UNIX_EPOCH + STALE_AGE;
    for input in invocation.inputs().map(absolute) {
        if input.metadata().and_then(|file| file.modified()).is_ok_and(|time| time == stale) {
            recipe.log(&Event::LinkedStale(input))?;
        }
    }
    let name = lasting_name(&output);
    if recipe.relinked.contains(&name) && !invocation.has("-r") {
        for (order, seed) in recipe.seeds.iter().enumerate() {
            let keeps_lines = recipe.has_lines && order == 0;
            let mut relink = link(keeps_lines);
            relink
                .arg(format!("--shuffle-sections=.text*={seed}"))
                .args((!keeps_lines).then_some("--strip-debug"));
            relink.arg("-o").arg(recipe.relink(id, order));
            // The real link is about to fail in the same way, and will say why.
            if tools::ask(&mut relink).is_err() {
                break;
            }
        }
    }
    recipe.log(&Event::Linked { id, name })?;
    let mut command = link(false);
    let has_libc = invocation.has("-lc");
    if recipe.role == Role::Counting
        && !recipe.seeds.is_empty()
        && has_libc
        && !invocation.has("-r")
    {
        command.arg(binaries::marker(recipe, id)?);
    }
    Ok(command)
}

/// A file's name without cargo's hash, which differs from build to build.
fn lasting_name(path: &Path) -> String {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let is_hash = |part: &&str| part.len() == 16 && part.bytes().all(|b| b.is_ascii_hexdigit());
    name.split(['-', '.']).filter(|part| !is_hash(part)).join(".")
}

fn check_output(recipe: &Recipe, output: &Path) -> Result<(), Failure> {
    let output = absolute(output);
    let folder = output.with_file_name("").canonicalize().unwrap_or_default();
    if folder.starts_with(&recipe.project) && !folder.starts_with(&recipe.home) {
        return Err(format!(
            "flowodds: error: the build would write {}, in your folder and not in its copy\n\
             note: it has that path from a file or a variable; make the path relative",
            output.display()
        ));
    }
    Ok(())
}

fn absolute(path: impl AsRef<Path>) -> PathBuf {
    // The result is for JSON and for messages, which hold only text.
    let path = std::path::absolute(&path).unwrap_or_else(|_| path.as_ref().into());
    path.to_string_lossy().into_owned().into()
}
