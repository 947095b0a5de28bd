//! What a command line asks of rustc, as far as a stand-in has to know.

use std::ffi::OsString;
use std::path::Path;

use crate::{hosts::recording, io};

pub struct Invocation {
    /// The words of the command line and of its `@` files, which hold one on each line.
    words: Vec<String>,
}

impl Invocation {
    pub fn of(arguments: &[OsString]) -> Self {
        let expand = |word: &OsString| {
            let word = word.to_string_lossy();
            match word.strip_prefix('@').and_then(|file| io::text_of(Path::new(file))) {
                Some(text) => text.lines().map(String::from).collect(),
                None => vec![word.into_owned()],
            }
        };
        Self { words: arguments.iter().flat_map(expand).collect() }
    }

    pub fn has(&self, flag: &str) -> bool {
        self.words.iter().any(|word| word == flag)
    }

    /// The value of a flag such as `--target`.
    pub fn value(&self, flag: &str) -> Option<&str> {
        self.words.iter().enumerate().find_map(|(at, word)| match word.strip_prefix(flag)? {
            "" => self.words.get(at + 1).map(String::as_str),
            rest => rest.strip_prefix('='),
        })
    }

    /// The names of the crate and of those that it uses directly, however it has renamed them.
    pub fn crates(&self) -> impl Iterator<Item = &str> {
        let externs = self.words.windows(2).filter(|pair| pair[0] == "--extern");
        let files = externs.filter_map(|pair| pair[1].rsplit('/').next()?.strip_prefix("lib"));
        files.filter_map(|file| file.split(['-', '.']).next()).chain(self.value("--crate-name"))
    }

    /// Each value of a `-C` option. rustc takes "-C x" and "--codegen=x" for "-Cx".
    fn options(&self, name: &str) -> impl Iterator<Item = &str> {
        self.words.iter().filter_map(move |word| {
            let option = word.trim_start_matches("-C").trim_start_matches("--codegen=");
            let (found, value) = option.split_once('=')?;
            (found.replace('_', "-") == name).then_some(value)
        })
    }

    /// The value of a `-C` option, of which the last wins.
    pub fn option(&self, name: &str) -> Option<&str> {
        self.options(name).last()
    }

    pub fn opt_level(&self) -> &str {
        self.option("opt-level").unwrap_or(if self.has("-O") { "3" } else { "0" })
    }

    /// Whether the plugin will run on code that has no debug information.
    pub fn lacks_only_names(&self) -> bool {
        let has_lines = self.has("-g")
            || self.option("debuginfo").is_some_and(|level| !matches!(level, "0" | "none"));
        let skips_passes = self.words.iter().any(|word| word.ends_with("no-prepopulate-passes"));
        self.opt_level() != "0" && !has_lines && !skips_passes
    }

    pub fn source(&self) -> Option<&str> {
        self.words.iter().map(String::as_str).find(|word| word.ends_with(".rs"))
    }

    /// Whether the code is for this machine, and has libc.
    pub fn is_hosted(&self) -> bool {
        self.value("--target").is_none_or(recording::is_native) && self.has_libc()
    }

    /// Whether the code is for Linux, and any link of it has libc and its start-up code.
    pub fn has_libc(&self) -> bool {
        let link_flags = self.options("link-arg").chain(self.options("link-args"));
        let mut link_flags = link_flags.flat_map(str::split_whitespace);
        // Only a C compiler adds the start-up code. A linker that is run by itself does not.
        let is_bare = |linker: &str| {
            let name = linker.rsplit('/').next().unwrap_or(linker);
            let mut parts = name.split(['-', '.']);
            !name.ends_with("cc") && parts.any(|part| part == "ld" || part == "lld")
        };
        self.value("--target").is_none_or(|target| target.contains("-linux"))
            && !link_flags.any(|flag| matches!(flag, "-nostdlib" | "-nostartfiles" | "-nolibc"))
            && !self.option("linker-flavor").or(self.option("linker")).is_some_and(is_bare)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn of(line: &str) -> Invocation {
        Invocation { words: line.split(',').map(String::from).collect() }
    }

    #[test]
    fn an_option_is_found_in_each_spelling_and_the_last_wins() {
        for line in ["-Copt-level=2", "-C,opt-level=2", "-Copt-level=1,--codegen=opt_level=2"] {
            assert_eq!(of(line).opt_level(), "2", "{line}");
        }
    }

    #[test]
    fn a_crate_goes_by_the_name_of_its_file() {
        let line =
            "--crate-name,app,--extern,json=/deps/libserde_json-0a1b.rmeta,--extern,proc_macro";
        assert_eq!(Vec::from_iter(of(line).crates()), ["serde_json", "app"]);
    }

    #[test]
    fn another_target_or_a_link_without_libc_is_not_hosted() {
        for line in ["a.rs", "-Clinker=clang", "-Clink-arg=-fuse-ld=lld", "--target-dir,x"] {
            assert!(of(line).is_hosted(), "{line}");
        }
        for line in [
            "--target,wasm32-unknown-unknown",
            "--target=x86_64-unknown-none",
            "-C,link-args=-static -nostdlib",
            "-Clinker=rust-lld",
        ] {
            assert!(!of(line).is_hosted(), "{line}");
        }
    }
}
