//! Divides the functions of a module among the libraries whose models may speak of them.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::function_names::Named;
use super::source_names::frames::Files;
use crate::llvm::value::{Function, IrModule};
use crate::model::Claim;
use crate::model::library::{Library, Origin};
use crate::source::scope::{CPP_LIBRARY, RUSTS_LIBRARY};

/// How the symbols of the namespaces `std` and `__gnu_cxx` start.
const CPP_SYMBOLS: [&str; 5] = ["_ZSt", "_ZNSt", "_ZNKSt", "_ZN9__gnu_cxx", "_ZNK9__gnu_cxx"];

/// Each library that has code among some bodies, with that code. A body has one library at most.
pub fn with_bodies<'l, 'ir>(
    libraries: &[&'l Library],
    bodies: &[Function<'ir>],
) -> Vec<(&'l Library, Vec<Function<'ir>>)> {
    let Some(first) = bodies.first().filter(|_| !libraries.is_empty()) else { return Vec::new() };
    let (files, is_rust) = (Files::of(first.module()), first.module().is_from_rustc());
    let standard = if is_rust { RUSTS_LIBRARY } else { CPP_LIBRARY };
    let standard = libraries.iter().position(|library| library.scope.name == standard);
    // The innermost folder leaves the shortest name.
    let of_path = |path: &str| {
        let others = libraries.iter().enumerate().filter(|&(at, _)| Some(at) != standard);
        let owners = others.filter_map(|(at, one)| Some((one.scope.within(path)?.len(), at)));
        owners.min().map(|(_, at)| at)
    };
    // The standard library goes by its functions' names alone, so that debug information changes nothing.
    let may_be_standard = |body: Function| {
        is_rust || CPP_SYMBOLS.iter().any(|start| body.value().name().starts_with(start.as_bytes()))
    };
    let (mut by_path, mut all) = (FxHashMap::default(), BTreeMap::<_, Vec<_>>::new());
    for &body in bodies {
        let file = files.of_function(body);
        let owner = file.and_then(|file| {
            *by_path.entry(file.path.clone()).or_insert_with(|| of_path(&file.path))
        });
        if let Some(owner) = owner.or(standard.filter(|_| may_be_standard(body))) {
            all.entry(owner).or_default().push(body);
        }
    }
    all.into_iter().map(|(owner, bodies)| (libraries[owner], bodies)).collect()
}

/// The functions that a module only declares, and that are hot in their libraries' workloads. A
/// declaration has no file, so it is known by its name alone.
pub fn hot_declarations<'ir>(libraries: &[&Library], module: IrModule<'ir>) -> Vec<Function<'ir>> {
    let declarations = module.functions().filter(|function| !function.has_body());
    let declarations = Vec::from_iter(declarations.map(|function| (function, function.name())));
    // Most modules call nothing of a crate, whose model then need not be parsed.
    let may_be_called = |library: &&&Library| {
        let name = library.scope.name.replace('-', "_");
        library.origin != Origin::Catalogue
            || module.is_from_rustc()
                && declarations.iter().any(|(_, symbol)| symbol.contains(&name))
    };
    let mut hot = FxHashSet::default();
    let others = libraries.iter().filter(|library| !library.is_standard());
    for model in others.filter(may_be_called).map(|library| library.model()) {
        let least = model.hot_count();
        hot.extend(model.entries.iter().filter_map(|entry| match &entry.claim {
            Claim::Calls { function, calls } if *calls >= least => Some(&**function),
            _ => None,
        }));
    }
    if hot.is_empty() {
        return Vec::new();
    }
    let is_hot = |&function: &Function| hot.contains(&*Named::by_symbol(function, None).name);
    declarations.into_iter().map(|(function, _)| function).filter(is_hot).collect()
}
