//! The environment of a build's commands: stand-ins first on `PATH`, and no compiler cache.

use std::ffi::OsString;
use std::os::unix::fs::symlink;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs, io};

use super::{project::Project, recipe::Recipe};
use crate::hosts::clang::{self, CLANG_VARIABLE};
use crate::hosts::recording::{COUNT_VARIABLE, KEEP_IR_VARIABLE};
use crate::hosts::{cargo, links, tools};
use crate::io::Warn;
use crate::io::paths::{quoted, write_script};
use crate::model::library::Libraries;
use crate::settings::{LIBRARIES_VARIABLE, MODEL_VARIABLE};

/// A launcher would serve one build the objects of another, or compile it elsewhere.
const LAUNCHERS: [&str; 4] = ["ccache", "sccache", "distcc", "icecc"];

/// Other programs' variables that would lead a build out of its copy, or past the stand-ins.
const UNSET: &str = "LLVM_PROFILE_FILE CMAKE_C_COMPILER_LAUNCHER CMAKE_CXX_COMPILER_LAUNCHER \
    CARGO_BUILD_BUILD_DIR CC_LD CXX_LD";

/// With these, `cargo test` compiles as `cargo test --release` does by default.
const TEST_PROFILE: [(&str, &str); 5] = [
    ("OPT_LEVEL", "3"),
    ("DEBUG", "false"),
    ("DEBUG_ASSERTIONS", "false"),
    ("OVERFLOW_CHECKS", "false"),
    ("INCREMENTAL", "false"),
];

/// The arguments that cargo seems to get, if this is a build by cargo.
pub fn cargo_arguments(build: &str) -> Option<Vec<OsString>> {
    let mut words = build.split_whitespace().skip_while(|word| !word.ends_with("cargo"));
    let is_by_cargo = words.next().is_some() || Path::new("Cargo.toml").exists();
    let words = words.take_while(|word| !word.starts_with(['&', '|', ';', '>']));
    is_by_cargo.then(|| words.map(|word| word.trim_matches(['\'', '"', ';']).into()).collect())
}

/// The models that the dependencies of a build ship. Cargo is asked in a copy, since it may write a lock file.
pub fn dependencies(build: &str, copy: &Path, warn: Warn) -> Libraries {
    let Some(mut arguments) = cargo_arguments(build) else { return Vec::new() };
    arguments.extend(arguments.is_empty().then(|| "build".into()));
    cargo::dependencies::models(copy, &arguments, warn)
}

/// The rustc that a build would use without us.
pub fn rustc(build: &str) -> Option<PathBuf> {
    let named = match cargo_arguments(build) {
        Some(arguments) => cargo::choice::rustc(&arguments),
        None => env::var_os("RUSTC").map_or("rustc".into(), PathBuf::from),
    };
    std::path::absolute(tools::on_path(named)?).ok()
}

pub fn install_stand_ins(recipe: &Recipe) -> io::Result<()> {
    let (folder, flowodds) = (recipe.stand_ins(), quoted(&env::current_exe()?));
    fs::create_dir_all(&folder)?;
    fs::create_dir_all(recipe.home.join("tmp"))?;
    recipe.write()?;
    // By its name alone, the user's clang would be found among the stand-ins.
    let clang = clang::of_user().map_err(io::Error::other)?.map(|clang| quoted(&clang.path));
    let naming = format!("export {CLANG_VARIABLE}={}", clang.unwrap_or_default());
    let start = format!("{naming}\nexec {flowodds} stand-in {}", quoted(&recipe.home));
    let stand_in = |path: PathBuf, tool| write_script(&path, &format!("{start} {tool} -- \"$@\""));

    let folders = Vec::from_iter(env::split_paths(&env::var_os("PATH").unwrap_or_default()));
    let installed = folders.iter().flat_map(fs::read_dir).flatten().flatten();
    let installed = installed.filter_map(|entry| entry.file_name().into_string().ok());
    let usual = ["cc", "gcc", "clang", "c++", "g++", "clang++"].map(String::from);
    for name in installed.chain(usual) {
        driver_of(&name).map_or(Ok(()), |tool| stand_in(folder.join(name), tool))?;
    }
    stand_in(recipe.linker(), "ld.lld")?;
    if recipe.rustc.is_some() {
        stand_in(folder.join("rustc"), "rustc")?;
    }
    for name in LAUNCHERS.into_iter().filter(|name| tools::on_path(name).is_some()) {
        write_script(&folder.join(name), "case $1 in -*) exit 0 ;; esac\nexec \"$@\"")?;
    }
    // A project may use flowodds already.
    let unwrap = r#"case $1 in cc | c++ | cargo) exec "$@" ;; esac"#;
    write_script(&folder.join("flowodds"), &format!("{unwrap}\nexec {flowodds} \"$@\""))?;
    for tool in links::COMPILERS {
        write_script(&folder.join(links::name(tool)), &format!("exec {tool} \"$@\""))?;
    }
    // With LTO, an archiver has to read our LLVM's bitcode.
    for tool in ["ar", "ranlib", "nm"] {
        let Some(real) = tools::built_with(&format!("llvm-{tool}")) else { continue };
        symlink(&real, folder.join(format!("llvm-{tool}")))?;
        symlink(&real, folder.join(format!("gcc-{tool}")))?;
    }
    Ok(())
}

/// The stand-in for a compiler of this machine, such as `gcc-12` or `x86_64-linux-gnu-g++`.
fn driver_of(name: &str) -> Option<&'static str> {
    let name = name.strip_prefix(&format!("{}-linux-gnu-", env::consts::ARCH)).unwrap_or(name);
    match name.trim_end_matches(|letter: char| letter.is_ascii_digit() || "-.".contains(letter)) {
        "cc" | "gcc" | "clang" => Some("clang"),
        "c++" | "g++" | "clang++" => Some("clang++"),
        _ => None,
    }
}

/// A command of the user's, to be run in a build's copy. Runs get the environment of the build,
/// so that one such as `cargo run` finds nothing to do again.
pub fn shell(script: &str, recipe: &Recipe, project: &Project) -> Command {
    let copy = recipe.copy();
    let mut command = Command::new("/bin/sh");
    command.arg("-c").arg(project.relocate(script, &copy)).current_dir(&copy);
    command.envs(TEST_PROFILE.map(|(key, value)| (format!("CARGO_PROFILE_TEST_{key}"), value)));
    for (name, value) in env::vars_os() {
        // The homes hold tools, which may be installed in the project and must stay what they are.
        if !["HOME", "CARGO_HOME", "RUSTUP_HOME"].iter().any(|kept| name == *kept) {
            command.envs(value.to_str().map(|value| (name, project.relocate(value, &copy))));
        }
    }
    let path = project.relocate(&env::var("PATH").unwrap_or_default(), &copy);
    command.env("PATH", format!("{}:{path}", recipe.stand_ins().display()));
    command.env("PWD", &copy).env("TMPDIR", recipe.home.join("tmp"));
    command.env("CC", "clang").env("CXX", "clang++").env("CCACHE_DISABLE", "1");
    // These overrule cargo's configuration. With empty ones, cargo would question rustc in every run.
    command.env("RUSTC_WRAPPER", "/usr/bin/env").env("RUSTC_WORKSPACE_WRAPPER", "/usr/bin/env");
    command.envs(recipe.rustc.as_ref().map(|_| ("RUSTC", recipe.stand_ins().join("rustc"))));
    // Any one time will do for `__TIME__`, as long as all builds have it.
    let date = env::var_os("SOURCE_DATE_EPOCH").unwrap_or("1700000000".into());
    command.env("SOURCE_DATE_EPOCH", date);
    for name in UNSET.split(' ').chain([
        MODEL_VARIABLE,
        LIBRARIES_VARIABLE,
        KEEP_IR_VARIABLE,
        COUNT_VARIABLE,
    ]) {
        command.env_remove(name);
    }
    command
}
