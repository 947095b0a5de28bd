//! What the user declares: distributions of values, and classifications of variables.
//!
//! This module only reads them. `llvm::resolve` finds what their names refer to.

mod file;
mod law;
mod suggest;
mod syntax;

use std::fmt;
use std::path::Path;

use crate::ir::Classifier;
use crate::text::without_byte_order_mark;
pub use law::{Draw, Law};
pub use suggest::nearest;
pub use syntax::classifier;

/// A model: distributions for arguments, results and globals, and classifications for variables.
/// The default declares nothing.
#[derive(Clone, Debug, Default)]
pub struct Model {
    pub(crate) entries: Vec<Entry>,
}

/// What is wrong with a model. It displays as one or more lines that each start with their place.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ModelError {
    /// Each a place and what is wrong there.
    pub(crate) problems: Vec<(String, String)>,
}

#[derive(Clone, Debug)]
pub(crate) struct Entry {
    /// Where it was written: `file:line`, or the flag.
    pub place: String,
    pub claim: Claim,
}

#[derive(Clone, Debug)]
pub(crate) enum Claim {
    Argument { function: String, name: String, law: Law },
    Result { function: String, law: Law },
    Global { name: String, law: Law },
    Classification { function: String, name: String, classifier: Classifier },
}

impl Model {
    /// Reads the text of a model file. `name` is how errors refer to it.
    pub fn from_toml(text: &str, name: &str) -> Result<Self, ModelError> {
        Ok(Self { entries: file::parse(text, name)? })
    }

    /// Reads a model file.
    pub fn from_file(path: &Path) -> Result<Self, ModelError> {
        let name = path.to_string_lossy();
        let bytes = std::fs::read(path)
            .map_err(|error| ModelError::at(&name, &format!("cannot read it: {error}")))?;
        Self::from_toml(&String::from_utf8_lossy(&without_byte_order_mark(bytes)), &name)
    }

    /// Adds `FUNCTION:ARGUMENT=LAW`, `FUNCTION:return=LAW` or `GLOBAL=LAW`.
    pub(crate) fn assume(&mut self, flag: &str) -> Result<(), ModelError> {
        self.add("--assume", flag, |function, name, text| {
            let law = syntax::law(text)?;
            Ok(match function {
                Some(function) if name == "return" => Claim::Result { function, law },
                Some(function) => Claim::Argument { function, name, law },
                None => Claim::Global { name, law },
            })
        })
    }

    /// Adds `FUNCTION:VARIABLE=CLASSIFICATION`. The function can be left out if one is `implied`.
    pub(crate) fn classify(&mut self, flag: &str, implied: Option<&str>) -> Result<(), ModelError> {
        self.add("--classify", flag, |function, name, text| {
            let function = function.or(implied.map(String::from));
            let function = function.ok_or("name the function too, as in main:i=parity")?;
            Ok(Claim::Classification { function, name, classifier: syntax::classifier(text)? })
        })
    }

    fn add(
        &mut self,
        option: &str,
        flag: &str,
        claim: impl Fn(Option<String>, String, &str) -> Result<Claim, String>,
    ) -> Result<(), ModelError> {
        let place = format!("{option} '{flag}'");
        let fail = |problem: &str| ModelError::at(&place, problem);
        let (target, text) =
            flag.rsplit_once('=').ok_or_else(|| fail("expected NAME=… or FUNCTION:NAME=…"))?;
        // A double colon is part of a C++ or Rust name.
        let (function, name) = match target.rsplit_once(':') {
            Some((function, name)) if !function.ends_with(':') => {
                (Some(function.trim().to_owned()), name)
            }
            _ => (None, target),
        };
        let claim =
            claim(function, name.trim().to_owned(), text).map_err(|problem| fail(&problem))?;
        self.entries.push(Entry { place, claim });
        Ok(())
    }
}

impl ModelError {
    pub(crate) fn at(place: &str, problem: &str) -> Self {
        Self { problems: vec![(place.to_owned(), problem.to_owned())] }
    }
}

impl fmt::Display for ModelError {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let lines: Vec<String> = self
            .problems
            .iter()
            .map(|(place, problem)| format!("{place}: error: {problem}"))
            .collect();
        formatter.write_str(&lines.join("\n"))
    }
}

impl std::error::Error for ModelError {}
