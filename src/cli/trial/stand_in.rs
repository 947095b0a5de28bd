//! What a build of `flowodds try` runs in place of its compilers and its linker.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::SystemTime;

use clap::{Args, ValueEnum};
use itertools::Itertools;

use super::project::STALE_AGE;
use super::recipe::{Event, Recipe, Treatment};
use crate::cli::cargo::{self, proxy};
use crate::cli::cc::invocation::Invocation;
use crate::cli::cc::{Line, plan::Plan};
use crate::cli::recording::{COUNT_VARIABLE, KEEP_IR_VARIABLE};
use crate::cli::{Failure, cache_key, tools};
use crate::settings::MODEL_VARIABLE;

/// A build with one of these has counters or a profile of its own.
const PROFILE_FLAGS: [&str; 5] = [
    "-fprofile-generate",
    "-fprofile-use",
    "-fprofile-instr-generate",
    "-fprofile-instr-use",
    "-fprofile-sample-use",
];

#[derive(Args)]
pub struct StandIn {
    /// The folder of the build
    home: PathBuf,
    /// What to stand in for
    tool: Tool,
    /// The tool's own arguments
    #[arg(last = true)]
    arguments: Vec<OsString>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Tool {
    Cc,
    Cxx,
    Rustc,
    Ld,
}

impl StandIn {
    pub fn run(self) -> Result<(), Failure> {
        let recipe = Recipe::read(&self.home)?;
        recipe.log(&Event::Called)?;
        let command = match self.tool {
            Tool::Cc => clang("clang", &recipe, self.arguments),
            Tool::Cxx => clang("clang++", &recipe, self.arguments),
            Tool::Rustc => rustc(&recipe, self.arguments),
            Tool::Ld => linker(&recipe, self.arguments),
        };
        // A build tool may hide what we say.
        let mut command =
            command.inspect_err(|failure| _ = recipe.log(&Event::Refused(failure.clone())))?;
        for name in [MODEL_VARIABLE, KEEP_IR_VARIABLE, COUNT_VARIABLE] {
            command.env_remove(name);
        }
        match &recipe.treatment {
            Treatment::Estimate { model: Some(model) } => _ = command.env(MODEL_VARIABLE, model),
            Treatment::Record { .. } => {
                command.env(KEEP_IR_VARIABLE, recipe.ir()).env(COUNT_VARIABLE, recipe.counts());
            }
            _ => {}
        }
        Err(tools::exec(&mut command))
    }
}

fn clang(driver: &str, recipe: &Recipe, mut arguments: Vec<OsString>) -> Result<Command, Failure> {
    remove_plugin(&mut arguments);
    let given = Invocation::of(&arguments);
    given.output().map_or(Ok(()), |output| check_output(recipe, output))?;
    let has_profile_flag = PROFILE_FLAGS.iter().any(|flag| given.last(flag).is_some());
    for source in given.compiled_sources() {
        let (source, is_optimised) = (absolute(source), given.optimises());
        recipe.log(&Event::Compiled { source, is_optimised, has_profile_flag })?;
    }

    let clang = tools::required(driver, "clang")?;
    let our_linker = tools::load_flag("--ld-path", &recipe.linker());
    // The linker that the project names need not be installed.
    let mut question = Line { arguments: arguments.clone(), invocation: &given, plan: None };
    question.add([our_linker.clone()]);
    let plan = Plan::of(&clang, &question.arguments);
    let mut line = Line { arguments, invocation: &given, plan };

    // So that __FILE__ is the same in all builds.
    let (copy, project) = (recipe.copy(), recipe.project.display());
    line.add([format!("-ffile-prefix-map={}={project}", copy.display()).into()]);
    let is_native = line.plan.as_ref().is_none_or(|plan| plan.is_native);
    if is_native {
        // So that the linker can place each function by itself.
        line.add(["-ffunction-sections".into(), "-fuse-ld=lld".into(), our_linker]);
    }
    match &recipe.treatment {
        Treatment::Estimate { .. } => {
            line.load(&recipe.plugin);
            if is_native {
                line.load_in_linker(&recipe.plugin);
            }
        }
        Treatment::Record { runtime, .. } => {
            line.count(&recipe.plugin, || Ok(runtime.clone()))?;
            // So that figures and models can name lines.
            if line.is_hosted() && given.last("-g").is_none_or(|level| level == "0") {
                line.add(["-gline-tables-only".into()]);
            }
        }
        Treatment::ProfileGenerate if line.is_hosted() => {
            line.add([tools::load_flag("-fprofile-generate", &recipe.counts())]);
        }
        Treatment::ProfileUse(profile) if line.is_hosted() => {
            // The `main` of a probe does not match the program's, and may be built with -Werror.
            line.add([tools::load_flag("-fprofile-use", profile), "-Wno-backend-plugin".into()]);
        }
        _ => {}
    }
    let mut command = Command::new(clang);
    command.args(line.arguments);
    Ok(command)
}

/// A project may load the plugin already, and its plain build has to be plain.
fn remove_plugin(arguments: &mut Vec<OsString>) {
    let loads_it = |word: &OsString| {
        let word = word.to_string_lossy();
        word.contains("-plugin") && word.contains("libflowodds")
    };
    while let Some(position) = arguments.iter().position(loads_it) {
        let is_forwarded = position > 0 && arguments[position - 1] == "-Xlinker";
        arguments.drain(position - usize::from(is_forwarded)..=position);
    }
}

fn rustc(recipe: &Recipe, mut arguments: Vec<OsString>) -> Result<Command, Failure> {
    remove_plugin(&mut arguments);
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
        recipe.log(&Event::Compiled {
            source: absolute(source),
            is_optimised: given.opt_level() != "0",
            has_profile_flag: option("profile-use").or(option("profile-generate")).is_some(),
        })?;
    }

    let real = recipe.rustc.as_deref().ok_or("flowodds: error: found no rustc")?;
    let mut command = Command::new(match &recipe.treatment {
        Treatment::Estimate { model } => proxy_for(recipe, real, model.as_deref())?,
        Treatment::Record { .. } => proxy_for(recipe, real, None)?,
        _ => real.into(),
    });
    command.args(&arguments);
    if source.is_some() && given.is_hosted() {
        // Whichever linker the project names, only ours knows the link orders.
        command.arg(tools::load_flag("-Clinker", &recipe.stand_ins().join("cc")));
        command.args(match &recipe.treatment {
            Treatment::Record { is_for_report: true, .. } if option("debuginfo").is_none() => {
                Some("-Cdebuginfo=line-tables-only".into())
            }
            Treatment::ProfileGenerate => {
                Some(tools::load_flag("-Cprofile-generate", &recipe.counts()))
            }
            Treatment::ProfileUse(profile) => Some(tools::load_flag("-Cprofile-use", profile)),
            _ => None,
        });
    }
    Ok(command)
}

/// It is made on first use, since most projects have no Rust in them.
fn proxy_for(recipe: &Recipe, rustc: &Path, model: Option<&Path>) -> Result<PathBuf, Failure> {
    let folder = recipe.home.join("proxy");
    if !folder.exists() {
        cargo::check_version(rustc, None)?;
        // The key of `flowodds cargo`, since the names of symbols depend on it.
        let key = cache_key::key_with(&recipe.plugin, model)?;
        proxy::create(&folder, rustc, &recipe.plugin, &key, &tools::required("clang", "clang")?)
            .map_err(|error| {
                format!("flowodds: error: cannot set rustc up to load the plugin: {error}")
            })?;
    }
    Ok(proxy::within(&folder))
}

/// Links the other orders at once, since the objects may be gone afterwards. A program is known by
/// its build ID, which stays with it when the build moves or strips it.
fn linker(recipe: &Recipe, arguments: Vec<OsString>) -> Result<Command, Failure> {
    let (lld, invocation) = (tools::required("ld.lld", "lld")?, Invocation::of(&arguments));
    let output = absolute(invocation.output().unwrap_or(Path::new("a.out")));
    let id = cache_key::hash(&[format!("{output:?} {arguments:?}").as_bytes()]);
    let link = || {
        let mut command = Command::new(&lld);
        // GNU ld allows a version script to name what is not there.
        command.arg("--undefined-version").args(&arguments);
        if !invocation.has("-r") {
            command.arg(format!("--build-id=0x{id}"));
            command.arg(tools::load_flag("--thinlto-cache-dir", &recipe.home.join("thinlto")));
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
            let mut relink = link();
            relink.arg(format!("--shuffle-sections=.text*={seed}")).arg("--strip-debug");
            relink.arg("-o").arg(recipe.relink(&id, order)).stdout(Stdio::null());
            // The real link is about to fail in the same way, and will say why.
            if !relink.output().is_ok_and(|output| output.status.success()) {
                break;
            }
        }
    }
    recipe.log(&Event::Linked { id: id.clone(), name })?;
    Ok(link())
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
    // It is for JSON and for messages, which hold only text.
    let path = std::path::absolute(&path).unwrap_or_else(|_| path.as_ref().into());
    path.to_string_lossy().into_owned().into()
}
