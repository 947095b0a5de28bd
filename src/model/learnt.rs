//! Prints the learnt tables of a model file.

use std::collections::BTreeMap;
use std::fmt::Write;

use itertools::Itertools;

use super::file::LEARNT;
use super::outcome::count_text;
use super::{Claim, Entry, Model};
use crate::text::percent;

pub const PREAMBLE: &str = "# flowodds learn replaces these tables. To keep an edit, move it to a table without \"learnt.\".";

/// The most lines that are neither a claim nor the heading of a function's table.
pub const FIXED_LINES: usize = 16;

const MAX_REPEATED_NAME: usize = 40;

/// Whether the claims on a function's tests stand under a heading, rather than each start with its name.
pub fn has_heading(function: &str) -> bool {
    function.len() > MAX_REPEATED_NAME
}

/// The text of a model's entries, which must all be learnt, sorted into their tables.
pub fn tables(model: &Model) -> String {
    let mut text = format!("[{LEARNT}]\n{PREAMBLE}\n");
    text.extend(model.hot.map(|hot| format!("hot = \"{}\"\n", count_text(hot))));
    let mut tables: BTreeMap<_, BTreeMap<_, Vec<_>>> = BTreeMap::new();
    for entry in &model.entries {
        let (mut table, value) = written(entry);
        let has_heading = matches!(table[..], ["tests", function, _] if has_heading(function));
        let path = table.split_off(1 + usize::from(has_heading));
        tables.entry(table).or_default().entry(path).or_default().push((entry, value));
    }
    let mut kind = None;
    for (table, lines) in tables {
        let gap = if kind.replace(table[0]) == Some(table[0]) { "" } else { "\n" };
        _ = writeln!(text, "{gap}[{LEARNT}.{}]", dotted(&table));
        for (path, entries) in lines {
            // Only the targets of one call share a line.
            let values = entries.iter().map(|(_, value)| value).sorted().join(", ");
            let value = if table[0] == "targets" { format!("{{ {values} }}") } else { values };
            let comment = entries[0].0.comment.as_ref().map(|source| format!("  # {source}"));
            _ = writeln!(text, "{} = {value}{}", dotted(&path), comment.unwrap_or_default());
        }
    }
    text
}

/// The keys that lead to an entry, and its value in TOML.
fn written(entry: &Entry) -> (Vec<&str>, String) {
    let seen = entry.count.map(|count| format!(" of {}", count_text(count))).unwrap_or_default();
    let counted = |claim: &dyn std::fmt::Display| string(&format!("{claim}{seen}"));
    match &entry.claim {
        Claim::Argument { function, name, spec } => {
            (vec!["functions", function, "arguments", name], counted(spec))
        }
        Claim::Result { function, spec } => (vec!["functions", function, "result"], counted(spec)),
        Claim::Global { name, spec } => (vec!["globals", name], counted(spec)),
        Claim::Member { of, path, spec } => (vec!["types", of, path], counted(spec)),
        Claim::Calls { function, calls } => (vec!["calls", function], string(&count_text(*calls))),
        Claim::Test { function, name, outcome } => {
            (vec!["tests", function, name], counted(outcome))
        }
        Claim::Target { function, call, target, share } => {
            let value = format!("{} = {}", key(target), counted(&percent(*share)));
            (vec!["targets", function, call], value)
        }
        Claim::Classification { .. } => unreachable!("no run shows a classification"),
    }
}

fn dotted(path: &[&str]) -> String {
    path.iter().map(|name| key(name)).join(".")
}

pub fn key(name: &str) -> String {
    let is_bare = !name.is_empty() && name.bytes().all(|b| b.is_ascii_alphanumeric() || b == b'_');
    if is_bare { name.into() } else { string(name) }
}

/// JSON's escapes are TOML's, which also forbids a bare delete.
fn string(text: &str) -> String {
    serde_json::Value::from(text).to_string().replace('\x7f', "\\u007f")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_kind_of_claim_is_printed_as_it_was_read() {
        let long = "f".repeat(MAX_REPEATED_NAME + 1);
        let text = format!(
            "[learnt]\n{PREAMBLE}\nhot = \"1.5k\"\n\n[learnt.calls]\n\"a::b\" = \"20\"\n\n\
             [learnt.functions]\nf.arguments.0 = \"values -1:99.5, 2..4:0.5 of 3M\"\nf.result = \"null 0.02\"\n\n\
             [learnt.targets]\nf.\"arg1()\" = {{ g = \"60% of 7\", h = \"30% of 7\" }}\n\n\
             [learnt.tests]\nf.\"arg0 < 3\" = \"98% of 7\"\n[learnt.tests.{long}]\ngoto = \"0: 70%, other: 30%\"\n\n\
             [learnt.types]\nnode.next = \"uniform 0..9\"\n"
        );
        assert_eq!(tables(&Model::from_toml(&text, "m").unwrap()), text);
    }
}
