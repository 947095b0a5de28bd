//! Prints the learnt tables of a model file.

use std::collections::BTreeMap;
use std::fmt::Write;

use itertools::Itertools;

use super::file::{LEARNT, SOURCE_NAMES};
use super::outcome::count_text;
use super::syntax::string;
use super::test_name::CALLS;
use super::{Claim, Entry, Model};
use crate::source::paths::ANY_FILE;
use crate::text::percent;

pub const PREAMBLE: &str = "# flowodds learn replaces these tables. To keep an edit, move it to a table without \"learnt.\".";

/// The most lines that are neither a claim nor a part of a file's table.
pub const FIXED_LINES: usize = 12;

/// A file's table starts with a blank line and a heading.
pub const LINES_OF_FILE: usize = 2;

const MAX_REPEATED_NAME: usize = 40;

/// Whether a function's claims stand under a heading, rather than each start with its name.
pub fn has_heading(function: &str) -> bool {
    function.len() > MAX_REPEATED_NAME
}

/// The text of a model's entries, which must all be learnt, sorted into their tables. The claims of
/// one function keep their order.
pub fn tables(model: &Model) -> String {
    let mut text = format!("[{LEARNT}]\n{PREAMBLE}\n");
    text.extend(model.library.as_ref().map(|name| format!("library = {}\n", string(name))));
    text.extend(model.needs_source.then(|| format!("names = \"{SOURCE_NAMES}\"\n")));
    let unit = |per| {
        format!("per = \"{}\"  # Counts are per so many executions of tests.\n", count_text(per))
    };
    text.extend(model.per.map(unit));
    text.extend(model.learnt_hot.map(|hot| format!("hot = \"{}\"\n", count_text(hot))));
    if !model.learnt_options.is_empty() {
        _ = writeln!(text, "options = {}  # A race chose these.", string(&model.learnt_options));
    }
    text.extend(
        model
            .learnt_commands
            .as_ref()
            .map(|commands| format!("\n[{LEARNT}.commands]\n{}", commands.to_toml())),
    );
    let mut tables: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for entry in &model.entries {
        let (mut table, value) = written(entry);
        let length = match table[..] {
            ["files", _, function, _] if has_heading(function) => 3,
            ["files", ..] => 2,
            _ => 1,
        };
        let path = table.split_off(length);
        tables.entry(table).or_default().push((path, entry, value));
    }
    let mut group = None;
    for (table, mut lines) in tables {
        let own = table.iter().take(2).join(".");
        let gap = if group.replace(own.clone()) == Some(own) { "" } else { "\n" };
        _ = writeln!(text, "{gap}[{LEARNT}.{}]", dotted(&table));
        lines.sort_by_key(|(path, entry, _)| {
            (entry.claim.functions().first().copied(), entry.file.is_none().then(|| path.clone()))
        });
        // Only the targets of one call share a line.
        for line in lines.chunk_by(|a, b| a.0 == b.0) {
            let values = line.iter().map(|(.., value)| value).sorted().join(", ");
            let value = if matches!(line[0].1.claim, Claim::Target { .. }) {
                format!("{{ {values} }}")
            } else {
                values
            };
            _ = writeln!(text, "{} = {value}", dotted(&line[0].0));
        }
    }
    text.extend(model.cold.as_ref().map(|cold| format!("\n[{LEARNT}.cold]\n{}", cold.to_toml())));
    text
}

/// The keys that lead to an entry, and its value in TOML.
pub fn written(entry: &Entry) -> (Vec<&str>, String) {
    let seen = entry.count.map(|count| format!(" of {}", count_text(count))).unwrap_or_default();
    let counted = |claim: &dyn std::fmt::Display| string(&format!("{claim}{seen}"));
    let file = entry.file.as_deref().unwrap_or(ANY_FILE);
    match &entry.claim {
        Claim::Argument { function, name, spec } => {
            (vec!["functions", function, "arguments", name], counted(spec))
        }
        Claim::Result { function, spec } => (vec!["functions", function, "result"], counted(spec)),
        Claim::Global { name, spec } => (vec!["globals", name], counted(spec)),
        Claim::Calls { function, calls } => {
            (vec!["files", file, function, CALLS], string(&count_text(*calls)))
        }
        Claim::Test { function, name, outcome } => {
            (vec!["files", file, function, name], counted(outcome))
        }
        Claim::Target { function, call, target, share } => {
            let value = format!("{} = {}", key(target), counted(&percent(*share)));
            (vec!["files", file, function, call], value)
        }
        Claim::Unclaimed { function } => (vec!["files", file, function], "{}".into()),
        Claim::Member { .. } | Claim::Classification { .. } => {
            unreachable!("no such claim is learnt")
        }
    }
}

fn dotted(path: &[&str]) -> String {
    path.iter().map(|name| key(name)).join(".")
}

fn key(name: &str) -> String {
    let is_bare = !name.is_empty() && name.bytes().all(|b| b.is_ascii_alphanumeric() || b == b'_');
    if is_bare { name.into() } else { string(name) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_kind_of_claim_is_printed_as_it_was_read() {
        let long = "f".repeat(MAX_REPEATED_NAME + 1);
        let text = format!(
            r#"[learnt]
{PREAMBLE}
library = "zip"
names = "source"
per = "1G"  # Counts are per so many executions of tests.
hot = "1.5k"
options = "ext-tsp"  # A race chose these.

[learnt.commands]
build = "make \"A=b\""
run = ["./a", "make check"]
weights = [3, 0.5]
lines = 200
run_compiles = true

[learnt.files."src/a.c"]
f.calls = "20"
f."n < 3" = "98% of 7"
f."go(...)" = {{ g = "60% of 7", h = "30% of 7" }}
g = {{}}
[learnt.files."src/a.c".{long}]
"switch (op)" = "ADD: 70%, 'a': 20%, other: 10%"

[learnt.functions]
f.arguments.0 = "values -1:99.5, 2..4:0.5 of 3M"
f.result = "null 0.02"

[learnt.cold]
"src/a.c" = [
  "fail", "usage",
]
"#
        );
        assert_eq!(tables(&Model::from_toml(&text, "m").unwrap()), text);
    }
}
