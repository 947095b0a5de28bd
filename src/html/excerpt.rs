//! The text that a function is shown as: its source, or else its IR.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use super::Sources;
use crate::profile::{Listing, ListingPosition, SourceLine};

/// Generated code may have a whole table on one line.
const MAX_LINE_CHARACTERS: usize = 400;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Line {
    /// A line within the function's extent.
    Body(SourceLine),
    /// The line of a branch that was inlined or came from a macro.
    Foreign(SourceLine),
    Ir(usize),
}

pub struct Excerpt<'a> {
    listing: &'a Listing,
    /// The lines of each of the listing's files.
    files: Vec<&'a [String]>,
    /// The lines that are shown, sorted.
    lines: Vec<Line>,
}

impl<'a> Excerpt<'a> {
    pub fn of(listing: &'a Listing, sources: &'a Sources) -> Self {
        let text = |file| sources.get(file).map_or(&[][..], Vec::as_slice);
        let files: Vec<_> = listing.files.iter().map(text).collect();
        // A file that ends before the function does is not the one that was compiled.
        let Some((first, last)) = listing.extent.filter(|&(at, last)| last <= files[at.file].len())
        else {
            return Self { listing, files, lines: (0..listing.ir.len()).map(Line::Ir).collect() };
        };
        let body = (first.line..=last).map(|line| Line::Body(SourceLine { line, ..first }));
        let mut lines: BTreeSet<Line> = body.collect();
        for branch in &listing.branches {
            match branch.source {
                Some(at) if lines.contains(&Line::Body(at)) => false,
                Some(at) if at.line <= files[at.file].len() => lines.insert(Line::Foreign(at)),
                _ => lines.insert(Line::Ir(branch.ir_line)),
            };
        }
        Self { listing, files, lines: lines.into_iter().collect() }
    }

    pub fn row(&self, place: &ListingPosition) -> Option<usize> {
        let in_source = place.source.into_iter().flat_map(|at| [Line::Body(at), Line::Foreign(at)]);
        in_source.chain([Line::Ir(place.ir_line)]).find_map(|l| self.lines.binary_search(&l).ok())
    }

    /// For each row: its heading if it starts a section, its line number, its text, and the
    /// hottest block that has code on it.
    pub fn rows(&self, heat: impl Fn(usize) -> f64) -> Value {
        let mut blocks: Vec<Option<usize>> = vec![None; self.lines.len()];
        for place in &self.listing.instructions {
            let Some(row) = self.row(place) else { continue };
            if blocks[row].is_none_or(|block| heat(place.block) > heat(block)) {
                blocks[row] = Some(place.block);
            }
        }
        let mut section = String::new();
        Value::from_iter(self.lines.iter().zip(blocks).map(|(&line, block)| {
            let (number, text) = match line {
                Line::Body(at) | Line::Foreign(at) => {
                    (Some(at.line), &self.files[at.file][at.line - 1])
                }
                Line::Ir(position) => (None, &self.listing.ir[position]),
            };
            let previous = std::mem::replace(&mut section, self.heading(line));
            json!([
                (previous != section).then_some(&section),
                number,
                shortened(text, MAX_LINE_CHARACTERS),
                block
            ])
        }))
    }

    fn heading(&self, line: Line) -> String {
        let name = |at: SourceLine| self.listing.files[at.file].name.display();
        match line {
            Line::Body(at) => name(at).to_string(),
            Line::Foreign(at) => format!("Inlined from {}", name(at)),
            Line::Ir(_) if matches!(self.lines[0], Line::Ir(_)) => "LLVM IR".into(),
            Line::Ir(_) => "Branches without source".into(),
        }
    }
}

pub fn shortened(text: &str, characters: usize) -> String {
    match text.char_indices().nth(characters) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.into(),
    }
}
