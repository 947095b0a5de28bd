//! Numbers, ranges, and the ρ of a random assignment.

use super::{Parsed, Parser};
use crate::ir::{Basis, Distribution, Span};
use crate::pwhile::Range;
use crate::pwhile::tokens::{Kind, Token};

/// The most values in a domain or a range.
const MAX_RANGE: i128 = 1 << 32;

/// The most values and ranges that one distribution lists.
const MAX_LISTED: usize = 4096;

impl Parser<'_> {
    /// Reads an integer, with its sign if it has one.
    pub(super) fn integer(&mut self) -> Parsed<i64> {
        let sign = if self.take("-") { "-" } else { "" };
        let Token { kind, text, position } = self.peek();
        if kind != Kind::Number || !text.bytes().all(|byte| byte.is_ascii_digit()) {
            return self.expected("an integer");
        }
        self.next += 1;
        let too_large = |_| (position, "this number does not fit in 64 bits".to_owned());
        format!("{sign}{text}").parse().map_err(too_large)
    }

    /// `low..high`, or one value.
    pub(super) fn range(&mut self) -> Parsed<Range> {
        let position = self.peek().position;
        let low = self.integer()?;
        let range = Range { low, high: if self.take("..") { self.integer()? } else { low } };
        match range.len() {
            ..=0 => Err((position, format!("the range {range} is empty"))),
            1..=MAX_RANGE => Ok(range),
            count => {
                Err((position, format!("{range} has {count} values; the limit is {MAX_RANGE}")))
            }
        }
    }

    /// `{0, 1}`, `{0..9}`, `{0: 1/4, 1..3: 3/4}` or `{<0, 0.25>, <1, 0.75>}`.
    pub(super) fn distribution(&mut self) -> Parsed<Distribution> {
        let opening = self.peek().position;
        self.expect("{")?;
        let (mut listed, mut has_weights) = (Vec::new(), None);
        while listed.is_empty() || self.take(",") {
            let position = self.peek().position;
            let (range, weight) = self.weighted_range()?;
            if *has_weights.get_or_insert(weight.is_some()) != weight.is_some() {
                return Err((position, "give a weight to every value, or to none".into()));
            } else if listed.len() == MAX_LISTED {
                let problem = format!("at most {MAX_LISTED} values or ranges can be listed");
                return Err((position, problem));
            }
            listed.push((range, weight.unwrap_or(range.len() as f64), position));
        }
        if !self.take("}") {
            return self.expected("',' or '}'");
        }

        listed.sort_by_key(|(range, ..)| range.low);
        if let Some(pair) = listed.windows(2).find(|pair| pair[1].0.low <= pair[0].0.high) {
            return Err((pair[1].2, format!("{} is listed twice", pair[1].0.low)));
        }
        let total: f64 = listed.iter().map(|(_, weight, _)| weight).sum();
        if !total.is_normal() {
            return Err((opening, "the weights must add up to a positive number".into()));
        }
        let spans = listed.into_iter().map(|(Range { low, high }, weight, _)| Span {
            low: low.into(),
            high: high.into(),
            probability: weight / total,
        });
        Ok(Distribution::Given(spans.filter(|s| s.probability > 0.0).collect(), Basis::Derived))
    }

    fn weighted_range(&mut self) -> Parsed<(Range, Option<f64>)> {
        let brackets = [("<", ">"), ("(", ")")];
        let closing = brackets.into_iter().find(|(opening, _)| self.take(opening));
        let range = self.range()?;
        let Some((_, closing)) = closing else {
            return Ok((range, self.take(":").then(|| self.weight()).transpose()?));
        };
        self.expect(",")?;
        let weight = self.weight()?;
        self.expect(closing)?;
        Ok((range, Some(weight)))
    }

    fn weight(&mut self) -> Parsed<f64> {
        let position = self.peek().position;
        let weight = self.real()? / if self.take("/") { self.real()? } else { 1.0 };
        weight.is_finite().then_some(weight).ok_or((position, "this weight is no number".into()))
    }

    fn real(&mut self) -> Parsed<f64> {
        let token = self.peek();
        let (Kind::Number, Ok(real)) = (token.kind, token.text.parse()) else {
            return self.expected("a weight such as 3, 0.25 or 1/4");
        };
        self.next += 1;
        Ok(real)
    }
}
