//! The extents of statements and of the expressions in them.

use super::Span;
use super::tokens::{Tokens, is_word};

/// Whether a token lies between two expressions that `&&` and `||` do not join.
pub(super) fn is_boundary(tokens: &Tokens, at: usize, is_rust: bool) -> bool {
    match tokens.at(at) {
        ";" | "," | ":" | "{" | "=>" | "return" | "else" | "case" | "if" | "while" => true,
        "==" | "!=" | "<=" | ">=" => false,
        "?" => !is_rust,
        "|" => is_rust,
        "(" => matches!(tokens.before(at), "if" | "while" | "for") && !is_rust,
        token => token.ends_with('='),
    }
}

/// The statement that starts at a token, without any `else`.
pub(super) fn statement(tokens: &Tokens, start: usize) -> Span {
    let last = tokens.forward(start).find(|&at| matches!(tokens.at(at), ";" | "{"));
    let last = last.or_else(|| tokens.forward(start).last());
    start..last.map_or(start, |last| tokens.group(last).end)
}

/// The end of the arm whose `=>` is given.
pub(super) fn arm_end(tokens: &Tokens, arrow: usize) -> usize {
    let goes_on = |at: usize| matches!(tokens.at(at), "," | "." | "?" | "else");
    let is_last = |&at: &usize| {
        tokens.at(at) == "," || tokens.at(at) == "{" && !goes_on(tokens.group(at).end)
    };
    let last = tokens.forward(arrow).find(is_last).or_else(|| tokens.forward(arrow).last());
    tokens.group(last.unwrap_or(arrow)).end
}

/// The `{` or `=>` that ends what follows a keyword of Rust.
pub(super) fn head_end(tokens: &Tokens, keyword: usize) -> Option<usize> {
    let mut is_pattern = tokens.at(keyword) == "for";
    let end = tokens.forward(keyword + 1).find(|&at| {
        match tokens.at(at) {
            "let" => is_pattern = true,
            "=" | "in" => is_pattern = false,
            "{" if tokens.before(at) == "unsafe" => {}
            // The `for` of an `impl` has no `in`.
            "{" => {
                return !is_pattern || !matches!(tokens.at(tokens.group(at).end), "=" | "in" | "|");
            }
            token => return matches!(token, "=>" | ";"),
        }
        false
    })?;
    (!is_pattern && tokens.at(end) != ";").then_some(end)
}

/// The first statement in a span, or its head if it has a block. It has no `;`.
pub fn first_statement(tokens: &Tokens, span: Span) -> Span {
    let start = span.clone().find(|&at| !matches!(tokens.at(at), "{" | "=>")).unwrap_or(span.end);
    let last = tokens
        .outermost(start..span.end)
        .take_while(|&at| !matches!(tokens.at(at), ";" | "{" | ","));
    start..last.last().map_or(start, |last| tokens.group(last).end)
}

/// The statement in which a token stands, or its head if it has a block.
pub fn statement_around(tokens: &Tokens, mut at: usize) -> Span {
    while let Some(parent) = tokens.parent(at).filter(|&parent| tokens.at(parent) != "{") {
        at = parent;
    }
    let earlier = tokens.backward(at).take_while(|&at| !matches!(tokens.at(at), ";" | "{" | "=>"));
    first_statement(tokens, earlier.last().unwrap_or(at)..tokens.count())
}

/// The statement before the one in which a token stands, or the head of the block that that starts.
pub fn statement_before(tokens: &Tokens, at: usize) -> Span {
    let last = statement_around(tokens, at).start.checked_sub(1);
    last.map_or(0..0, |last| statement_around(tokens, tokens.partner(last).min(last)))
}

/// The operand in which a token stands, up to the end of the token's own call or index: `a.b(c)` for
/// the `b` of `a.b(c).d()`. If the token starts the operand, it is all of it up to the first call.
pub fn call_at(tokens: &Tokens, at: usize) -> Span {
    let is_part = |at: usize| is_word(tokens.at(at)) && tokens.ends_operand(at);
    let mut start = at;
    for earlier in tokens.backward(at) {
        let is_joined = matches!(tokens.at(earlier), "." | "->" | "::")
            || matches!(tokens.at(start), "." | "->" | "::" | "(" | "[" | "?")
                && (is_part(earlier) || matches!(tokens.at(earlier), "(" | "[" | "?"));
        if !is_joined {
            break;
        }
        start = earlier;
    }
    let mut end = tokens.group(at).end;
    while !matches!(tokens.before(end), ")" | "]" | "?" | "}" | ";") {
        let is_joined = matches!(tokens.at(end), "." | "->" | "::" | "(" | "[" | "!")
            || is_part(end) && !tokens.follows_operand(end);
        if !is_joined {
            break;
        }
        end = tokens.group(end).end;
    }
    start..end
}

/// The call of a macro of Rust in whose arguments a token stands, and those arguments.
pub fn macro_around(tokens: &Tokens, at: usize) -> Option<(Span, Span)> {
    let mut openings = std::iter::successors(tokens.parent(at), |&at| tokens.parent(at));
    let is_call = |&at: &usize| {
        tokens.before(at) == "!" && is_word(tokens.before(at - 1)) && tokens.follows_operand(at - 1)
    };
    let opening = openings.find(is_call)?;
    Some((opening - 2..tokens.group(opening).end, opening + 1..tokens.partner(opening)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_call_is_quoted_with_its_receiver_and_without_what_follows() {
        let tokens = Tokens::of_file("{ f(); let x = a[1].b(c)?.d() + 1; }".into(), true);
        let b = (0..).find(|&at| tokens.at(at) == "b").unwrap();
        assert_eq!(tokens.quote(call_at(&tokens, b), 99), "a[1].b(c)");
        assert_eq!(
            tokens.quote(statement_around(&tokens, b + 2), 99),
            "let x = a[1].b(c)?.d() + 1"
        );
    }
}
