//! Splits a text into tokens, and pairs its brackets. One set of rules serves C, C++ and Rust.

use std::cell::OnceCell;
use std::cmp::Reverse;

use rustc_hash::FxHashSet;

use super::Span;

/// The longest comes first.
const SIGNS: [&str; 25] = [
    "<<=", ">>=", "...", "..=", "<=>", "::", "->", "=>", "==", "!=", "<=", ">=", "&&", "||", "++",
    "--", "+=", "-=", "*=", "/=", "%=", "&=", "|=", "^=", "..",
];

/// The words after which an expression starts.
const KEYWORDS: [&str; 9] =
    ["if", "else", "while", "for", "do", "switch", "case", "return", "throw"];
const RUSTS_KEYWORDS: [&str; 5] = ["match", "in", "let", "move", "mut"];

/// Stands for what a quotation leaves out.
pub const ELLIPSIS: &str = "...";

#[derive(Clone, Copy)]
struct Token {
    start: usize,
    end: usize,
    /// The bracket that pairs with this one, or else the token itself.
    partner: usize,
    /// The opening bracket around it.
    parent: Option<usize>,
}

pub struct Tokens {
    text: String,
    is_rust: bool,
    all: Vec<Token>,
    line_starts: Vec<usize>,
    words: OnceCell<FxHashSet<String>>,
}

/// The tokens of a short text, such as a name in a model.
pub fn split(text: &str) -> Vec<&str> {
    let (mut rest, mut all) = (text.trim_start(), Vec::new());
    while !rest.is_empty() {
        let (token, after) = rest.split_at(token_length(rest));
        all.push(token);
        rest = after.trim_start();
    }
    all
}

pub fn is_word(token: &str) -> bool {
    token.starts_with(|first: char| is_letter(first) && !first.is_ascii_digit())
        && !token.ends_with(['\'', '"', '#'])
}

/// Whether a sign after this token has a left operand.
pub fn ends_operand(token: &str) -> bool {
    let is_name_or_literal = token.starts_with(|first| is_letter(first) || "'\"".contains(first));
    is_name_or_literal && !KEYWORDS.contains(&token)
        || matches!(token, ")" | "]" | "}" | "++" | "--" | "?" | ELLIPSIS)
}

fn is_letter(character: char) -> bool {
    character.is_ascii_alphanumeric() || "_$".contains(character) || character.is_alphabetic()
}

fn token_length(text: &str) -> usize {
    let word = text.find(|character| !is_letter(character)).unwrap_or(text.len());
    let (prefix, rest) = text.split_at(word);
    let literal = match prefix {
        _ if prefix.starts_with(|first: char| first.is_ascii_digit()) => {
            return number_length(text);
        }
        "" | "b" | "c" | "L" | "u" | "U" | "u8" => quoted_length(rest),
        "r" | "br" | "cr" => {
            let hashes = &rest[..rest.len() - rest.trim_start_matches('#').len()];
            raw_length(rest, &format!("{hashes}\""), &format!("\"{hashes}"))
        }
        "R" | "LR" | "uR" | "UR" | "u8R" => {
            let delimiter = rest.strip_prefix('"').and_then(|inner| inner.split_once('('));
            delimiter.and_then(|(name, _)| raw_length(rest, "\"", &format!("){name}\"")))
        }
        _ => None,
    };
    let sign = || SIGNS.iter().find(|sign| text.starts_with(**sign)).map(|sign| sign.len());
    match literal {
        Some(length) => word + length,
        None if word > 0 => word,
        None if text.starts_with("<<") && !text.starts_with("<<=") => 2,
        None if text.starts_with(">>") && !text.starts_with(">>=") => 2,
        None => sign().unwrap_or(text.ceil_char_boundary(1)),
    }
}

fn number_length(text: &str) -> usize {
    let bytes = text.as_bytes();
    let goes_on = |at: usize| {
        let next = bytes.get(at + 1).copied().unwrap_or(b' ');
        match bytes[at] {
            b'.' => next.is_ascii_digit(),
            b'\'' => next.is_ascii_hexdigit(),
            b'+' | b'-' => matches!(bytes[at - 1], b'e' | b'E') && !text.starts_with("0x"),
            byte => byte.is_ascii_alphanumeric() || byte == b'_',
        }
    };
    (1..bytes.len()).find(|&at| !goes_on(at)).unwrap_or(bytes.len())
}

/// The length of a string or a character. Rust's lifetimes are neither.
fn quoted_length(text: &str) -> Option<usize> {
    let mut characters = text.char_indices();
    let (_, quote) = characters.next().filter(|(_, first)| "'\"".contains(*first))?;
    let most = match quote {
        '"' => usize::MAX,
        _ if text.starts_with("'\\") => r"u{10FFFF}'".len(),
        _ => 2,
    };
    for _ in 0..most {
        match characters.next()? {
            (_, '\\') => _ = characters.next(),
            (at, end) if end == quote => return Some(at + 1),
            _ => {}
        }
    }
    None
}

fn raw_length(text: &str, opening: &str, closing: &str) -> Option<usize> {
    Some(opening.len() + text.strip_prefix(opening)?.find(closing)? + closing.len())
}

fn comment_length(text: &str, may_nest: bool) -> Option<usize> {
    if text.starts_with("//") {
        return Some(text.find('\n').unwrap_or(text.len()));
    }
    text.strip_prefix("/*")?;
    let (mut at, mut depth) = (2, 1);
    while depth > 0 && at < text.len() {
        match &text.as_bytes()[at..] {
            [b'*', b'/', ..] => (at, depth) = (at + 2, depth - 1),
            [b'/', b'*', ..] if may_nest => (at, depth) = (at + 2, depth + 1),
            _ => at += 1,
        }
    }
    Some(at)
}

/// A directive goes on after a backslash, and through a comment.
fn directive_length(text: &str) -> usize {
    let mut at = 0;
    loop {
        at += match &text.as_bytes()[at..] {
            [] | [b'\n', ..] => return at,
            [b'\\', b'\r', b'\n', ..] => 3,
            [b'\\', b'\n', ..] => 2,
            [b'/', b'*' | b'/', ..] => comment_length(&text[at..], false).unwrap_or(1),
            [b'"', ..] => quoted_length(text[at..].lines().next().unwrap_or_default()).unwrap_or(1),
            _ => 1,
        };
    }
}

impl Tokens {
    /// Comments and the preprocessor's directives are left out.
    pub fn of_file(text: String, is_rust: bool) -> Self {
        let (mut all, mut open) = (Vec::<Token>::new(), None);
        // Each branch of an `#if` may open the same bracket, and it is closed only once.
        let mut open_at_ifs = Vec::new();
        let mut rest = text.trim_start();
        while !rest.is_empty() {
            let length = if let Some(length) = comment_length(rest, is_rust) {
                length
            } else if let Some(directive) = rest.strip_prefix('#').filter(|_| !is_rust) {
                match directive.trim_start().get(..2) {
                    Some("if") => open_at_ifs.push(open),
                    Some("el") => open = open_at_ifs.last().copied().unwrap_or(open),
                    Some("en") => _ = open_at_ifs.pop(),
                    _ => {}
                }
                directive_length(rest)
            } else {
                let (start, length, position) =
                    (text.len() - rest.len(), token_length(rest), all.len());
                let mut token =
                    Token { start, end: start + length, partner: position, parent: open };
                match (&rest[..length], open) {
                    ("(" | "[" | "{", _) => open = Some(position),
                    (")" | "]" | "}", Some(opening)) => {
                        open = all[opening].parent;
                        (token.partner, token.parent) = (opening, open);
                        all[opening].partner = position;
                    }
                    _ => {}
                }
                all.push(token);
                length
            };
            rest = rest[length..].trim_start();
        }
        let line_ends = text.match_indices('\n').map(|(end, _)| end + 1);
        let line_starts = [0].into_iter().chain(line_ends).collect();
        Self { text, is_rust, all, line_starts, words: OnceCell::new() }
    }

    pub fn count(&self) -> usize {
        self.all.len()
    }

    /// Empty outside the file.
    pub fn at(&self, position: usize) -> &str {
        self.all.get(position).map_or("", |token| &self.text[token.start..token.end])
    }

    pub fn before(&self, position: usize) -> &str {
        self.at(position.wrapping_sub(1))
    }

    /// As [`ends_operand`] says, but for the words that only Rust reserves.
    pub fn ends_operand(&self, position: usize) -> bool {
        ends_operand(self.at(position))
            && !(self.is_rust && RUSTS_KEYWORDS.contains(&self.at(position)))
    }

    pub fn follows_operand(&self, position: usize) -> bool {
        self.ends_operand(position.wrapping_sub(1))
    }

    /// A span as it is written.
    pub fn text(&self, span: Span) -> &str {
        let tokens = self.all.get(span).unwrap_or_default();
        tokens
            .first()
            .zip(tokens.last())
            .map_or("", |(first, last)| &self.text[first.start..last.end])
    }

    /// The token that starts at a line and a column, which count from 1.
    pub fn find(&self, line: u32, column: u32) -> Option<usize> {
        let offset =
            self.line_starts.get(line.checked_sub(1)? as usize)? + column.checked_sub(1)? as usize;
        self.all.binary_search_by_key(&offset, |token| token.start).ok()
    }

    pub fn on_line(&self, line: u32) -> Span {
        let first = |line: usize| {
            let offset = self.line_starts.get(line).copied().unwrap_or(usize::MAX);
            self.all.partition_point(|token| token.start < offset)
        };
        first(line.saturating_sub(1) as usize)..first(line as usize)
    }

    pub fn partner(&self, position: usize) -> usize {
        self.all.get(position).map_or(position, |token| token.partner)
    }

    /// The opening bracket around a token.
    pub fn parent(&self, position: usize) -> Option<usize> {
        self.all.get(position)?.parent
    }

    /// A token, or all from an opening bracket to its partner.
    pub fn group(&self, position: usize) -> Span {
        position..self.partner(position).max(position) + 1
    }

    /// The tokens from one on that lie within the same brackets. A pair counts as its opening one.
    pub fn forward(&self, from: usize) -> impl Iterator<Item = usize> + Clone {
        let all = std::iter::successors(Some(from), |&position| Some(self.group(position).end));
        all.take_while(|&position| !matches!(self.at(position), "" | ")" | "]" | "}"))
    }

    /// The same, back from before a token.
    pub fn backward(&self, from: usize) -> impl Iterator<Item = usize> + Clone {
        let previous = |position: &usize| {
            let last = position
                .checked_sub(1)
                .filter(|&last| !matches!(self.at(last), "(" | "[" | "{"))?;
            Some(self.partner(last).min(last))
        };
        std::iter::successors(previous(&from), previous)
    }

    /// The tokens of a span that no bracket in it encloses.
    pub fn outermost(&self, span: Span) -> impl Iterator<Item = usize> + Clone {
        self.forward(span.start).take_while(move |&position| position < span.end)
    }

    pub fn has_word(&self, word: &str) -> bool {
        let words = || (0..self.count()).map(|at| self.at(at)).filter(|token| is_word(token));
        let distinct = || FxHashSet::from_iter(words()).into_iter().map(String::from).collect();
        self.words.get_or_init(distinct).contains(word)
    }

    /// Whether some tokens stand in a span, one after the other.
    pub fn has_phrase(&self, mut span: Span, phrase: &[&str]) -> bool {
        span.any(|start| phrase.iter().zip(start..).all(|(token, at)| self.at(at) == *token))
    }

    /// The text of a span on one line. If it is wider than `width`, the longest brackets are emptied.
    pub fn quote(&self, span: Span, width: usize) -> String {
        let span = span.start..span.end.min(self.count());
        let is_filled = |&position: &usize| self.partner(position) > position + 1;
        let mut groups = Vec::from_iter(self.outermost(span.clone()).filter(is_filled));
        groups.sort_by_key(|&opening| Reverse(self.group(opening).len()));
        let mut emptied = 0;
        loop {
            let (text, is_whole) = self.spell(span.clone(), &groups[..emptied], width);
            if is_whole || emptied == groups.len().min(width) {
                return if is_whole { text } else { format!("{text} {ELLIPSIS}") };
            }
            emptied += 1;
        }
    }

    /// Also returns whether all fits. Spaces do not count, so that formatting changes no quotation.
    fn spell(&self, span: Span, emptied: &[usize], mut room: usize) -> (String, bool) {
        let (mut text, mut position) = (String::new(), span.start);
        while position < span.end {
            let token = self.at(position);
            let Some(left) = room.checked_sub(token.len()) else { return (text, false) };
            let is_trailing_comma =
                token == "," && matches!(self.at(position + 1), ")" | "]" | "}");
            let is_spaced = position > span.start
                && self.all[position - 1].end < self.all[position].start
                && !matches!(self.before(position), "(" | "[" | "!")
                && !matches!(token, ")" | "]" | "," | "." | ";");
            if !is_trailing_comma {
                text.extend(is_spaced.then_some(' '));
                text.extend(
                    token.chars().map(|letter| if letter.is_control() { ' ' } else { letter }),
                );
                room = left;
            }
            if emptied.contains(&position) {
                position = self.partner(position);
                text.extend([ELLIPSIS, self.at(position)]);
            }
            position += 1;
        }
        (text, true)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn joined(text: &str, is_rust: bool) -> String {
        let tokens = Tokens::of_file(text.into(), is_rust);
        Vec::from_iter((0..tokens.count()).map(|position| tokens.at(position))).join(" ")
    }

    #[test]
    fn literals_and_comments_hide_their_brackets() {
        let c =
            "#define A ( \\\n (\nf('(', \"\\\")\", R\"x()\")x\", 1'000, 1e-3) /* /* ) */ >>= // )";
        assert_eq!(joined(c, false), "f ( '(' , \"\\\")\" , R\"x()\")x\" , 1'000 , 1e-3 ) >>=");
        let rust = "#[a] f::<'a>(b'\\'', r#\"\")\"#, 0..n) /* /* ) */ ) */";
        assert_eq!(joined(rust, true), "# [ a ] f :: < ' a > ( b'\\'' , r#\"\")\"# , 0 .. n )");
    }

    #[test]
    fn the_branches_of_a_directive_share_a_closing_bracket() {
        let tokens = Tokens::of_file("{\n#if A\na {\n#else\nb {\n#endif\n} }".into(), false);
        assert_eq!([tokens.partner(0), tokens.partner(4)], [6, 5]);
    }

    #[test]
    fn a_quotation_does_not_depend_on_the_lines() {
        let quote = |text: &str, width| Tokens::of_file(text.into(), true).quote(0..99, width);
        assert_eq!(quote("v\n  .get(\n    a, // why\n    b,\n  ) == 3", 40), "v.get(a, b) == 3");
        assert_eq!(quote("find(first, second, third) > f(x)", 16), "find(...) > f(x)");
    }

    #[test]
    fn no_text_makes_it_fail() {
        let mut random = fastrand::Rng::with_seed(1);
        let pieces =
            ["'", "\"", "\\", "r#", "R", "(", "}", "/*", "#if", "#el", "\n", "é", "1e", "-", "→"];
        for _ in 0..2000 {
            let text = String::from_iter((0..8).map(|_| random.choice(pieces).unwrap()));
            let tokens = Tokens::of_file(text.clone(), random.bool());
            assert!(tokens.quote(0..99, 99).len() <= 2 * text.len());
            assert_eq!(split(&text).concat().replace('\n', ""), text.replace('\n', ""));
        }
    }
}
