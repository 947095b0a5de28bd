//! The rustc that cargo is given: a link to this executable, which runs the real one with
//! preload.c in it. What it needs lies beside the link, so it works in any environment.

use std::ffi::OsString;
use std::io::Write;
use std::os::unix::fs::{PermissionsExt, symlink};
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};
use std::{env, fs, io};

use crate::cli::plugin::{Found, in_cache};
use crate::cli::{Failure, cache_key, recording, tools};
use crate::settings::{OPTIONS_VARIABLE, Settings};

const PRELOAD_SOURCE: &str = include_str!("preload.c");

/// ThinLTO shows a codegen unit only those functions of the others that have under 100
/// instructions. The inliner's advisor can use larger ones.
const IMPORT_LIMIT: &str = "-Cllvm-args=-import-instr-limit=500";

/// Wrappers such as sccache and clippy know rustc by its name.
const PROXY: &str = "rustc";
const REAL_RUSTC: &str = "flowodds-real-rustc";
const KEY: &str = "key";
const PRELOAD: &str = "preload.so";
/// Mirrored in preload.c.
const PLUGIN: &str = "plugin.so";

/// Returns the path of a proxy for `rustc`. `key` stands for the plugin and its cache_key.
pub fn install(
    rustc: &Path,
    toolchain: Option<&str>,
    plugin: &Path,
    key: &str,
) -> Result<PathBuf, Failure> {
    let installed = in_cache(|cache| {
        let executable = env::current_exe()?;
        let version = tools::rustc_command(rustc, toolchain).arg("-vV").output()?.stdout;
        // Cargo and sccache remember the answer to -vV by path, so each answer has its own.
        let mut parts = vec![key.as_bytes(), &version, PRELOAD_SOURCE.as_bytes()];
        parts.extend(
            [&executable, rustc, plugin].map(|target| target.as_os_str().as_encoded_bytes()),
        );
        let folder = cache.join(format!("rustc-{}", cache_key::hash(&parts)));
        if !folder.exists() {
            // rustc links with cc, so there is one. `CC` may be for another machine.
            let cc = ["cc", "gcc", "clang"].into_iter().find_map(tools::on_path);
            let cc = cc.ok_or_else(|| io::Error::other("found no C compiler, such as cc"))?;
            create(&folder, rustc, plugin, key, &cc)?;
        }
        Ok(within(&folder))
    });
    installed.map(Found::announce).map_err(|notes| {
        format!("flowodds: error: cannot set rustc up to load the plugin\n{notes}")
    })
}

/// The proxy in a folder that [`create`] has made.
pub fn within(folder: &Path) -> PathBuf {
    folder.join(PROXY)
}

/// Renames a complete folder into place, so any number of processes may do this at once.
pub fn create(folder: &Path, rustc: &Path, plugin: &Path, key: &str, cc: &Path) -> io::Result<()> {
    if folder.to_string_lossy().contains([' ', ':']) {
        return Err(io::Error::other("LD_PRELOAD takes no path with a space or a colon"));
    }
    let private = fs::Permissions::from_mode(0o700);
    let draft =
        tempfile::Builder::new().permissions(private).tempdir_in(folder.with_file_name(""))?;
    for (name, target) in [(PROXY, &*env::current_exe()?), (REAL_RUSTC, rustc), (PLUGIN, plugin)] {
        symlink(target, draft.path().join(name))?;
    }
    fs::write(draft.path().join(KEY), key)?;
    compile_preload(draft.path(), cc)?;
    fs::rename(draft.path(), folder).or_else(|error| folder.exists().then_some(()).ok_or(error))
}

fn compile_preload(folder: &Path, compiler: &Path) -> io::Result<()> {
    let source = folder.join("preload.c");
    fs::write(&source, PRELOAD_SOURCE)?;
    let mut command = Command::new(compiler);
    command.args(["-shared", "-fPIC", "-pthread", "-o"]).arg(folder.join(PRELOAD));
    let output = command.arg(source).arg("-ldl").output()?;
    output.status.success().then_some(()).ok_or_else(|| {
        let complaint = String::from_utf8_lossy(&output.stderr);
        io::Error::other(format!("{} failed: {}", compiler.display(), complaint.trim_end()))
    })
}

/// The real rustc, if `program` is a proxy.
pub fn rustc_behind(program: &Path) -> Option<PathBuf> {
    let is_named_so = program.is_absolute() && program.ends_with(PROXY);
    is_named_so.then(|| program.with_file_name(REAL_RUSTC).read_link().ok())?
}

fn inlines_across_units(arguments: &[OsString]) -> bool {
    let options = env::var(OPTIONS_VARIABLE).unwrap_or_default();
    // rustc takes "-C x" for "-Cx".
    let level = arguments.iter().rev().find_map(|word| match word.to_str()? {
        "-O" => Some("3"),
        word => word.trim_start_matches("-C").strip_prefix("opt-level="),
    });
    level == Some("3") && options.parse::<Settings>().unwrap_or_default().inlining
}

/// Acts as `rustc`, with the plugin that lies beside `proxy`.
pub fn run(proxy: &Path, rustc: &Path, arguments: &[OsString]) -> Result<ExitCode, Failure> {
    let cannot_run = |error| format!("flowodds: error: cannot run {}: {error}", rustc.display());
    let mut command = Command::new(rustc);
    // It comes first, so that the user's own limit wins.
    command.args(inlines_across_units(arguments).then_some(IMPORT_LIMIT)).args(arguments);
    if arguments.first().is_some_and(|first| first.as_encoded_bytes().starts_with(b"+")) {
        // sccache takes a rustc that accepts this for rustup's, and goes around it.
        return Err("flowodds: error: give the toolchain to 'flowodds cargo', not to rustc".into());
    } else if arguments == ["-vV"] {
        // Cargo hashes this answer, and so tells our builds from plain ones and from each other.
        let key = fs::read_to_string(proxy.with_file_name(KEY)).map_err(cannot_run)?;
        if !command.status().map_err(cannot_run)?.success() {
            return Ok(ExitCode::FAILURE);
        }
        writeln!(io::stdout(), "flowodds: {key}").map_err(cannot_run)?;
        return Ok(ExitCode::SUCCESS);
    }
    if recording::is_counting() {
        command.arg(tools::load_flag("-Clink-arg", &recording::profile_runtime()?));
        // The runtime comes after rustc's own libraries, and needs this one.
        command.arg("-Clink-arg=-lc");
    }
    let mut preload = vec![proxy.with_file_name(PRELOAD).into_os_string()];
    preload.extend(env::var_os("LD_PRELOAD"));
    Err(cannot_run(command.env("LD_PRELOAD", preload.join(":".as_ref())).exec()))
}
