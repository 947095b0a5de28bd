//! Writes the learnt part of a model file, and keeps the rest of the file as it is.

use std::collections::BTreeMap;
use std::fmt::Write;

use itertools::Itertools;

use super::file::{FORMAT, LEARNT};
use super::outcome::count_text;
use super::{Model, ModelError};

const PREAMBLE: &str = "\
# flowodds learn replaces these tables. To keep an edit, move it to a table without \"learnt.\".\n";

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
        let [table, key] = [table, key].map(|path| path.iter().map(|&own| own.into()).collect());
        Self { table, key, value, comment: None }
    }
}

/// What is left of a model file without its learnt tables.
pub struct HandWritten {
    before: String,
    after: String,
}

impl HandWritten {
    /// Fails unless the file is a model. An empty text is one.
    pub fn of(text: &str, name: &str) -> Result<Self, ModelError> {
        let whole = Model::from_toml(text, name)?;
        let (mut before, mut after, mut comments) = (String::new(), String::new(), String::new());
        let (mut is_inside, mut is_past) = (false, false);
        for line in text.split_inclusive('\n') {
            let trimmed = line.trim();
            if is_inside && (trimmed.is_empty() || trimmed.starts_with('#')) {
                // They belong to whatever follows.
                comments += line;
                continue;
            }
            if let Some(heading) = trimmed.strip_prefix('[') {
                is_inside = heading.split(['.', ']']).next().map(str::trim) == Some(LEARNT);
                is_past |= is_inside;
            }
            let kept = if is_past { &mut after } else { &mut before };
            let comments = std::mem::take(&mut comments);
            if !is_inside {
                *kept += &(comments + line);
            }
        }
        let own = Self { before: with_current_format(&before), after: after + &comments };
        let rest = Model::from_toml(&own.with(&[], None), name).ok();
        let by_hand = whole.entries.iter().filter(|entry| !entry.is_learnt).count();
        match rest {
            Some(rest) if rest.entries.len() == by_hand => Ok(own),
            _ => {
                Err(ModelError::at(name, "give each learnt table a heading such as [learnt.calls]"))
            }
        }
    }

    pub fn line_count(&self) -> usize {
        self.before.lines().count() + self.after.lines().count()
    }

    /// The whole file, with these lines sorted into their tables.
    pub fn with(&self, lines: &[Line], hot: Option<f64>) -> String {
        let mut text = format!("{}\n\n[{LEARNT}]\n{PREAMBLE}", self.before.trim_end());
        text.extend(hot.map(|hot| format!("hot = \"{}\"\n", count_text(hot))));
        let mut tables: BTreeMap<_, Vec<_>> = BTreeMap::new();
        lines.iter().for_each(|line| tables.entry(&line.table).or_default().push(line));
        let mut kind = None;
        for (table, lines) in tables {
            let gap = if kind.replace(&table[0]) == Some(&table[0]) { "" } else { "\n" };
            _ = writeln!(text, "{gap}[{LEARNT}.{}]", dotted(table));
            for line in lines.into_iter().sorted_by_key(|line| &line.key) {
                let comment = line.comment.as_ref().map(|own| format!("  # {own}"));
                let (key, comment) = (dotted(&line.key), comment.unwrap_or_default());
                _ = writeln!(text, "{key} = {}{comment}", line.value);
            }
        }
        text + &self.after
    }
}

/// Only the part of a file before its first table can name the format.
fn with_current_format(text: &str) -> String {
    let mut lines = Vec::from_iter(text.split_inclusive('\n').map(String::from));
    let mut top = lines.iter_mut().take_while(|line| !line.trim_start().starts_with('['));
    let is_format = |key: &str| key.trim().trim_matches(['"', '\'']) == "format";
    match top.find(|line| line.split_once('=').is_some_and(|(key, _)| is_format(key))) {
        Some(line) if line.split('#').next().is_some_and(|code| code.contains(FORMAT)) => {}
        Some(line) => *line = line.replacen('1', FORMAT, 1),
        None => lines.insert(0, format!("format = {FORMAT}\n")),
    }
    lines.concat()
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

#[cfg(test)]
mod tests {
    use super::*;

    fn relearnt(text: &str, calls: &str) -> String {
        let line = Line::new(&["calls"], &["a::b"], string(calls));
        HandWritten::of(text, "m").unwrap().with(&[line], Some(1500.0))
    }

    #[test]
    fn what_was_written_by_hand_stays_where_it_is() {
        let first = relearnt("# Ours.\nformat = 1 # old\n[globals]\ng = 'null 1'\n# Last.", "7");
        assert!(first.starts_with("# Ours.\nformat = 2 # old\n[globals]\ng = 'null 1'\n# Last.\n"));
        let edited = first + "\n# Why.\n[calls]\nf = 3\n";
        assert_eq!(relearnt(&edited, "20"), edited.replace("\"7\"", "\"20\""));
        let model = Model::from_toml(&edited, "m").unwrap();
        let learnt = Vec::from_iter(model.entries.iter().map(|entry| entry.is_learnt));
        assert_eq!((learnt, model.hot), (vec![true, false, false], Some(1500.0)));
    }

    #[test]
    fn a_file_that_cannot_be_taken_apart_is_refused() {
        assert!(HandWritten::of("learnt.calls.f = 3", "m").is_err());
        assert!(HandWritten::of("int main;", "m").is_err());
    }
}
