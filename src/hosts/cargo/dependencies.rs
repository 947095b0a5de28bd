//! Asks cargo which packages a build has, and reads the models that they ship.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::Arc;

use serde::Deserialize;

use super::choice;
use crate::hosts::tools;
use crate::io::paths::{folder_of, identity, is_among};
use crate::io::{NOWHERE, Warn};
use crate::model::library::{Libraries, Library, Origin};
use crate::settings::{MODEL_NAME, model_file};
use crate::source::scope::Scope;

/// The commands of cargo that compile nothing.
const WITHOUT_BUILD: &str = "add clean fetch fmt generate-lockfile help info init locate-project \
    login logout metadata new owner pkgid remove search tree uninstall update vendor version yank";

/// The flags that decide which packages a build has, or how cargo may get them.
const SWITCHES: &str = "--all-features --no-default-features --locked --offline --frozen";
const WITH_VALUE: [&str; 5] = ["--manifest-path", "--features", "-F", "--config", "-Z"];

/// The parts of `cargo metadata` that are of use here.
#[derive(Default, Deserialize)]
pub struct Packages {
    packages: Vec<Package>,
    resolve: Graph,
}

#[derive(Deserialize)]
struct Package {
    id: String,
    name: String,
    /// Absent for a package that is given by its path.
    source: Option<String>,
    manifest_path: PathBuf,
}

#[derive(Default, Deserialize)]
struct Graph {
    nodes: Vec<Node>,
}

#[derive(Deserialize)]
struct Node {
    dependencies: Vec<String>,
}

/// A command line of cargo, as far as it chooses packages.
#[derive(Debug, Default, PartialEq)]
struct Selection {
    command: Option<String>,
    flags: Vec<String>,
    targets: Vec<String>,
    has_manifest: bool,
}

impl Selection {
    fn of(arguments: &[OsString]) -> Self {
        let words = arguments.iter().map(|word| word.to_string_lossy().into_owned());
        let (mut words, mut selection) = (words.take_while(|word| word != "--"), Self::default());
        while let Some(word) = words.next() {
            let (flag, attached) = match word.split_once('=') {
                _ if word.len() > 2 && (word.starts_with("-F") || word.starts_with("-Z")) => {
                    (&word[..2], Some(word[2..].trim_start_matches('=')))
                }
                Some((flag, value)) => (flag, Some(value)),
                None => (&*word, None),
            };
            let mut value = || attached.map(String::from).or_else(|| words.next());
            selection.has_manifest |= matches!(flag, "--manifest-path" | "--path");
            match flag {
                "--target" => selection.targets.extend(value()),
                "--path" => selection
                    .flags
                    .extend(value().map(|at| format!("--manifest-path={at}/Cargo.toml"))),
                "--color" => _ = value(),
                _ if WITH_VALUE.contains(&flag) => {
                    selection.flags.extend(value().into_iter().flat_map(|one| [flag.into(), one]))
                }
                _ if is_among(SWITCHES, flag) => selection.flags.push(word),
                _ if flag.starts_with(['-', '+']) => {}
                _ => _ = selection.command.get_or_insert(word),
            }
        }
        selection
    }

    fn builds_project_in(&self, folder: &Path) -> bool {
        let is_in_project =
            || identity(folder).ancestors().any(|at| at.join("Cargo.toml").exists());
        self.command.as_ref().is_some_and(|command| {
            !is_among(WITHOUT_BUILD, command)
                && (self.has_manifest || command != "install" && is_in_project())
        })
    }
}

impl Packages {
    /// Those that cargo would build in a folder, given these arguments. An error is cargo's own.
    fn ask(folder: &Path, arguments: &[OsString]) -> Result<Self, String> {
        let (mut selection, toolchain) = (Selection::of(arguments), choice::toolchain(arguments));
        if !selection.builds_project_in(folder) {
            return Ok(Self::default());
        }
        let cargo = || {
            let mut cargo = Command::new("cargo");
            cargo.args(toolchain.map(|toolchain| format!("+{toolchain}"))).current_dir(folder);
            cargo
        };
        // Without a platform, cargo would download the packages of all others too.
        if selection.targets.is_empty() {
            let version = tools::ask(cargo().arg("-vV"))?;
            let host = version.lines().find_map(|line| line.strip_prefix("host: "));
            selection.targets.extend(host.map(String::from));
        }
        let mut metadata = cargo();
        metadata.args(["metadata", "--quiet", "--format-version=1"]).args(selection.flags);
        metadata.args(selection.targets.iter().map(|target| format!("--filter-platform={target}")));
        // This is a question, so it needs no compiler cache, and is to leave nothing in the target folder.
        metadata.env("RUSTC_WRAPPER", "").env("RUSTC_WORKSPACE_WRAPPER", "");
        let json = tools::ask(metadata.env("CARGO_CACHE_RUSTC_INFO", "0"))?;
        serde_json::from_str(&json).map_err(|error| error.to_string())
    }

    /// The same, or none with a warning. The manifest may be that of an unrelated project further up.
    pub fn of(folder: &Path, arguments: &[OsString], warn: Warn) -> Self {
        Self::ask(folder, arguments).unwrap_or_else(|said| {
            let reason = said.lines().find(|line| line.starts_with("error")).unwrap_or(&said);
            let reason = reason.trim_start_matches("error: ");
            let loss = "the dependencies' models are not used";
            warn(NOWHERE, &format!("{loss}, since cargo metadata says: {reason}"));
            Self::default()
        })
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.packages.iter().map(|package| &*package.name)
    }

    /// The models of the packages that others depend on, and any that says it is a library's.
    pub fn models(&self, warn: Warn) -> Libraries {
        let own = model_file().map(|path| identity(&path));
        let local = self.packages.iter().filter(|package| package.source.is_none());
        let local = Vec::from_iter(local.map(|package| folder_of(&package.manifest_path)));
        let read = |package: &Package| {
            let path = package.manifest_path.with_file_name(MODEL_NAME);
            if !path.is_file() || own == Some(identity(&path)) {
                return None;
            }
            let is_dependency =
                self.resolve.nodes.iter().any(|node| node.dependencies.contains(&package.id));
            let scope = Scope::new(&package.name, Some(folder_of(&path)), local.iter().copied());
            match Library::read(&path, Origin::Dependency, |_| scope) {
                Ok(library) => {
                    (is_dependency || library.model().library.is_some()).then(|| Arc::new(library))
                }
                Err(error) if is_dependency => {
                    error.warn(&format!("the model of {}", package.name), warn);
                    None
                }
                Err(_) => None,
            }
        };
        self.packages.iter().filter_map(read).collect()
    }
}

/// The models that the dependencies ship, if cargo builds in a folder with these arguments.
pub fn models(folder: &Path, arguments: &[OsString], warn: Warn) -> Libraries {
    Packages::of(folder, arguments, warn).models(warn)
}

/// Those of the project in the working folder, if that is known without a download or a new lock file.
pub fn models_here(warn: Warn) -> Libraries {
    let arguments = ["build", "--frozen"].map(OsString::from);
    Packages::ask(Path::new("."), &arguments).unwrap_or_default().models(warn)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn selection(line: &str) -> Selection {
        Selection::of(&Vec::from_iter(line.split(' ').map(OsString::from)))
    }

    #[test]
    fn only_the_flags_that_choose_packages_are_passed_on() {
        let found = selection(
            "+nightly --config a=1 --color never run -r -Fx --features=y --offline --target t -- -F z",
        );
        assert_eq!(found.command.as_deref(), Some("run"));
        assert_eq!(found.flags.join(" "), "--config a=1 -F x --features y --offline");
        assert_eq!(found.targets, ["t"]);
        assert_eq!(selection("install --path app").flags, ["--manifest-path=app/Cargo.toml"]);
    }

    #[test]
    fn only_a_build_of_a_local_project_has_packages() {
        let here = Path::new(env!("CARGO_MANIFEST_DIR"));
        for (line, builds) in [
            ("b", true),
            ("install --path .", true),
            ("install a", false),
            ("clean", false),
            ("-V", false),
        ] {
            assert_eq!(selection(line).builds_project_in(here), builds, "{line}");
        }
    }
}
