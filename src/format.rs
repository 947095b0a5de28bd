//! Tables, lists and numbers for people to read.

use itertools::Itertools;

use crate::ir::Location;
use crate::text;

/// A longer cell pushes the rest of its row aside, and does not widen its column.
const MAX_WIDTH: usize = 64;

/// A list that is cut short takes no more items once it is this long.
const MAX_LIST_WIDTH: usize = 60;

/// The largest denominator by which a number is written as a fraction.
const MAX_DENOMINATOR: u32 = 128;

/// The cells of one row, from anything that can be displayed.
macro_rules! row {
    ($($cell:expr),* $(,)?) => { vec![$($cell.to_string()),*] };
}
pub(crate) use row;

/// Rows in columns that are flush left.
pub fn table(rows: impl IntoIterator<Item = Vec<String>>) -> String {
    columns(rows, MAX_WIDTH, |_| false)
}

/// Rows in aligned columns, indented by two. A column that is empty takes no room.
pub fn columns(
    rows: impl IntoIterator<Item = Vec<String>>,
    max_width: usize,
    is_flush_right: impl Fn(usize) -> bool,
) -> String {
    let rows = Vec::from_iter(rows);
    let mut widths = vec![0; rows.iter().map(Vec::len).max().unwrap_or(0)];
    for (column, cell) in rows.iter().flat_map(|row| row.iter().enumerate()) {
        widths[column] = cell.chars().count().min(max_width).max(widths[column]);
    }
    let padded = |(column, cell): (usize, &String)| match widths[column] {
        0 => String::new(),
        width if is_flush_right(column) => format!("  {cell:>width$}"),
        // `format!` cannot pad to the width of a very long name.
        width => format!("  {cell}{}", " ".repeat(width.saturating_sub(cell.chars().count()))),
    };
    let line = |row: &Vec<String>| String::from_iter(row.iter().enumerate().map(padded));
    rows.iter().map(|row| format!("{}\n", line(row).trim_end())).collect()
}

/// A table under a heading, with at most `limit` rows and a line that counts the rest.
pub fn cut_table(heading: Vec<String>, rows: Vec<Vec<String>>, limit: usize) -> String {
    let hidden = rows.len().saturating_sub(limit);
    let shown = table([heading].into_iter().chain(rows.into_iter().take(limit)));
    if hidden > 0 { format!("{shown}  and {hidden} more; --all shows them\n") } else { shown }
}

/// The first items, and how many more there are. Only a `limit` of `usize::MAX` shows all, however
/// long they are.
pub fn cut_list(items: impl IntoIterator<Item: ToString>, separator: &str, limit: usize) -> String {
    let items = Vec::from_iter(items);
    let (count, mut shown, mut width) = (items.len(), Vec::new(), 0);
    for item in items.iter().take(limit).map(ToString::to_string) {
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

/// A number with its noun, as in `1 class` and `2 classes`.
pub fn counted(count: usize, noun: &str) -> String {
    let plural = if noun.ends_with(['s', 'h']) { "es" } else { "s" };
    format!("{count} {noun}{}", if count == 1 { "" } else { plural })
}

/// A count or a frequency, to about four digits.
pub fn number(value: f64) -> String {
    let decimals = match value {
        0.0 => return "0".into(),
        f64::INFINITY => return "infinite".into(),
        1e-5..1e9 => (3.0 - value.log10().floor()).max(0.0) as usize,
        _ => return format!("{value:.3e}"),
    };
    text::without_trailing_zeros(&format!("{value:.decimals$}")).into()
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

/// The edges of a branch, as in `75% to then, 25% to else`.
pub fn edges(successors: &[String], probabilities: &[f64]) -> String {
    let (edges, hidden) = text::shown_edges(successors, probabilities);
    let shown = edges.iter().map(|(to, p)| format!("{} to {to}", text::percent(*p)));
    shown.chain((hidden > 0).then(|| format!("and {hidden} more"))).join(", ")
}

/// A probability that is certain but for rounding reads as certain.
pub fn percent(probability: f64) -> String {
    text::percent(if probability > 1.0 - 1e-13 { 1.0 } else { probability })
}
