//! The rustc that cargo is given: a link to this executable, which runs the real one with
//! preload.c in it. What it needs lies beside the link, so it works in any environment.

use std::ffi::OsString;
use std::os::unix::fs::symlink;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs, io};

use super::invocation::Invocation;
use crate::hosts::{cache, cache_key, recording, tools};
use crate::io::{Failure, paths, print, unreadable};
use crate::model::library::catalogue;
use crate::settings::{OPTIONS_VARIABLE, Settings};

const PRELOAD_SOURCE: &str = include_str!("preload.c");

/// Line tables lead to the text of each test. No file of their own may be made for them.
pub const NAME_FLAGS: [&str; 2] = ["-Cdebuginfo=line-tables-only", "-Csplit-debuginfo=off"];

/// Has the plugin take the line tables out again. Mirrored in withdrawal.cpp.
const NAMES_ONLY_VARIABLE: &str = "FLOWODDS_NAMES_ONLY";

/// Wrappers such as sccache and clippy know rustc by its name.
pub const PROXY: &str = "rustc";
const REAL_RUSTC: &str = "flowodds-real-rustc";
const KEY: &str = "key";
const PRELOAD: &str = "preload.so";
/// Mirrored in preload.c.
const PLUGIN: &str = "plugin.so";

/// A proxy for `rustc` in the user's cache. `key` stands for the plugin and its settings.
pub fn install(
    rustc: &Path,
    toolchain: Option<&str>,
    plugin: &Path,
    key: &str,
) -> Result<PathBuf, Failure> {
    // Cargo and sccache remember the answer to -vV by path, so each answer has its own.
    let version = tools::ask(tools::rustc_command(rustc, toolchain).arg("-vV"));
    // rustc links with cc, so there is one. `CC` may be for another machine.
    let cc = ["cc", "gcc", "clang"].into_iter().find_map(tools::on_path).unwrap_or("cc".into());
    cache::within("cannot set rustc up to load the plugin", |cache| {
        let targets = format!("{version:?} {:?} {rustc:?} {plugin:?}", env::current_exe()?);
        let folder =
            cache.join(format!("rustc-{}", cache_key::hash(&[key, PRELOAD_SOURCE, &targets])));
        create(&folder, rustc, plugin, key, &cc).map(|()| folder.join(PROXY))
    })
}

/// Makes a folder with a [`PROXY`], unless it is there.
pub fn create(folder: &Path, rustc: &Path, plugin: &Path, key: &str, cc: &Path) -> io::Result<()> {
    if folder.to_string_lossy().contains([' ', ':']) {
        return Err(io::Error::other("LD_PRELOAD takes no path with a space or a colon"));
    }
    let executable = &*env::current_exe()?;
    let links = [(PROXY, executable), (REAL_RUSTC, rustc), (PLUGIN, plugin)];
    paths::create_whole(folder, |draft| {
        links.iter().try_for_each(|(name, target)| symlink(target, draft.join(name)))?;
        fs::write(draft.join(KEY), key)?;
        fs::write(draft.join("preload.c"), PRELOAD_SOURCE)?;
        let mut compile = Command::new(cc);
        compile.args(["-shared", "-fPIC", "-pthread", "-o"]).arg(draft.join(PRELOAD));
        let failure = |said| io::Error::other(format!("{} failed: {said}", cc.display()));
        tools::ask(compile.arg(draft.join("preload.c")).arg("-ldl")).map(drop).map_err(failure)
    })
}

/// The real rustc, if `program` is a proxy.
pub fn rustc_behind(program: &Path) -> Option<PathBuf> {
    let is_named_so = program.is_absolute() && program.ends_with(PROXY);
    is_named_so.then(|| program.with_file_name(REAL_RUSTC).read_link().ok())?
}

/// The catalogue costs time only in the crates that it speaks of, and in those that use them.
fn uses_catalogue(invocation: &Invocation) -> bool {
    let is_catalogued =
        |name: &str| catalogue().iter().any(|library| library.scope.name.replace('-', "_") == name);
    let options = env::var(OPTIONS_VARIABLE).unwrap_or_default();
    Settings::of_lists(&[&options]).catalogue && invocation.crates().any(is_catalogued)
}

/// Acts as `rustc`, with the plugin that lies beside `proxy`.
pub fn run(proxy: &Path, rustc: &Path, arguments: &[OsString]) -> Result<(), Failure> {
    let invocation = Invocation::of(arguments);
    let key = fs::read_to_string(proxy.with_file_name(KEY)).map_err(unreadable(proxy))?;
    let mut command = Command::new(rustc);
    command.args(arguments);
    if arguments.first().is_some_and(|first| first.as_encoded_bytes().starts_with(b"+")) {
        // sccache takes a rustc that accepts this for rustup's, and goes around it.
        return Err("flowodds: error: give the toolchain to 'flowodds cargo', not to rustc".into());
    } else if arguments == ["-vV"] {
        // Cargo hashes this answer, and so tells our builds from plain ones and from each other.
        return print(format!("{}\nflowodds: {key}\n", tools::ask(&mut command)?));
    }
    if let Some(cache) = invocation.option("incremental") {
        // For a nightly rustc, cargo gives the builds of all keys one cache, and plain builds too.
        command.arg(format!("-Cincremental={cache}/flowodds-{key}"));
    }
    if recording::is_counting() && !invocation.has_libc() {
        return tools::exec(&mut command);
    }
    command.env_remove(NAMES_ONLY_VARIABLE);
    if (recording::needs_names() || uses_catalogue(&invocation)) && invocation.lacks_only_names() {
        command.args(NAME_FLAGS).env(NAMES_ONLY_VARIABLE, "1");
    }
    tools::exec(tools::preload(&mut command, &proxy.with_file_name(PRELOAD)))
}
