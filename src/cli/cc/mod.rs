//! `flowodds cc` and `flowodds c++`: run the clang of our LLVM with the plugin loaded.

mod ccache;
pub mod invocation;

use std::env;
use std::ffi::OsString;
use std::path::Path;
use std::process::Command;

use super::plugin::Plugin;
use super::{Failure, pinned, recording, tools};
use crate::logging::LOG_VARIABLE;
use invocation::Invocation;

/// Names a program that is to run each compile, such as ccache, sccache or distcc.
const LAUNCHER_VARIABLE: &str = "FLOWODDS_LAUNCHER";

/// `driver` is clang or clang++.
pub fn run(
    driver: &str,
    plugin: Plugin,
    arguments: Vec<OsString>,
    log_filter: Option<String>,
) -> Result<(), Failure> {
    let (clang, plugin) = (tools::required(driver, "clang")?, plugin.path()?);
    let invocation = Invocation::of(&arguments);
    // A cache or a server would keep no IR here.
    let may_launch = invocation.has("-c") && recording::folders().is_empty();
    let launcher = env::var_os(LAUNCHER_VARIABLE).filter(|name| may_launch && !name.is_empty());
    let mut command = Command::new(launcher.as_deref().unwrap_or(clang.as_os_str()));
    let flags = if launcher.is_some() {
        command.arg(&clang);
        plugin_flags(&invocation, &pinned::path(&plugin)?, None)
    } else {
        let is_linking_counters = recording::is_counting() && invocation.links();
        let runtime = is_linking_counters.then(recording::profile_runtime).transpose()?;
        plugin_flags(&invocation, &plugin, runtime.as_deref())
    };
    command.args(with_flags(arguments, flags));
    command.envs(log_filter.map(|filter| (LOG_VARIABLE, filter)));
    if ccache::is_preprocessing(&invocation) {
        return ccache::preprocess(command, &invocation, &plugin);
    }
    Err(tools::exec(&mut command))
}

/// `runtime` is the profile runtime, if the plugin adds counters.
pub fn plugin_flags(
    invocation: &Invocation,
    plugin: &Path,
    runtime: Option<&Path>,
) -> Vec<OsString> {
    let mut flags = Vec::new();
    // A plugin that is loaded twice runs twice.
    if !invocation.loads_plugin("-fpass-plugin=") {
        flags.push(tools::load_flag("-fpass-plugin", plugin));
    }
    // Any flag for the linker would turn a mere `cc -v` into a link.
    if !invocation.links() {
        return flags;
    }
    // Only lld loads pass plugins.
    let runs_at_link = invocation.has_lto() && invocation.uses_lld();
    if let Some(runtime) = runtime {
        flags.extend(["-Xlinker".into(), runtime.into()]);
    } else if runs_at_link && !invocation.loads_plugin("-load-pass-plugin=") {
        flags.extend(["-Xlinker".into(), tools::load_flag("--load-pass-plugin", plugin)]);
    }
    flags
}

/// Puts our flags after the user's, where clang does not warn of those that it has no use for.
pub fn with_flags(mut arguments: Vec<OsString>, flags: Vec<OsString>) -> Vec<OsString> {
    // clang's own jobs, such as -cc1, take no flags of the driver.
    if arguments.first().is_some_and(|first| first.as_encoded_bytes().starts_with(b"-cc1")) {
        return arguments;
    }
    // A last -o that lacks its file would take our first flag for one.
    let usable = arguments.len() - usize::from(arguments.last().is_some_and(|last| last == "-o"));
    let end = arguments.iter().position(|word| word == "--").unwrap_or(usable);
    let quiet = ["--start-no-unused-arguments".into()].into_iter().chain(flags);
    arguments.splice(end..end, quiet.chain(["--end-no-unused-arguments".into()]));
    arguments
}
