//! A case of a switch: a number, or a label as the source has it.

use std::fmt;

use itertools::Itertools;

use super::syntax::integer;
use crate::ir::Int;
use crate::source::tokens::{Tokens, is_word};

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Case {
    Default,
    Value(Int),
    /// A constant's name, a character or a pattern.
    Label(String),
}

impl Case {
    pub(super) fn parse(text: &str) -> Result<Self, String> {
        match (text, integer(text)) {
            ("default", _) => Ok(Self::Default),
            (_, Ok(value)) if !text.starts_with('\'') => Ok(Self::Value(value)),
            (_, Err(problem)) => Self::labelled(text).ok_or(problem),
            _ => Ok(Self::Label(text.into())),
        }
    }

    /// There is none if the label could not be read back from a list of cases.
    pub fn labelled(text: &str) -> Option<Self> {
        let tokens = Tokens::of_file(text.into(), true);
        let is_whole =
            tokens.forward(0).last().is_some_and(|last| tokens.group(last).end == tokens.count())
                && (0..tokens.count())
                    .all(|at| !"([{".contains(tokens.at(at)) || tokens.partner(at) > at);
        let is_one = tokens.forward(0).all(|at| !matches!(tokens.at(at), "," | ":" | "'" | "\""));
        (is_whole && is_one && !matches!(text, "other" | "default") && !text.contains(" of "))
            .then(|| Self::Label(text.into()))
    }

    /// A number as a character, if it is a printable one.
    pub fn into_character(self) -> Self {
        let Self::Value(value) = &self else { return self };
        let is_plain = |byte: &u8| byte.is_ascii_graphic() || b" \t\n\r".contains(byte);
        u8::try_from(value)
            .ok()
            .filter(is_plain)
            .map_or(self, |byte| Self::Label(format!("{:?}", char::from(byte))))
    }

    /// The number, if it is written as one or as a character.
    pub fn value(&self) -> Option<Int> {
        match self {
            Self::Value(value) => Some(value.clone()),
            Self::Label(text) => {
                integer(if text.starts_with("b'") { &text[1..] } else { text }).ok()
            }
            Self::Default => None,
        }
    }

    /// What stays of it when its type, or a variable that its pattern binds, is renamed.
    pub fn key(&self) -> Self {
        let (Self::Label(text), None) = (self, self.value()) else { return self.value().into() };
        let tokens = Tokens::of_file(text.clone(), true);
        let is_binding = |at: usize| {
            let word = tokens.at(at);
            tokens.parent(at).is_some()
                && is_word(word)
                && word.starts_with(char::is_lowercase)
                && !matches!(word, "true" | "false")
        };
        let kept =
            (0..tokens.count()).filter(|&at| tokens.at(at) != "::" && tokens.at(at + 1) != "::");
        Self::Label(kept.map(|at| if is_binding(at) { "_" } else { tokens.at(at) }).join(" "))
    }
}

impl From<Option<Int>> for Case {
    fn from(value: Option<Int>) -> Self {
        value.map_or(Self::Default, Self::Value)
    }
}

impl fmt::Display for Case {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Value(value) => value.fmt(formatter),
            Self::Label(text) => formatter.write_str(text),
            Self::Default => formatter.write_str("default"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_label_outlasts_the_names_of_its_type_and_its_variables() {
        let key = |text| Case::parse(text).unwrap().key();
        assert_eq!(key("Tok::Number(n)"), key("Token::Number(value)"));
        assert_eq!(key("'a'"), key("97"));
        assert_ne!(key("Some(true)"), key("Some(false)"));
    }
}
