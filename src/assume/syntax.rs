//! Parses a distribution or a classification, as it is written in a file or a flag.

use std::collections::BTreeSet;

use super::spec::{DistributionSpec, Number};
use crate::ir::{Classifier, Int};

/// The most values that listed classes may name, and the largest modulus.
const MAX_LISTED: usize = 4096;

pub fn spec(text: &str) -> Result<DistributionSpec, String> {
    let (word, rest) = keyword(text);
    match (word.as_str(), rest) {
        ("uniform", range) => {
            let (low, high) =
                range.split_once("..").ok_or("expected a range, as in uniform 0..9")?;
            let (low, high) = (number(low)?, number(high)?);
            if low.as_float() > high.as_float()
                || low.as_integer().zip(high.as_integer()).is_some_and(|(l, h)| l > h)
            {
                return Err(format!("the range {range} is empty"));
            }
            Ok(DistributionSpec::Uniform(low, high))
        }
        ("values", list) => {
            let weighted = |item: &str| match item.split_once(':') {
                Some((value, text)) => Ok((number(value)?, weight(text)?)),
                None => Ok((number(item)?, 1.0)),
            };
            let values: Vec<(Number, f64)> =
                list.split(',').map(weighted).collect::<Result<_, String>>()?;
            let total: f64 = values.iter().map(|(_, weight)| weight).sum();
            if total.is_normal() {
                Ok(DistributionSpec::Values(values))
            } else {
                Err("the weights must add up to more than zero".into())
            }
        }
        ("geometric", p) => match probability(p)? {
            p if p < 1e-15 => {
                Err("a geometric distribution needs a probability of at least 1e-15".into())
            }
            p => Ok(DistributionSpec::Geometric(p)),
        },
        ("null", p) => Ok(DistributionSpec::Null(probability(p)?)),
        _ => Err(format!(
            "'{text}' is no distribution; expected uniform A..B, values V:W, …, geometric P or null P"
        )),
    }
}

pub fn classifier(text: &str) -> Result<Classifier, String> {
    let (word, rest) = keyword(text);
    Ok(match (word.as_str(), rest) {
        ("parity", "") => Classifier::Modulo(2.into()),
        ("sign", "") => Classifier::Cuts(vec![Int::ZERO, Int::ONE]),
        ("prime", "") => Classifier::Prime,
        ("identity", "") => Classifier::Identity,
        ("forget", "") => Classifier::Forget,
        ("modulo", modulus) => match integer(modulus)? {
            modulus if (Int::ONE..=MAX_LISTED.into()).contains(&modulus) => {
                Classifier::Modulo(modulus)
            }
            _ => return Err(format!("the modulus must be from 1 to {MAX_LISTED}")),
        },
        ("cuts", list) => Classifier::Cuts(list.split(',').map(integer).collect::<Result<_, _>>()?),
        ("classes", lists) => Classifier::Listed(classes(lists)?),
        _ => {
            return Err(format!(
                "'{text}' is no classification; expected parity, modulo N, sign, prime, cuts A, B, …, \
                 classes {{A, B}} {{C..D}} …, identity or forget"
            ));
        }
    })
}

/// `{1, 2} {5..9}`
fn classes(text: &str) -> Result<Vec<Vec<Int>>, String> {
    let malformed = || "expected lists in braces, as in classes {0} {1, 2} {3..9}".to_owned();
    let mut seen = BTreeSet::new();
    let mut class = |list: &str| {
        let mut members = Vec::new();
        for item in
            list.trim_start_matches([',', ' ']).strip_prefix('{').ok_or_else(malformed)?.split(',')
        {
            let (low, high) = item.split_once("..").unwrap_or((item, item));
            let (mut value, high) = (integer(low)?, integer(high)?);
            if value > high {
                return Err(format!("the range {} is empty", item.trim()));
            }
            while value <= high {
                if !seen.insert(value.clone()) {
                    return Err(format!("{value} is listed twice"));
                } else if seen.len() > MAX_LISTED {
                    return Err(format!(
                        "classes can list at most {MAX_LISTED} values; use cuts for ranges"
                    ));
                }
                members.push(value.clone());
                value += Int::ONE;
            }
        }
        Ok(members)
    };
    text.strip_suffix('}').ok_or_else(malformed)?.split('}').map(&mut class).collect()
}

fn keyword(text: &str) -> (String, &str) {
    let text = text.trim();
    let (word, rest) =
        text.split_at(text.find(|c: char| !c.is_ascii_alphabetic()).unwrap_or(text.len()));
    (word.to_ascii_lowercase(), rest.trim())
}

fn integer(text: &str) -> Result<Int, String> {
    let parsed = Int::from_str_with_radix_prefix(text.trim());
    parsed.map(|(value, _)| value).map_err(|_| format!("'{}' is no integer", text.trim()))
}

fn real(text: &str) -> Result<f64, String> {
    let finite = text.trim().parse().ok().filter(|real: &f64| real.is_finite());
    finite.ok_or_else(|| format!("'{}' is no number", text.trim()))
}

fn number(text: &str) -> Result<Number, String> {
    integer(text).map(Number::Integer).or_else(|_| real(text).map(Number::Real))
}

fn weight(text: &str) -> Result<f64, String> {
    let weight = real(text)?;
    if weight >= 0.0 { Ok(weight) } else { Err(format!("the weight {weight} is negative")) }
}

fn probability(text: &str) -> Result<f64, String> {
    let p = real(text)?;
    if (0.0..=1.0).contains(&p) { Ok(p) } else { Err(format!("{p} is no probability from 0 to 1")) }
}
