//! The model file: TOML, in format 1.

use std::ops::Range;

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::{Claim, Entry, ModelError, syntax};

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
    if let Some(format) =
        document.get_ref().get("format").filter(|format| text[format.span()] != *FORMAT)
    {
        let problem =
            format!("this is format {}; this flowodds reads format {FORMAT}", &text[format.span()]);
        return Err(reader.error(format.span(), &problem));
    }
    for (key, value) in document.get_ref() {
        match key.get_ref().as_ref() {
            "format" => {}
            "globals" => reader
                .each(value, |name, text| Ok(Claim::Global { name, law: syntax::law(text)? }))?,
            "functions" => {
                for (function, body) in reader.table(value)? {
                    reader.function(function.get_ref(), body)?;
                }
            }
            other => {
                return Err(reader.error(
                    key.span(),
                    &format!("unknown key '{other}'; expected format, functions or globals"),
                ));
            }
        }
    }
    reader.entries.sort_by_key(|(offset, _)| *offset);
    Ok(reader.entries.into_iter().map(|(_, entry)| entry).collect())
}

impl Reader<'_> {
    fn function(&mut self, name: &str, body: &Value) -> Result<(), ModelError> {
        let function = || name.to_owned();
        for (key, value) in self.table(body)? {
            match key.get_ref().as_ref() {
                "result" => self.add(value, |text| {
                    Ok(Claim::Result { function: function(), law: syntax::law(text)? })
                })?,
                "arguments" => self.each(value, |name, text| {
                    Ok(Claim::Argument { function: function(), name, law: syntax::law(text)? })
                })?,
                "classify" => self.each(value, |name, text| {
                    Ok(Claim::Classification {
                        function: function(),
                        name,
                        classifier: syntax::classifier(text)?,
                    })
                })?,
                other => {
                    return Err(self.error(
                        key.span(),
                        &format!("unknown key '{other}'; expected arguments, result or classify"),
                    ));
                }
            }
        }
        Ok(())
    }

    /// Adds a claim for each name in a table.
    fn each(
        &mut self,
        table: &Value,
        claim: impl Fn(String, &str) -> Result<Claim, String>,
    ) -> Result<(), ModelError> {
        for (name, value) in self.table(table)? {
            self.add(value, |text| claim(name.get_ref().to_string(), text))?;
        }
        Ok(())
    }

    fn add(
        &mut self,
        value: &Value,
        claim: impl Fn(&str) -> Result<Claim, String>,
    ) -> Result<(), ModelError> {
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
        value
            .get_ref()
            .as_table()
            .ok_or_else(|| self.error(value.span(), "expected a table of names"))
    }

    fn place(&self, span: Range<usize>) -> String {
        let line = 1 + self.text.bytes().take(span.start).filter(|&byte| byte == b'\n').count();
        format!("{}:{line}", self.name)
    }

    fn error(&self, span: Range<usize>, problem: &str) -> ModelError {
        ModelError::at(&self.place(span), problem)
    }
}
