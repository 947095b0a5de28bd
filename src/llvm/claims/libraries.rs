//! Divides the bodies of a module among the libraries whose models may speak of them.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::source_names::frames::Files;
use crate::llvm::value::Function;
use crate::model::library::Library;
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
