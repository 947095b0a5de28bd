//! How a test goes, as in `98%` or `0: 70%, 3: 20%, other: 10%`, and how often, as in `1.5M`.

use std::collections::BTreeMap;
use std::fmt;

use itertools::Itertools;

pub use super::case::Case;
use crate::linalg::normalise;
use crate::source::tokens::Tokens;
use crate::text::{percent, without_trailing_zeros};

/// What `0%` stands for if it does not say of how many.
const NEVER: f64 = 1e-6;

const UNITS: [(&str, f64); 4] = [("T", 1e12), ("G", 1e9), ("M", 1e6), ("k", 1e3)];

/// If the cases that a switch lacks had more than this share, the claim on it is stale.
const MAX_MISSING: f64 = 0.25;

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
        let tokens = Tokens::of_file(text.into(), true);
        let signs = |sign| tokens.forward(0).filter(|&at| tokens.at(at) == sign).collect_vec();
        let (colons, commas) = (signs(":"), signs(","));
        if colons.is_empty() {
            return share(text).map(Self::True);
        }
        let (mut listed, mut other, mut start) = (Vec::new(), None, 0);
        for end in commas.into_iter().chain([tokens.count()]) {
            let colon = colons.iter().rfind(|&&at| (start..end).contains(&at));
            let colon = *colon.ok_or("expected a case, as in 3: 20%")?;
            let part = share(tokens.text(colon + 1..end))?;
            match tokens.text(start..colon) {
                "other" => other = Some(part),
                case => listed.push((Case::parse(case)?, part)),
            }
            start = end + 1;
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

    /// Whether a switch has the cases that matter.
    pub fn has_its_cases(&self, edges: &Edges) -> bool {
        let (Self::Cases { listed, .. }, Edges::Cases(cases)) = (self, edges) else { return true };
        let known = cases.iter().map(Case::key).counts();
        let missing = listed.iter().filter(|(case, _)| !known.contains_key(&case.key()));
        missing.map(|(_, share)| share).sum::<f64>() <= MAX_MISSING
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
                let keys = Vec::from_iter(cases.iter().map(Case::key));
                let (edges, claimed) =
                    (keys.iter().counts(), listed.iter().map(|(case, share)| (case.key(), *share)));
                let claimed = BTreeMap::from_iter(claimed);
                // Several values may lead to the arm of one pattern.
                let shares = Vec::from_iter(
                    keys.iter().map(|key| Some(claimed.get(key)? / edges[key] as f64)),
                );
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
                let listed = listed.iter().map(|(case, share)| (case.to_string(), *share));
                let all = listed.chain(other.map(|share| ("other".into(), share)));
                let items = all.map(|(name, share)| format!("{name}: {}", percent(share)));
                write!(formatter, "{}", items.format(", "))
            }
        }
    }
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
        let edges = Edges::Cases(
            [None, Some(1), Some(2), Some(97)].map(|case| case.map(Into::into).into()).into(),
        );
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
        for text in
            ["99.985%", "0%", "-1: 70%, default: 15%, other: 0.002%", "A::B: 1%, (x, ':'): 2%"]
        {
            assert_eq!(Outcome::parse(text).unwrap().to_string(), text);
        }
        for text in ["7", "150", "1.5k", "20M", "3G"] {
            assert_eq!(count_text(count(text).unwrap()), text);
        }
    }
}
