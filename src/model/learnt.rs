//! Writes the learnt tables of a model file.

use std::collections::BTreeMap;
use std::fmt::Write;

use itertools::Itertools;

use super::file::LEARNT;
use super::outcome::count_text;

pub const PREAMBLE: &str = "# flowodds learn replaces these tables. To keep an edit, move it to a table without \"learnt.\".";

/// The most lines that are neither a claim nor the heading of a function's table.
pub const FIXED_LINES: usize = 16;

/// A line of a table below `learnt`.
#[derive(Clone, Debug)]
pub struct Line {
    pub table: Vec<String>,
    pub key: Vec<String>,
    /// In TOML.
    pub value: String,
    pub comment: Option<String>,
}

impl Line {
    pub fn new(table: &[&str], key: &[&str], value: String) -> Self {
        let [table, key] = [table, key].map(|path| path.iter().map(|&name| name.into()).collect());
        Self { table, key, value, comment: None }
    }
}

/// The text of these lines, sorted into their tables.
pub fn tables(lines: &[Line], hot: Option<f64>) -> String {
    let mut text = format!("[{LEARNT}]\n{PREAMBLE}\n");
    text.extend(hot.map(|hot| format!("hot = \"{}\"\n", count_text(hot))));
    let mut tables: BTreeMap<_, Vec<_>> = BTreeMap::new();
    lines.iter().for_each(|line| tables.entry(&line.table).or_default().push(line));
    let mut kind = None;
    for (table, lines) in tables {
        let gap = if kind.replace(&table[0]) == Some(&table[0]) { "" } else { "\n" };
        _ = writeln!(text, "{gap}[{LEARNT}.{}]", dotted(table));
        for line in lines.into_iter().sorted_by_key(|line| &line.key) {
            let comment = line.comment.as_ref().map(|source| format!("  # {source}"));
            let (key, comment) = (dotted(&line.key), comment.unwrap_or_default());
            _ = writeln!(text, "{key} = {}{comment}", line.value);
        }
    }
    text
}

fn dotted(path: &[String]) -> String {
    path.iter().map(|name| key(name)).join(".")
}

pub fn key(name: &str) -> String {
    let is_bare = !name.is_empty() && name.bytes().all(|b| b.is_ascii_alphanumeric() || b == b'_');
    if is_bare { name.into() } else { string(name) }
}

/// JSON's escapes are TOML's, which also forbids a bare delete.
pub fn string(text: &str) -> String {
    serde_json::Value::from(text).to_string().replace('\x7f', "\\u007f")
}
