//! What the source calls a function, a global or a type.
//!
//! The priors read the name of nearly every function, so Itanium symbols are scanned here in linear
//! time. A demangler prints every template argument, which can take time exponential in the symbol.

use std::fmt::Write;

index_vec::define_index_type! {
    pub struct NameId = u32;
}

/// A Rust path is read no further than this.
const MAX_PATH: usize = 400;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Name {
    /// The last part of its path, without generic arguments.
    pub identifier: String,
    /// The class, type or namespace that it belongs to.
    pub scope: String,
    /// The name belongs to the standard library of C++ or Rust.
    pub is_standard: bool,
}

impl Name {
    /// Reads a symbol, mangled or not, or LLVM's name of a struct.
    pub fn of(symbol: &str) -> Self {
        if let Ok(rust) = rustc_demangle::try_demangle(symbol)
            && (symbol.starts_with("_R") || symbol.contains("17h"))
        {
            let mut path = Truncated(String::new());
            write!(path, "{rust:#}").ok();
            return Self::of_path(&path.0);
        }
        match symbol.strip_prefix("_Z") {
            Some(mangled) => Self::of_itanium(mangled),
            None => Self::of_path(symbol.split(".llvm.").next().unwrap_or(symbol)),
        }
    }

    /// Reads a path such as `<alloc::vec::Vec<T> as Drop>::drop`, `class.std::mutex.3` or `main`.
    fn of_path(path: &str) -> Self {
        let (mut parts, mut depth) = (Vec::new(), 0_u32);
        let is_separator = |letter: char| !letter.is_alphanumeric() && letter != '_';
        for piece in path.trim_start_matches('<').split_inclusive(is_separator) {
            let part = piece.trim_end_matches(is_separator);
            let is_word = part.starts_with(|letter: char| !letter.is_numeric());
            if depth == 0 && is_word && !["closure", "struct", "class", "union"].contains(&part) {
                parts.push(part);
            }
            depth += u32::from(piece.ends_with('<'));
            depth = depth.saturating_sub(piece.ends_with('>').into());
        }
        let identifier = parts.pop().unwrap_or_default().into();
        let of_type = parts.iter().find(|part| part.starts_with(char::is_uppercase));
        Self {
            identifier,
            scope: of_type.or(parts.last()).copied().unwrap_or_default().into(),
            is_standard: matches!(parts[..], ["core" | "alloc" | "std" | "hashbrown", ..]),
        }
    }

    fn of_itanium(mangled: &str) -> Self {
        let rest = mangled.strip_prefix("TS").unwrap_or(mangled).trim_start_matches(['Z', 'L']);
        let is_nested = rest.starts_with('N');
        let mut rest = rest.trim_start_matches(['N', 'K', 'V', 'R', 'O']);
        let is_standard = rest.starts_with('S') || rest.starts_with("9__gnu_cxx");
        let mut name = Self { is_standard, ..Self::default() };
        loop {
            let part = match rest.as_bytes() {
                [b'0'..=b'9', ..] => identifier(&mut rest).into(),
                [b'B', b'0'..=b'9', ..] => {
                    rest = &rest[1..];
                    identifier(&mut rest);
                    continue;
                }
                [b'I', ..] => {
                    skip_arguments(&mut rest);
                    continue;
                }
                [b'S', b'a'..=b'z', ..] | [b'L', b'0'..=b'9', ..] => {
                    rest = &rest[1 + usize::from(rest.starts_with('S'))..];
                    continue;
                }
                [b'C', b'0'..=b'9', ..] => return name.then("constructor".into()),
                [b'D', b'0'..=b'9', ..] => return name.then("destructor".into()),
                // An operator goes by its code, such as `eq` for `==`.
                [b'a'..=b'z', b'A'..=b'z', ..] => return name.then(format!("op_{}", &rest[..2])),
                _ => return name,
            };
            name = name.then(part);
            if !is_nested {
                return name;
            }
        }
    }

    fn then(self, identifier: String) -> Self {
        Self { scope: self.identifier, identifier, ..self }
    }
}

struct Truncated(String);

impl Write for Truncated {
    fn write_str(&mut self, more: &str) -> std::fmt::Result {
        self.0.push_str(more);
        if self.0.len() > MAX_PATH { Err(std::fmt::Error) } else { Ok(()) }
    }
}

/// Reads a length, and that many bytes.
fn identifier<'s>(rest: &mut &'s str) -> &'s str {
    let after = rest.trim_start_matches(|letter: char| letter.is_ascii_digit());
    let length = rest[..rest.len() - after.len()].parse().unwrap_or(usize::MAX);
    let (identifier, left) = after.split_at_checked(length).unwrap_or_default();
    *rest = left;
    identifier
}

/// Moves past a list of template arguments. One with a rare kind of expression may end too soon.
fn skip_arguments(rest: &mut &str) {
    let mut depth = 0_u32;
    loop {
        let through = |end: char| rest.find(end).map_or(rest.len(), |at| at + 1);
        let length = match rest.as_bytes() {
            [] => return,
            [b'0'..=b'9', ..] => {
                identifier(rest);
                continue;
            }
            [b'S' | b'T' | b'A', b'0'..=b'9' | b'A'..=b'Z' | b'_', ..] | [b'D', b'v', ..] => {
                through('_')
            }
            [b'U', b'l' | b't', ..] => through('_'),
            [b'L', ..] => through('E'),
            [b'I' | b'N' | b'X' | b'J' | b'F' | b'Z', ..] => {
                depth += 1;
                1
            }
            [b'E', ..] => {
                depth -= 1;
                1
            }
            _ => rest.ceil_char_boundary(1),
        };
        *rest = &rest[length..];
        if depth == 0 {
            return;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const SYMBOLS: [(&str, &str, &str, bool); 14] = [
        ("xmlParseChar.llvm.123", "", "xmlParseChar", false),
        ("helper.1", "", "helper", false),
        ("struct.error.12", "", "error", false),
        ("class.std::vector", "std", "vector", true),
        ("_ZL6reporti", "", "report", false),
        ("_ZN5Small4growEj", "Small", "grow", false),
        ("_ZN3app5Table4nameB5cxx11Ev", "Table", "name", false),
        ("_ZNKSt6vectorIiSaIiEE5emptyEv", "vector", "empty", true),
        ("_ZNSt5arrayISt4pairIiS0_ELm12EED2Ev", "array", "destructor", true),
        ("_ZN9__gnu_cxxneIPiSt6vectorIiSaIiEEEEbRKT_", "__gnu_cxx", "op_ne", true),
        ("_ZTSNSt12_Vector_baseIiSaIiEE12_Vector_implE", "_Vector_base", "_Vector_impl", true),
        ("_ZN5alloc3vec16Vec$LT$T$C$A$GT$4push17h0123456789abcdefE", "Vec", "push", true),
        (
            "_ZN48_$LT$t..Wide$u20$as$u20$core..From$LT$u8$GT$$GT$4from17h0123456789abcdefE",
            "Wide",
            "from",
            false,
        ),
        ("_RNvNtCs1234_4core9panicking9panic_fmt", "panicking", "panic_fmt", true),
    ];

    #[test]
    fn a_symbol_gives_its_last_part_and_its_scope() {
        for (symbol, scope, identifier, is_standard) in SYMBOLS {
            let wanted = Name { identifier: identifier.into(), scope: scope.into(), is_standard };
            assert_eq!(Name::of(symbol), wanted, "{symbol}");
        }
    }

    #[test]
    fn a_damaged_symbol_gives_no_more_than_it_holds() {
        let mut random = fastrand::Rng::with_seed(1);
        for (symbol, ..) in SYMBOLS.repeat(200) {
            let mut letters = Vec::from_iter(symbol.chars());
            letters[random.usize(..symbol.len())] =
                random.choice(['I', 'E', 'L', '9', 'S', '_', 'é', '<', '>']).unwrap();
            letters.truncate(random.usize(1..=symbol.len()));
            let name = Name::of(&String::from_iter(letters));
            assert!(name.identifier.len() <= symbol.len().max("constructor".len()));
        }
    }
}
