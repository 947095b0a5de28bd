//! Features with too many values for an entry: the words of names and strings, and shapes of code.
//!
//! The fit keeps only the tokens that many unrelated programs share, so none can tell a program.

use crate::predict::words::Word;

#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::FromRepr)]
#[repr(u8)]
pub enum Role {
    /// A word in the name of the function that holds the test, or of its class.
    Function,
    Class,
    /// A word in the name of the function, global or struct that a side of the test comes from.
    Tested,
    /// A word in the name of a function that a successor calls, or in a string that it uses.
    Callee,
    Text,
    /// The rest are shapes, not words.
    Question,
    Expression,
    Successor,
    /// A test in, or of, a function of a standard library.
    Standard,
}

/// A word or a shape's hash in six bytes, then a byte that qualifies it, then the role.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Token(pub u64);

const OTHER: u64 = 1 << 63;

impl Token {
    pub fn word(role: Role, [a, b, c, d, e, f]: Word, qualifier: u8) -> Self {
        Self(u64::from_le_bytes([a, b, c, d, e, f, qualifier, role as u8]))
    }

    /// The hash is part of the fitted file's format, so it is not left to a library.
    pub fn shape(role: Role, parts: impl IntoIterator<Item = i64>) -> Self {
        let mix = |hash: u64, part: i64| {
            (hash.rotate_left(26) ^ part.cast_unsigned()).wrapping_mul(0x9E37_79B9_7F4A_7C15)
        };
        Self(parts.into_iter().fold(1, mix) >> 16 | u64::from(role as u8) << 56)
    }

    pub fn of_other(self) -> Self {
        Self(self.0 | OTHER)
    }

    /// What the token tells of, in an explanation's words.
    pub fn subject(self) -> String {
        let [letters @ .., _, role] = (self.0 & !OTHER).to_le_bytes();
        let word = String::from_utf8_lossy(&letters);
        let word = |place| format!("'{}' in {place}", word.trim_end_matches('\0'));
        match Role::from_repr(role).expect("a token has a role") {
            Role::Function => word("the name of the function"),
            Role::Class => word("the name of the function's class or module"),
            Role::Tested => word("the name of what is tested"),
            Role::Callee => word("the name of a function that a successor calls"),
            Role::Text => word("a string that a successor uses"),
            Role::Question => super::subjects::QUESTION.into(),
            Role::Expression => super::subjects::ORIGIN.into(),
            Role::Successor => super::subjects::WORK.into(),
            Role::Standard => "what this function of the standard library mostly does".into(),
        }
    }
}
