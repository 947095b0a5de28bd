//! `flowodds cc` and `flowodds c++`: run the clang of our LLVM with the plugin loaded.

mod ccache;
pub mod invocation;
mod names;
pub mod plan;

use std::ffi::OsString;
use std::path::Path;
use std::process::Command;
use std::{env, fs};

use super::{cache_key, clang, libraries, recording, tools};
use crate::io::{self, Failure};
use crate::logging::LOG_VARIABLE;
use crate::settings::model_file;
use invocation::Invocation;
use plan::Plan;

/// Names a program that is to run each compile, such as ccache, sccache or distcc.
const LAUNCHER_VARIABLE: &str = "FLOWODDS_LAUNCHER";

/// Replaces this process by `tool`, which is clang or clang++. `log` is the plugin's log filter.
pub fn run(tool: &str, plugin: &Path, args: &[OsString], log: Option<&str>) -> Result<(), Failure> {
    let (clang, invocation) = (clang::driver(tool)?, Invocation::of(args));
    if ccache::is_kept_from_storing(&invocation) {
        return Ok(());
    }
    // A cache or a server would keep no IR here, and would not warn of a model that is missing.
    let may_launch = invocation.has("-c")
        && recording::folders().is_empty()
        && model_file().is_none_or(|model| fs::File::open(model).is_ok());
    let launcher = env::var_os(LAUNCHER_VARIABLE).filter(|name| may_launch && !name.is_empty());
    let mut command = Command::new(launcher.as_deref().unwrap_or(clang.as_os_str()));
    let needs_plan = invocation.links() && invocation.has_lto() && !recording::is_counting();
    let plan = needs_plan.then(|| Plan::of(&clang, args)).flatten();
    let mut line = Line { arguments: args.into(), invocation: &invocation, plan };
    if launcher.is_some() {
        command.arg(&clang);
        line.load(&cache_key::pinned_path(plugin, &libraries::included(&io::warn))?);
    } else if recording::is_counting() {
        line.count(plugin);
    } else {
        line.load(plugin);
        if line.plan.as_ref().is_some_and(|plan| plan.linker_loads(plugin)) {
            line.load_in_linker(plugin);
        }
    }
    if recording::needs_names() && !recording::is_counting() {
        match launcher.as_ref().is_some_and(|name| Path::new(name).ends_with("sccache")) {
            true => line
                .arguments
                .extend(names::flags_for_sccache(&invocation).into_iter().map(OsString::from)),
            false => line.ask_for_names(),
        }
    }
    command.args(line.arguments).envs(log.map(|filter| (LOG_VARIABLE, filter)));
    if ccache::is_preprocessing(&invocation) {
        return ccache::preprocess(&mut command, &invocation, plugin);
    }
    tools::exec(&mut command)
}

/// A command line for clang, which takes our flags without changing the meaning of the user's.
pub struct Line<'a> {
    pub arguments: Vec<OsString>,
    /// The invocation and the plan are of the user's arguments, without ours.
    pub invocation: &'a Invocation,
    pub plan: Option<Plan>,
}

impl Line<'_> {
    /// The flags go last, where they win, if clang is known to read them as flags there. After
    /// `--` it would take them for files, and after a last `-MF` for its value.
    pub fn add(&mut self, flags: impl IntoIterator<Item = OsString>) {
        if self.invocation.takes_our_flags() {
            let is_end_free = self.plan.is_some() && !self.invocation.may_end_flags();
            let place = if is_end_free { self.arguments.len() } else { 0 };
            let quiet = ["--start-no-unused-arguments".into()].into_iter().chain(flags);
            self.arguments.splice(place..place, quiet.chain(["--end-no-unused-arguments".into()]));
        }
    }

    pub fn load(&mut self, plugin: &Path) {
        // A plugin that is loaded twice runs twice.
        if !self.invocation.loads_plugin("-fpass-plugin=") {
            self.add([tools::path_flag("-fpass-plugin", plugin)]);
        }
    }

    /// Only for a compile that loads the plugin, which takes the debug information out again.
    pub fn ask_for_names(&mut self) {
        let flags = names::flags(self.invocation);
        if !flags.is_empty() {
            self.add(flags.into_iter().map(OsString::from));
        }
    }

    /// The linker has to be one that can load it.
    pub fn load_in_linker(&mut self, plugin: &Path) {
        // Any flag for the linker would turn a mere `cc -v` into a link.
        let runs_at_link = self.invocation.has_lto() && self.plan.as_ref().is_some_and(Plan::links);
        if runs_at_link && !self.invocation.loads_plugin("-load-pass-plugin=") {
            self.add(["-Xlinker".into(), tools::path_flag("--load-pass-plugin", plugin)]);
        }
    }

    /// Whether the code may end up in a program of this machine that has libc.
    pub fn is_hosted(&self) -> bool {
        match &self.plan {
            Some(plan) if !plan.is_native => false,
            Some(plan) if plan.links() => plan.has_libc(),
            _ => !self.invocation.has("-nostdlib -nolibc"),
        }
    }

    /// Has the plugin add counters, unless no start-up code would map them.
    pub fn count(&mut self, plugin: &Path) {
        if !self.invocation.has("-nostdlib -nolibc -nostartfiles") {
            self.load(plugin);
            self.ask_for_names();
        }
    }
}
