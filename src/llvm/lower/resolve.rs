//! Finds what the names in a user's model refer to in a module.

use rustc_hash::FxHashMap;

use crate::assume::{Claim, DistributionSpec, Model, ModelError};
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
    pub classifiers: FxHashMap<Function<'ir>, Vec<(Value<'ir>, Classifier)>>,
    /// What to call values in an explanation, the best names first.
    pub names: FxHashMap<Function<'ir>, Vec<(Value<'ir>, String)>>,
}

/// A claim that could not be applied.
pub struct Problem {
    pub place: String,
    pub message: String,
    /// The module has no such function or global, which is normal for one module of many.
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
    for entry in &model.entries {
        let (message, is_absence) = match declared.apply(&entry.claim, &functions, &globals) {
            Ok(()) => continue,
            Err(Failure::Absent(message)) => (message, true),
            Err(Failure::Wrong(message)) => (message, false),
        };
        problems.push(Problem { place: entry.place.clone(), message, is_absence });
    }
    (declared, problems)
}

impl<'ir> Declared<'ir> {
    fn apply(
        &mut self,
        claim: &Claim,
        functions: &Directory<Function<'ir>>,
        globals: &Directory<Value<'ir>>,
    ) -> Result<(), Failure> {
        match claim {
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
                let position = |function: Function<'ir>, value| {
                    function.parameters().position(|parameter| parameter == value)
                };
                for (function, value) in
                    variables("argument", function, name, functions, |f, v| {
                        position(f, v).is_some()
                    })?
                {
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
