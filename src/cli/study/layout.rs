//! Tables and numbers for a terminal.

use crate::ir::Location;

/// A longer cell pushes the rest of its row aside, and does not widen its column.
const MAX_WIDTH: usize = 64;

/// A list that is cut short takes no more items once it is this long.
const MAX_LIST_WIDTH: usize = 60;

/// The largest denominator by which a number is written as a fraction.
const MAX_DENOMINATOR: u32 = 128;

/// Rows in aligned columns, indented by two.
pub fn table(rows: &[Vec<String>]) -> String {
    let mut widths = vec![0; rows.iter().map(Vec::len).max().unwrap_or(0)];
    for row in rows {
        for (width, cell) in widths.iter_mut().zip(row) {
            *width = cell.chars().count().min(MAX_WIDTH).max(*width);
        }
    }
    let line = |row: &Vec<String>| {
        let cells = row.iter().zip(&widths).filter(|(_, width)| **width > 0);
        let padded: String = cells.map(|(cell, &width)| format!("  {cell:width$}")).collect();
        format!("{}\n", padded.trim_end())
    };
    rows.iter().map(line).collect()
}

/// A table under a heading, with at most `limit` rows and a line that counts the rest.
pub fn cut_table(heading: Vec<String>, rows: Vec<Vec<String>>, limit: usize) -> String {
    let hidden = rows.len().saturating_sub(limit);
    let shown: Vec<_> = std::iter::once(heading).chain(rows.into_iter().take(limit)).collect();
    let rest = (hidden > 0).then(|| format!("  and {hidden} more; --all shows them\n"));
    table(&shown) + &rest.unwrap_or_default()
}

pub fn cells<const N: usize>(texts: [&str; N]) -> Vec<String> {
    texts.map(String::from).into()
}

/// The first items, and how many more there are. Only a `limit` of `usize::MAX` shows all, however
/// long they are.
pub fn cut_list(
    items: impl ExactSizeIterator<Item = String>,
    separator: &str,
    limit: usize,
) -> String {
    let (count, mut shown, mut width) = (items.len(), Vec::new(), 0);
    for item in items.take(limit) {
        if width > MAX_LIST_WIDTH && limit < usize::MAX && count - shown.len() > 1 {
            break;
        }
        width += item.chars().count() + separator.len();
        shown.push(item);
    }
    let hidden = count - shown.len();
    shown.extend((hidden > 0).then(|| format!("{hidden} more")));
    shown.join(separator)
}

/// The limit for a list or a smaller table, beside tables of `limit` rows.
pub fn half(limit: usize) -> usize {
    if limit == usize::MAX { limit } else { limit / 2 }
}

pub fn counted(count: usize, one: &str, several: &str) -> String {
    format!("{count} {}", if count == 1 { one } else { several })
}

/// A count or a frequency, to about four digits.
pub fn number(value: f64) -> String {
    let decimals = match value {
        0.0 => return "0".into(),
        f64::INFINITY => return "infinite".into(),
        1e-5..1e9 => (3.0 - value.log10().floor()).max(0.0) as usize,
        _ => return format!("{value:.3e}"),
    };
    let digits = format!("{value:.decimals$}");
    if decimals > 0 { digits.trim_end_matches('0').trim_end_matches('.').into() } else { digits }
}

/// An entry of a matrix: a fraction if it is a simple one.
pub fn fraction(value: f64) -> String {
    let fits = |&denominator: &u32| {
        let numerator = value * f64::from(denominator);
        (numerator - numerator.round()).abs() < 1e-12 * numerator
    };
    match (1..=MAX_DENOMINATOR).find(fits) {
        Some(denominator @ 2..) => {
            format!("{}/{denominator}", (value * f64::from(denominator)).round())
        }
        _ => number(value),
    }
}

pub fn place(location: Option<&Location>) -> String {
    location.map(|Location { file, line, .. }| format!("{file}:{line}")).unwrap_or_default()
}

/// A probability that is certain but for rounding reads as certain.
pub fn percent(probability: f64) -> String {
    crate::text::percent(if probability > 1.0 - 1e-13 { 1.0 } else { probability })
}
