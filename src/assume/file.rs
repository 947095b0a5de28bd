//! The model file: TOML, in format 1 or 2. Format 2 only adds keys.

use std::ops::Range;

use toml::Spanned;
use toml::de::{DeString, DeTable, DeValue};

use super::{Claim, Entry, Model, ModelError, Parsed, outcome};

pub const FORMAT: &str = "2";
const READABLE: [&str; 2] = ["1", FORMAT];

/// The table that `flowodds learn` replaces.
pub const LEARNT: &str = "learnt";

type Value<'t> = Spanned<DeValue<'t>>;

struct Reader<'t> {
    text: &'t str,
    name: &'t str,
    /// The offset of each line's end.
    line_ends: Vec<usize>,
    is_learnt: bool,
    entries: Vec<(usize, Entry)>,
    /// By hand, and learnt.
    hot: [Option<f64>; 2],
}

/// The entries are in the order in which they are written, but for the learnt ones. Those come
/// first, so that the others overrule them.
pub fn parse(text: &str, name: &str) -> Result<Model, ModelError> {
    let line_ends = text.match_indices('\n').map(|(offset, _)| offset).collect();
    let mut reader =
        Reader { text, name, line_ends, is_learnt: false, entries: Vec::new(), hot: [None; 2] };
    let document = DeTable::parse(text)
        .map_err(|error| reader.error(error.span().unwrap_or(0..0), error.message()))?;
    // A later format may have other keys, and that is then the thing to say.
    if let Some(span) = document.get_ref().get("format").map(Spanned::span)
        && let format = &text[span.clone()]
        && !READABLE.contains(&format)
    {
        let problem = format!("this is format {format}; this flowodds reads formats 1 and 2");
        return Err(reader.error(span, &problem));
    }
    for (key, value) in document.get_ref() {
        reader.is_learnt = key.get_ref() == LEARNT;
        match key.get_ref().as_ref() {
            "format" => {}
            LEARNT => reader.table(value)?.iter().try_for_each(|(k, v)| reader.section(k, v))?,
            _ => reader.section(key, value)?,
        }
    }
    reader.entries.sort_by_key(|(offset, entry)| (!entry.is_learnt, *offset));
    let entries = reader.entries.into_iter().map(|(_, entry)| entry).collect();
    Ok(Model { entries, hot: reader.hot[0].or(reader.hot[1]) })
}

impl Reader<'_> {
    fn section(&mut self, key: &Spanned<DeString>, value: &Value) -> Result<(), ModelError> {
        match key.get_ref().as_ref() {
            "globals" => self.each(value, Claim::global),
            "functions" => self.each_table(value, Self::function),
            "types" => self.each_table(value, |reader, of, members| {
                reader.each(members, |path, text| Claim::member(of, path, text))
            }),
            "tests" => self.each_table(value, |reader, function, tests| {
                reader.each(tests, |name, text| Claim::test(function, name, text))
            }),
            "targets" => self.each_table(value, |reader, function, calls| {
                reader.each_table(calls, |reader, call, targets| {
                    reader.each(targets, |target, text| Claim::target(function, call, target, text))
                })
            }),
            "calls" => self.each_table(value, |reader, function, value| {
                let calls = reader.count(value)?;
                reader.push(value, Claim::Calls { function: function.into(), calls }, Some(calls));
                Ok(())
            }),
            "hot" => self.count(value).map(|hot| self.hot[usize::from(self.is_learnt)] = Some(hot)),
            _ => {
                Err(self.unknown(key, "format, functions, globals, types, calls, tests or targets"))
            }
        }
    }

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

    fn each_table(
        &mut self,
        table: &Value,
        read: impl Fn(&mut Self, &str, &Value) -> Result<(), ModelError>,
    ) -> Result<(), ModelError> {
        self.table(table)?.iter().try_for_each(|(name, value)| read(self, name.get_ref(), value))
    }

    /// Adds a claim for each name in a table.
    fn each(
        &mut self,
        table: &Value,
        claim: impl Fn(&str, &str) -> Parsed,
    ) -> Result<(), ModelError> {
        self.each_table(table, |reader, name, value| reader.add(value, |text| claim(name, text)))
    }

    fn add(&mut self, value: &Value, claim: impl Fn(&str) -> Parsed) -> Result<(), ModelError> {
        let parsed = match value.get_ref() {
            DeValue::String(text) => match text.rsplit_once(" of ") {
                Some((text, count)) => {
                    claim(text).and_then(|claim| Ok((claim, Some(outcome::count(count)?))))
                }
                None => claim(text).map(|claim| (claim, None)),
            },
            DeValue::Table(_) => {
                Err("expected a string; a name with a dot in it needs quotes".into())
            }
            _ => Err("expected a string, such as \"uniform 0..9\" or \"90%\"".into()),
        };
        let (claim, count) = parsed.map_err(|problem| self.error(value.span(), &problem))?;
        self.push(value, claim, count);
        Ok(())
    }

    fn push(&mut self, value: &Value, claim: Claim, count: Option<f64>) {
        let (place, is_learnt) = (self.place(value.span()), self.is_learnt);
        self.entries.push((value.span().start, Entry { place, claim, count, is_learnt }));
    }

    /// A string or a number.
    fn count(&self, value: &Value) -> Result<f64, ModelError> {
        let text = value.get_ref().as_str().unwrap_or(&self.text[value.span()]);
        outcome::count(text).map_err(|problem| self.error(value.span(), &problem))
    }

    fn table<'v, 't>(&self, value: &'v Value<'t>) -> Result<&'v DeTable<'t>, ModelError> {
        let table = value.get_ref().as_table();
        table.ok_or_else(|| self.error(value.span(), "expected a table of names"))
    }

    fn place(&self, span: Range<usize>) -> String {
        format!("{}:{}", self.name, 1 + self.line_ends.partition_point(|&end| end < span.start))
    }

    fn error(&self, span: Range<usize>, problem: &str) -> ModelError {
        ModelError::at(&self.place(span), problem)
    }
}
