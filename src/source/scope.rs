//! Which source files are a library's, so that its model speaks of no others.

use std::path::Path;

use serde::{Deserialize, Serialize};

use super::paths;

/// The names of the libraries that come with the compilers. Rust's includes its copy of hashbrown.
pub const RUSTS_LIBRARY: &str = "std";
pub const CPP_LIBRARY: &str = "libstdc++";

/// The files in a library's folder, and in any folder that has its name.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
pub struct Scope {
    pub name: String,
    folder: Option<String>,
    /// The folders of other code. A file belongs to the innermost folder that holds it.
    foreign: Vec<String>,
}

/// A library goes by the name of its package or its folder.
pub fn library_name(text: &str) -> Result<String, String> {
    match text.is_empty() || text.contains('/') {
        true => {
            Err("a library goes by the name of its package or its folder, without a path".into())
        }
        false => Ok(text.into()),
    }
}

fn normal_folder(folder: &Path) -> String {
    paths::normal(&format!("{}/", folder.display()))
}

/// Where a folder ends in a path. It need not be at the start, since a trial builds in a copy that
/// has the project's whole path below a folder of its own.
fn end_of(folder: &str, path: &str) -> Option<usize> {
    let is_whole = |&(at, _): &(usize, &str)| at == 0 || path[..at].ends_with('/');
    let start = if folder.is_empty() { 0 } else { path.rmatch_indices(folder).find(is_whole)?.0 };
    Some(start + folder.len())
}

impl Scope {
    /// The folders are absolute.
    pub fn new<'f>(
        name: &str,
        folder: Option<&Path>,
        foreign: impl IntoIterator<Item = &'f Path>,
    ) -> Self {
        let folder = folder.map(normal_folder);
        let mut foreign = Vec::from_iter(foreign.into_iter().map(normal_folder));
        foreign.retain(|other| Some(other) != folder.as_ref());
        Self { name: name.into(), folder, foreign }
    }

    /// Takes a folder off the start of all that lie in it.
    pub fn leave(&mut self, mirror: &Path) {
        let mirror = normal_folder(mirror);
        for folder in self.folder.iter_mut().chain(&mut self.foreign) {
            *folder = folder.strip_prefix(&mirror).unwrap_or(folder).into();
        }
    }

    /// What the library calls the file of a [`paths::normal`] path, if it is one of its own.
    pub fn within<'p>(&self, path: &'p str) -> Option<&'p str> {
        let after = |folder| Some(&path[end_of(folder, path)?..]);
        match &*self.name {
            RUSTS_LIBRARY if paths::is_of_rusts_library(path) => {
                after("library/").or_else(|| after("deps/"))
            }
            RUSTS_LIBRARY => None,
            CPP_LIBRARY => Some(after("include/c++/")?.split_once('/')?.1),
            name => {
                // A module of a crate may well have the name of another crate.
                let inner = if path.ends_with(".rs") { "src/" } else { "" };
                let by_name = |name| Some(end_of(&format!("{name}/{inner}"), path)? - inner.len());
                let by_name = by_name(name.to_owned()).or_else(|| by_name(name.replace('_', "-")));
                let by_folder = self.folder.as_ref().and_then(|folder| end_of(folder, path));
                let end = by_folder.max(by_name)?;
                let is_innermost = self.foreign.iter().all(|other| end_of(other, path) < Some(end));
                is_innermost.then(|| &path[end..])
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_is_a_librarys_by_its_folder_or_by_its_name() {
        let foreign = ["/work/json/demo", "/work"].map(Path::new);
        let scope = Scope::new("fast_json", Some(Path::new("/work/json")), foreign);
        for (path, wanted) in [
            ("/work/json/src/de.rs", Some("src/de.rs")),
            ("/tmp/copy/work/json/src/de.rs", Some("src/de.rs")),
            ("/registry/fast-json-1.2.0/src/de.rs", Some("src/de.rs")),
            ("/usr/include/fast_json/de.h", Some("de.h")),
            ("/work/json/demo/src/main.rs", None),
            ("/work/json/../src/de.rs", None),
            ("/work/json2/src/de.rs", None),
            ("/network/json/src/de.rs", None),
            ("/app/src/fast_json/de.rs", None),
        ] {
            assert_eq!(scope.within(&paths::normal(path)), wanted, "{path}");
        }
    }

    #[test]
    fn the_standard_libraries_are_where_their_compilers_have_them() {
        for (name, path, wanted) in [
            (RUSTS_LIBRARY, "/rustc/0a1b/library/core/src/str.rs", Some("core/src/str.rs")),
            (RUSTS_LIBRARY, "/rust/deps/hashbrown-0.16.1/src/raw.rs", Some("hashbrown/src/raw.rs")),
            (RUSTS_LIBRARY, "/app/library/std/src/lib.rs", None),
            (CPP_LIBRARY, "/usr/lib/../include/c++/12/bits/stl_tree.h", Some("bits/stl_tree.h")),
            (CPP_LIBRARY, "/usr/include/stdio.h", None),
        ] {
            assert_eq!(Scope::new(name, None, []).within(&paths::normal(path)), wanted, "{path}");
        }
    }
}
