//! Names a function as a file's table does, in words that no mangling and no other function changes.
//!
//! A symbol gives the path. Debug information gives the file and the arguments of an instance in
//! Rust, and the source gives a closure its name.

use std::rc::Rc;

use itertools::Itertools;
use sha2::{Digest, Sha256};

use super::mangling::{qualified, split_outside_brackets};
use super::source_names::frames::{File, Files, Subprogram, locations};
use crate::llvm::names::{before_link, without_template_arguments};
use crate::llvm::value::Function;
use crate::model::function_name::operator_length;
use crate::source::closures;
use crate::source::tokens::{ELLIPSIS, is_word, split};
use crate::text::symbol_names;

const CLOSURE: &str = "{closure}";

/// The most characters that are quoted of a closure's body, and of the arguments of an instance.
const BODY_WIDTH: usize = 40;
const ARGUMENTS_WIDTH: usize = 80;

/// The arguments that nobody writes.
const DEFAULTS: [&str; 3] = ["Global", "allocator", "char_traits"];

pub struct Named {
    /// All instances of a generic have it.
    pub name: String,
    /// What follows the name of this instance alone. It may be empty.
    pub arguments: String,
    pub file: Option<Rc<File>>,
}

impl Named {
    pub fn of(function: Function, files: &Files) -> Self {
        let (symbol, subprogram) = (function.name(), Subprogram::of(function));
        let symbol = before_link(&symbol).unwrap_or(&symbol);
        let (mut name, arguments) = match rustc_demangle::try_demangle(symbol) {
            Ok(path) => {
                of_rust(&format!("{path:#}"), &subprogram.map(Subprogram::name).unwrap_or_default())
            }
            Err(_) => match &symbol_names(symbol.into())[..] {
                [_, whole, path, ..] => {
                    of_cpp(path, whole.strip_prefix(&**path).unwrap_or_default())
                }
                _ => (symbol.into(), String::new()),
            },
        };
        if let Some(parent) = name.strip_suffix(CLOSURE)
            && let Some(own) = closure_name(function, files)
        {
            name = format!("{parent}{{{own}}}");
        }
        Self { name, arguments: bounded(arguments), file: files.of_function(function) }
    }

    pub fn instance(&self) -> Option<String> {
        (!self.arguments.is_empty()).then(|| format!("{}{}", self.name, self.arguments))
    }
}

fn closure_name(function: Function, files: &Files) -> Option<String> {
    let (subprogram, file) = (Subprogram::of(function)?, files.of_function(function)?);
    let source = files.source(&file)?;
    let own = function.instructions().filter_map(|instruction| locations(instruction).last());
    let first = own
        .filter(|at| at.file == subprogram.file())
        .filter_map(|at| source.tokens.find(at.line, at.column))
        .min()?;
    Some(source.tokens.quote(closures::name(source, subprogram.line(), first)?, BODY_WIDTH))
}

/// `described` is the name in debug information, which has the arguments under either mangling.
fn of_rust(path: &str, described: &str) -> (String, String) {
    let path = path.replace("->", "");
    let arguments =
        described.find('<').map_or(String::new(), |start| short_types(&described[start..]));
    let (scope, of_trait, rest) = match qualified(&path) {
        Some((Some(of_trait), of_type, rest)) => {
            let of_trait = short_types(of_trait);
            let scope = format!(
                "<{} as {}>",
                self_type(of_type, &arguments),
                without_template_arguments(&of_trait)
            );
            (scope, of_trait, rest)
        }
        Some((None, of_type, rest)) => (self_type(of_type, &arguments), String::new(), rest),
        None => (String::new(), String::new(), &*path),
    };
    let plain = without_template_arguments(rest);
    let segments =
        plain.split("::").filter(|segment| !segment.is_empty()).map(|segment| match segment {
            _ if segment.contains("{closure") => CLOSURE,
            _ if segment.contains("shim") && segment.starts_with('{') => "{shim}",
            _ => segment,
        });
    let segments = Vec::from_iter(segments);
    let own =
        if scope.is_empty() { without_modules(&segments.join("::")) } else { segments.join("::") };
    let name = if scope.is_empty() { own } else { format!("{scope}::{own}") };
    // A type may implement one trait several times, as it does `From`.
    let of_trait = of_trait.find('<').map(|start| of_trait[start..].to_owned());
    let of_symbol = || Some(short_types(&rest[rest.find('<').filter(|_| rest.ends_with('>'))?..]));
    let arguments = Some(arguments).filter(|all| !all.is_empty()).or(of_trait).or_else(of_symbol);
    // Without debug information there is no file, so the module has to tell namesakes apart.
    let module = || {
        let start = without_template_arguments(
            path.trim_start_matches(['<', '&']).split([' ', '>']).next()?,
        );
        let modules =
            start.split("::").skip(1).take_while(|part| part.starts_with(char::is_lowercase));
        let modules = modules.filter(|part| !segments.ends_with(&[part])).join("::");
        (described.is_empty() && !modules.is_empty()).then(|| format!("<{modules}>"))
    };
    (name, arguments.or_else(module).unwrap_or_default())
}

/// The crate, and all from the type or the function on. The file stands for the modules.
fn without_modules(path: &str) -> String {
    let segments = Vec::from_iter(path.split("::"));
    let first_own =
        segments.iter().skip(1).position(|segment| !segment.starts_with(char::is_lowercase));
    let start = match first_own {
        Some(before) if segments[before + 1].starts_with('{') => before,
        Some(before) => before + 1,
        None => segments.len() - 1,
    };
    [&segments[..1], &segments[start.max(1)..]].concat().join("::")
}

/// The legacy mangling has an `impl`'s parameters where v0 has an instance's arguments. Both become `T`.
fn self_type(of_type: &str, arguments: &str) -> String {
    let mut core = of_type;
    while let Some(rest) =
        ["&mut ", "&", "*const ", "*mut ", "["].iter().find_map(|sign| core.strip_prefix(sign))
    {
        core = rest;
    }
    let signs = &of_type[..of_type.len() - core.len()];
    let is_array = signs.ends_with('[') && core.contains("; ");
    let core = [";", "]"]
        .iter()
        .find_map(|end| split_outside_brackets(core, end).filter(|_| signs.contains('[')))
        .map_or(core, |split| split.0);
    let is_parameter = core.starts_with(char::is_uppercase) && !core.contains("::");
    let is_argument = top_level(arguments).any(|argument| argument == short_types(core));
    let core = match core {
        _ if is_parameter || is_argument => "T".into(),
        _ if core.starts_with('(') => format!("({ELLIPSIS})"),
        _ => without_modules(&without_template_arguments(core)),
    };
    format!(
        "{signs}{core}{}{}",
        if is_array { "; N" } else { "" },
        "]".repeat(signs.matches('[').count())
    )
}

/// Each argument of a list in angle brackets.
fn top_level(list: &str) -> impl Iterator<Item = &str> {
    let mut rest = list.strip_prefix('<').and_then(|inner| inner.strip_suffix('>'));
    std::iter::from_fn(move || {
        let (first, others) =
            split_outside_brackets(rest?, ", ").map_or((rest?, None), |(a, b)| (a, Some(b)));
        rest = others;
        Some(first)
    })
}

/// `signature` is what follows the path: the parameters and any `const`.
fn of_cpp(path: &str, signature: &str) -> (String, String) {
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
    let (name, whole) = (segments.join("::"), short_types(signature));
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

/// Types without their modules, their default arguments and the numbers of closures.
fn short_types(types: &str) -> String {
    let types =
        types.replace("(anonymous namespace)::", "").replace(">>", "> >").replace(">>", "> >");
    let (all, mut text) = (split(&types), String::new());
    let mut rest = &all[..];
    let after_group = |tokens: &[&str], opening, closing| {
        let mut depth = 0;
        let end = tokens.iter().position(|&token| {
            depth += i32::from(token == opening) - i32::from(token == closing);
            depth == 0
        });
        end.map_or(tokens.len(), |end| end + 1)
    };
    while let [token, after @ ..] = rest {
        rest = match (*token, after) {
            ("{", _) => {
                let after = &rest[after_group(rest, "{", "}")..];
                text.extend((after.first() != Some(&"::")).then_some(CLOSURE));
                after.strip_prefix(&["::"]).unwrap_or(after)
            }
            // The function in which a closure is written tells it from most others.
            (word, ["::", "{", next, ..]) if next.starts_with("closure") || *next == "{" => {
                text.extend([word, "::"]);
                &after[1..]
            }
            (word, ["::", after @ ..]) if is_word(word) => after,
            (word, _) if DEFAULTS.contains(&word) && text.ends_with(", ") => {
                text.truncate(text.len() - 2);
                &after[if after.first() == Some(&"<") { after_group(after, "<", ">") } else { 0 }..]
            }
            (word, _) => {
                let is_apart = is_word(word)
                    && text.ends_with(|last: char| last.is_alphanumeric() || ")>".contains(last));
                text.extend(is_apart.then_some(' '));
                text += if word.starts_with("$_") { CLOSURE } else { word };
                text.extend(matches!(word, "," | ";").then_some(' '));
                after
            }
        };
    }
    text
}

/// The end of long arguments gives way to a few digits that stand for all of them.
fn bounded(arguments: String) -> String {
    if arguments.len() <= ARGUMENTS_WIDTH {
        return arguments;
    }
    let (start, digest) =
        (&arguments[..arguments.floor_char_boundary(ARGUMENTS_WIDTH)], Sha256::digest(&arguments));
    format!("{start}{ELLIPSIS}{:02x}{:02x}>", digest[0], digest[1])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_manglings_of_rust_give_one_name() {
        for (legacy, v0, described, wanted) in [
            (
                "vec::Vec<T,A>::push",
                "<vec::Vec<u8>>::push",
                "push<u8, alloc::Global>",
                "vec::Vec::push<u8>",
            ),
            (
                "impls::<impl cmp::Ord for u8>::cmp",
                "<u8 as cmp::Ord>::cmp",
                "cmp",
                "<u8 as Ord>::cmp",
            ),
            (
                "<&mut R as io::Read>::read",
                "<&mut a::File as io::Read>::read",
                "read<a::File>",
                "<&mut T as Read>::read<File>",
            ),
            ("slice::<impl [T]>::iter", "<[a::B<u8>]>::iter", "iter<a::B<u8>>", "[T]::iter<B<u8>>"),
            (
                "<a::B as c::From<u8>>::from",
                "<a::B as c::From<u8>>::from",
                "from",
                "<a::B as From>::from<u8>",
            ),
            (
                "app::run::{{closure}}",
                "app::run::{closure#1}",
                "{closure#1}",
                "app::run::{closure}",
            ),
            (
                "it::all",
                "it::all::<a::f::{closure#2}>",
                "all<a::{impl#1}::f::{closure_env#2}>",
                "it::all<f::{closure}>",
            ),
        ] {
            for path in [legacy, v0] {
                let (name, arguments) = of_rust(path, described);
                assert_eq!(name + &arguments, wanted, "{path}");
            }
        }
    }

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
            let names = symbol_names(symbol.into());
            let named = of_cpp(&names[2], names[1].strip_prefix(&names[2]).unwrap());
            assert_eq!(named, (name.into(), arguments.into()));
        }
    }
}
