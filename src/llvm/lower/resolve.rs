//! Finds what the names in a user's model refer to in a module.

use std::cell::LazyCell;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::members::claims::{self, MemoryClaims, NEEDS_TYPES, Parameter, Written};
use super::members::debug_types::{Type, describes_types};
use crate::assume::{Claim, DistributionSpec, Model, ModelError, path};
use crate::ir::{Classifier, Distribution, Sort};
use crate::llvm::names;
use crate::llvm::value::{Function, IrModule, Value};

/// A model's claims, by the values that they are about. A later claim replaces an earlier one.
#[derive(Default)]
pub struct Declared<'ir> {
    pub arguments: FxHashMap<(Function<'ir>, usize), Distribution>,
    /// These two by the identity of the function or global.
    pub results: FxHashMap<usize, Distribution>,
    pub globals: FxHashMap<usize, Distribution>,
    pub(super) memory: MemoryClaims<'ir>,
    pub classifiers: FxHashMap<Function<'ir>, Vec<(Value<'ir>, Classifier)>>,
    /// What to call values in an explanation, the best names first.
    pub names: FxHashMap<Function<'ir>, Vec<(Value<'ir>, String)>>,
}

/// A claim that could not be applied.
pub struct Problem {
    pub place: String,
    pub message: String,
    /// The module has no such function, global or type, which is normal for one module of many.
    pub is_absence: bool,
}

enum Failure {
    Absent(String),
    Wrong(String),
}

/// Symbols with their names.
type Directory<T> = Vec<(T, Vec<String>)>;

/// Fails unless every claim applies.
pub fn all<'ir>(model: &Model, module: IrModule<'ir>) -> Result<Declared<'ir>, ModelError> {
    let (declared, problems) = resolve(model, module);
    let problems: Vec<_> = problems.into_iter().map(|p| (p.place, p.message)).collect();
    if problems.is_empty() { Ok(declared) } else { Err(ModelError { problems }) }
}

pub fn resolve<'ir>(model: &Model, module: IrModule<'ir>) -> (Declared<'ir>, Vec<Problem>) {
    let (mut declared, mut problems) = (Declared::default(), Vec::new());
    if model.entries.is_empty() {
        return (declared, problems);
    }
    let functions: Directory<_> =
        module.functions().map(|f| (f, names::of_symbol(f.value()))).collect();
    let globals: Directory<_> =
        module.globals().map(|global| (global, names::of_symbol(global))).collect();
    let types = LazyCell::new(|| claims::types(module));
    for entry in &model.entries {
        let outcome = declared.apply(&entry.claim, module, &functions, &globals, || &types);
        let (message, is_absence) = match outcome {
            Ok(()) => continue,
            Err(Failure::Absent(message)) => (message, true),
            Err(Failure::Wrong(message)) => (message, false),
        };
        problems.push(Problem { place: entry.place.clone(), message, is_absence });
    }
    declared.memory.pass_to_callees(module);
    (declared, problems)
}

impl<'ir> Declared<'ir> {
    fn apply<'d>(
        &mut self,
        claim: &Claim,
        module: IrModule<'ir>,
        functions: &Directory<Function<'ir>>,
        globals: &Directory<Value<'ir>>,
        types: impl Fn() -> &'d Directory<Type<'ir>>,
    ) -> Result<(), Failure>
    where
        'ir: 'd,
    {
        match claim {
            Claim::Global { name, spec }
                if is_path(name) && look_up("global", name, globals).is_err() =>
            {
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
                let found = look_up("type", of, types())?.into_iter().unique();
                any_fits(text, found.map(|of| self.memory.add_type(of, &written)))?;
            }
            Claim::Global { name, spec } => {
                for global in look_up("global", name, globals)? {
                    self.globals.insert(
                        global.identity(),
                        draw(spec, global.sort_of_contents(), &format!("'{name}'"))?,
                    );
                }
            }
            Claim::Result { function: name, spec } => {
                for function in look_up("function", name, functions)? {
                    self.results.insert(
                        function.value().identity(),
                        draw(spec, function.result_sort(), &format!("the result of '{name}'"))?,
                    );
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
        Ok(())
    }

    fn behind_global(
        &mut self,
        text: &str,
        spec: &DistributionSpec,
        module: IrModule<'ir>,
        globals: &Directory<Value<'ir>>,
    ) -> Result<(), Failure> {
        let (root, steps, found) = first_reading(text, |root| look_up("global", root, globals))?;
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
        functions: &Directory<Function<'ir>>,
    ) -> Result<(), Failure> {
        let mut bodies = look_up("function", function, functions)?;
        bodies.retain(|body| body.has_body());
        let (root, steps, found) = first_reading(text, |root| {
            let named = arguments(function, root, functions);
            let parameter = |&body: &Function<'ir>| {
                let argument = named.iter().flatten().find(|(own, _)| *own == body);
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

fn position<'ir>(function: Function<'ir>, value: Value<'ir>) -> Option<usize> {
    function.parameters().position(|parameter| parameter == value)
}

fn arguments<'ir>(
    function: &str,
    name: &str,
    functions: &Directory<Function<'ir>>,
) -> Result<Vec<(Function<'ir>, Value<'ir>)>, Failure> {
    variables("argument", function, name, functions, |f, value| position(f, value).is_some())
}

fn draw(spec: &DistributionSpec, sort: Option<Sort>, what: &str) -> Result<Distribution, Failure> {
    let sort = sort.ok_or_else(|| "it is not an integer, a float or a pointer".to_owned());
    sort.and_then(|sort| spec.for_sort(sort))
        .map_err(|reason| Failure::Wrong(format!("cannot declare {what}: {reason}")))
}

/// All that go by a name: overloads and instances of a generic share one.
fn look_up<T: Copy>(kind: &str, name: &str, directory: &Directory<T>) -> Result<Vec<T>, Failure> {
    let having = |matches: &dyn Fn(&[String]) -> bool| -> Vec<T> {
        directory.iter().filter(|(_, names)| matches(names)).map(|&(symbol, _)| symbol).collect()
    };
    // A whole name is not also taken for the end of a longer one.
    let found = [
        having(&|names| names.iter().any(|own| own == name)),
        having(&|names| names::is_among(name, names)),
    ];
    found.into_iter().find(|found| !found.is_empty()).ok_or_else(|| {
        let shown = directory.iter().filter_map(|(_, names)| names.last()).map(String::as_str);
        Failure::Absent(format!("no {kind} is named '{name}'{}", names::nearest(name, shown)))
    })
}

/// The values of some kind that go by a name in the bodies of the functions that go by another.
fn variables<'ir>(
    kind: &str,
    function: &str,
    name: &str,
    functions: &Directory<Function<'ir>>,
    is_of_kind: impl Fn(Function<'ir>, Value<'ir>) -> bool,
) -> Result<Vec<(Function<'ir>, Value<'ir>)>, Failure> {
    let bodies: Vec<Function> =
        look_up("function", function, functions)?.into_iter().filter(|f| f.has_body()).collect();
    let named = bodies.iter().flat_map(|&body| {
        names::of_variables(body).into_iter().map(move |(name, value)| (name, body, value))
    });
    let named: Vec<_> = named.filter(|&(_, body, value)| is_of_kind(body, value)).collect();
    let wanted = name.strip_prefix('%').unwrap_or(name);
    let found: Vec<_> = named
        .iter()
        .filter(|(own, ..)| own == wanted)
        .map(|&(_, body, value)| (body, value))
        .collect();
    if found.is_empty() && !bodies.is_empty() {
        let nearest = names::nearest(wanted, named.iter().map(|(own, ..)| own.as_str()));
        let has_no_names = named.iter().all(|(own, ..)| own.parse::<usize>().is_ok());
        let hint = if has_no_names { " (source names need -g)" } else { "" };
        return Err(Failure::Wrong(format!(
            "'{function}' has no {kind} named '{name}'{hint}{nearest}"
        )));
    }
    Ok(found)
}
