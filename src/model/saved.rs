//! Replaces the learnt tables of a model file, and keeps its other bytes as they were saved.
//!
//! TOML is parsed from the decoded text, whose offsets are not the file's. Its lines are, so the
//! file is cut by lines.

use std::ops::Range;

use itertools::Itertools;
use toml_edit::Item;

use super::file::{self, FORMAT, LEARNT};
use super::learnt::PREAMBLE;
use super::{Model, ModelError};
use crate::text::without_byte_order_mark;

/// A model file, cut at its learnt tables.
pub struct SavedModel {
    pub model: Model,
    /// In UTF-8, or in any other encoding that extends ASCII.
    before: Vec<u8>,
    after: Vec<u8>,
    line_end: &'static str,
    encoding: Encoding,
}

#[derive(Clone, Copy)]
struct Encoding {
    has_mark: bool,
    /// Absent unless the file is in UTF-16.
    unit: Option<ByteOrder>,
}

type ByteOrder = fn(u16) -> [u8; 2];

impl SavedModel {
    /// Fails unless the file is a model. An empty one is.
    pub fn of(saved: &[u8], name: &str) -> Result<Self, ModelError> {
        let mut bytes = without_byte_order_mark(saved.to_vec());
        let text = String::from_utf8_lossy(&bytes).into_owned();
        let model = Model::from_toml(&text, name)?;
        let encoding = Encoding::between(&bytes, saved)
            .ok_or_else(|| ModelError::at(name, "it is not valid UTF-16; save it as UTF-8"))?;
        let (document, lines) = (file::document(&text, name)?, file::Lines::of(&text));
        let is_crlf = 2 * text.matches("\r\n").count() > text.matches('\n').count();
        let line_end = if is_crlf { "\r\n" } else { "\n" };

        if text.is_empty() {
            bytes = format!("format = {FORMAT}\n").into();
        }
        let mut all = Vec::from_iter(bytes.split_inclusive(|&b| b == b'\n').map(<[u8]>::to_vec));
        if let Some(span) = document.get("format").and_then(Item::span) {
            // Only ASCII precedes the number on its line, so the text's column is the file's.
            let column = text[..span.start].rsplit('\n').next().map_or(0, str::len);
            all[lines.number(span.start)].splice(column..column + span.len(), FORMAT.bytes());
        }

        let mut is_learnt = vec![false; all.len()];
        for span in document.get(LEARNT).into_iter().flat_map(statements) {
            is_learnt[lines.number(span.start)..=lines.number(span.end)].fill(true);
        }
        let trimmed = |number: usize| all[number].trim_ascii();
        for (number, is_learnt) in is_learnt.iter_mut().enumerate() {
            *is_learnt |= trimmed(number) == PREAMBLE.as_bytes();
        }
        let filled = (0..all.len()).filter(|&number| !trimmed(number).is_empty());
        for (above, below) in filled.tuple_windows() {
            if is_learnt[above] && is_learnt[below] {
                is_learnt[above..below].fill(true);
            }
        }

        // Tables can start only where a heading stood, or they would take in the keys that follow.
        let is_heading = |&number: &usize| is_learnt[number] && trimmed(number).starts_with(b"[");
        let cut = (0..all.len()).find(is_heading).unwrap_or(all.len());
        let by_hand = |numbers: Range<usize>| {
            let chosen = numbers.filter(|&number| !is_learnt[number]);
            Vec::from_iter(chosen.flat_map(|number| &all[number]).copied())
        };
        let (mut before, after) = (by_hand(0..cut), by_hand(cut..all.len()));
        if cut == all.len() && !before.is_empty() {
            let end = &before[before.trim_ascii_end().len()..];
            let line_ends = end.iter().filter(|&&byte| byte == b'\n').count();
            before.extend(line_end.repeat(2_usize.saturating_sub(line_ends)).bytes());
        }
        Ok(Self { model, before, after, line_end, encoding })
    }

    /// How many lines are not learnt.
    pub fn line_count(&self) -> usize {
        self.before.iter().chain(&self.after).filter(|&&byte| byte == b'\n').count()
    }

    /// The whole file, with these learnt tables.
    pub fn with(&self, tables: &str) -> Vec<u8> {
        let tables = tables.replace('\n', self.line_end);
        self.encoding.encode(&[&self.before, tables.as_bytes(), &self.after].concat())
    }
}

/// Where each heading and each value of a table stands.
fn statements(item: &Item) -> Vec<Range<usize>> {
    let Some(table) = item.as_table() else { return Vec::from_iter(item.span()) };
    let heading = table.span().filter(|_| !table.is_implicit() && !table.is_dotted());
    let heading = heading.map(|span| span.start..span.start);
    heading.into_iter().chain(table.iter().flat_map(|(_, item)| statements(item))).collect()
}

impl Encoding {
    /// The one that makes the saved bytes of the decoded ones.
    fn between(decoded: &[u8], saved: &[u8]) -> Option<Self> {
        let units: [Option<ByteOrder>; 3] = [None, Some(u16::to_le_bytes), Some(u16::to_be_bytes)];
        let all = units.into_iter().cartesian_product([false, true]);
        all.map(|(unit, has_mark)| Self { has_mark, unit }).find(|one| one.encode(decoded) == saved)
    }

    fn encode(self, bytes: &[u8]) -> Vec<u8> {
        let marked = [if self.has_mark { "\u{FEFF}" } else { "" }.as_bytes(), bytes].concat();
        match self.unit {
            Some(unit) => String::from_utf8_lossy(&marked).encode_utf16().flat_map(unit).collect(),
            None => marked,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::learnt::tables;

    fn learnt(calls: &str) -> String {
        let text = format!("learnt = {{ hot = 1500, files.'a.c'.f.calls = {calls} }}");
        tables(&Model::from_toml(&text, "m").unwrap())
    }

    fn relearnt(saved: impl AsRef<[u8]>, calls: &str) -> Vec<u8> {
        SavedModel::of(saved.as_ref(), "m").unwrap().with(&learnt(calls))
    }

    /// An `@` stands for the new tables. Learning once more must change nothing.
    #[track_caller]
    fn assert_becomes(old: &str, new: &str) {
        let new = new.replace('@', &learnt("20"));
        assert_eq!(String::from_utf8(relearnt(old, "20")).unwrap(), new);
        assert_eq!(String::from_utf8(relearnt(&new, "20")).unwrap(), new);
    }

    #[test]
    fn what_was_written_by_hand_stays_where_it_is() {
        assert_becomes("", "format = 3\n\n@");
        assert_becomes("# 1\n'format' = 1 # 1\n# Last. ", "# 1\n'format' = 3 # 1\n# Last. \n\n@");
        assert_becomes("hot = 1\n\n\n\n", "hot = 1\n\n\n\n@");
        let between = "[calls]\nf = 3\n@\n# Why.\n[globals]\ng = 'null 1'\n\n# Last.";
        assert_becomes(&between.replace('@', &learnt("7")), between);
    }

    #[test]
    fn learnt_claims_are_found_however_they_are_spelled() {
        assert_becomes("learnt.calls.f = 3\nhot = 1\n", "hot = 1\n\n@");
        assert_becomes("learnt = { calls = {\nf = 3 } }\nhot = 1\n", "hot = 1\n\n@");
        assert_becomes(
            "[ 'learnt' . calls ]\n# Note.\nf = '''\n3'''\n[calls]\ng = 1\n[learnt]\nhot = 1",
            "@# Note.\n[calls]\ng = 1\n",
        );
    }

    #[test]
    fn the_encoding_and_the_line_ends_stay() {
        let file = |calls| format!("# Zoë\nformat = 3\n{}# ½", learnt(calls));
        let forms: [fn(String) -> Vec<u8>; 5] = [
            |text| text.replace('\n', "\r\n").into(),
            |text| format!("\u{FEFF}{text}").into(),
            |text| text.chars().map(|latin_1| latin_1 as u8).collect(),
            |text| format!("\u{FEFF}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
            |text| text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        ];
        for save in forms {
            let old = file("7").replace("format = 3", "format = 1");
            assert_eq!(relearnt(save(old), "20"), save(file("20")));
        }
    }

    #[test]
    fn a_file_that_is_no_model_is_refused() {
        assert!(SavedModel::of(b"int main;", "m").is_err());
    }
}
