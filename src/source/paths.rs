//! What a model calls a source file: the end of its path, which is the same in any checkout and in
//! any version of a dependency.

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;

/// Stands for any file.
pub const ANY_FILE: &str = "*";

/// The starts of the names of the files of Rust's library.
pub const RUSTS_LIBRARY: [&str; 4] = ["core/", "alloc/", "std/", "hashbrown/"];

/// Whether a file is one that a C or C++ compiler is run on, and not a header.
pub fn is_unit(path: &str) -> bool {
    [".c", ".cc", ".cpp", ".cxx", ".C"].iter().any(|extension| path.ends_with(extension))
}

/// A path without `.`, `..` and the versions in the names of its folders.
pub fn normal(path: &str) -> String {
    let (folders, file) = path.rsplit_once('/').unwrap_or(("", path));
    let mut parts = Vec::new();
    for folder in folders.split('/') {
        match folder {
            "" | "." => {}
            ".." => _ = parts.pop(),
            _ => parts.push(without_version(folder)),
        }
    }
    parts.into_iter().chain([file]).join("/")
}

/// `regex` for `regex-1.10.2`.
fn without_version(folder: &str) -> &str {
    let is_version =
        |rest: &str| rest.split_once('.').is_some_and(|(major, _)| major.parse::<u32>().is_ok());
    let dash = folder.match_indices('-').find(|(at, _)| is_version(&folder[at + 1..]));
    dash.map_or(folder, |(at, _)| &folder[..at])
}

/// Whether a model's name of a file fits a [`normal`] path.
pub fn fits(name: &str, path: &str) -> bool {
    let is_folder = |rest: &str| rest.is_empty() || rest.ends_with('/');
    name == ANY_FILE || path.strip_suffix(name).is_some_and(is_folder)
}

/// Few machines have this source, and a name must not depend on the machine.
pub fn is_of_rusts_library(path: &str) -> bool {
    path.starts_with("rustc/") || path.starts_with("rust/deps/") || path.contains("/rustlib/src/")
}

/// Whether a file comes with a compiler or with the system.
pub fn is_standard(path: &str) -> bool {
    is_of_rusts_library(path) || path.starts_with("usr/include/") || path.contains("/include/c++/")
}

/// The parts of the standard libraries that only pass on their callers' questions. No workloads are
/// enough for those, and a claim would take the place of what the equations derive in each caller.
const ADAPTERS: &str = "core/src/array core/src/bool core/src/cmp core/src/internal_macros core/src/iter \
    core/src/mem core/src/ops core/src/option core/src/ptr core/src/result core/src/slice/cmp \
    core/src/slice/index core/src/slice/iter core/src/slice/mod core/src/tuple alloc/src/vec/into_iter \
    bits/stl_algobase.h bits/stl_construct.h bits/stl_iterator bits/stl_numeric.h bits/stl_pair.h \
    bits/stl_uninitialized.h bits/unique_ptr.h bits/random";

/// `file` is a path within its library.
pub fn is_adapter(file: &str) -> bool {
    ADAPTERS.split_whitespace().any(|start| file.starts_with(start))
}

/// The names of a program's files, by their [`normal`] paths. A file of the project, which lies in
/// `root`, goes by its path from there. A crate's goes by its path from the crate's folder on, and any
/// other by as little as tells it from the rest.
pub fn names<'p>(paths: &BTreeSet<&'p str>, root: &str) -> BTreeMap<&'p str, String> {
    let name = |path: &'p str| {
        let mut endings = path.rmatch_indices('/').map(|(at, _)| &path[at + 1..]).chain([path]);
        // A trial builds in a copy, which has the project's whole path below a folder of its own.
        let in_copy = || Some(path.split_once(&format!("/{root}"))?.1);
        let in_project = path.strip_prefix(root).or_else(in_copy);
        let in_project = in_project.filter(|rest| !root.is_empty() && !rest.starts_with('.'));
        let in_crate = || {
            let is_from_crate = |ending: &&str| ending.split('/').nth(1) == Some("src");
            endings.clone().find(is_from_crate).filter(|_| path.ends_with(".rs"))
        };
        let is_unique =
            |ending: &&str| paths.iter().filter(|other| fits(ending, other)).count() == 1;
        let name = in_project.or_else(in_crate).or_else(|| endings.find(is_unique));
        (path, name.unwrap_or(path).to_owned())
    };
    paths.iter().copied().map(name).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_has_no_version_and_nothing_of_the_machine() {
        let paths = [
            "/home/a/app-2.0/build/../src/main.c",
            "/home/a/.cargo/registry/src/index-1/toml-0.8.2+spec-1.1/src/de/mod.rs",
            "/opt/x86-64/util.h",
            "/opt/zlib-1.3/inflate.c",
            "/opt/zlib-1.3/util.h",
        ]
        .map(normal);
        let named = names(&paths.iter().map(String::as_str).collect(), &normal("/home/a/app-2.0/"));
        let wanted =
            ["src/main.c", "toml/src/de/mod.rs", "x86-64/util.h", "inflate.c", "zlib/util.h"];
        assert_eq!(paths.each_ref().map(|path| &named[&**path]), wanted);
        assert!(fits("src/main.c", "tmp/src/main.c") && !fits("main.c", "src/domain.c"));
    }
}
