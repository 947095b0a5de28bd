//! The name and the arguments of a function of Rust, which are the same under both manglings.

use itertools::Itertools;

use super::types::{CLOSURE, short_types};
use crate::llvm::claims::mangling::{qualified, split_outside_brackets};
use crate::llvm::names::without_template_arguments;
use crate::source::tokens::ELLIPSIS;

/// `described` is the name in debug information, which has the arguments under either mangling.
pub fn of_rust(path: &str, described: &str) -> (String, String) {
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
}
