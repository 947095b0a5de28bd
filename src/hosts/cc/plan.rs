//! What clang would do with a command line, by its own account.
//!
//! Only clang knows all its flags, its configuration files and its choice of linker. Asking takes
//! as long as starting it, so a plain compile does without.

use std::ffi::OsString;
use std::path::Path;
use std::process::Command;

use itertools::Itertools;

use super::invocation::{Invocation, split};
use crate::hosts::{recording, tools};
use crate::llvm::files::Version;

pub struct Plan {
    /// Whether the target is this machine.
    pub is_native: bool,
    /// The linker and its arguments; empty if no program or shared library is made.
    link: Vec<String>,
}

impl Plan {
    /// There is none if clang refuses the arguments, or if they can be read only once.
    pub fn of(clang: &Path, arguments: &[OsString]) -> Option<Self> {
        let invocation = Invocation::of(arguments);
        if invocation.reads_a_pipe() || !invocation.takes_our_flags() {
            return None;
        }
        let answer = Command::new(clang).arg("-###").args(arguments).output().ok()?;
        let said = String::from_utf8_lossy(&answer.stderr);
        let target = said.lines().find_map(|line| line.strip_prefix("Target: "))?;
        let mut jobs = said.lines().filter(|line| line.starts_with(" \"")).map(split);
        // An assembler may run before the linker, and dsymutil after it.
        let link = jobs.rfind(|job| match &job[..] {
            [tool, first, ..] => !first.starts_with("-cc1") && !tool.ends_with("dsymutil"),
            _ => false,
        });
        let link = link.filter(|_| invocation.links()).unwrap_or_default();
        let is_native = recording::is_native(target);
        answer.status.success().then_some(Self { is_native, link })
    }

    pub fn links(&self) -> bool {
        !self.link.is_empty()
    }

    /// Whether it links libc, with its start-up code unless it makes a shared library.
    pub fn has_libc(&self) -> bool {
        let is_libc = |word: &String| {
            matches!(word.rsplit('/').next(), Some("-lc" | "libc.a" | "libc.so" | "libc.so.6"))
        };
        let starts_up =
            |word: &String| word.ends_with("crt1.o") || word == "-shared" || word == "--shared";
        self.link.iter().any(is_libc) && self.link.iter().any(starts_up)
    }

    /// Whether the linker is an lld of our LLVM, in a port that takes the flag for `plugin`.
    pub fn linker_loads(&self, plugin: &Path) -> bool {
        let Some((linker, arguments)) = self.link.split_first() else { return false };
        let mut question = Command::new(linker);
        // Two flags choose the port, as the linker's name does.
        for (flag, port) in arguments.iter().tuple_windows() {
            if flag == "-flavor" || flag == "-m" {
                question.args([flag, port]);
            }
        }
        question.arg(tools::path_flag("--load-pass-plugin", plugin)).arg("--version");
        question.output().is_ok_and(|answer| {
            let version = Version::after("LLD", &String::from_utf8_lossy(&answer.stdout));
            // The port for Windows only warns of a flag that it does not know.
            let objects = String::from_utf8_lossy(&answer.stderr).contains("load-pass-plugin");
            answer.status.success() && !objects && version.is_some_and(|version| version.is_ours())
        })
    }
}
