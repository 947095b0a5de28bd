//! Looks up the functions, globals, types and variables that a claim names outside a file's table.

use super::directory::Directory;
use crate::llvm::names;
use crate::llvm::value::{Function, Value};

pub enum Failure {
    Absent(String),
    Wrong(String),
}

/// One kind of thing, as a claim looks it up.
#[derive(Clone, Copy)]
pub struct Lookup<'d, T> {
    pub kind: &'static str,
    pub directory: &'d Directory<T>,
    /// A learnt name is always written in full.
    pub is_exact: bool,
    /// A failure lists the nearest names.
    pub suggests: bool,
}

impl<T: Copy> Lookup<'_, T> {
    /// All that go by a name. A whole name is not also taken for the end of a longer one.
    pub fn find(self, name: &str) -> Result<Vec<T>, Failure> {
        let mut found = self.directory.named(name);
        if found.is_empty() && !self.is_exact {
            found = self.directory.ending_in(name);
        }
        if found.is_empty() {
            let nearest = if self.suggests { self.directory.nearest(name) } else { String::new() };
            return Err(Failure::Absent(format!("no {} is named '{name}'{nearest}", self.kind)));
        }
        Ok(found)
    }
}

impl<'ir> Lookup<'_, Function<'ir>> {
    pub fn bodies(self, name: &str) -> Result<Vec<Function<'ir>>, Failure> {
        let bodies = Vec::from_iter(self.find(name)?.into_iter().filter(|f| f.has_body()));
        let absent = || Failure::Absent(format!("'{name}' has no body here"));
        if bodies.is_empty() { Err(absent()) } else { Ok(bodies) }
    }
}

/// The values of some kind that go by a name in the bodies of the functions that go by another.
pub fn variables<'ir>(
    kind: &str,
    function: &str,
    name: &str,
    functions: Lookup<Function<'ir>>,
    is_of_kind: impl Fn(Function<'ir>, Value<'ir>) -> bool,
) -> Result<Vec<(Function<'ir>, Value<'ir>)>, Failure> {
    let bodies: Vec<Function> =
        functions.find(function)?.into_iter().filter(|f| f.has_body()).collect();
    let named = bodies.iter().flat_map(|&body| {
        names::of_variables(body).into_iter().map(move |(name, value)| (name, body, value))
    });
    let named: Vec<_> = named.filter(|&(_, body, value)| is_of_kind(body, value)).collect();
    let wanted = name.strip_prefix('%').unwrap_or(name);
    let found: Vec<_> = named
        .iter()
        .filter(|(name, ..)| name == wanted)
        .map(|&(_, body, value)| (body, value))
        .collect();
    if found.is_empty() && !bodies.is_empty() {
        let nearest = names::nearest(wanted, named.iter().map(|(name, ..)| name.as_str()));
        let has_no_names = named.iter().all(|(name, ..)| name.parse::<usize>().is_ok());
        let hint = if has_no_names { " (source names need -g)" } else { "" };
        return Err(Failure::Wrong(format!(
            "'{function}' has no {kind} named '{name}'{hint}{nearest}"
        )));
    }
    Ok(found)
}

pub fn position<'ir>(function: Function<'ir>, value: Value<'ir>) -> Option<usize> {
    function.parameters().position(|parameter| parameter == value)
}

pub fn arguments<'ir>(
    function: &str,
    name: &str,
    functions: Lookup<Function<'ir>>,
) -> Result<Vec<(Function<'ir>, Value<'ir>)>, Failure> {
    variables("argument", function, name, functions, |f, value| position(f, value).is_some())
}
