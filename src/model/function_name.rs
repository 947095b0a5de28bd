//! The name of a function in a file's table, such as `net::Queue::push(Job&)`, `main::{compare}`,
//! `<io::Cursor as Read>::read` or, for one instance of a generic, `app::tally<u16>`.

use crate::source::tokens::{is_word, split};

/// A name, taken apart.
#[derive(Clone, Copy)]
pub struct FunctionName<'n> {
    /// With its last `::`.
    pub scope: &'n str,
    pub identifier: &'n str,
    /// All but the arguments of an instance.
    pub generic: &'n str,
    /// Empty if the name is for all instances.
    pub arguments: &'n str,
}

impl<'n> FunctionName<'n> {
    pub fn of(name: &'n str) -> Self {
        let (mut start, mut depth, mut at) = (0, 0_usize, 0);
        let bytes = name.as_bytes();
        while at < bytes.len() {
            match (&bytes[at..], depth) {
                ([b':', b':', ..], 0) => (start, at) = (at + 2, at + 1),
                (_, 0) if at == start && operator_length(&name[at..]) > 0 => {
                    at += operator_length(&name[at..]) - 1
                }
                ([b'<' | b'(' | b' ', ..], 0) if at > start => break,
                ([b'{', ..], 0) => at += closure_length(&name[at..]) - 1,
                ([b'<' | b'(' | b'[', ..], _) => depth += 1,
                ([b'>' | b')' | b']', ..], _) => depth = depth.saturating_sub(1),
                _ => {}
            }
            at += 1;
        }
        let rest = &name[at..];
        let arguments = if rest.trim_start().starts_with('<') { rest } else { "" };
        let generic = &name[..name.len() - arguments.len()];
        // The parameters of an overload come before the arguments that tell it from one like it.
        let (generic, arguments) =
            generic[at..].find('<').map_or((generic, arguments), |end| name.split_at(at + end));
        Self { scope: &name[..start], identifier: &name[start..at], generic, arguments }
    }

    /// The parameters of an overload.
    pub fn signature(&self) -> &'n str {
        &self.generic[self.scope.len() + self.identifier.len()..]
    }

    /// The names of the modules, types and traits around it.
    pub fn scope_words(&self) -> Vec<&'n str> {
        split(self.scope).into_iter().filter(|token| is_word(token) && *token != "as").collect()
    }
}

/// The length of `operator<<` or its like at the start of a text, and else zero.
pub fn operator_length(text: &str) -> usize {
    let Some(rest) = text.strip_prefix("operator") else { return 0 };
    let sign = match rest.as_bytes() {
        [b'(', b')', ..] | [b'[', b']', ..] => 2,
        [b' ', ..] => rest.find(['(', '<']).unwrap_or(rest.len()),
        _ => rest.find(|letter| !"+-*/%^&|~!=<>,".contains(letter)).unwrap_or(rest.len()),
    };
    if sign == 0 { 0 } else { "operator".len() + sign }
}

/// The name of a closure may quote any code, so it ends at the first brace after which the name can go on.
fn closure_length(text: &str) -> usize {
    let ends = |&(at, _): &(usize, &str)| {
        let rest = &text[at + 1..];
        rest.is_empty() || rest.starts_with("::") || rest.starts_with('<')
    };
    text.match_indices('}').find(ends).map_or(text.len(), |(at, _)| at + 1)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_falls_into_its_parts() {
        for (name, scope, identifier, arguments) in [
            ("main", "", "main", ""),
            ("net::Queue::push(a::Job&) const", "net::Queue::", "push", ""),
            ("put(vector)<vector<int>>", "", "put", "<vector<int>>"),
            ("<&mut [T] as Read>::read<u8>", "<&mut [T] as Read>::", "read", "<u8>"),
            ("std::operator< <int>(A, A)", "std::", "operator<", " <int>(A, A)"),
            ("A::operator()(int)", "A::", "operator()", ""),
            ("main::{a::b(x) < 3}<u8>", "main::", "{a::b(x) < 3}", "<u8>"),
        ] {
            let parts = FunctionName::of(name);
            assert_eq!(
                (parts.scope, parts.identifier, parts.arguments),
                (scope, identifier, arguments)
            );
            assert_eq!([parts.generic, parts.arguments].concat(), name);
        }
    }
}
