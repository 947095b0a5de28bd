//! The name and the arguments of a function of C++. An overload has its parameters in its name.

use super::types::{CLOSURE, short_types};
use crate::llvm::claims::mangling::split_outside_brackets;
use crate::llvm::names::without_template_arguments;
use crate::model::function_name::operator_length;

/// The demangled name is given with its parameters, and without.
pub fn of_cpp(demangled: &str, path: &str) -> (String, String) {
    let path = path.replace("(anonymous namespace)::", "");
    let (mut segments, mut arguments, mut rest) = (Vec::<&str>::new(), Vec::new(), &*path);
    while !rest.is_empty() {
        let length = match operator_length(rest) {
            _ if rest.starts_with("{lambda") || rest.starts_with("{unnamed") => {
                rest.find('}').map_or(rest.len(), |end| end + 1)
            }
            0 => rest.find(['<', '(', '[', ':']).unwrap_or(rest.len()),
            length => length,
        };
        let (segment, after) = rest.split_at(length);
        let (suffix, next) = split_outside_parentheses(after);
        let listed = suffix
            .trim_start()
            .strip_prefix('<')
            .and_then(|inner| split_outside_brackets(inner, ">"));
        arguments.extend(listed.map(|(list, _)| short_types(list)));
        match segment {
            _ if segment.starts_with(['$', '{']) => segments.push(CLOSURE),
            "operator()" if segments.last() == Some(&CLOSURE) => {}
            _ => segments.push(segment),
        }
        rest = next;
    }
    let (name, whole) = (segments.join("::"), short_types(signature(demangled)));
    if !arguments.is_empty() {
        let gap = if name.ends_with(['<', '>', '=']) { " " } else { "" };
        return (name, format!("{gap}<{}>{whole}", arguments.join(", ")));
    } else if name.ends_with(CLOSURE) {
        return (name, String::new());
    }
    let plain = without_template_arguments(&whole);
    let arguments = if plain == whole {
        String::new()
    } else {
        format!("<{}>", whole.trim_matches(['(', ')']))
    };
    (name + &plain, arguments)
}

/// Splits at the first `::` that no bracket of any kind encloses.
fn split_outside_parentheses(text: &str) -> (&str, &str) {
    let mut depth = 0;
    let end = text.char_indices().find(|&(at, letter)| {
        depth += i32::from("<([".contains(letter)) - i32::from(">)]".contains(letter));
        depth <= 0 && text[at..].starts_with("::")
    });
    end.map_or((text, ""), |(at, _)| (&text[..at], &text[at + 2..]))
}

/// The parameters and any `const`.
fn signature(demangled: &str) -> &str {
    let mut depth = 0;
    let opening = demangled.char_indices().rfind(|&(_, letter)| {
        depth += i32::from(letter == ')') - i32::from(letter == '(');
        letter == '(' && depth == 0
    });
    opening.map_or("", |(at, _)| &demangled[at..])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_overload_has_its_parameters_and_a_lambda_no_number() {
        for (symbol, name, arguments) in [
            ("_ZNK3net5Queue4peekERKNS_3JobEi", "net::Queue::peek(Job const&, int) const", ""),
            ("_ZNSt6vectorIiSaIiEE9push_backEOi", "std::vector::push_back", "<int>(int&&)"),
            ("_ZZ4mainENK3$_1clEjj", "main::{closure}", ""),
            ("_ZZ3runiENKUlcE0_clEc", "run::{closure}", ""),
            ("_ZltIiEb1AS0_", "operator<", " <int>(A, A)"),
            ("_ZN12_GLOBAL__N_13putESt6vectorIcSaIcEE", "put(vector)", "<vector<char>>"),
        ] {
            let names = crate::text::symbol_names(symbol.into());
            let named = of_cpp(&names[1], &names[2]);
            assert_eq!(named, (name.into(), arguments.into()));
        }
    }
}
