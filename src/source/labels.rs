//! The arms of a `switch` or a `match`, and their labels.

use super::statements::{arm_end, head_end};
use super::tokens::{Tokens, is_word};
use super::{Source, Span};

/// The label around a token is looked for so far back, or a long function would take quadratic time.
const REACH: usize = 2000;

pub struct Choice {
    /// The keyword and what is tested.
    pub head: Span,
    pub arms: Vec<Arm>,
}

pub struct Arm {
    /// The values after each `case`, the word `default`, or the pattern without its guard.
    pub labels: Vec<Span>,
    /// With its labels.
    pub span: Span,
}

impl Choice {
    /// The `switch` or `match` to whose head a token belongs.
    pub fn at(source: &Source, token: usize) -> Option<Self> {
        let (tokens, word) = (&source.tokens, if source.is_rust { "match" } else { "switch" });
        let ends = |&at: &usize| tokens.at(at) == word || matches!(tokens.at(at), ";" | "{" | "=>");
        let keyword = [token].into_iter().chain(tokens.backward(token)).find(ends);
        let keyword = keyword.filter(|&at| tokens.at(at) == word)?;
        let opening =
            if source.is_rust { head_end(tokens, keyword)? } else { tokens.group(keyword + 1).end };
        let arms =
            if source.is_rust { rust_arms(tokens, opening) } else { c_arms(tokens, opening) };
        (tokens.at(opening) == "{").then_some(Self { head: keyword..opening, arms })
    }

    /// The `match` in one of whose patterns a token stands.
    pub fn around_pattern(source: &Source, token: usize) -> Option<Self> {
        let mut openings =
            std::iter::successors(source.tokens.parent(token), |&at| source.tokens.parent(at));
        let choice = Self::at(
            source,
            openings
                .find(|&at| source.tokens.at(at) == "{")?
                .checked_sub(1)
                .map(|last| source.tokens.partner(last))?,
        )?;
        choice.arms[choice.arm_at(token)?].labels[0].contains(&token).then_some(choice)
    }

    pub fn arm_at(&self, token: usize) -> Option<usize> {
        let arm = self.arms.partition_point(|arm| arm.span.end <= token);
        self.arms.get(arm)?.span.contains(&token).then_some(arm)
    }
}

fn c_label(tokens: &Tokens, at: usize) -> Option<Span> {
    let start = match tokens.at(at) {
        "case" => at + 1,
        "default" => at,
        _ => return None,
    };
    let end = tokens.forward(at).find(|&at| matches!(tokens.at(at), ":" | ";"))?;
    (tokens.at(end) == ":").then_some(start..end)
}

fn c_arms(tokens: &Tokens, opening: usize) -> Vec<Arm> {
    let (mut arms, end) = (Vec::<Arm>::new(), tokens.partner(opening));
    for (at, label) in tokens.forward(opening + 1).filter_map(|at| Some((at, c_label(tokens, at)?)))
    {
        match arms.last_mut() {
            Some(arm) if arm.labels.last().is_some_and(|last| last.end + 1 == at) => {
                arm.labels.push(label)
            }
            last => {
                last.into_iter().for_each(|arm| arm.span.end = at);
                arms.push(Arm { labels: vec![label], span: at..end });
            }
        }
    }
    arms
}

fn rust_arms(tokens: &Tokens, opening: usize) -> Vec<Arm> {
    let (mut arms, mut start) = (Vec::new(), opening + 1);
    while let Some(arrow) = tokens.forward(start).find(|&at| tokens.at(at) == "=>") {
        while tokens.at(start) == "#" {
            start = tokens.group(start + 1).end;
        }
        let guard = tokens.outermost(start..arrow).find(|&at| tokens.at(at) == "if");
        let (pattern, end) = (start..guard.unwrap_or(arrow), arm_end(tokens, arrow));
        arms.push(Arm { labels: vec![pattern], span: start..end });
        start = end;
    }
    arms
}

/// The label of the innermost arm around a token. A macro that heads a block, as `vmcase(ADD) {`
/// does, counts as one. The search ends at the token `outermost`.
pub fn label_around(source: &Source, token: usize, outermost: usize) -> Option<Span> {
    let tokens = &source.tokens;
    let around = std::iter::successors(Some(token), |&at| tokens.parent(at));
    around.take_while(|&at| at > outermost).find_map(|at| {
        let opening = tokens.parent(at).filter(|&opening| tokens.at(opening) == "{")?;
        if source.is_rust {
            tokens
                .backward(at)
                .take(REACH)
                .chain(tokens.forward(at).take(REACH))
                .find(|&at| tokens.at(at) == "=>")?;
            let arms = rust_arms(tokens, opening);
            return arms.into_iter().find(|arm| arm.span.contains(&at))?.labels.pop();
        }
        let name = tokens.partner(opening.checked_sub(1)?).checked_sub(1)?;
        let is_macro = tokens.before(opening) == ")"
            && is_word(tokens.at(name))
            && tokens.ends_operand(name)
            && matches!(tokens.before(name), "{" | "}" | ";");
        let label = tokens.backward(at).take(REACH).find_map(|at| c_label(tokens, at));
        label.or((is_macro && opening > outermost).then_some(name..opening))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The labels of each arm, and the label around the token `x`.
    fn labels(text: &str, is_rust: bool) -> (Vec<Vec<String>>, String) {
        let source = Source::of(text.as_bytes(), is_rust);
        let quote = |span: &Span| source.tokens.quote(span.clone(), 99);
        let arms = Choice::at(&source, 0).unwrap().arms;
        let x = (0..).find(|&at| source.tokens.at(at) == "x").unwrap();
        let around = quote(&label_around(&source, x, 0).unwrap());
        (arms.iter().map(|arm| arm.labels.iter().map(quote).collect()).collect(), around)
    }

    #[test]
    fn labels_that_share_their_code_are_one_arm() {
        let (arms, around) = labels(
            "switch (c) { case A: case ':': f(); case B::C: { if (x) g(); } default:; }",
            false,
        );
        assert_eq!(arms, [vec!["A", "':'"], vec!["B::C"], vec!["default"]]);
        assert_eq!(around, "B::C");
    }

    #[test]
    fn an_arm_of_rust_may_end_without_a_comma() {
        let (arms, around) =
            labels("match t { A { a } if a => {} B(b) => if x { 1 } else { 2 } _ => 3 }", true);
        assert_eq!(arms, [["A { a }"], ["B(b)"], ["_"]]);
        assert_eq!(around, "B(b)");
    }
}
