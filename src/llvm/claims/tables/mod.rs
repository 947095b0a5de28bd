//! Applies the claims that a model groups by file and function.
//!
//! | Step | In |
//! |---|---|
//! | find the bodies of each function's table; follow a function that was renamed or moved | `functions` |
//! | give each claim to the tests of its name | `placing` |
//! | give each that is left to the test that an edit has made of its own, there or in a new helper | `placing`, `edited` |

mod body;
mod edited;
mod functions;
mod placing;

use std::cell::{OnceCell, RefCell};
use std::rc::Rc;

use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::function_names::Named;
use super::run_claims::{RunClaims, TestDirectory, missing_cases};
use super::source_names::Namer;
use crate::llvm::names::nearest;
use crate::llvm::value::{Function, IrModule};
use crate::model::function_name::FunctionName;
use crate::model::{Claim, Entry, Model};
use crate::source::paths;
use body::{Body, Wanted};
use placing::Placed;

/// How to get names, for a message that ends in it.
pub const REMEDY: &str =
    "build with flowodds cc or flowodds cargo, or with -g, where the source files are";

/// The claims of one function in one file.
pub struct Table<'m> {
    file: &'m str,
    function: &'m str,
    is_learnt: bool,
    /// Each with its position in the model.
    entries: Vec<(usize, &'m Entry)>,
}

/// What became of the claims, by their positions in the model.
#[derive(Default)]
pub struct Findings<'ir> {
    /// The module has no such function.
    pub absent: Vec<(usize, String)>,
    pub stale: Vec<(usize, String)>,
    /// They apply, but only in part.
    pub doubts: Vec<(usize, String)>,
    /// They apply by likeness.
    pub followed: Vec<(usize, String)>,
    /// A claim that the module cannot use since it lacks names. Only one module of a program has it.
    pub nameless: Option<usize>,
    /// Each body with the first claim of each of its tables.
    pub owners: Vec<(Function<'ir>, usize)>,
}

struct Resolver<'a, 'ir> {
    namer: Namer<'ir>,
    named: IndexMap<Function<'ir>, Named>,
    bodies: RefCell<FxHashMap<Function<'ir>, Rc<Body<'ir>>>>,
    /// All functions, by the names that they have as targets.
    targets: OnceCell<FxHashMap<String, Vec<Function<'ir>>>>,
    /// The tables that have no function of their own name, with those that they were followed to.
    renamed: FxHashMap<&'a str, Vec<Function<'ir>>>,
}

impl<'m> Table<'m> {
    fn all(model: &'m Model) -> Vec<Self> {
        let mut all = IndexMap::<_, Vec<_>>::new();
        for (number, entry) in model.entries.iter().enumerate() {
            if let Some(file) = &entry.file {
                all.entry((&**file, entry.claim.functions()[0], entry.is_learnt))
                    .or_default()
                    .push((number, entry));
            }
        }
        all.into_iter()
            .map(|((file, function, is_learnt), entries)| Self {
                file,
                function,
                is_learnt,
                entries,
            })
            .collect()
    }

    /// Its claims on tests and calls, in the order of the source.
    fn wanted(&self) -> Vec<Wanted<'m>> {
        self.entries.iter().filter_map(|&(number, entry)| Wanted::of(number, entry)).collect()
    }
}

/// The model speaks only of `bodies`. `in_ir_words` serves the functions whose source cannot be read,
/// and what was learnt from such.
pub fn resolve<'ir>(
    model: &Model,
    module: IrModule<'ir>,
    bodies: &[Function<'ir>],
    run: &mut RunClaims<'ir>,
    in_ir_words: &mut TestDirectory<'ir>,
) -> Findings<'ir> {
    let (tables, mut findings) = (Table::all(model), Findings::default());
    if tables.is_empty() && model.cold.is_none() {
        return findings;
    }
    let namer = Namer::for_model(module, model);
    let named =
        bodies.iter().map(|&body| (body, Named::in_model(body, &namer.files, model))).collect();
    let mut resolver = Resolver {
        namer,
        named,
        bodies: RefCell::default(),
        targets: OnceCell::new(),
        renamed: FxHashMap::default(),
    };
    let mut owners = functions::by_name(&tables, &resolver);
    let follows = !model.is_being_learnt && !model.is_standard();
    let heirs =
        if follows { functions::by_likeness(&tables, &owners, &resolver) } else { Vec::new() };
    let mut news = FxHashMap::default();
    for (number, bodies) in heirs {
        let Named { name, file, .. } = &resolver.named[&bodies[0]];
        let moved = file.as_ref().filter(|file| !paths::fits(tables[number].file, &file.path));
        let place =
            moved.map(|file| format!(" in {}", file.path.rsplit('/').next().unwrap_or_default()));
        news.insert(
            number,
            format!("'{}' is now '{name}'{}", tables[number].function, place.unwrap_or_default()),
        );
        resolver.renamed.insert(tables[number].function, bodies.clone());
        owners[number] = bodies;
    }

    let mut left = Vec::new();
    for (table, bodies) in tables.iter().zip(&owners) {
        findings.owners.extend(bodies.iter().map(|&body| (body, table.entries[0].0)));
        if bodies.is_empty() {
            let listed = table
                .entries
                .iter()
                .filter(|(_, entry)| !matches!(entry.claim, Claim::Unclaimed { .. }));
            let names = resolver.named.values().map(|named| named.name.as_str());
            let hint = if table.is_learnt { String::new() } else { nearest(table.function, names) };
            let absence = format!("{} has no function '{}'{hint}", table.file, table.function);
            findings.absent.extend(listed.map(|&(number, _)| (number, absence.clone())));
        } else if let Some(calls) = table.entries.iter().find_map(|(_, entry)| entry.claim.calls())
        {
            run.add_calls(bodies.clone(), calls);
        }
        let mut wanted = if bodies.is_empty() { Vec::new() } else { table.wanted() };
        let with_names =
            bodies.iter().filter(|&&body| !wanted.is_empty() && resolver.namer.has_names(body));
        let placed = Vec::from_iter(
            with_names.flat_map(|&body| placing::by_name(&wanted, &resolver.body(body))),
        );
        resolver.apply(&placed, &mut wanted, table, run, &mut findings);
        // A name from the source may by chance be that of another test in the IR.
        let is_quoted = |&body: &Function<'ir>| {
            model.needs_source && table.is_learnt && resolver.namer.is_readable(body)
        };
        if wanted.iter().any(|claim| !claim.is_placed) && !bodies.iter().all(is_quoted) {
            wanted.retain(|claim| {
                claim.is_placed || !resolver.apply_in_ir_words(claim, bodies, run, in_ir_words)
            });
        }
        left.push(wanted);
    }

    let with_tables = FxHashSet::from_iter(owners.iter().flatten().copied());
    run.cold = model.cold.as_ref().map_or(Vec::new(), |cold| functions::cold(cold, &resolver));
    run.cold.retain(|body| !with_tables.contains(body));
    for ((table, bodies), wanted) in tables.iter().zip(&owners).zip(&mut left) {
        if follows && wanted.iter().any(|claim| !claim.is_placed) {
            resolver.follow(table, bodies, wanted, &with_tables, run, &mut findings);
        }
        for claim in wanted.iter().filter(|claim| !claim.is_placed) {
            findings.stale.push((claim.number, resolver.lack(table, bodies, claim)));
        }
    }
    let reported = FxHashSet::from_iter(
        findings.stale.iter().chain(&findings.followed).map(|&(number, _)| number),
    );
    for (table, message) in news.into_iter().sorted() {
        let numbers = tables[table].entries.iter().map(|&(number, _)| number);
        findings.followed.extend(
            numbers
                .filter(|number| !reported.contains(number))
                .map(|number| (number, message.clone())),
        );
    }
    if let Some(table) = spokesman(&tables).filter(|_| model.needs_source)
        && owners[table].iter().any(|&body| !resolver.namer.is_readable(body))
    {
        findings.nameless = Some(tables[table].entries[0].0);
    }
    findings
}

/// The table whose module says that names are missing. Each compiler of a build is a process of its
/// own, so this is how they agree to say it once.
fn spokesman(tables: &[Table]) -> Option<usize> {
    let rank = |table: &Table| {
        let is_in_crate = table.file.split('/').nth(1) == Some("src");
        let is_unit = paths::is_unit(table.file) || table.file.ends_with(".rs");
        let is_standard =
            is_in_crate && paths::RUSTS_LIBRARY.iter().any(|name| table.file.starts_with(name));
        (!is_standard, is_unit, table.wanted().iter().map(Wanted::heat).sum::<f64>() as u64)
    };
    tables
        .iter()
        .map(rank)
        .enumerate()
        .filter(|(_, rank)| rank.0)
        .max_by_key(|&(_, rank)| rank)
        .map(|(number, _)| number)
}

impl<'ir> Resolver<'_, 'ir> {
    fn body(&self, function: Function<'ir>) -> Rc<Body<'ir>> {
        let new = || Rc::new(Body::of(function, &self.namer));
        self.bodies.borrow_mut().entry(function).or_insert_with(new).clone()
    }

    fn targets_named(&self, name: &str) -> &[Function<'ir>] {
        let all = self.targets.get_or_init(|| {
            let names = |function| {
                let named = Named::of(function, &self.namer.files);
                named.instance().into_iter().chain([named.name]).map(move |name| (name, function))
            };
            FxHashMap::from_iter(
                self.namer.files.module.functions().flat_map(names).into_group_map(),
            )
        });
        all.get(name).or(self.renamed.get(name)).map_or(&[], Vec::as_slice)
    }

    /// Marks the claims that apply.
    fn apply(
        &self,
        placed: &[Placed<'ir>],
        wanted: &mut [Wanted],
        table: &Table,
        run: &mut RunClaims<'ir>,
        findings: &mut Findings,
    ) {
        for Placed { claim, body, test, level, is_opposite, new_name } in placed {
            let (claim, test) = (&mut wanted[*claim], &body.tests[*test]);
            let applied = match &claim.entry.claim {
                Claim::Test { outcome, .. } => {
                    let outcome = if *is_opposite { &outcome.opposite() } else { outcome };
                    let is_instance = !FunctionName::of(table.function).arguments.is_empty();
                    run.add_in_source_words(test, &claim.site(), outcome, (is_instance, *level))
                }
                Claim::Target { target, share, .. } => run
                    .add_to_call(test.instruction, self.targets_named(target), *share)
                    .then_some(None),
                _ => None,
            };
            let Some(doubt) = applied else { continue };
            if !std::mem::replace(&mut claim.is_placed, true) {
                findings.doubts.extend(
                    doubt.map(|doubt| (claim.number, format!("'{}' has {doubt}", table.function))),
                );
                let moved = |name| match &*self.named[&body.function].name {
                    function if table.function.starts_with(function) => {
                        format!("'{}' is now '{name}'", claim.name)
                    }
                    function => format!("'{}' is now '{name}' in '{function}'", claim.name),
                };
                findings.followed.extend(
                    new_name
                        .as_ref()
                        .filter(|_| table.is_learnt)
                        .map(|name| (claim.number, moved(name))),
                );
            }
        }
    }

    fn apply_in_ir_words(
        &self,
        claim: &Wanted,
        bodies: &[Function<'ir>],
        run: &mut RunClaims<'ir>,
        directory: &mut TestDirectory<'ir>,
    ) -> bool {
        match &claim.entry.claim {
            Claim::Test { outcome, .. } => {
                run.add_test(directory, bodies, &claim.site(), outcome).is_ok()
            }
            Claim::Target { target, share, .. } => run
                .add_target(directory, bodies, &claim.site(), (self.targets_named(target), *share))
                .is_ok(),
            _ => false,
        }
    }

    fn follow(
        &self,
        table: &Table,
        bodies: &[Function<'ir>],
        wanted: &mut [Wanted],
        with_tables: &FxHashSet<Function<'ir>>,
        run: &mut RunClaims<'ir>,
        findings: &mut Findings,
    ) {
        let bodies =
            Vec::from_iter(bodies.iter().copied().filter(|&body| self.namer.has_names(body)));
        let in_body = |&body: &Function<'ir>| {
            placing::by_likeness(wanted, &self.body(body), &self.namer, run, table.is_learnt)
        };
        let placed = Vec::from_iter(bodies.iter().flat_map(in_body));
        self.apply(&placed, wanted, table, run, findings);

        let is_helper = |callee: &Function<'ir>| {
            let file = self.named.get(callee).and_then(|named| named.file.as_ref());
            table.is_learnt
                && !with_tables.contains(callee)
                && file.is_some_and(|file| !paths::is_standard(&file.path))
                && self.namer.has_names(*callee)
        };
        let in_helpers = |&body: &Function<'ir>| {
            let helpers =
                body.instructions().filter_map(|call| call.callee()).unique().filter(is_helper);
            let helpers = Vec::from_iter(helpers.map(|helper| self.body(helper)));
            placing::in_helpers(wanted, &self.body(body), &helpers, &self.namer)
        };
        if wanted.iter().any(|claim| !claim.is_placed) {
            let placed = Vec::from_iter(bodies.iter().flat_map(in_helpers));
            self.apply(&placed, wanted, table, run, findings);
        }
    }

    /// Why a claim does not apply to a function that is there.
    fn lack(&self, table: &Table, bodies: &[Function<'ir>], claim: &Wanted) -> String {
        let body = self.body(bodies[0]);
        let named =
            Vec::from_iter(body.named(claim.name).iter().map(|&(test, _)| &body.tests[test]));
        let hint = match table.is_learnt {
            true => String::new(),
            false if !self.namer.is_readable(bodies[0]) => {
                format!("; to name it as the source does, {REMEDY}")
            }
            false => nearest(
                claim.name,
                body.tests.iter().flat_map(|test| &test.names).map(String::as_str),
            ),
        };
        let (function, name) = (table.function, claim.name);
        match &claim.entry.claim {
            Claim::Target { target, .. } if !named.is_empty() => {
                format!("'{name}' in '{function}' cannot call '{target}'")
            }
            Claim::Target { .. } => format!("'{function}' has no indirect call '{name}'{hint}"),
            _ if named.is_empty() => format!("'{function}' has no test '{name}'{hint}"),
            Claim::Test { outcome, .. }
                if let Some(missing) = missing_cases(outcome, named.iter().copied(), name) =>
            {
                format!("'{function}' has {missing}")
            }
            _ if named.len() > 1 => format!("'{function}' now has {} tests '{name}'", named.len()),
            _ => format!("'{function}' has none of these outcomes at '{name}'"),
        }
    }
}
