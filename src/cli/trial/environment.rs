//! The environment of a build's commands: stand-ins first on `PATH`, and no compiler cache.

use std::fs::{self, Permissions};
use std::os::unix::fs::{PermissionsExt, symlink};
use std::path::Path;
use std::process::Command;
use std::{env, io};

use super::project::Project;
use super::recipe::Recipe;
use crate::cli::io::quoted;
use crate::cli::recording::{COUNT_VARIABLE, KEEP_IR_VARIABLE};
use crate::cli::tools;
use crate::settings::MODEL_VARIABLE;

/// These would serve one build the objects of another, or compile it elsewhere.
const LAUNCHERS: [&str; 4] = ["ccache", "sccache", "distcc", "icecc"];

const UNSET: [&str; 9] = [
    MODEL_VARIABLE,
    KEEP_IR_VARIABLE,
    COUNT_VARIABLE,
    "LLVM_PROFILE_FILE",
    "CMAKE_C_COMPILER_LAUNCHER",
    "CMAKE_CXX_COMPILER_LAUNCHER",
    "CARGO_BUILD_BUILD_DIR",
    "CC_LD",
    "CXX_LD",
];

/// Any one time will do for `__TIME__`, as long as all builds have it.
const SOURCE_DATE: &str = "1700000000";

pub fn install_stand_ins(recipe: &Recipe) -> io::Result<()> {
    let (folder, own) = (recipe.stand_ins(), quoted(&env::current_exe()?));
    fs::create_dir_all(&folder)?;
    fs::create_dir_all(recipe.home.join("tmp"))?;
    let script = |path: &Path, text: &str| {
        fs::write(path, format!("#!/bin/sh\n{text}\n"))?;
        fs::set_permissions(path, Permissions::from_mode(0o755))
    };
    let stand_in = |tool| format!("exec {own} stand-in {} {tool} -- \"$@\"", quoted(&recipe.home));

    let folders = Vec::from_iter(env::split_paths(&env::var_os("PATH").unwrap_or_default()));
    let installed = folders.iter().flat_map(fs::read_dir).flatten().flatten();
    let installed = installed.filter_map(|entry| entry.file_name().into_string().ok());
    let usual = ["cc", "gcc", "clang", "c++", "g++", "clang++"].map(String::from);
    for name in installed.chain(usual) {
        driver_of(&name).map_or(Ok(()), |tool| script(&folder.join(name), &stand_in(tool)))?;
    }
    script(&recipe.linker(), &stand_in("ld"))?;
    if recipe.rustc.is_some() {
        script(&folder.join("rustc"), &stand_in("rustc"))?;
    }
    for name in LAUNCHERS.into_iter().filter(|name| tools::on_path(name).is_some()) {
        script(&folder.join(name), "case $1 in -*) exit 0 ;; esac\nexec \"$@\"")?;
    }
    // A project may use flowodds already.
    let unwrapped = format!("case $1 in cc | c++ | cargo) exec \"$@\" ;; esac\nexec {own} \"$@\"");
    script(&folder.join("flowodds"), &unwrapped)?;
    // With LTO, these have to read our LLVM's bitcode.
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
        "cc" | "gcc" | "clang" => Some("cc"),
        "c++" | "g++" | "clang++" => Some("cxx"),
        _ => None,
    }
}

/// A command of the user's, to be run in a build's copy. Runs get the environment of the build,
/// so that one such as `cargo run` finds nothing to do again.
pub fn shell(script: &str, recipe: &Recipe, project: &Project) -> Command {
    let copy = recipe.copy();
    let mut command = Command::new("/bin/sh");
    command.arg("-c").arg(project.relocate(script, &copy)).current_dir(&copy);
    for (name, value) in env::vars_os() {
        // These name tools, which may be installed in the project and must stay what they are.
        if !["HOME", "CARGO_HOME", "RUSTUP_HOME"].iter().any(|kept| name == *kept) {
            command.envs(value.to_str().map(|value| (name, project.relocate(value, &copy))));
        }
    }
    let path = project.relocate(&env::var("PATH").unwrap_or_default(), &copy);
    command.env("PATH", format!("{}:{path}", recipe.stand_ins().display()));
    command.env("PWD", &copy).env("TMPDIR", recipe.home.join("tmp"));
    command.env("CC", "clang").env("CXX", "clang++").env("CCACHE_DISABLE", "1");
    // An empty wrapper overrules one in cargo's configuration.
    command.env("RUSTC_WRAPPER", "").env("RUSTC_WORKSPACE_WRAPPER", "");
    command.envs(recipe.rustc.as_ref().map(|_| ("RUSTC", recipe.stand_ins().join("rustc"))));
    command
        .env("SOURCE_DATE_EPOCH", env::var_os("SOURCE_DATE_EPOCH").unwrap_or(SOURCE_DATE.into()));
    for name in UNSET {
        command.env_remove(name);
    }
    command
}
