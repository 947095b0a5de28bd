//! Names a closure or a lambda without its number, which changes when another is added.

use super::statements::first_statement;
use super::tokens::is_word;
use super::{Source, Span};

/// What to call the closure that starts on a line and holds the token `inside`: the variable that it
/// is bound to, or else the first statement of its body.
pub fn name(source: &Source, line: u32, inside: usize) -> Option<Span> {
    let tokens = &source.tokens;
    let closures = tokens.on_line(line).filter_map(|start| Some((start, body(source, start)?)));
    // A closure's code ends at the token after it.
    let (start, body) =
        closures.rev().find(|(start, body)| (*start..=body.end).contains(&inside))?;
    let start = start - usize::from(tokens.before(start) == "move");
    if tokens.before(start) == "=" && is_word(tokens.at(start.wrapping_sub(2))) {
        return Some(start - 2..start - 1);
    }
    Some(first_statement(tokens, body)).filter(|statement| !statement.is_empty())
}

/// The body of the closure that starts at a token, if one does.
fn body(source: &Source, start: usize) -> Option<Span> {
    let tokens = &source.tokens;
    let find =
        |from, wanted: &[&str]| tokens.forward(from).find(|&at| wanted.contains(&tokens.at(at)));
    let first = match (tokens.at(start), source.is_rust) {
        _ if tokens.follows_operand(start) => return None,
        ("[", false) => find(start, &["{", ";"]).filter(|&at| tokens.at(at) == "{")?,
        ("||", true) => start + 1,
        ("|", true) => find(start + 1, &["|"])? + 1,
        _ => return None,
    };
    let first = if tokens.at(first) == "->" { find(first, &["{"])? } else { first };
    if tokens.at(first) == "{" {
        return Some(tokens.group(first));
    }
    let last =
        tokens.forward(first).take_while(|&at| !matches!(tokens.at(at), "," | ";")).last()?;
    Some(first..tokens.group(last).end)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The name of the closure around the token `x`.
    fn named(text: &str, is_rust: bool) -> String {
        let source = Source::of(text.as_bytes(), is_rust);
        let x = (0..).find(|&at| source.tokens.at(at) == "x").unwrap();
        source.tokens.quote(name(&source, 1, x).unwrap(), 99)
    }

    #[test]
    fn a_closure_goes_by_its_variable_or_by_its_body() {
        assert_eq!(named("auto less = [&](int a) { return v[a] < x; };", false), "less");
        assert_eq!(named("sort(v, [](int a) -> bool { return a < x; });", false), "return a < x");
        assert_eq!(named("v.map(|a| a | 1).filter(|b| b > x).map(|c| c)", true), "b > x");
        assert_eq!(named("let step = move || { x };", true), "step");
    }
}
