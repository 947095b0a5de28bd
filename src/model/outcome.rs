//! How a test goes, as in `98%` or `0: 70%, 3: 20%, other: 10%`, and how often, as in `1.5M`.

use std::fmt;

use itertools::Itertools;

use super::characters::{split, split_once};
use super::syntax::integer;
use crate::ir::Int;
use crate::linalg::normalise;
use crate::text::{percent, without_trailing_zeros};

/// What `0%` stands for if it does not say of how many.
const NEVER: f64 = 1e-6;

const UNITS: [(&str, f64); 4] = [("T", 1e12), ("G", 1e9), ("M", 1e6), ("k", 1e3)];

/// A case of a switch, or `None` for its default.
pub type Case = Option<Int>;

#[derive(Clone, Debug, PartialEq)]
pub enum Outcome {
    /// The probability that the answer is yes.
    True(f64),
    /// The edges that are not listed share `other`, or else what the listed ones leave.
    Cases { listed: Vec<(Case, f64)>, other: Option<f64> },
}

/// What each edge of a test stands for.
#[derive(Clone, Debug, PartialEq)]
pub enum Edges {
    TrueFirst,
    FalseFirst,
    Cases(Vec<Case>),
}

impl Outcome {
    pub fn parse(text: &str) -> Result<Self, String> {
        if split_once(text, ":").is_none() {
            return share(text).map(Self::True);
        }
        let (mut listed, mut other) = (Vec::new(), None);
        for item in split(text, ",") {
            let (case, part) = split_once(item, ":").ok_or("expected a case, as in 3: 20%")?;
            match case.trim() {
                "other" => other = Some(share(part)?),
                "default" => listed.push((None, share(part)?)),
                value => listed.push((Some(integer(value)?), share(part)?)),
            }
        }
        Ok(Self::Cases { listed, other })
    }

    /// The outcome of the opposite question.
    pub fn opposite(&self) -> Self {
        match self {
            Self::True(yes) => Self::True(1.0 - yes),
            cases => cases.clone(),
        }
    }

    /// The shares that are written.
    pub fn shares(&self) -> Vec<f64> {
        match self {
            Self::True(yes) => vec![*yes],
            Self::Cases { listed, other } => {
                listed.iter().map(|&(_, share)| share).chain(*other).collect()
            }
        }
    }

    /// `None` if it speaks of another kind of test. What did not happen in so many `executions`
    /// counts as half of one, so no edge is impossible.
    pub fn probabilities(&self, edges: &Edges, executions: Option<f64>) -> Option<Vec<f64>> {
        let never = executions.map_or(NEVER, |executions| 0.5 / (executions + 1.0));
        let possible = |probability: f64| if probability > 0.0 { probability } else { never };
        let mut probabilities = match (self, edges) {
            (&Self::True(yes), Edges::TrueFirst) => vec![possible(yes), possible(1.0 - yes)],
            (&Self::True(yes), Edges::FalseFirst) => vec![possible(1.0 - yes), possible(yes)],
            (Self::Cases { listed, other }, Edges::Cases(cases)) => {
                let share = |case| Some(listed.iter().rfind(|(listed, _)| listed == case)?.1);
                let shares = Vec::from_iter(cases.iter().map(share));
                shares.iter().flatten().next()?;
                let left = other.unwrap_or(1.0 - shares.iter().flatten().sum::<f64>());
                let unlisted = shares.iter().filter(|share| share.is_none()).count() as f64;
                shares
                    .iter()
                    .map(|share| share.map_or(possible(left) / unlisted, possible))
                    .collect()
            }
            _ => return None,
        };
        normalise(&mut probabilities);
        Some(probabilities)
    }
}

impl fmt::Display for Outcome {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::True(yes) => formatter.write_str(&percent(*yes)),
            Self::Cases { listed, other } => {
                let listed = listed.iter().map(|(case, share)| (case_text(case), *share));
                let all = listed.chain(other.map(|share| ("other".into(), share)));
                let items = all.map(|(name, share)| format!("{name}: {}", percent(share)));
                write!(formatter, "{}", items.format(", "))
            }
        }
    }
}

pub fn case_text(case: &Case) -> String {
    case.as_ref().map_or("default".into(), Int::to_string)
}

/// A warning if the shares add up to over 100%. Those that were counted may have been rounded up:
/// `flowodds learn` adds less than a quarter of what it writes, and less than six points.
pub fn excess(shares: &[f64], are_counted: bool) -> Option<String> {
    let rounding = |share: f64| if are_counted { (share / 4.0).min(0.06) } else { 1e-9 };
    let least: f64 = shares.iter().map(|&share| share - rounding(share)).sum();
    let total = format!("{:.4}", 100.0 * shares.iter().sum::<f64>());
    let total = without_trailing_zeros(&total);
    (least > 1.0).then(|| format!("the shares add up to {total}%, which is over 100%"))
}

pub fn share(text: &str) -> Result<f64, String> {
    let number = text.trim().strip_suffix('%').and_then(|digits| digits.trim().parse::<f64>().ok());
    let share =
        number.filter(|number| (0.0..=100.0).contains(number)).map(|percent| percent / 100.0);
    share.ok_or_else(|| format!("'{}' is no share; expected one from 0% to 100%", text.trim()))
}

pub fn count(text: &str) -> Result<f64, String> {
    let text = text.trim();
    let unit = UNITS.iter().find_map(|&(sign, unit)| Some((text.strip_suffix(sign)?, unit)));
    let (digits, unit) = unit.unwrap_or((text, 1.0));
    let count = digits.replace('_', "").parse::<f64>().ok().map(|number| number * unit);
    let count = count.filter(|count| count.is_finite() && *count >= 0.0);
    count.ok_or_else(|| format!("'{text}' is no count; expected one such as 20 or 1.5M"))
}

/// As [`count`] reads it, to one decimal.
pub fn count_text(count: f64) -> String {
    let (sign, unit) = UNITS.into_iter().find(|&(_, unit)| count >= unit).unwrap_or(("", 1.0));
    format!("{}{sign}", without_trailing_zeros(&format!("{:.1}", count / unit)))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn probabilities(text: &str, edges: &Edges, executions: Option<f64>) -> Option<Vec<f64>> {
        let exact = Outcome::parse(text).unwrap().probabilities(edges, executions)?;
        Some(exact.iter().map(|probability| (probability * 1e4).round() / 1e4).collect())
    }

    #[test]
    fn unlisted_cases_share_the_rest() {
        let edges = Edges::Cases(vec![None, Some(1.into()), Some(2.into()), Some(97.into())]);
        assert_eq!(probabilities("1: 60%, 'a': 20%", &edges, None).unwrap(), [0.1, 0.6, 0.1, 0.2]);
        let rounded = "default: 70%, other: 30%";
        assert_eq!(probabilities(rounded, &edges, None).unwrap(), [0.7, 0.1, 0.1, 0.1]);
        assert_eq!(probabilities("5: 100%", &edges, None), None);
        assert_eq!(probabilities("50%", &edges, None), None);
    }

    #[test]
    fn what_never_happened_stays_possible() {
        assert_eq!(probabilities("0%", &Edges::FalseFirst, Some(99.0)).unwrap(), [0.995, 0.005]);
    }

    #[test]
    fn what_is_written_is_read_back() {
        for text in ["99.985%", "0%", "-1: 70%, default: 15%, other: 0.002%"] {
            assert_eq!(Outcome::parse(text).unwrap().to_string(), text);
        }
        for text in ["7", "150", "1.5k", "20M", "3G"] {
            assert_eq!(count_text(count(text).unwrap()), text);
        }
    }
}
