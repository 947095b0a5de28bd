//! What the user declares: distributions of values, classifications of variables, how often
//! functions are called and how tests go.
//!
//! This module only reads and writes them. `llvm::claims::resolve` finds what their names refer to.

mod case;
mod causes;
mod characters;
mod cold;
pub mod commands;
mod file;
pub mod function_name;
pub mod learnt;
pub mod library;
pub mod likeness;
pub mod outcome;
pub mod path;
mod saved;
pub mod score;
mod spec;
mod suggest;
mod syntax;
pub mod test_name;
pub mod text_bytes;

use std::path::Path;

use itertools::Itertools;

use crate::io::Warn;
use crate::ir::Classifier;
use crate::text::decode;
pub use causes::lookalike;
pub use cold::ColdFunctions;
pub use commands::Commands;
use library::{Include, Libraries};
use outcome::Outcome;
pub use saved::SavedModel;
pub use spec::{DistributionSpec, Number};
pub use suggest::nearest;
pub use syntax::classifier;
use syntax::spec;

/// Unless a model says what is hot, it is this share of its greatest count.
const HOT_SHARE: f64 = 1e-3;

/// A model: distributions for arguments, results, globals and the memory behind them,
/// classifications for variables, and what a run has shown of calls and tests. The default declares nothing.
#[derive(Clone, Debug, Default)]
pub struct Model {
    pub(crate) entries: Vec<Entry>,
    /// By hand, it overrules the learnt one.
    pub(crate) hot: Option<f64>,
    pub(crate) learnt_hot: Option<f64>,
    /// The learnt counts are those of a run that executes so many tests.
    pub(crate) per: Option<f64>,
    /// The learnt tests are named in the source's words.
    pub(crate) needs_source: bool,
    /// By hand, they overrule the learnt ones.
    pub(crate) commands: Option<Commands>,
    pub(crate) learnt_commands: Option<Commands>,
    /// The plugin's options. Those by hand overrule the learnt ones word by word.
    pub(crate) options: String,
    pub(crate) learnt_options: String,
    /// Present if the model is to list the functions that never ran.
    pub(crate) cold: Option<ColdFunctions>,
    /// Its claims were made from this very code, so none is followed by likeness.
    pub(crate) is_being_learnt: bool,
    /// Present if it is the model of a library, which has this name.
    pub(crate) library: Option<String>,
    pub(crate) includes: Vec<Include>,
    /// The models that lie below it, but for those of the catalogue.
    pub(crate) libraries: Libraries,
    pub(crate) uses_catalogue: bool,
}

/// What is wrong with a model. It displays as one or more lines that each start with their place.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{}", problems.iter().map(|(place, what)| format!("{place}: error: {what}")).join("\n"))]
pub struct ModelError {
    /// Each problem is a place and what is wrong there.
    pub(crate) problems: Vec<(String, String)>,
}

#[derive(Clone, Debug)]
pub(crate) struct Entry {
    /// Where it was written: `file:line`, or the flag.
    pub place: String,
    pub claim: Claim,
    /// The source file in whose table it stands.
    pub file: Option<String>,
    /// How often what it speaks of was seen.
    pub count: Option<f64>,
    /// `flowodds learn` wrote it.
    pub is_learnt: bool,
    /// What seems to be a mistake, though the claim can be used.
    pub warning: Option<String>,
}

/// The name of an argument or a global may be a [`path`]. Only a module can tell, since a name in
/// the IR may look like one.
#[derive(Clone, Debug)]
pub(crate) enum Claim {
    Argument {
        function: String,
        name: String,
        spec: DistributionSpec,
    },
    Result {
        function: String,
        spec: DistributionSpec,
    },
    Global {
        name: String,
        spec: DistributionSpec,
    },
    Member {
        of: String,
        path: String,
        spec: DistributionSpec,
    },
    Classification {
        function: String,
        name: String,
        classifier: Classifier,
    },
    Calls {
        function: String,
        calls: f64,
    },
    Test {
        function: String,
        name: String,
        outcome: Outcome,
    },
    Target {
        function: String,
        call: String,
        target: String,
        share: f64,
    },
    /// The function takes none of the claims on another that is like it.
    Unclaimed {
        function: String,
    },
}

/// A claim, or what is wrong with its text.
type Parsed = Result<Claim, String>;

impl Claim {
    /// The functions that it names.
    pub fn functions(&self) -> Vec<&str> {
        match self {
            Self::Global { .. } | Self::Member { .. } => Vec::new(),
            Self::Target { function, target, .. } => vec![function, target],
            Self::Argument { function, .. }
            | Self::Result { function, .. }
            | Self::Classification { function, .. }
            | Self::Calls { function, .. }
            | Self::Unclaimed { function }
            | Self::Test { function, .. } => vec![function],
        }
    }

    pub fn calls(&self) -> Option<f64> {
        if let Self::Calls { calls, .. } = self { Some(*calls) } else { None }
    }

    fn argument(function: &str, name: &str, text: &str) -> Parsed {
        Ok(Self::Argument { function: function.into(), name: name.into(), spec: spec(text)? })
    }

    fn result(function: &str, text: &str) -> Parsed {
        Ok(Self::Result { function: function.into(), spec: spec(text)? })
    }

    fn global(name: &str, text: &str) -> Parsed {
        Ok(Self::Global { name: name.into(), spec: spec(text)? })
    }

    fn member(of: &str, path: &str, text: &str) -> Parsed {
        path::from_member(path).ok_or_else(|| {
            format!("'{path}' is no member; expected a path such as len, head.len or data[]")
        })?;
        Ok(Self::Member { of: of.into(), path: path.into(), spec: spec(text)? })
    }

    fn classify(function: &str, name: &str, text: &str) -> Parsed {
        let classifier = classifier(text)?;
        Ok(Self::Classification { function: function.into(), name: name.into(), classifier })
    }

    fn test(function: &str, name: &str, text: &str) -> Parsed {
        let outcome = Outcome::parse(text)?;
        Ok(Self::Test { function: function.into(), name: name.into(), outcome })
    }

    /// The IR knows the cases of a switch only by their numbers.
    fn test_in_ir_words(function: &str, name: &str, text: &str) -> Parsed {
        if let Outcome::Cases { listed, .. } = Outcome::parse(text)? {
            let labels = listed.iter().filter(|(case, _)| matches!(case, outcome::Case::Label(_)));
            labels
                .into_iter()
                .try_for_each(|(label, _)| syntax::integer(&label.to_string()).map(drop))?;
        }
        Self::test(function, name, text)
    }

    fn target(function: &str, call: &str, target: &str, text: &str) -> Parsed {
        let [function, call, target] = [function, call, target].map(String::from);
        Ok(Self::Target { function, call, target, share: outcome::share(text)? })
    }
}

impl Entry {
    fn new(place: String, claim: Claim) -> Self {
        Self { place, claim, count: None, is_learnt: false, warning: None, file: None }
    }

    pub(crate) fn learnt(claim: Claim, count: f64) -> Self {
        Self { count: Some(count), is_learnt: true, ..Self::new(file::LEARNT.into(), claim) }
    }
}

impl Model {
    /// Reads the text of a model file. `name` is how errors refer to it. Only
    /// [`from_file`](Self::from_file) also reads the models that it includes.
    pub fn from_toml(text: &str, name: &str) -> Result<Self, ModelError> {
        file::parse(text, name)
    }

    /// Reads a model file, and those that it includes.
    pub fn from_file(path: &Path) -> Result<Self, ModelError> {
        Self::alone(path)?.with_includes(path)
    }

    pub(crate) fn alone(path: &Path) -> Result<Self, ModelError> {
        Self::from_toml(&read_text(path)?, &path.to_string_lossy())
    }

    /// The model with other learnt claims in place of those that it has.
    pub(crate) fn with_learnt(&self, learnt: &[Entry]) -> Self {
        let by_hand = self.entries.iter().filter(|entry| !entry.is_learnt);
        let entries = learnt.iter().chain(by_hand).cloned().collect();
        Self {
            entries,
            hot: self.hot,
            is_being_learnt: true,
            library: self.library.clone(),
            libraries: self.libraries.clone(),
            uses_catalogue: self.uses_catalogue,
            ..Self::default()
        }
    }

    pub(crate) fn commands(&self) -> Option<Commands> {
        self.commands.as_ref().or(self.learnt_commands.as_ref()).cloned()
    }

    pub(crate) fn options(&self) -> String {
        format!("{};{}", self.learnt_options, self.options)
    }

    /// Whether it tells hot code from the rest, in any module.
    pub(crate) fn counts_calls(&self) -> bool {
        self.entries.iter().any(|entry| entry.claim.calls().is_some())
    }

    /// Whether a run of the program has shown how much of its time goes to each library.
    pub(crate) fn has_learnt_calls(&self) -> bool {
        self.is_being_learnt
            || self.entries.iter().any(|entry| entry.is_learnt && entry.claim.calls().is_some())
    }

    /// Code that runs so often is hot.
    pub(crate) fn hot_count(&self) -> f64 {
        let counted =
            self.entries.iter().filter(|entry| matches!(entry.claim, Claim::Calls { .. }));
        let greatest = counted.filter_map(|entry| entry.count).fold(0.0, f64::max);
        self.hot.or(self.learnt_hot).unwrap_or(HOT_SHARE * greatest).max(1.0)
    }

    /// Adds `FUNCTION:ARGUMENT=DISTRIBUTION`, `FUNCTION:return=DISTRIBUTION` or `GLOBAL=DISTRIBUTION`.
    pub(crate) fn assume(&mut self, flag: &str) -> Result<(), ModelError> {
        self.add("--assume", flag, |function, name, text| match function {
            Some(function) if name == "return" => Claim::result(function, text),
            Some(function) => Claim::argument(function, name, text),
            None => Claim::global(name, text),
        })
    }

    /// Adds `FUNCTION:VARIABLE=CLASSIFICATION`. The function can be left out if one is `implied`.
    pub(crate) fn classify(&mut self, flag: &str, implied: Option<&str>) -> Result<(), ModelError> {
        self.add("--classify", flag, |function, name, text| {
            let function =
                function.or(implied).ok_or("name the function too, as in main:i=parity")?;
            Claim::classify(function, name, text)
        })
    }

    fn add(
        &mut self,
        option: &str,
        flag: &str,
        claim: impl Fn(Option<&str>, &str, &str) -> Parsed,
    ) -> Result<(), ModelError> {
        let place = format!("{option} '{flag}'");
        let fail = |problem: &str| ModelError::at(&place, &format!("{problem}{}", lookalike(flag)));
        // The last, for the sake of `operator=`, but not the character `'='`.
        let mut signs = flag.rmatch_indices('=').map(|(at, _)| (&flag[..at], &flag[at + 1..]));
        let (target, text) = signs
            .find(|(before, after)| !(before.ends_with('\'') && after.starts_with('\'')))
            .ok_or_else(|| fail("expected NAME=… or FUNCTION:NAME=…"))?;
        // A double colon is part of a C++ or Rust name.
        let (function, name) = match target.rsplit_once(':') {
            Some((function, name)) if !function.ends_with(':') => (Some(function.trim()), name),
            _ => (None, target),
        };
        let claim = claim(function, name.trim(), text).map_err(|problem| fail(&problem))?;
        self.entries.push(Entry::new(place, claim));
        Ok(())
    }
}

fn read_text(path: &Path) -> Result<String, ModelError> {
    let fail = |error| ModelError::at(&path.to_string_lossy(), &format!("cannot read it: {error}"));
    std::fs::read(path).map(decode).map_err(fail)
}

impl ModelError {
    /// Says that a build goes on without something.
    pub(crate) fn warn(&self, unused: &str, warn: Warn) {
        for (place, problem) in &self.problems {
            warn(place, &format!("{problem}; {unused} is not used"));
        }
    }

    pub(crate) fn at(place: &str, problem: &str) -> Self {
        Self { problems: vec![(place.to_owned(), problem.to_owned())] }
    }
}
