//! Splits pWhile text into tokens. The parser sees one spelling of each keyword and sign.

use super::Position;

/// What is wrong, and where.
pub type Problem = (Position, String);

const KEYWORDS: [&str; 18] = [
    "skip", "if", "then", "else", "fi", "while", "do", "od", "var", "mod", "and", "or", "not",
    "even", "odd", "prime", "true", "false",
];

/// The longer signs come first.
const SIGNS: [&str; 24] = [
    ":=", "?=", "..", "<=", ">=", "!=", "<", ">", "=", "+", "-", "*", "/", "%", "(", ")", "[", "]",
    "{", "}", ",", ";", ":", "^",
];

/// C's spellings, and what copying from the typeset paper gives.
const SYNONYMS: [(&str, &str); 15] = [
    ("==", "="),
    ("<>", "!="),
    ("&&", "and"),
    ("||", "or"),
    ("≤", "<="),
    ("≥", ">="),
    ("≠", "!="),
    ("−", "-"),
    ("×", "*"),
    ("∧", "and"),
    ("∨", "or"),
    ("¬", "not"),
    ("⟨", "<"),
    ("⟩", ">"),
    ("≔", ":="),
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// A keyword or a sign.
    Fixed,
    Name,
    Number,
    End,
}

#[derive(Clone, Copy, Debug)]
pub struct Token<'t> {
    pub kind: Kind,
    pub text: &'t str,
    pub position: Position,
}

impl Token<'_> {
    pub fn is(&self, fixed: &str) -> bool {
        self.kind == Kind::Fixed && self.text == fixed
    }

    pub fn described(&self) -> String {
        match self.kind {
            Kind::End => "the end of the program".into(),
            _ => format!("'{}'", self.text),
        }
    }
}

/// The last token is [`Kind::End`].
pub fn split(text: &str) -> Result<Vec<Token<'_>>, Problem> {
    let mut rest = text.trim_start_matches('\u{feff}');
    let mut position = Position { line: 1, column: 1 };
    let mut after_last_token = position;
    let mut tokens = Vec::new();
    while let Some(first) = rest.chars().next() {
        let length = if first == '\n' || first == '\r' {
            position = Position { line: position.line + 1, column: 1 };
            rest = rest.strip_prefix("\r\n").unwrap_or(&rest[1..]);
            continue;
        } else if first.is_whitespace() || first == '\u{feff}' {
            first.len_utf8()
        } else if first == '#' || rest.starts_with("//") {
            rest.find(['\n', '\r']).unwrap_or(rest.len())
        } else {
            let (kind, text, length) = token(rest).ok_or_else(|| (position, stray(first)))?;
            tokens.push(Token { kind, text, position });
            after_last_token = position.after(&rest[..length]);
            length
        };
        position = position.after(&rest[..length]);
        rest = &rest[length..];
    }
    tokens.push(Token { kind: Kind::End, text: "", position: after_last_token });
    Ok(tokens)
}

/// Whether a text starts as a pWhile program does, and as LLVM IR never does.
pub fn starts_as_pwhile(text: &str) -> bool {
    let is_code =
        |line: &&str| !(line.is_empty() || line.starts_with('#') || line.starts_with("//"));
    let mut lines = text.split(['\n', '\r']).map(|line| line.trim_start_matches('\u{feff}').trim());
    let line = lines.find(is_code).unwrap_or_default();
    match token(line) {
        Some((Kind::Fixed, first, _)) => ["var", "skip", "if", "while", "["].contains(&first),
        Some((Kind::Name, _, length)) => {
            matches!(token(line[length..].trim_start()), Some((_, ":=" | "?=", _)))
        }
        _ => false,
    }
}

impl Position {
    fn after(self, text: &str) -> Self {
        Self { column: self.column + text.chars().count() as u32, ..self }
    }
}

/// The first token's kind, its usual spelling, and the bytes that it takes up.
fn token(text: &str) -> Option<(Kind, &str, usize)> {
    let run = |from: usize, is_part: fn(char) -> bool| {
        text[from..].find(|c| !is_part(c)).map_or(text.len(), |length| from + length)
    };
    let digits = |from| run(from, |c| c.is_ascii_digit());
    if text.starts_with(|c: char| c.is_ascii_digit()) {
        let mut end = digits(0);
        for marks in [&["."][..], &["e-", "E-"]] {
            let marked = marks.iter().find(|mark| text[end..].starts_with(**mark));
            let more = marked.map(|mark| end + mark.len()).filter(|&from| digits(from) > from);
            end = more.map_or(end, digits);
        }
        return Some((Kind::Number, &text[..end], end));
    }
    if text.starts_with(|c: char| c.is_alphabetic() || c == '_') {
        let word = &text[..run(0, |c| c.is_alphanumeric() || c == '_')];
        return Some(match KEYWORDS.iter().find(|keyword| keyword.eq_ignore_ascii_case(word)) {
            Some(keyword) => (Kind::Fixed, keyword, word.len()),
            None => (Kind::Name, word, word.len()),
        });
    }
    let mut spellings = SYNONYMS.into_iter().chain(SIGNS.map(|s| (s, s))).chain([("!", "not")]);
    let (written, usual) = spellings.find(|(written, _)| text.starts_with(written))?;
    Some((Kind::Fixed, usual, written.len()))
}

fn stray(character: char) -> String {
    match character {
        '\0' | char::REPLACEMENT_CHARACTER => {
            "this is not text in UTF-8 or UTF-16; save the program as UTF-8".into()
        }
        _ => format!("'{}' has no meaning in pWhile", character.escape_debug()),
    }
}

/// The tokens with the usual spaces between them.
pub fn spelled(tokens: &[Token]) -> String {
    let mut text = String::new();
    let (mut is_glued, mut follows_value) = (true, false);
    for token in tokens {
        let is_one_of = |signs: &[&str]| signs.iter().any(|sign| token.is(sign));
        if !is_glued && !is_one_of(&[")", "}", ",", ":", ".."]) {
            text.push(' ');
        }
        text += token.text;
        is_glued = is_one_of(&["(", "{", ".."]) || token.is("-") && !follows_value;
        follows_value = token.kind != Kind::Fixed || token.is(")");
    }
    ["even", "odd", "prime"]
        .iter()
        .fold(text, |text, name| text.replace(&format!("{name} ("), &format!("{name}(")))
}
