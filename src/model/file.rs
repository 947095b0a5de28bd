//! The model file: TOML, in format 1, 2 or 3. Each format only adds keys.

use std::ops::Range;
use std::path::Path;

use itertools::Itertools;
use toml_edit::{Document, Item, Key, Table};

use super::causes::{lookalike, stray_line};
use super::library::Include;
use super::test_name::CALLS;
use super::{Claim, ColdFunctions, Commands, Entry, Model, ModelError, Parsed, commands, outcome};
use crate::settings::Settings;
use crate::source::{paths, scope};

pub const FORMAT: &str = "3";
const READABLE: [&str; 3] = ["1", "2", FORMAT];

/// The table that `flowodds learn` replaces.
pub const LEARNT: &str = "learnt";

/// The value of `learnt.names` in a model that was learnt where the source could be read.
pub const SOURCE_NAMES: &str = "source";

/// The offset of each line's end.
pub struct Lines(Vec<usize>);

struct Reader<'t> {
    text: &'t str,
    name: &'t str,
    lines: Lines,
    is_learnt: bool,
    entries: Vec<(usize, Entry)>,
    /// By hand, and learnt.
    hot: [Option<f64>; 2],
    commands: [Option<Commands>; 2],
    options: [String; 2],
    cold: Option<ColdFunctions>,
    per: Option<f64>,
    needs_source: bool,
    library: [Option<String>; 2],
    includes: Vec<Include>,
}

/// The entries are in the order in which they are written, but for the learnt ones. Those come
/// first, so that the others overrule them.
pub fn parse(text: &str, name: &str) -> Result<Model, ModelError> {
    let (mut reader, document) = (Reader::new(text, name), document(text, name)?);
    // A later format may have other keys, and that is then the thing to say.
    document.get("format").into_iter().try_for_each(|format| reader.check_format(format))?;
    for (key, value) in reader.table(&Item::Table(document))? {
        reader.is_learnt = key.get() == LEARNT;
        match key.get() {
            "format" => {}
            LEARNT => {
                reader.table(value)?.into_iter().try_for_each(|(k, v)| reader.section(k, v))?
            }
            _ => reader.section(key, value)?,
        }
    }
    reader.entries.sort_by_key(|(offset, entry)| (!entry.is_learnt, *offset));
    let entries = reader.entries.into_iter().map(|(_, entry)| entry).collect();
    let ([hot, learnt_hot], per, needs_source) = (reader.hot, reader.per, reader.needs_source);
    let [commands, learnt_commands] = reader.commands;
    let [options, learnt_options] = reader.options;
    Ok(Model {
        options,
        learnt_options,
        cold: reader.cold,
        entries,
        hot,
        learnt_hot,
        per,
        needs_source,
        commands,
        learnt_commands,
        library: reader.library.into_iter().flatten().next(),
        includes: reader.includes,
        ..Model::default()
    })
}

/// The file as TOML. Each item knows its place in the text.
pub fn document(text: &str, name: &str) -> Result<Table, ModelError> {
    let mut parsed = text.to_owned();
    loop {
        let error = match Document::parse(parsed.as_str()) {
            Ok(document) => return Ok(document.into_table()),
            Err(error) => error,
        };
        let span = error.span().unwrap_or(0..0);
        if error.message() != "integer number overflowed" {
            let reader = Reader::new(text, name);
            return Err(match stray_line(text) {
                Some((at, problem)) => reader.error(at..at, problem),
                None => reader.error(span, error.message()),
            });
        }
        // A count may exceed TOML's 63 bits. It is read from the text, so any number can stand in.
        parsed.replace_range(span.clone(), &format!("0.{}", "0".repeat(span.len() - 2)));
    }
}

fn span(item: &Item) -> Range<usize> {
    item.span().unwrap_or(0..0)
}

impl Lines {
    pub fn of(text: &str) -> Self {
        Self(text.match_indices('\n').map(|(offset, _)| offset).collect())
    }

    /// The line that holds an offset, from 0.
    pub fn number(&self, offset: usize) -> usize {
        self.0.partition_point(|&end| end < offset)
    }
}

impl<'t> Reader<'t> {
    fn new(text: &'t str, name: &'t str) -> Self {
        let lines = Lines::of(text);
        Self {
            text,
            name,
            lines,
            is_learnt: false,
            entries: Vec::new(),
            hot: [None; 2],
            commands: [None, None],
            options: Default::default(),
            cold: None,
            per: None,
            needs_source: false,
            library: [None, None],
            includes: Vec::new(),
        }
    }

    fn check_format(&self, format: &Item) -> Result<(), ModelError> {
        let written = &self.text[span(format)];
        let problem = match format.as_str().map(str::trim) {
            _ if READABLE.contains(&written) => return Ok(()),
            Some(number) if READABLE.contains(&number) => {
                format!(
                    "the format is a number, not a string; write format = {number} without quotes"
                )
            }
            _ if format.as_integer().is_some_and(|number| number.to_string() == written) => {
                format!("this is format {written}; this flowodds reads formats 1 to 3")
            }
            _ => format!("the format is a whole number, as in format = {FORMAT}"),
        };
        Err(self.error(span(format), &problem))
    }

    fn section(&mut self, key: &Key, value: &Item) -> Result<(), ModelError> {
        match key.get() {
            "globals" => self.each(value, Claim::global),
            "functions" => self.each_table(value, Self::function),
            "types" => self.each_table(value, |reader, of, members| {
                reader.each(members, |path, text| Claim::member(of, path, text))
            }),
            "files" => self.each_table(value, |reader, file, functions| {
                let first = reader.entries.len();
                reader.each_table(functions, Self::function_in_file)?;
                let file = paths::normal(file);
                reader.entries[first..]
                    .iter_mut()
                    .for_each(|(_, entry)| entry.file = Some(file.clone()));
                Ok(())
            }),
            "tests" => self.each_table(value, |reader, function, tests| {
                reader.each_table(tests, |reader, name, value| {
                    reader.test(value, |text| Claim::test_in_ir_words(function, name, text))
                })
            }),
            "targets" => self.each_table(value, |reader, function, calls| {
                reader.each_table(calls, |reader, call, targets| {
                    reader.targets(function, call, targets)
                })
            }),
            "calls" => self.each_table(value, Self::calls),
            "commands" => self
                .commands(value)
                .map(|commands| self.commands[usize::from(self.is_learnt)] = Some(commands)),
            "options" => {
                self.options(value).map(|words| self.options[usize::from(self.is_learnt)] = words)
            }
            "library" => self
                .library(value)
                .map(|name| self.library[usize::from(self.is_learnt)] = Some(name)),
            "include" if !self.is_learnt => self.includes(value).map(|all| self.includes = all),
            "cold" if self.is_learnt => self.cold(value).map(|cold| self.cold = Some(cold)),
            "per" if self.is_learnt => self.count(value).map(|per| self.per = Some(per.max(1.0))),
            "names" if self.is_learnt => {
                self.needs_source = value.as_str() == Some(SOURCE_NAMES);
                Ok(())
            }
            "hot" => self.count(value).map(|hot| self.hot[usize::from(self.is_learnt)] = Some(hot)),
            _ => Err(self.unknown(
                key,
                "format, include, files, functions, globals, types, calls, tests or targets",
            )),
        }
    }

    fn options(&self, value: &Item) -> Result<String, ModelError> {
        let fail = |problem: &str| self.error(span(value), problem);
        let words =
            value.as_str().ok_or_else(|| fail("expected words in quotes, such as \"ext-tsp\""))?;
        match words.parse::<Settings>().map_err(|problem| fail(&problem))?.fill_profile {
            true => Err(fail("fill-profile is for a build, and not for a model")),
            false => Ok(words.into()),
        }
    }

    fn library(&self, value: &Item) -> Result<String, ModelError> {
        let name = value.as_str().ok_or("expected the library's name in quotes".into());
        name.and_then(scope::library_name).map_err(|problem| self.error(span(value), &problem))
    }

    /// One path, or a list of them. Each starts at the model's folder.
    fn includes(&self, value: &Item) -> Result<Vec<Include>, ModelError> {
        let fail =
            || self.error(span(value), "expected paths in quotes, as in [\"lib/flowodds.toml\"]");
        let items = value.as_array().map(Vec::from_iter).or(value.as_value().map(|one| vec![one]));
        let include = |item: &toml_edit::Value| {
            let path = Path::new(self.name).parent().unwrap_or("".as_ref()).join(item.as_str()?);
            Some(Include { place: self.place(item.span()?), path })
        };
        items.and_then(|items| items.into_iter().map(include).collect()).ok_or_else(fail)
    }

    fn cold(&self, table: &Item) -> Result<ColdFunctions, ModelError> {
        let mut cold = ColdFunctions::default();
        for (file, functions) in self.table(table)? {
            let fail = || self.error(span(functions), "expected a list of functions in quotes");
            for function in functions.as_array().ok_or_else(fail)? {
                cold.add(&paths::normal(file.get()), function.as_str().ok_or_else(fail)?);
            }
        }
        Ok(cold)
    }

    fn commands(&self, table: &Item) -> Result<Commands, ModelError> {
        let mut found = Commands::default();
        for (key, value) in self.table(table)? {
            let fail = |problem: &str| self.error(span(value), problem);
            let items = value.as_array().map_or(Vec::from_iter(value.as_value()), Vec::from_iter);
            let command = |text: Option<&str>| {
                text.map(String::from).ok_or_else(|| fail("expected a shell command in quotes"))
            };
            match key.get() {
                "build" => found.build = command(value.as_str())?,
                "run" => {
                    found.run = items.iter().map(|item| command(item.as_str())).try_collect()?
                }
                "weights" => {
                    let weights = items
                        .iter()
                        .map(|item| commands::weight(&self.text[item.span().unwrap_or(0..0)]));
                    found.weights = weights.try_collect().map_err(|problem| fail(&problem))?;
                }
                "lines" => found.lines = Some(self.count(value)? as u32),
                "run_compiles" => {
                    found.run_compiles =
                        value.as_bool().ok_or_else(|| fail("expected true or false"))?
                }
                _ => return Err(self.unknown(key, "build, run, weights, lines or run_compiles")),
            }
        }
        let fail = |problem: &str| self.error(span(table), problem);
        if found.build.is_empty() || found.run.is_empty() {
            return Err(fail("the commands need both build and run"));
        }
        commands::check_weights(&found.weights, found.run.len())
            .map_err(|problem| fail(&problem))?;
        Ok(found)
    }

    fn function(&mut self, function: &str, body: &Item) -> Result<(), ModelError> {
        for (key, value) in self.table(body)? {
            match key.get() {
                "result" => self.add(value, |text| Claim::result(function, text))?,
                "arguments" => self.each(value, |n, text| Claim::argument(function, n, text))?,
                "classify" => self.each(value, |n, text| Claim::classify(function, n, text))?,
                _ => return Err(self.unknown(key, "arguments, result or classify")),
            }
        }
        Ok(())
    }

    fn function_in_file(&mut self, function: &str, claims: &Item) -> Result<(), ModelError> {
        if self.table(claims)?.is_empty() {
            self.push(claims, Claim::Unclaimed { function: function.into() }, None);
        }
        self.each_table(claims, |reader, name, value| match name {
            CALLS => reader.calls(function, value),
            _ if value.is_table_like() => reader.targets(function, name, value),
            _ => reader.test(value, |text| Claim::test(function, name, text)),
        })
    }

    fn calls(&mut self, function: &str, value: &Item) -> Result<(), ModelError> {
        let calls = self.count(value)?;
        self.push(value, Claim::Calls { function: function.into(), calls }, Some(calls));
        Ok(())
    }

    fn test(&mut self, value: &Item, claim: impl Fn(&str) -> Parsed) -> Result<(), ModelError> {
        self.add(value, claim).map(|()| self.check_shares(self.entries.len() - 1))
    }

    fn targets(&mut self, function: &str, call: &str, targets: &Item) -> Result<(), ModelError> {
        let first = self.entries.len();
        self.each(targets, |name, text| Claim::target(function, call, name, text))?;
        self.check_shares(first);
        Ok(())
    }

    /// The entries from `first` on divide one test or call among them.
    fn check_shares(&mut self, first: usize) {
        let entries = &mut self.entries[first..];
        let shares = Vec::from_iter(entries.iter().flat_map(|(_, entry)| match &entry.claim {
            Claim::Test { outcome, .. } => outcome.shares(),
            &Claim::Target { share, .. } => vec![share],
            _ => Vec::new(),
        }));
        if let Some((_, last)) = entries.last_mut() {
            last.warning = outcome::excess(&shares, last.count.is_some());
        }
    }

    fn unknown(&self, key: &Key, expected: &str) -> ModelError {
        let problem = format!("unknown key '{}'; expected {expected}", key.get());
        self.error(key.span().unwrap_or(0..0), &problem)
    }

    fn each_table(
        &mut self,
        table: &Item,
        read: impl Fn(&mut Self, &str, &Item) -> Result<(), ModelError>,
    ) -> Result<(), ModelError> {
        self.table(table)?.into_iter().try_for_each(|(name, value)| read(self, name.get(), value))
    }

    /// Adds a claim for each name in a table.
    fn each(
        &mut self,
        table: &Item,
        claim: impl Fn(&str, &str) -> Parsed,
    ) -> Result<(), ModelError> {
        self.each_table(table, |reader, name, value| reader.add(value, |text| claim(name, text)))
    }

    fn add(&mut self, value: &Item, claim: impl Fn(&str) -> Parsed) -> Result<(), ModelError> {
        let parsed = match value.as_str() {
            Some(text) => match text.rsplit_once(" of ") {
                Some((text, count)) => {
                    claim(text).and_then(|claim| Ok((claim, Some(outcome::count(count)?))))
                }
                None => claim(text).map(|claim| (claim, None)),
            },
            None if value.is_table_like() => {
                Err("expected a string; a name with a dot in it needs quotes".into())
            }
            None => Err("expected a string, such as \"uniform 0..9\" or \"90%\"".into()),
        };
        let (claim, count) = parsed.map_err(|problem| self.error(span(value), &problem))?;
        self.push(value, claim, count);
        Ok(())
    }

    fn push(&mut self, value: &Item, claim: Claim, count: Option<f64>) {
        let (place, is_learnt) = (self.place(span(value)), self.is_learnt);
        let entry = Entry { place, claim, count, is_learnt, warning: None, file: None };
        self.entries.push((span(value).start, entry));
    }

    /// A string or a number.
    fn count(&self, value: &Item) -> Result<f64, ModelError> {
        let text = value.as_str().unwrap_or(&self.text[span(value)]);
        outcome::count(text).map_err(|problem| self.error(span(value), &problem))
    }

    fn table<'v>(&self, value: &'v Item) -> Result<Vec<(&'v Key, &'v Item)>, ModelError> {
        let table = value.as_table_like();
        let table = table.ok_or_else(|| self.error(span(value), "expected a table of names"))?;
        Ok(table.iter().filter_map(|(name, _)| table.get_key_value(name)).collect())
    }

    fn place(&self, span: Range<usize>) -> String {
        format!("{}:{}", self.name, 1 + self.lines.number(span.start))
    }

    fn error(&self, span: Range<usize>, problem: &str) -> ModelError {
        let line = self.text.lines().nth(self.lines.number(span.start)).unwrap_or_default();
        let code = line.split('#').next().unwrap_or_default();
        let suspects = format!("{}{code}", self.text.get(span.clone()).unwrap_or_default());
        ModelError::at(&self.place(span), &format!("{problem}{}", lookalike(&suspects)))
    }
}
