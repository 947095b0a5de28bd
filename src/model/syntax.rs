//! Parses a distribution or a classification, as it is written in a file or a flag.

use std::collections::BTreeSet;

use super::characters::{literal, split, split_once};
use super::spec::{DistributionSpec, Number};
use super::text_bytes;
use crate::ir::{Classifier, Int};

/// The most values that listed classes may name, and the largest modulus.
const MAX_LISTED: usize = 4096;

pub fn spec(text: &str) -> Result<DistributionSpec, String> {
    let (word, rest) = keyword(text);
    match (word.as_str(), rest) {
        ("uniform", text) => {
            split_once(text, "..").ok_or("expected a range, as in uniform 0..9")?;
            let (low, high) = range(text)?;
            Ok(DistributionSpec::Uniform(low, high))
        }
        ("text", "") => {
            let byte = |byte: u8| Number::Integer(byte.into());
            let ranges = text_bytes::weights().map(|(low, high, w)| (byte(low), byte(high), w));
            Ok(DistributionSpec::Values(ranges.collect()))
        }
        ("values", list) => {
            let weighted = |item: &str| {
                let (values, share) = split_once(item, ":").unwrap_or((item, "1"));
                let (low, high) = range(values)?;
                Ok((low, high, weight(share)?))
            };
            let values: Vec<_> =
                split(list, ",").into_iter().map(weighted).collect::<Result<_, String>>()?;
            let total: f64 = values.iter().map(|(.., weight)| weight).sum();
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
            "'{text}' is no distribution; expected uniform A..B, values V:W, …, geometric P, \
             null P or text"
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
        ("cuts", list) => {
            Classifier::Cuts(split(list, ",").into_iter().map(integer).collect::<Result<_, _>>()?)
        }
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
        let list = list.trim_start_matches([',', ' ']).strip_prefix('{').ok_or_else(malformed)?;
        for item in split(list, ",") {
            let (low, high) = split_once(item, "..").unwrap_or((item, item));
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
    split(text.strip_suffix('}').ok_or_else(malformed)?, "}").into_iter().map(&mut class).collect()
}

fn keyword(text: &str) -> (String, &str) {
    let text = text.trim();
    let (word, rest) =
        text.split_at(text.find(|c: char| !c.is_ascii_alphabetic()).unwrap_or(text.len()));
    (word.to_ascii_lowercase(), rest.trim())
}

/// `A..B`, or one number.
fn range(text: &str) -> Result<(Number, Number), String> {
    let (low, high) = split_once(text, "..").unwrap_or((text, text));
    let (low, high) = (number(low)?, number(high)?);
    if low.as_float() > high.as_float()
        || low.as_integer().zip(high.as_integer()).is_some_and(|(l, h)| l > h)
    {
        return Err(format!("the range {} is empty", text.trim()));
    }
    Ok((low, high))
}

fn character(text: &str) -> Result<Int, String> {
    let whole = literal(text).filter(|&(_, length)| length == text.len());
    whole.map(|(code, _)| code.into()).ok_or_else(|| {
        format!(r"{text} is no character; expected one such as 'a', '\n', '\'' or '\x7f'")
    })
}

pub fn integer(text: &str) -> Result<Int, String> {
    if text.trim().starts_with('\'') {
        return character(text.trim());
    }
    let parsed = Int::from_str_with_radix_prefix(text.trim());
    parsed.map(|(value, _)| value).map_err(|_| format!("'{}' is no integer", text.trim()))
}

fn real(text: &str) -> Result<f64, String> {
    let finite = text.trim().parse().ok().filter(|real: &f64| real.is_finite());
    finite.ok_or_else(|| format!("'{}' is no number", text.trim()))
}

fn number(text: &str) -> Result<Number, String> {
    match integer(text) {
        Err(_) if !text.trim().starts_with('\'') => real(text).map(Number::Real),
        integer => integer.map(Number::Integer),
    }
}

fn weight(text: &str) -> Result<f64, String> {
    let weight = real(text)?;
    if weight >= 0.0 { Ok(weight) } else { Err(format!("the weight {weight} is negative")) }
}

fn probability(text: &str) -> Result<f64, String> {
    let p = real(text)?;
    if (0.0..=1.0).contains(&p) { Ok(p) } else { Err(format!("{p} is no probability from 0 to 1")) }
}

/// A text in TOML. JSON's escapes are TOML's, which also forbids a bare delete.
pub fn string(text: &str) -> String {
    serde_json::Value::from(text).to_string().replace('\x7f', "\\u007f")
}
