//! Decides whether a test is one that a claim named before an edit.
//!
//! Each rule asks for a sign that the old test is gone and has not merely been deleted beside a
//! similar one. Where two readings are possible there is no match: a prior is better than a claim
//! that is turned round.

use std::ops::Range;

use itertools::Itertools;

use crate::source::conditions::{comparison, core, is_connective};
use crate::source::tokens::{Tokens, is_word};

/// A constant is tuned if it changes by at most this factor.
const MAX_TUNING: f64 = 4.0;

/// A smaller constant in a test for equality is a tag, and another one is another question.
const LEAST_QUANTITY: f64 = 16.0;

/// At most so many words of one test are renamed.
const MAX_RENAMED: usize = 3;

/// What a test asks, in one form for `!p` and `p == NULL`, and for `a >= b`, `b <= a` and `a < b`.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Question {
    tokens: Vec<String>,
    pub is_negated: bool,
}

/// What the edited code says of a word that a claim has.
pub trait Code {
    fn mentions(&self, word: &str) -> bool;
    fn has_renamed_variable(&self, old: &str, new: &str) -> bool;
    fn has_renamed_function(&self, old: &str, new: &str) -> bool;
    fn has_renamed_type(&self, old: &str) -> bool;
}

impl Question {
    pub fn of(written: &[&str]) -> Self {
        let tokens = Tokens::of_file(written.join(" "), true);
        let (span, mut is_negated) = core(&tokens, 0..tokens.count());
        let words = |span: Range<usize>| plain(&Vec::from_iter(span.map(|at| tokens.at(at))));
        let is_compound = tokens.outermost(span.clone()).any(|at| is_connective(&tokens, at));
        let Some(at) = comparison(&tokens, span.clone()).filter(|_| !is_compound) else {
            return Self { tokens: words(span), is_negated };
        };
        let (mut left, mut right) = (words(span.start..at), words(at + 1..span.end));
        let is_equality = matches!(tokens.at(at), "==" | "!=");
        is_negated ^= matches!(tokens.at(at), "!=" | ">=" | "<=");
        let is_literal = |side: &[String]| matches!(side, [one] if !is_word(one) || is_zero(one));
        if matches!(tokens.at(at), ">" | "<=") || is_equality && is_literal(&left) {
            std::mem::swap(&mut left, &mut right);
        }
        if is_equality && matches!(&right[..], [one] if is_zero(one)) {
            return Self { tokens: left, is_negated: !is_negated };
        }
        Self {
            tokens: [left, vec![if is_equality { "==" } else { "<" }.into()], right].concat(),
            is_negated,
        }
    }

    /// The answers may still be opposite.
    pub fn asks_as(&self, other: &Self) -> bool {
        self.tokens == other.tokens
    }

    /// Whether it is unlikely that another function asks the same of something else.
    pub fn is_telling(&self) -> bool {
        let is_telling = |token: &String| {
            matches!(&**token, "." | "(" | "[")
                || token.starts_with(|first: char| first.is_uppercase() || first == '\'')
                || number(token).is_some_and(|number| number > 1.0)
        };
        self.tokens.iter().any(is_telling)
    }

    /// Whether an everyday edit makes `new` of it. Only with `may_tune` can that change a constant.
    pub fn becomes(&self, new: &Self, code: &dyn Code, may_tune: bool) -> bool {
        let [old_tokens, new_tokens] =
            [self, new].map(|one| Vec::from_iter(one.tokens.iter().map(String::as_str)));
        self.is_negated == new.is_negated && is_edit(&old_tokens, &new_tokens, code, may_tune)
    }
}

fn is_zero(token: &str) -> bool {
    matches!(token, "0" | "NULL" | "nullptr" | "false")
}

/// Without what changes when a member is widened, or when an object is passed in another way.
fn plain(tokens: &[&str]) -> Vec<String> {
    let (mut rest, mut plain) = (tokens, Vec::new());
    loop {
        rest = match rest {
            [] => return plain,
            ["as", _, rest @ ..] | ["this", "->", rest @ ..] => rest,
            [token, rest @ ..] => {
                plain.push(if *token == "->" { "." } else { token }.into());
                rest
            }
        };
    }
}

fn number(token: &str) -> Option<f64> {
    let digits = token.replace(['_', '\''], "").to_lowercase();
    let digits = digits
        .split(['u', 'l', 'i'])
        .next()
        .filter(|_| token.starts_with(|c: char| c.is_ascii_digit()))?;
    match digits.strip_prefix("0x") {
        Some(hexadecimal) => u128::from_str_radix(hexadecimal, 16).ok().map(|number| number as f64),
        None => digits.split('f').next()?.parse().ok(),
    }
}

/// Whether an everyday edit makes the tokens `new` of `old`.
pub fn is_edit(old: &[&str], new: &[&str], code: &dyn Code, may_tune: bool) -> bool {
    if old.len() != new.len() {
        return is_insertion(old, new, &|_| true)
            || is_insertion(new, old, &|word| !code.mentions(word));
    }
    let changed = Vec::from_iter((0..old.len()).filter(|&at| old[at] != new[at]));
    let (words, constants): (Vec<usize>, Vec<usize>) =
        changed.iter().partition(|&&at| is_word(old[at]));
    let is_renamed = |&at: &usize| {
        let (before, after) = (at.checked_sub(1).map(|at| old[at]), old.get(at + 1).copied());
        is_word(new[at])
            && !are_opposites(old[at], new[at])
            && match (before, after) {
                (_, Some("::")) => code.has_renamed_type(old[at]),
                (_, Some("(")) => code.has_renamed_function(old[at], new[at]),
                (Some("." | "::"), _) => false,
                _ => code.has_renamed_variable(old[at], new[at]),
            }
    };
    let is_tuned = |&at: &usize| {
        let Some((from, to)) = number(old[at]).zip(number(new[at])) else { return false };
        let is_beside = |signs: &[&str]| {
            old[at.saturating_sub(1)..].iter().take(3).any(|token| signs.contains(token))
        };
        // A mask of the low bits is a period. Any other mask names flags.
        let is_period = |mask: f64| mask >= 3.0 && (mask as u128).wrapping_add(1).is_power_of_two();
        let is_quantity = if is_beside(&["&", "|"]) {
            is_period(from) && is_period(to)
        } else {
            is_beside(&["<", ">", "<=", ">=", "%", "*", "/"])
                || is_beside(&["==", "!="]) && from.min(to) >= LEAST_QUANTITY
        };
        from == to || may_tune && is_quantity && from.max(to) <= MAX_TUNING * from.min(to)
    };
    words.iter().map(|&at| old[at]).unique().count() <= MAX_RENAMED
        && constants.iter().map(|&at| old[at]).unique().count() <= 1
        && words.iter().all(is_renamed)
        && constants.iter().all(is_tuned)
}

/// Whether `longer` has one more argument, or one more step on the way to a member.
fn is_insertion(shorter: &[&str], longer: &[&str], may_be_step: &dyn Fn(&str) -> bool) -> bool {
    let Some(length) = longer.len().checked_sub(shorter.len()) else { return false };
    let common = shorter.iter().zip(longer).take_while(|(a, b)| a == b).count();
    (0..=common).filter(|&at| shorter[at..] == longer[at + length..]).any(|at| {
        let (before, after) =
            (at.checked_sub(1).map(|at| longer[at]), longer.get(at + length).copied());
        match (before, &longer[at..at + length], after) {
            (_, [step, "."], _) => is_word(step) && may_be_step(step),
            (Some("(" | ","), [.., ","], _)
            | (_, [",", ..], Some(")"))
            | (Some("("), _, Some(")")) => true,
            _ => false,
        }
    })
}

/// `is_valid` and `is_invalid`.
fn are_opposites(first: &str, second: &str) -> bool {
    let (first, second) = (first.to_lowercase(), second.to_lowercase());
    let denies = |long: &str, short: &str| {
        let mut denials = ["not_", "not", "non", "no_", "no", "un", "in", "dis"].into_iter();
        denials.any(|denial| {
            long.match_indices(denial)
                .any(|(at, _)| [&long[..at], &long[at + denial.len()..]].concat() == short)
        })
    };
    denies(&first, &second) || denies(&second, &first)
}

/// Pairs old things with new ones, given the candidates of each old one. As many old ones as they
/// have candidates in common are paired in order. A new one that others could also be is not paired.
pub fn pairs(candidates: &[Vec<usize>]) -> Vec<(usize, usize)> {
    let groups = (0..candidates.len()).into_group_map_by(|&old| &candidates[old]);
    let uses = groups.keys().copied().flatten().counts();
    let clear = groups
        .iter()
        .filter(|(new, old)| new.len() == old.len() && new.iter().all(|one| uses[one] == 1));
    clear.flat_map(|(new, old)| old.iter().copied().zip(new.iter().copied())).sorted().collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::source::tokens::split;

    /// Code in which all that starts with `old` is gone.
    struct Edited;

    impl Code for Edited {
        fn mentions(&self, word: &str) -> bool {
            !word.starts_with("old")
        }
        fn has_renamed_variable(&self, old: &str, _: &str) -> bool {
            !self.mentions(old)
        }
        fn has_renamed_function(&self, old: &str, _: &str) -> bool {
            !self.mentions(old)
        }
        fn has_renamed_type(&self, old: &str) -> bool {
            !self.mentions(old)
        }
    }

    fn question(text: &str) -> Question {
        Question::of(&split(text))
    }

    #[test]
    fn one_question_has_many_spellings() {
        for (first, second, is_opposite) in [
            ("!p", "NULL == p", false),
            ("a >= b", "b > a", true),
            ("(this->n != 0)", "n", false),
            ("s.n as u64 <= 3", "!(s->n <= 3)", true),
        ] {
            let (one, other) = (question(first), question(second));
            assert!(one.asks_as(&other), "{first}");
            assert_eq!(one.is_negated != other.is_negated, is_opposite, "{first}");
        }
        assert!(!question("!a && b").asks_as(&question("a && b")));
    }

    #[test]
    fn everyday_edits_are_followed() {
        for (old, new) in [
            ("old != 5", "points != 5"),
            ("size > 90", "size > 200"),
            ("(i & 1023) == 0", "(i & 0x7ff) == 0"),
            ("find(k) < 0", "find(level, k) < 0"),
            ("old_find(k)", "lookup(k)"),
            ("old->failed", "failed"),
            ("j->failed", "j->state.failed"),
            ("t == old::Plus", "t == Token::Plus"),
        ] {
            assert!(question(old).becomes(&question(new), &Edited, true), "{old}");
        }
    }

    #[test]
    fn another_question_is_not_taken_for_an_edit() {
        for (old, new) in [
            ("size > 90", "depth > 90"),
            ("size > 90", "size < 90"),
            ("size > 90", "size > 9000"),
            ("state == 3", "state == 4"),
            ("c == 'a'", "c == 'b'"),
            ("flags & 4", "flags & 8"),
            ("j->old == 0", "j->urgent == 0"),
            ("!old", "running"),
            ("old_valid(x)", "old_invalid(x)"),
            ("j->next", "next"),
            ("p", "p->next"),
        ] {
            assert!(!question(old).becomes(&question(new), &Edited, true), "{old}");
        }
    }

    #[test]
    fn doubtful_candidates_are_not_paired() {
        assert_eq!(pairs(&[vec![4, 7], vec![1], vec![4, 7]]), [(0, 4), (1, 1), (2, 7)]);
        assert_eq!(pairs(&[vec![1, 2], vec![2], vec![5], vec![5], vec![]]), []);
    }
}
