//! Finds the conditions of a file, takes them apart at `&&` and `||`, and notes for each operand
//! which code runs next when it holds and when it does not.

use super::Span;
use super::statements::{arm_end, head_end, is_boundary, statement};
use super::tokens::Tokens;

const COMPARISONS: [&str; 6] = ["==", "!=", "<", "<=", ">", ">="];

pub struct Condition {
    /// It starts with the keyword, since a compiler may put a loop's branch there.
    pub whole: Span,
    /// In the order in which they are written.
    pub operands: Vec<Operand>,
    /// All of them as one.
    pub tested: Operand,
}

#[derive(Clone)]
pub struct Operand {
    /// With its `!`.
    pub span: Span,
    /// Without its `!` and its parentheses.
    pub core: Span,
    pub is_negated: bool,
    /// The sign, if the core is a comparison.
    pub comparison: Option<usize>,
    /// Where it goes on, as written with its `!`. Either is empty where the text does not show it.
    pub if_true: Span,
    pub if_false: Span,
}

/// In the order of their starts.
pub fn all(tokens: &Tokens, is_rust: bool) -> Vec<Condition> {
    let (mut all, mut is_split) = (Vec::new(), vec![false; tokens.count()]);
    for position in 0..tokens.count() {
        let found = if is_rust { in_rust(tokens, position) } else { in_c(tokens, position) };
        all.extend(found.map(|shape| shape.split(tokens, &mut is_split)));
    }
    // What remains computes a value, as in `return a && b`.
    for position in 0..tokens.count() {
        if !is_split[position] && is_connective(tokens, position) {
            let is_inside = |&at: &usize| !is_boundary(tokens, at, is_rust);
            let start = tokens.backward(position).take_while(is_inside).last().unwrap_or(position);
            let last = tokens.forward(position).take_while(is_inside).last().unwrap_or(position);
            let tested = start..tokens.group(last).end;
            all.push(Shape::of(start, tested, 0..0, 0..0).split(tokens, &mut is_split));
        }
    }
    all.sort_by_key(|condition| (condition.whole.start, std::cmp::Reverse(condition.whole.end)));
    all
}

/// A condition that has not been taken apart.
struct Shape {
    start: usize,
    tested: Span,
    if_true: Span,
    if_false: Span,
}

fn in_c(tokens: &Tokens, at: usize) -> Option<Shape> {
    let keyword = tokens.at(at);
    if keyword == "?" {
        let start = tokens.backward(at).take_while(|&at| !is_boundary(tokens, at, false)).last()?;
        let colon = tokens.forward(at).find(|&at| matches!(tokens.at(at), ":" | ";"))?;
        let rest = tokens.forward(colon).take_while(|&at| !matches!(tokens.at(at), "," | ";"));
        return Some(Shape::of(
            start,
            start..at,
            at + 1..colon,
            colon + 1..tokens.group(rest.last()?).end,
        ));
    }
    if !matches!(keyword, "if" | "while" | "for") || tokens.at(at + 1) != "(" {
        return None;
    }
    let (inside, closing) = (at + 2, tokens.partner(at + 1));
    let semicolons = Vec::from_iter(tokens.forward(inside).filter(|&at| tokens.at(at) == ";"));
    let body = statement(tokens, closing + 1);
    Some(match (keyword, &semicolons[..]) {
        ("for", &[first, second]) => {
            Shape::of(at, first + 1..second, second + 1..body.end, statement(tokens, body.end))
        }
        ("for", _) => Shape::of(at, at..closing + 1, body.clone(), statement(tokens, body.end)),
        ("while", _)
            if tokens.before(at) == "}" && tokens.before(tokens.partner(at - 1)) == "do" =>
        {
            Shape::of(at - 1, inside..closing, tokens.partner(at - 1)..at - 1, 0..0)
        }
        _ => {
            let has_else = keyword == "if" && tokens.at(body.end) == "else";
            let other = statement(tokens, body.end + usize::from(has_else));
            Shape::of(at, semicolons.last().map_or(inside, |last| last + 1)..closing, body, other)
        }
    })
}

fn in_rust(tokens: &Tokens, at: usize) -> Option<Shape> {
    let keyword = tokens.at(at);
    if keyword == "else" && tokens.before(at) != "}" {
        let start = tokens.backward(at).find(|&at| matches!(tokens.at(at), "let" | ";"))?;
        let rest = tokens.group(at + 1).end..tokens.partner(tokens.parent(at)?);
        return Some(Shape::of(start, start..at, rest, tokens.group(at + 1)));
    }
    if !matches!(keyword, "if" | "while" | "for") {
        return None;
    }
    let end = head_end(tokens, at)?;
    if tokens.at(end) == "=>" {
        return Some(Shape::of(at, at + 1..end, end..arm_end(tokens, end), 0..0));
    }
    let body = tokens.group(end);
    let other = match [tokens.at(body.end), tokens.at(body.end + 1)] {
        ["else", "if"] => body.end..tokens.group(head_end(tokens, body.end + 1)?).end,
        ["else", _] => tokens.group(body.end + 1),
        _ => statement(tokens, body.end),
    };
    Some(Shape::of(at, at + usize::from(keyword != "for")..end, body, other))
}

pub fn is_connective(tokens: &Tokens, at: usize) -> bool {
    matches!(tokens.at(at), "&&" | "||") && tokens.follows_operand(at)
}

impl Shape {
    fn of(start: usize, tested: Span, if_true: Span, if_false: Span) -> Self {
        Self { start, tested, if_true, if_false }
    }

    /// Marks the connectives at which it splits.
    fn split(self, tokens: &Tokens, is_split: &mut [bool]) -> Condition {
        let (whole, (core_of_all, is_negated)) =
            (self.start..self.tested.end, core(tokens, self.tested.clone()));
        let (span, if_true, if_false) =
            (self.tested.clone(), self.if_true.clone(), self.if_false.clone());
        let tested =
            Operand { span, core: core_of_all, is_negated, comparison: None, if_true, if_false };
        let (mut pending, mut operands) =
            (vec![(self.tested, self.if_true, self.if_false)], Vec::new());
        while let Some((span, mut if_true, mut if_false)) = pending.pop() {
            let (core, is_negated) = core(tokens, span.clone());
            let signs = |sign: &str| {
                let outermost = tokens.outermost(core.clone());
                Vec::from_iter(
                    outermost.filter(|&at| tokens.at(at) == sign && is_connective(tokens, at)),
                )
            };
            let signs =
                Some(signs("||")).filter(|all| !all.is_empty()).unwrap_or_else(|| signs("&&"));
            if signs.is_empty() || tokens.at(core.start) == "for" {
                let (comparison, is_enclosed) = (comparison(tokens, core.clone()), !is_negated);
                let span = if is_enclosed { core.clone() } else { span };
                operands.push(Operand { span, core, is_negated, comparison, if_true, if_false });
                continue;
            }
            if is_negated {
                std::mem::swap(&mut if_true, &mut if_false);
            }
            let (mut end, mut next) = (core.end, (if_true, if_false));
            for &sign in signs.iter().rev() {
                is_split[sign] = true;
                pending.push((sign + 1..end, next.0.clone(), next.1.clone()));
                *(if tokens.at(sign) == "&&" { &mut next.0 } else { &mut next.1 }) = sign + 1..end;
                end = sign;
            }
            pending.push((core.start..end, next.0, next.1));
        }
        operands.retain(|operand| !operand.span.is_empty());
        Condition { whole, operands, tested }
    }
}

/// A span without the parentheses and the negations that apply to all of it.
pub fn core(tokens: &Tokens, mut span: Span) -> (Span, bool) {
    let mut is_negated = false;
    loop {
        let is_binary = |at: usize| {
            let is_postfix = matches!(tokens.at(at), "." | "->" | "::" | "(" | "[" | "?" | "!");
            at > span.start && tokens.follows_operand(at) && !is_postfix && !tokens.ends_operand(at)
        };
        match tokens.at(span.start) {
            "(" if tokens.group(span.start) == span && span.len() > 2 => {
                span = span.start + 1..span.end - 1
            }
            "!" if !span.is_empty() && !tokens.outermost(span.clone()).any(is_binary) => {
                (span.start, is_negated) = (span.start + 1, !is_negated);
            }
            _ => return (span, is_negated),
        }
    }
}

/// The sign that is applied last. The brackets of generic arguments look like two of them.
pub fn comparison(tokens: &Tokens, span: Span) -> Option<usize> {
    if matches!(tokens.at(span.start), "let" | "for") {
        return None;
    }
    let mut signs = Vec::<usize>::new();
    for at in tokens.outermost(span).filter(|&at| COMPARISONS.contains(&tokens.at(at))) {
        let closes = tokens.at(at) == ">" && matches!(tokens.at(at + 1), "(" | "::");
        if !closes || signs.pop_if(|last| tokens.at(*last) == "<").is_none() {
            signs.push(at);
        }
    }
    signs.iter().copied().rfind(|&at| matches!(tokens.at(at), "==" | "!=")).or(signs.pop())
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each operand, with the first token that runs when it holds and when it does not.
    fn operands(text: &str, is_rust: bool) -> Vec<String> {
        let tokens = Tokens::of_file(text.into(), is_rust);
        let first = |span: &Span| {
            let mut words = span.clone().map(|at| tokens.at(at));
            words
                .find(|word| word.len() == 1 && word.starts_with(char::is_alphabetic))
                .unwrap_or("-")
        };
        let show = |operand: &Operand| {
            let text = tokens.quote(operand.span.clone(), 99);
            format!("{text}: {} {}", first(&operand.if_true), first(&operand.if_false))
        };
        all(&tokens, is_rust).iter().flat_map(|condition| &condition.operands).map(show).collect()
    }

    #[test]
    fn each_operand_knows_where_it_leads() {
        let nested = operands("if (a && !(b || (c > 1))) y(); else n();", false);
        assert_eq!(nested, ["a: b n", "b: n c", "c > 1: n y"]);
        assert_eq!(
            operands("for (i = 0; i < n; k++) y(); x = !p ? y : n;", false),
            ["i < n: k x", "!p: y n"]
        );
        assert_eq!(
            operands("do { y(); } while (a); return a || b;", false),
            ["a: y -", "a: - b", "b: - -"]
        );
        assert_eq!(operands("for (auto &&x : v) y();", false)[0], "for (auto &&x : v): y -");
    }

    #[test]
    fn the_braces_of_a_pattern_do_not_end_a_condition() {
        let chain = operands("if let P { x } = p && x > 1 { y } else { n }", true);
        assert_eq!(chain, ["let P { x } = p: x n", "x > 1: y n"]);
        assert_eq!(operands("impl A for B { } for x in v { y(|| 1) }", true), ["for x in v: y -"]);
        assert_eq!(operands("{ let S(x) = v else { n }; y }", true), ["let S(x) = v: y n"]);
        assert_eq!(operands("match v { S(x) if x > 3 => y, _ => n }", true), ["x > 3: y -"]);
    }

    #[test]
    fn a_keyword_of_rust_is_a_variable_in_c() {
        assert_eq!(operands("if (match && in) y();", false), ["match: - -", "in: y -"]);
    }

    #[test]
    fn generic_arguments_are_no_comparison() {
        let tokens = Tokens::of_file("get<int>(a) < b".into(), false);
        assert_eq!([comparison(&tokens, 0..9), comparison(&tokens, 0..7)], [Some(7), None]);
    }
}
