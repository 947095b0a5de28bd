//! The names by which a user can refer to functions, globals and variables.

use cpp_demangle::{DemangleOptions, Symbol};
use rustc_hash::FxHashMap;

use super::value::{Function, Instruction, Opcode, Value};
pub use crate::assume::nearest;

/// The names of a function or a global: in the IR, demangled, and demangled without parameters.
/// The last is the one to show.
pub fn of_symbol(symbol: Value) -> Vec<String> {
    of_mangled(String::from_utf8_lossy(symbol.name()).into_owned())
}

/// A symbol as a person reads it, with its parameters. One that is not mangled stays as it is.
pub fn demangled(symbol: &str) -> String {
    let mut names = of_mangled(symbol.to_owned());
    names.swap_remove(1.min(names.len() - 1))
}

pub fn readable(function: Function) -> String {
    demangled(&function.name())
}

fn of_mangled(mangled: String) -> Vec<String> {
    let mut names = Vec::new();
    if let Ok(rust) = rustc_demangle::try_demangle(&mangled) {
        names.push(format!("{rust:#}"));
    } else if mangled.starts_with("_Z")
        && let Ok(cpp) = Symbol::new(&mangled)
    {
        let full = DemangleOptions::new().no_return_type();
        names.extend(
            [full, full.no_params()]
                .iter()
                .filter_map(|options| cpp.demangle_with_options(options).ok()),
        );
    }
    let generic =
        names.last().filter(|name| name.ends_with('>')).and_then(|name| name.split_once('<'));
    names.extend(
        generic
            .map(|(plain, _)| plain.trim_end_matches(':').to_owned())
            .filter(|plain| !plain.is_empty()),
    );
    names.insert(0, mangled);
    names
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
        named.extend(
            [Some(&*name), stem]
                .into_iter()
                .flatten()
                .filter(|name| !name.is_empty())
                .map(|name| (name.to_owned(), value)),
        );
    }
    named.extend(
        function.parameters().enumerate().map(|(position, value)| (position.to_string(), value)),
    );

    let mut contents: FxHashMap<Value, Vec<Value>> = FxHashMap::default();
    for instruction in function.instructions() {
        match instruction.opcode() {
            Opcode::LLVMAlloca => _ = contents.entry(instruction.value()).or_default(),
            Opcode::LLVMLoad => contents
                .get_mut(&instruction.operand(0))
                .into_iter()
                .for_each(|c| c.push(instruction.value())),
            Opcode::LLVMStore => {
                // A `bool` is widened on its way to the stack.
                let stored = instruction.operand(0);
                let widened =
                    stored.as_instruction().filter(|cast| cast.opcode() == Opcode::LLVMZExt);
                let stored = widened.map_or(stored, |cast| cast.operand(0));
                let slot = contents.get_mut(&instruction.operand(1)).filter(|slot| slot.is_empty());
                slot.into_iter().for_each(|slot| {
                    slot.extend(function.parameters().find(|&parameter| parameter == stored))
                });
            }
            _ => {}
        }
    }

    named
        .into_iter()
        .flat_map(|(name, value)| {
            contents
                .get(&value)
                .cloned()
                .unwrap_or_else(|| vec![value])
                .into_iter()
                .map(move |value| (name.clone(), value))
        })
        .collect()
}
