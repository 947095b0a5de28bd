//! The names by which a user can refer to functions, globals and variables.

use rustc_hash::FxHashMap;

use super::value::{Function, Instruction, Opcode, Value};
pub use crate::model::nearest;
use crate::text::{demangled, symbol_names};

/// The [`symbol_names`] of a function or a global. A static one that a link has renamed, as in
/// `helper.1`, also goes by its old names.
pub fn of_symbol(symbol: Value) -> Vec<String> {
    let name = String::from_utf8_lossy(symbol.name());
    let names = before_link(&name).into_iter().chain([&*name]);
    names.flat_map(|name| symbol_names(name.to_owned())).collect()
}

pub fn before_link(name: &str) -> Option<&str> {
    name.split_once('.').filter(|(_, number)| number.parse::<u32>().is_ok()).map(|(old, _)| old)
}

/// What a learnt model calls a function or a global: its name without a hash, parameters or the
/// number that a link adds. Overloads and instances may share it.
pub fn in_model(symbol: Value) -> String {
    let name = String::from_utf8_lossy(symbol.name());
    let name = before_link(&name).unwrap_or(&name);
    let mut names = symbol_names(name.to_owned());
    let position = if rustc_demangle::try_demangle(name).is_ok() { 1 } else { 2 };
    names.swap_remove(position.min(names.len() - 1))
}

/// A name without its scopes and template arguments, as `push` for `Vec<T>::push`.
pub fn short(name: &str) -> String {
    if let Some(start) = name.rfind("::operator") {
        return name[start + 2..].into();
    }
    let plain = without_template_arguments(&name.replace("->", ""));
    plain.rsplit("::").find(|part| !part.is_empty()).unwrap_or(name).into()
}

pub fn without_template_arguments(name: &str) -> String {
    let mut depth = 0_usize;
    String::from_iter(name.chars().filter(|&letter| {
        depth += usize::from(letter == '<');
        let is_outside = depth == 0;
        depth = depth.saturating_sub((letter == '>').into());
        is_outside
    }))
}

pub fn readable(function: Function) -> String {
    demangled(&function.name())
}

/// Whether `wanted` is one of the names, or one of them without its leading scopes. C's static
/// variables have their function for a scope, as in `next.seed`.
pub fn is_among(wanted: &str, names: &[String]) -> bool {
    let is_scope = |scope: &str| {
        scope.is_empty()
            || scope.ends_with("::")
            || scope.ends_with('.') && !scope.starts_with("llvm.")
    };
    names.iter().any(|name| name.strip_suffix(wanted).is_some_and(is_scope))
}

/// The named values of a function. A variable in an alloca stands for the values loaded from it,
/// and for the argument that is stored into it.
pub fn of_variables(function: Function<'_>) -> Vec<(String, Value<'_>)> {
    let mut named = function.source_variables();
    for value in function.parameters().chain(function.instructions().map(Instruction::value)) {
        let name = String::from_utf8_lossy(value.name());
        // clang and SROA make `i.addr` and `i.0` from `i`.
        let stem = name.split_once('.').map(|(stem, _)| stem);
        let names = [Some(&*name), stem].into_iter().flatten().filter(|name| !name.is_empty());
        named.extend(names.map(|name| (name.to_owned(), value)));
    }
    named.extend(function.parameters().enumerate().map(|(n, value)| (n.to_string(), value)));

    let mut contents: FxHashMap<Value, Vec<Value>> = FxHashMap::default();
    for instruction in function.instructions() {
        match instruction.opcode() {
            Opcode::LLVMAlloca => _ = contents.entry(instruction.value()).or_default(),
            Opcode::LLVMLoad if let Some(slot) = contents.get_mut(&instruction.operand(0)) => {
                slot.push(instruction.value());
            }
            Opcode::LLVMStore if let Some(slot) = contents.get_mut(&instruction.operand(1)) => {
                // A `bool` is widened on its way to the stack.
                let stored = instruction.operand(0);
                let stored = stored.as_a(Opcode::LLVMZExt).map_or(stored, |cast| cast.operand(0));
                if slot.is_empty() {
                    slot.extend(function.parameters().find(|&parameter| parameter == stored));
                }
            }
            _ => {}
        }
    }

    let expand = |(name, value): (String, _)| {
        let values = contents.get(&value).cloned().unwrap_or_else(|| vec![value]);
        values.into_iter().map(move |value| (name.clone(), value))
    };
    named.into_iter().flat_map(expand).collect()
}
