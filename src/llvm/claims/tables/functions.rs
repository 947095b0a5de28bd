//! Finds the bodies that each table speaks of.

use std::collections::BTreeMap;

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::body::Wanted;
use super::{Resolver, Table, placing};
use crate::llvm::claims::function_names::Named;
use crate::llvm::claims::run_claims::RunClaims;
use crate::llvm::names::is_among;
use crate::llvm::value::Function;
use crate::model::ColdFunctions;
use crate::model::function_name::FunctionName;
use crate::source::tokens::{ELLIPSIS, split};
use crate::source::{Source, paths};

/// A function takes another's claims only if it has the tests with this share of their heat.
const LEAST_EVIDENCE: f64 = 0.5;

/// How well the name of a file fits a body, if it does: the longest fits best. Without debug
/// information, a header cannot be told. `unit` is the module's own file.
fn fit(file: &str, body: Function, named: &Named, unit: Option<&String>) -> Option<usize> {
    let mut known = named.file.iter().map(|file| &file.path).chain(unit);
    let is_elsewhere =
        named.file.is_some() || body.is_local() && unit.is_some() && paths::is_unit(file);
    let fits = known.any(|path| paths::fits(file, path)) || file == paths::ANY_FILE;
    (fits || !is_elsewhere).then_some(if fits { file.len() } else { 0 })
}

/// The bodies that a model lists as cold. None is followed by likeness, since a mistake would slow it.
pub fn cold<'ir>(cold: &ColdFunctions, resolver: &Resolver<'_, 'ir>) -> Vec<Function<'ir>> {
    let unit = resolver.namer.files.module.source_file().map(|file| paths::normal(&file));
    let listed = cold.0.iter().flat_map(|(file, names)| names.iter().map(move |name| (name, file)));
    let files = listed.into_group_map();
    let is_cold = |(body, named): &(&Function, &Named)| {
        let names = named.instance().into_iter().chain([named.name.clone()]);
        let mut files = names.filter_map(|name| files.get(&name)).flatten();
        files.any(|file| fit(file, **body, named, unit.as_ref()) > Some(0))
    };
    resolver.named.iter().filter(is_cold).map(|(&body, _)| body).collect()
}

/// For each table, the bodies of its name in its file.
pub fn by_name<'ir>(tables: &[Table], resolver: &Resolver<'_, 'ir>) -> Vec<Vec<Function<'ir>>> {
    let unit = resolver.namer.files.module.source_file().map(|file| paths::normal(&file));
    let learnt = (0..tables.len()).filter(|&number| tables[number].is_learnt);
    let learnt = learnt.into_group_map_by(|&number| tables[number].function);
    let by_hand = Vec::from_iter((0..tables.len()).filter(|&number| !tables[number].is_learnt));
    let mut owners = vec![Vec::new(); tables.len()];
    for (&body, named) in &resolver.named {
        let fit =
            |&number: &usize| Some((number, fit(tables[number].file, body, named, unit.as_ref())?));
        let names = Vec::from_iter(named.instance().into_iter().chain([named.name.clone()]));
        for name in &names {
            let best = learnt
                .get(name.as_str())
                .into_iter()
                .flatten()
                .filter_map(fit)
                .max_set_by_key(|fit| fit.1);
            if let [(number, _)] = best[..] {
                owners[number].push(body);
            }
        }
        let parts = FunctionName::of(&named.name);
        let spellings = [names, vec![format!("{}{}", parts.scope, parts.identifier)]].concat();
        let meant = by_hand.iter().filter(|&&number| is_among(tables[number].function, &spellings));
        meant.filter_map(fit).for_each(|(number, _)| owners[number].push(body));
    }
    owners
}

/// The tables that have no body of their name, each with the bodies of the function that it has become.
pub fn by_likeness<'ir>(
    tables: &[Table],
    owners: &[Vec<Function<'ir>>],
    resolver: &Resolver<'_, 'ir>,
) -> Vec<(usize, Vec<Function<'ir>>)> {
    // The instances of a generic stay together.
    let learnt = (0..tables.len()).filter(|&number| tables[number].is_learnt);
    let of_table =
        |&number: &usize| (tables[number].file, FunctionName::of(tables[number].function).generic);
    let mut orphans = BTreeMap::from_iter(learnt.into_group_map_by(of_table));
    let known =
        FxHashSet::from_iter(owners.iter().flatten().map(|body| place(&resolver.named[body])));
    let mut newcomers = BTreeMap::<_, Vec<_>>::new();
    for (&body, named) in resolver.named.iter().filter(|(_, named)| named.file.is_some()) {
        newcomers.entry(place(named)).or_default().push(body);
    }
    let by_name = orphans.keys().copied().into_group_map_by(|&(_, name)| name);
    newcomers.retain(|new, _| {
        let own = by_name.get(new.1).into_iter().flatten().filter(|old| paths::fits(old.0, new.0));
        own.filter(|old| orphans.remove(old).is_some()).count() == 0 && !known.contains(new)
    });
    orphans.retain(|old, numbers| {
        numbers.iter().all(|&number| owners[number].is_empty())
            && !known.iter().any(|new| new.1 == old.1 && paths::fits(old.0, new.0))
    });

    let by_identifier =
        orphans.keys().copied().into_group_map_by(|&(_, name)| FunctionName::of(name).identifier);
    let mut vanished: FxHashMap<&str, Vec<(&str, &str)>> = FxHashMap::default();
    let mut offers = Vec::new();
    for (&(path, name), bodies) in &newcomers {
        let file = resolver.named[&bodies[0]].file.as_ref().expect("a newcomer has a file");
        let source = || resolver.namer.files.source(file).filter(|_| !paths::is_standard(path));
        let new = FunctionName::of(name);
        let is_rust = resolver.namer.files.module.is_from_rustc();
        let moved = by_identifier.get(new.identifier).into_iter().flatten().filter(|old| {
            is_moved(
                FunctionName::of(old.1),
                new,
                paths::fits(old.0, path).then(source).flatten(),
                is_rust,
            )
        });
        let renamed = vanished.entry(path).or_insert_with(|| {
            let here = orphans
                .keys()
                .copied()
                .filter(|old| old.0 != paths::ANY_FILE && paths::fits(old.0, path));
            here.filter(|old| {
                source().is_some_and(|source| has_vanished(FunctionName::of(old.1), source))
            })
            .collect()
        });
        let is_closure = |name: &str| FunctionName::of(name).identifier.starts_with('{');
        let renamed = renamed.iter().filter(|old| is_closure(old.1) == is_closure(name));
        for (old, needs_tests) in moved
            .map(|old| (old, false))
            .chain(renamed.map(|old| (old, true)))
            .unique_by(|old| old.0)
        {
            let wanted =
                Vec::from_iter(orphans[old].iter().flat_map(|&number| tables[number].wanted()));
            let evidence = if wanted.is_empty() && !needs_tests {
                1.0
            } else {
                evidence(wanted, bodies[0], resolver)
            };
            // Of two that have the tests, one with the same parameters or scope is the likelier.
            let parts = FunctionName::of(old.1);
            let kinship = (parts.signature() == new.signature(), parts.scope == new.scope);
            offers.extend((evidence >= LEAST_EVIDENCE).then_some((
                *old,
                (path, name),
                ((100.0 * evidence) as u32, kinship),
            )));
        }
    }

    let is_best = |offer: &&(_, _, (u32, (bool, bool)))| {
        let rivals = offers.iter().filter(|rival| (rival.0 == offer.0) != (rival.1 == offer.1));
        rivals.into_iter().all(|rival| rival.2 < offer.2)
    };
    let heirs = offers.iter().filter(is_best).flat_map(|(old, new, _)| {
        orphans[old].iter().map(|&number| {
            let arguments = FunctionName::of(tables[number].function).arguments;
            let is_meant = |body: &&Function<'ir>| {
                arguments.is_empty() || resolver.named[*body].arguments == arguments
            };
            (number, Vec::from_iter(newcomers[new].iter().filter(is_meant).copied()))
        })
    });
    heirs.filter(|(_, bodies)| !bodies.is_empty()).collect()
}

fn place(named: &Named) -> (&str, &str) {
    (named.file.as_ref().map_or("", |file| &file.path), &named.name)
}

/// Whether two functions of one identifier may be one that has moved, or has new parameters, or whose
/// type was renamed. `source` is that of their file, if they have the same.
fn is_moved(old: FunctionName, new: FunctionName, source: Option<&Source>, is_rust: bool) -> bool {
    let (old, new) = (old.scope_words(), new.scope_words());
    let mut lost = old.iter().filter(|word| !new.contains(word)).peekable();
    old == new
        || !is_rust && !old.is_empty() && old.last() == new.last()
        || source.is_some_and(|source| {
            lost.peek().is_some() && lost.all(|word| !source.tokens.has_word(word))
        })
}

/// A function that is merely not in this module is still in its file.
fn has_vanished(name: FunctionName, source: &Source) -> bool {
    let own = name
        .identifier
        .strip_prefix('{')
        .and_then(|inner| inner.strip_suffix('}'))
        .unwrap_or(name.identifier);
    match split(own.split(ELLIPSIS).next().unwrap_or(own))[..] {
        ["closure" | "shim"] | ["operator", ..] => false,
        [word] | ["~", word] => !source.tokens.has_word(word),
        ref phrase => !source.tokens.has_phrase(0..source.tokens.count(), phrase),
    }
}

/// The share of the claims' heat that would find its tests in a function.
fn evidence<'ir>(
    mut wanted: Vec<Wanted>,
    function: Function<'ir>,
    resolver: &Resolver<'_, 'ir>,
) -> f64 {
    let body = resolver.body(function);
    placing::by_name(&wanted, &body)
        .iter()
        .for_each(|placed| wanted[placed.claim].is_placed = true);
    // Renamed variables alone would make any two functions of one shape alike.
    if wanted.iter().any(|claim| claim.is_placed) {
        let alike =
            placing::by_likeness(&wanted, &body, &resolver.namer, &RunClaims::default(), true);
        alike.iter().for_each(|placed| wanted[placed.claim].is_placed = true);
    }
    let placed: f64 = wanted.iter().filter(|claim| claim.is_placed).map(Wanted::heat).sum();
    placed / wanted.iter().map(Wanted::heat).sum::<f64>().max(1.0)
}
