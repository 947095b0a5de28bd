//! Finds what the names in a user's model refer to in a module.

use std::cell::LazyCell;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::directory::Directory;
use super::lookup::{Failure, Lookup, arguments, position, variables};
use super::mangling::Spellings;
use super::members::claims::{self, MemoryClaims, NEEDS_TYPES, Parameter, Written};
use super::members::debug_types::{Type, describes_types};
use super::run_claims::{RunClaims, Site, TestDirectory};
use super::{libraries, tables};
use crate::ir::{Classifier, Distribution, Sort};
use crate::llvm::names;
use crate::llvm::value::{Function, IrModule, Value};
use crate::model::library::Library;
use crate::model::{Claim, DistributionSpec, Entry, Model, ModelError, lookalike, path};

/// A model's claims, by the values that they are about. A later claim replaces an earlier one.
#[derive(Default)]
pub struct Declared<'ir> {
    pub arguments: FxHashMap<(Function<'ir>, usize), Distribution>,
    /// Results and globals go by the identity of their symbols.
    pub results: FxHashMap<usize, Distribution>,
    pub globals: FxHashMap<usize, Distribution>,
    pub memory: MemoryClaims<'ir>,
    pub classifiers: FxHashMap<Function<'ir>, Vec<(Value<'ir>, Classifier)>>,
    pub run: RunClaims<'ir>,
    /// What to call values in an explanation, the best names first.
    pub names: FxHashMap<Function<'ir>, Vec<(Value<'ir>, String)>>,
    /// What seems to be a mistake in the claims that were applied.
    pub warnings: Vec<Problem>,
    /// The claims that apply by likeness.
    pub followed: Vec<Problem>,
    /// Each body that takes claims from a file's table, with the position of that table's first claim.
    pub owners: Vec<(Function<'ir>, usize)>,
    /// The model is in the source's words, and the module cannot tell those.
    pub lack_of_names: Option<Problem>,
}

/// What is wrong with a claim.
pub struct Problem {
    /// The claim's position in the model.
    pub number: usize,
    pub place: String,
    pub message: String,
    /// The module has no such function, global or type, which is normal for one module of many.
    pub is_absence: bool,
    /// Such a claim ages with the code, which is no error.
    pub is_learnt: bool,
}

/// Fails unless every claim that was written by hand applies.
pub fn all<'ir>(model: &Model, module: IrModule<'ir>) -> Result<Declared<'ir>, ModelError> {
    let (declared, problems) = resolve(model, module, true);
    let by_hand = problems.into_iter().filter(|problem| !problem.is_learnt);
    let problems: Vec<_> = by_hand.map(|p| (p.place, p.message)).collect();
    if problems.is_empty() { Ok(declared) } else { Err(ModelError { problems }) }
}

/// Unless it `suggests` the nearest names, a claim about another module costs one look-up.
pub fn resolve<'ir>(
    model: &Model,
    module: IrModule<'ir>,
    suggests: bool,
) -> (Declared<'ir>, Vec<Problem>) {
    let libraries = model.libraries(model.uses_catalogue);
    let libraries = libraries::with_bodies(&libraries, &module.bodies());
    compose(model, libraries, module, suggests)
}

/// The same for the pass, which chooses the libraries, and may run on only some functions.
pub fn for_pass<'ir>(
    model: &Model,
    libraries: &[&Library],
    module: IrModule<'ir>,
    functions: &[Function<'ir>],
) -> (Declared<'ir>, Vec<Problem>) {
    compose(model, libraries::with_bodies(libraries, functions), module, false)
}

/// The model overrules the libraries claim by claim. No program has all that they speak of, and their
/// mistakes are not the user's to mend, so only the model's problems are returned.
fn compose<'ir>(
    model: &Model,
    libraries: Vec<(&Library, Vec<Function<'ir>>)>,
    module: IrModule<'ir>,
    suggests: bool,
) -> (Declared<'ir>, Vec<Problem>) {
    let (mut declared, mut below) = (Declared::default(), Vec::new());
    for (library, bodies) in libraries {
        add(&mut declared, library.model(), module, Some(&bodies), false);
        let Declared { arguments, results, memory, classifiers, run, .. } = declared;
        log::info!("{}: applies to {} of the tests", library.file, run.tests.len());
        declared = Declared { arguments, results, memory, classifiers, ..Declared::default() };
        below.push((library, run));
    }
    let problems = add(&mut declared, model, module, None, suggests);
    let lacks_counts = !model.has_learnt_calls();
    let mut first = model.entries.len();
    for (library, run) in below {
        // Any program has the standard library's code, and most of that is not hot.
        let presumes_calls = lacks_counts && !library.is_standard();
        declared.run.add_library(run, first, presumes_calls);
        first += library.model().entries.len();
    }
    (declared, problems)
}

/// The model of a library may speak `only` of some bodies, and so of no global or type.
fn add<'ir>(
    declared: &mut Declared<'ir>,
    model: &Model,
    module: IrModule<'ir>,
    only: Option<&[Function<'ir>]>,
    suggests: bool,
) -> Vec<Problem> {
    let mut problems = Vec::new();
    declared.run.hot = model.hot_count();
    if model.entries.is_empty() && model.cold.is_none() {
        return problems;
    }
    let (mut tests, bodies) =
        (TestDirectory::default(), only.map_or_else(|| module.bodies(), Vec::from));
    let findings = tables::resolve(model, module, &bodies, &mut declared.run, &mut tests);
    let problem = |(number, message): (usize, String), is_absence| {
        let Entry { place, is_learnt, .. } = &model.entries[number];
        Problem { number, place: place.clone(), message, is_absence, is_learnt: *is_learnt }
    };
    let found = |all: Vec<_>| Vec::from_iter(all.into_iter().map(|one| problem(one, false)));
    problems.extend(
        findings.absent.into_iter().map(|one| problem(one, true)).chain(found(findings.stale)),
    );
    let (in_files, others): (Vec<_>, Vec<_>) =
        model.entries.iter().enumerate().partition(|(_, entry)| entry.file.is_some());
    let mistakes =
        in_files.iter().filter_map(|(number, entry)| Some((*number, entry.warning.clone()?)));
    declared.warnings = found(mistakes.chain(findings.doubts).collect());
    (declared.followed, declared.owners) = (found(findings.followed), findings.owners);
    let lack = format!(
        "the model names tests as the source does, and this code lacks those names; {}",
        tables::REMEDY
    );
    declared.lack_of_names = findings.nameless.map(|number| problem((number, lack), false));
    if others.is_empty() {
        return problems;
    }

    let spellings = Spellings::of(others.iter().flat_map(|(_, entry)| entry.claim.functions()));
    let functions = if only.is_some() { bodies } else { module.functions().collect() };
    let functions = Directory::from_iter(functions.into_iter().map(|function| {
        let names = names::of_symbol(function.value());
        (function, [spellings.others(&names), names].concat())
    }));
    let globals = module.globals().filter(|_| only.is_none());
    let globals = Directory::from_iter(globals.map(|global| (global, names::of_symbol(global))));
    let types = LazyCell::new(|| {
        Directory::from_iter(only.is_none().then(|| claims::types(module)).into_iter().flatten())
    });
    for (number, entry) in others {
        let (is_exact, suggests) = (entry.is_learnt, suggests && !entry.is_learnt);
        let lookups = (
            Lookup { kind: "function", directory: &functions, is_exact, suggests },
            Lookup { kind: "global", directory: &globals, is_exact, suggests },
            || Lookup { kind: "type", directory: &*types, is_exact, suggests },
        );
        let problem = |message, is_absence| problem((number, message), is_absence);
        let (message, is_absence) =
            match declared.apply((number, entry), module, lookups, &mut tests) {
                Ok(lack) => {
                    let warnings = entry.warning.clone().into_iter().chain(lack);
                    declared.warnings.extend(warnings.map(|message| problem(message, false)));
                    continue;
                }
                Err(Failure::Absent(message)) => (message, true),
                Err(Failure::Wrong(message)) => (message, false),
            };
        // No other module has a name with such a character either.
        let cause = lookalike(&message);
        problems.push(problem(message + &cause, is_absence && cause.is_empty()));
    }
    declared.memory.pass_to_callees(module);
    problems
}

impl Problem {
    pub fn needs_debug_information(&self) -> bool {
        self.message.ends_with(NEEDS_TYPES)
    }
}

impl<'ir> Declared<'ir> {
    /// Returns a warning if a part of the claim fits nothing.
    fn apply<'d>(
        &mut self,
        (number, entry): (usize, &Entry),
        module: IrModule<'ir>,
        (functions, globals, types): (
            Lookup<Function<'ir>>,
            Lookup<Value<'ir>>,
            impl Fn() -> Lookup<'d, Type<'ir>>,
        ),
        tests: &mut TestDirectory<'ir>,
    ) -> Result<Option<String>, Failure>
    where
        'ir: 'd,
    {
        let site = |name| Site {
            name,
            number,
            place: &entry.place,
            count: entry.count,
            is_learnt: entry.is_learnt,
        };
        let lacks = |function, what| format!("'{function}' has {what}");
        match &entry.claim {
            Claim::Calls { function, calls } => {
                self.run.add_calls(functions.bodies(function)?, *calls);
            }
            Claim::Unclaimed { .. } => {}
            Claim::Test { function, name, outcome } => {
                let added =
                    self.run.add_test(tests, &functions.bodies(function)?, &site(name), outcome);
                let lack = added.map_err(|what| Failure::Wrong(lacks(function, what)))?;
                return Ok(lack.map(|what| lacks(function, what)));
            }
            Claim::Target { function, call, target, share } => {
                let (bodies, targets) = (functions.bodies(function)?, functions.find(target)?);
                let added = self.run.add_target(tests, &bodies, &site(call), (&targets, *share));
                added.map_err(|what| Failure::Wrong(lacks(function, what)))?;
            }
            Claim::Global { name, spec } if is_path(name) && globals.find(name).is_err() => {
                self.behind_global(name, spec, module, globals)?;
            }
            Claim::Argument { function, name, spec }
                if is_path(name) && arguments(function, name, functions).is_err() =>
            {
                self.behind_argument(function, name, spec, functions)?;
            }
            Claim::Member { of, path, spec } => {
                let text = &format!("{of}.{path}");
                if !describes_types(module) {
                    return Err(cannot_declare(text, NEEDS_TYPES));
                }
                let steps = &path::from_member(path).expect("it was checked when it was read");
                let written = Written { text, root: of, steps, spec };
                let found = types().find(of)?.into_iter().unique();
                any_fits(text, found.map(|of| self.memory.add_type(of, &written)))?;
            }
            Claim::Global { name, spec } => {
                for global in globals.find(name)? {
                    let rho = draw(spec, global.sort_of_contents(), &format!("'{name}'"))?;
                    self.globals.insert(global.identity(), rho);
                }
            }
            Claim::Result { function: name, spec } => {
                for function in functions.find(name)? {
                    let rho =
                        draw(spec, function.result_sort(), &format!("the result of '{name}'"))?;
                    self.results.insert(function.value().identity(), rho);
                }
            }
            Claim::Argument { function, name, spec } => {
                for (function, value) in arguments(function, name, functions)? {
                    let draw = draw(spec, value.sort(), &format!("'{name}'"))?;
                    self.arguments.extend(
                        position(function, value).map(|position| ((function, position), draw)),
                    );
                }
            }
            Claim::Classification { function, name, classifier } => {
                let is_integer = |_, value: Value| matches!(value.sort(), Some(Sort::Integer(_)));
                for (function, value) in
                    variables("integer variable", function, name, functions, is_integer)?
                {
                    self.classifiers.entry(function).or_default().push((value, classifier.clone()));
                }
            }
        }
        Ok(None)
    }

    fn behind_global(
        &mut self,
        text: &str,
        spec: &DistributionSpec,
        module: IrModule<'ir>,
        globals: Lookup<Value<'ir>>,
    ) -> Result<(), Failure> {
        let (root, steps, found) = first_reading(text, |root| globals.find(root))?;
        let written = Written { text, root, steps: &steps, spec };
        let typed = Vec::from_iter(found.iter().filter_map(|&g| Some((g, Type::of_global(g)?))));
        match (typed.is_empty(), describes_types(module)) {
            (true, false) => Err(cannot_declare(text, NEEDS_TYPES)),
            // Only the module that defines a global describes it.
            (true, true) => Err(Failure::Absent(format!(
                "cannot declare '{text}': this module's debug information lacks the type of \
                 '{root}', as it does for any extern global"
            ))),
            _ => any_fits(
                text,
                typed.into_iter().map(|(global, of)| self.memory.add_global(global, of, &written)),
            ),
        }
    }

    fn behind_argument(
        &mut self,
        function: &str,
        text: &str,
        spec: &DistributionSpec,
        functions: Lookup<Function<'ir>>,
    ) -> Result<(), Failure> {
        let mut bodies = functions.find(function)?;
        bodies.retain(|body| body.has_body());
        let (root, steps, found) = first_reading(text, |root| {
            let named = arguments(function, root, functions);
            let parameter = |&body: &Function<'ir>| {
                let argument = named.iter().flatten().find(|(owner, _)| *owner == body);
                Some((body, Parameter::find(body, root, argument.map(|&(_, value)| value))?))
            };
            let found = Vec::from_iter(bodies.iter().filter_map(parameter));
            match bodies.first() {
                Some(body) if !describes_types(body.module()) => {
                    Err(cannot_declare(text, NEEDS_TYPES))
                }
                Some(_) if found.is_empty() => named.and(Err(cannot_declare(
                    text,
                    &format!("debug information lacks the type of '{root}'"),
                ))),
                _ => Ok(found),
            }
        })?;
        let written = Written { text, root, steps: &steps, spec };
        let add = |(body, parameter)| {
            let whole = self.memory.add_parameter(&parameter, &written)?;
            self.arguments.extend(whole.map(|(position, rho)| ((body, position), rho)));
            Ok(())
        };
        any_fits(text, found.into_iter().map(add))
    }
}

fn is_path(name: &str) -> bool {
    path::readings(name).next().is_some()
}

/// The reading of a path with the longest name that is found. The failure is the shortest name's.
fn first_reading<T>(
    text: &str,
    find: impl Fn(&str) -> Result<T, Failure>,
) -> Result<(&str, Vec<path::Step<'_>>, T), Failure> {
    let outcomes = path::readings(text).map(|(root, steps)| Ok((root, steps, find(root)?)));
    outcomes.find_or_last(Result::is_ok).expect("it is a path")
}

/// Overloads and instances share a name, but need not all have a member.
fn any_fits(text: &str, outcomes: impl Iterator<Item = Result<(), String>>) -> Result<(), Failure> {
    let best = outcomes.reduce(|best, next| if next.is_ok() { next } else { best });
    best.unwrap_or(Ok(())).map_err(|reason| cannot_declare(text, &reason))
}

fn cannot_declare(text: &str, reason: &str) -> Failure {
    Failure::Wrong(format!("cannot declare '{text}': {reason}"))
}

fn draw(spec: &DistributionSpec, sort: Option<Sort>, what: &str) -> Result<Distribution, Failure> {
    let sort = sort.ok_or_else(|| "it is not an integer, a float or a pointer".to_owned());
    sort.and_then(|sort| spec.for_sort(sort))
        .map_err(|reason| Failure::Wrong(format!("cannot declare {what}: {reason}")))
}
