//! Rust's two manglings write one function's path in two ways, and which of them a function has
//! changes between releases of rustc.
//!
//! | Legacy | v0 |
//! |---|---|
//! | `vec::Vec<T>::push` | `<vec::Vec<u8>>::push` |
//! | `impls::<impl cmp::Ord for u8>::cmp` | `<u8 as cmp::Ord>::cmp` |
//! | `main::{{closure}}` | `main::{closure#0}` |

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::llvm::names::without_template_arguments;

/// The functions that a model names, by what both manglings say of them.
pub struct Spellings<'m> {
    named: FxHashSet<&'m str>,
    by_path: FxHashMap<String, Vec<(&'m str, bool)>>,
}

impl<'m> Spellings<'m> {
    pub fn of(names: impl Iterator<Item = &'m str>) -> Self {
        let mut spellings = Self { named: FxHashSet::default(), by_path: FxHashMap::default() };
        for name in names.unique() {
            let Path { text, is_instance } = Path::of(name);
            spellings.by_path.entry(text).or_default().push((name, is_instance));
            spellings.named.insert(name);
        }
        spellings
    }

    /// What else the model calls a function that it does not know by any of its `names`.
    pub fn others(&self, names: &[String]) -> Vec<String> {
        let is_named = names.iter().any(|name| self.named.contains(name.as_str()));
        let symbol = names.first().filter(|_| !is_named);
        let Some(rust) = symbol.and_then(|symbol| rustc_demangle::try_demangle(symbol).ok()) else {
            return Vec::new();
        };
        let path = Path::of(&format!("{rust:#}"));
        let alike = self.by_path.get(&path.text).into_iter().flatten();
        // What holds for one instance of a generic need not hold for another.
        let same = alike.filter(|(_, is_instance)| !(*is_instance && path.is_instance));
        same.map(|&(name, _)| name.into()).collect()
    }
}

struct Path {
    /// Without generic arguments, the numbers of closures, and the module of an `impl`.
    text: String,
    /// The name was of one instance or one closure, where a legacy name stands for all.
    is_instance: bool,
}

impl Path {
    fn of(name: &str) -> Self {
        let name = name.replace("->", "");
        let parts = match qualified(&name) {
            Some((Some(of_trait), of_type, rest)) => vec![of_type, of_trait, rest],
            Some((None, of_type, rest)) => vec![of_type, rest],
            None => vec![&*name],
        };
        let plain = parts.iter().map(|part| without_template_arguments(part)).join("::");
        let segments = plain.split("::").filter(|segment| !segment.is_empty());
        let text =
            segments.map(|s| if s.contains("{closure") { "{closure}" } else { s }).join("::");
        // Parameters have capitals, and real types are primitive or have a crate in their path.
        let has_real_type = |part: &&str| {
            let arguments = part.find('<').zip(part.rfind('>')).and_then(|(a, b)| part.get(a..b));
            let mut words = arguments.unwrap_or_default().split(|c: char| !c.is_alphanumeric());
            words.any(|word| word.starts_with(|c: char| !c.is_uppercase()))
        };
        Self { text, is_instance: parts.iter().any(has_real_type) || name.contains("{closure#") }
    }
}

/// The trait, the type and the rest of a path that has them in brackets.
pub fn qualified(name: &str) -> Option<(Option<&str>, &str, &str)> {
    let of_impl = name.split_once("::<impl ").map(|(_, inner)| inner);
    let inner = name.strip_prefix('<').or(of_impl)?;
    let (inner, rest) = split_outside_brackets(inner, ">")?;
    let for_type =
        split_outside_brackets(inner, " for ").map(|(of_trait, of_type)| (of_type, of_trait));
    Some(match split_outside_brackets(inner, " as ").or(for_type) {
        Some((of_type, of_trait)) => (Some(of_trait), of_type, rest),
        None => (None, inner, rest),
    })
}

pub fn split_outside_brackets<'t>(text: &'t str, separator: &str) -> Option<(&'t str, &'t str)> {
    let mut depth = 0;
    text.char_indices().find_map(|(position, letter)| {
        let rest = text[position..].strip_prefix(separator).filter(|_| depth == 0);
        depth += i32::from(letter == '<') - i32::from(letter == '>');
        Some((&text[..position], rest?))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_manglings_give_one_path_and_only_v0_names_an_instance() {
        for (legacy, v0, is_instance) in [
            ("raw::Table::find", "<raw::Table>::find", false),
            ("vec::Vec<T,A>::push", "<vec::Vec<u8>>::push", true),
            ("impls::<impl cmp::Ord for u8>::cmp", "<u8 as cmp::Ord>::cmp", false),
            ("num::<impl u8>::pow", "<u8>::pow", false),
            ("<it::Map<I,F> as it::It>::next", "<it::Map<a::B, fn() -> u8> as it::It>::next", true),
            ("app::run::{{closure}}", "app::run::{closure#1}", true),
            ("mem::swap", "mem::swap::<app::Node>", true),
        ] {
            let (legacy, v0) = (Path::of(legacy), Path::of(v0));
            assert_eq!(legacy.text, v0.text);
            assert_eq!((legacy.is_instance, v0.is_instance), (false, is_instance), "{}", v0.text);
        }
        assert_ne!(Path::of("<u8 as cmp::Ord>::cmp").text, Path::of("<u8 as my::Ord>::cmp").text);
    }

    #[test]
    fn a_function_takes_no_claims_of_another_instance_or_beside_its_own() {
        let swap_of_u8 = crate::text::symbol_names("_RINvC3mem4swaphE".into());
        let others =
            |model: &[&'static str]| Spellings::of(model.iter().copied()).others(&swap_of_u8);
        assert_eq!(swap_of_u8[1], "mem::swap::<u8>");
        assert_eq!(others(&["mem::swap::<T>"]), ["mem::swap::<T>"]);
        assert!(others(&["mem::swap::<u32>"]).is_empty());
        assert!(others(&["mem::swap::<T>", "mem::swap::<u8>"]).is_empty());
    }
}
