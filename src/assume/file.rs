//! The model file: TOML, in format 1.

use std::ops::Range;

use toml::Spanned;
use toml::de::{DeString, DeTable, DeValue};

use super::{Claim, Entry, ModelError, Parsed};

const FORMAT: &str = "1";

type Value<'t> = Spanned<DeValue<'t>>;

struct Reader<'t> {
    text: &'t str,
    name: &'t str,
    entries: Vec<(usize, Entry)>,
}

/// The entries in the order in which they are written.
pub fn parse(text: &str, name: &str) -> Result<Vec<Entry>, ModelError> {
    let mut reader = Reader { text, name, entries: Vec::new() };
    let document = DeTable::parse(text)
        .map_err(|error| reader.error(error.span().unwrap_or(0..0), error.message()))?;
    // A later format may have other keys, and that is then the thing to say.
    if let Some(span) = document.get_ref().get("format").map(Spanned::span)
        && let format = &text[span.clone()]
        && format != FORMAT
    {
        let problem = format!("this is format {format}; this flowodds reads format {FORMAT}");
        return Err(reader.error(span, &problem));
    }
    for (key, value) in document.get_ref() {
        match key.get_ref().as_ref() {
            "format" => {}
            "globals" => reader.each(value, Claim::global)?,
            "functions" => {
                for (function, body) in reader.table(value)? {
                    reader.function(function.get_ref(), body)?;
                }
            }
            "types" => {
                for (of, members) in reader.table(value)? {
                    reader.each(members, |path, text| Claim::member(of.get_ref(), path, text))?;
                }
            }
            _ => return Err(reader.unknown(key, "format, functions, globals or types")),
        }
    }
    reader.entries.sort_by_key(|(offset, _)| *offset);
    Ok(reader.entries.into_iter().map(|(_, entry)| entry).collect())
}

impl Reader<'_> {
    fn function(&mut self, function: &str, body: &Value) -> Result<(), ModelError> {
        for (key, value) in self.table(body)? {
            match key.get_ref().as_ref() {
                "result" => self.add(value, |text| Claim::result(function, text))?,
                "arguments" => self.each(value, |n, text| Claim::argument(function, n, text))?,
                "classify" => self.each(value, |n, text| Claim::classify(function, n, text))?,
                _ => return Err(self.unknown(key, "arguments, result or classify")),
            }
        }
        Ok(())
    }

    fn unknown(&self, key: &Spanned<DeString>, expected: &str) -> ModelError {
        self.error(key.span(), &format!("unknown key '{}'; expected {expected}", key.get_ref()))
    }

    /// Adds a claim for each name in a table.
    fn each(
        &mut self,
        table: &Value,
        claim: impl Fn(&str, &str) -> Parsed,
    ) -> Result<(), ModelError> {
        let mut entries = self.table(table)?.iter();
        entries.try_for_each(|(name, value)| self.add(value, |text| claim(name.get_ref(), text)))
    }

    fn add(&mut self, value: &Value, claim: impl Fn(&str) -> Parsed) -> Result<(), ModelError> {
        let claim = match value.get_ref() {
            DeValue::String(text) => claim(text),
            DeValue::Table(_) => {
                Err("expected a string; a name with a dot in it needs quotes".into())
            }
            _ => Err("expected a string, such as \"uniform 0..9\"".into()),
        };
        let claim = claim.map_err(|problem| self.error(value.span(), &problem))?;
        self.entries.push((value.span().start, Entry { place: self.place(value.span()), claim }));
        Ok(())
    }

    fn table<'v, 't>(&self, value: &'v Value<'t>) -> Result<&'v DeTable<'t>, ModelError> {
        let table = value.get_ref().as_table();
        table.ok_or_else(|| self.error(value.span(), "expected a table of names"))
    }

    fn place(&self, span: Range<usize>) -> String {
        let line = 1 + self.text.bytes().take(span.start).filter(|&byte| byte == b'\n').count();
        format!("{}:{line}", self.name)
    }

    fn error(&self, span: Range<usize>, problem: &str) -> ModelError {
        ModelError::at(&self.place(span), problem)
    }
}
