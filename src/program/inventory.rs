//! Notices when the modules that a user names are not those of one whole build.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use itertools::Itertools;

use super::files::File;
use crate::io::paths::is_among;
use crate::llvm::claims::source_names::frames::Files;
use crate::llvm::value::{Function, IrModule};
use crate::model::{Entry, Model};
use crate::source::paths;

/// The crates that come compiled with rustc.
const STANDARD_CRATES: &str = "core alloc std hashbrown proc_macro test std_detect compiler_builtins \
    unwind panic_abort panic_unwind __rustc";

/// What one module was made from, and what it needs of others.
#[derive(Default)]
pub struct Inventory {
    /// What the compiler was run on.
    pub unit: Option<String>,
    /// The checksum of each file that holds a body, by its whole path.
    checksums: BTreeMap<String, String>,
    /// The files that were compiled for it. Those of other crates only lend it their generics.
    own_files: BTreeSet<String>,
    defined: BTreeSet<String>,
    declared: BTreeSet<String>,
}

/// The crate whose path a Rust symbol starts with.
fn crate_of(symbol: &str) -> Option<String> {
    let name = format!("{:#}", rustc_demangle::try_demangle(symbol).ok()?);
    let (start, _) = name.trim_start_matches('<').split_once("::")?;
    start.chars().all(|letter| letter.is_alphanumeric() || letter == '_').then(|| start.into())
}

impl Inventory {
    pub fn of(module: IrModule) -> Self {
        let (files, unit) = (Files::of(module), module.source_file());
        let own_crate = unit
            .as_ref()
            .and_then(|unit| unit.split('.').next())
            .filter(|_| module.is_from_rustc());
        let is_own = |function: Function| {
            own_crate.is_none_or(|own| crate_of(&function.name()).is_some_and(|name| name == own))
        };
        let mut inventory = Self { unit: unit.clone(), ..Self::default() };
        inventory.own_files.extend(unit.as_deref().map(paths::normal));
        for function in module.functions() {
            let symbols =
                if function.has_body() { &mut inventory.defined } else { &mut inventory.declared };
            symbols.insert(function.name());
            if let Some(file) = files.of_function(function).filter(|_| function.has_body()) {
                inventory.checksums.extend(file.version());
                inventory.own_files.extend(is_own(function).then(|| file.path.clone()));
            }
        }
        inventory
    }

    /// Whether its source file was on this machine, and is no more.
    pub fn has_lost_source(&self) -> bool {
        let name = self.unit.as_ref().and_then(|unit| Path::new(unit).file_name());
        let mut sources =
            self.checksums.keys().map(Path::new).filter(|path| path.file_name() == name);
        sources.any(|path| !path.exists() && path.parent().is_some_and(Path::exists))
    }
}

/// A module that was made from another text of some file than an earlier one, and a phrase that says so.
pub fn second_version<'m>(
    modules: &'m [File],
    inventories: &[Inventory],
) -> Option<(&'m File, String)> {
    let mut first = BTreeMap::new();
    for (module, inventory) in modules.iter().zip(inventories) {
        for (path, checksum) in &inventory.checksums {
            let (other, known) = *first.entry(path).or_insert((module, checksum));
            if known != checksum {
                return Some((
                    module,
                    format!("it and {} were made from two versions of {path}", other.name),
                ));
            }
        }
    }
    None
}

/// Of the claims that found no function, those on code that the build has left out, and so cannot be
/// judged. `root` is the folder from which the model names files.
pub fn unbuilt(
    model: &Model,
    absent: &[usize],
    inventories: &[Inventory],
    root: &Path,
) -> BTreeSet<usize> {
    let all = |part: fn(&Inventory) -> &BTreeSet<String>| {
        BTreeSet::from_iter(inventories.iter().flat_map(part))
    };
    let (own_files, defined) = (all(|one| &one.own_files), all(|one| &one.defined));
    let undefined = &all(|one| &one.declared) - &defined;
    let is_built = |entry: &Entry| {
        entry.file.as_ref().is_some_and(|file| own_files.iter().any(|path| paths::fits(file, path)))
    };
    let unbuilt = absent
        .iter()
        .map(|&number| (number, &model.entries[number]))
        .filter(|(_, entry)| !is_built(entry))
        .collect_vec();

    // Code that is merely gone leaves no such trace.
    let lacks_crate = undefined
        .iter()
        .filter_map(|symbol| crate_of(symbol))
        .any(|name| !is_among(STANDARD_CRATES, name));
    let is_still_there = |entry: &Entry| {
        let is_on_disk = entry
            .file
            .as_ref()
            .is_some_and(|file| paths::is_unit(file) && root.join(file).is_file());
        is_on_disk
            || entry
                .claim
                .functions()
                .first()
                .is_some_and(|&name| undefined.contains(&String::from(name)))
    };
    let is_partial = lacks_crate || unbuilt.iter().any(|(_, entry)| is_still_there(entry));
    unbuilt.into_iter().filter(|_| is_partial).map(|(number, _)| number).collect()
}
