//! The model of a library, which lies below a project's own and speaks only of the library's code.

use std::borrow::Cow;
use std::path::{Path, PathBuf};
use std::sync::{Arc, LazyLock, OnceLock};

use serde::{Deserialize, Serialize};

use super::{Model, ModelError, read_text};
use crate::io::Warn;
use crate::io::paths::{folder_of, identity};
use crate::source::scope::{CPP_LIBRARY, RUSTS_LIBRARY, Scope};

/// The name and the text of each file in the folder `catalogue`. build.rs lists them.
const CATALOGUE: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/catalogue.rs"));

/// How a build came by a library's model.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize, strum::Display)]
#[strum(serialize_all = "lowercase")]
pub enum Origin {
    Include,
    Dependency,
    Catalogue,
}

#[derive(Debug, Deserialize, Serialize)]
pub struct Library {
    pub scope: Scope,
    pub origin: Origin,
    /// What messages call its file.
    pub file: String,
    pub text: Cow<'static, str>,
    /// Most modules have none of a library's code, so its text is parsed only on demand.
    #[serde(skip)]
    model: OnceLock<Model>,
}

/// Of two that may speak of a function, the first does.
pub type Libraries = Vec<Arc<Library>>;

pub fn catalogue() -> &'static [Arc<Library>] {
    static ALL: LazyLock<Libraries> = LazyLock::new(|| {
        let library = |&(name, text): &(&str, &'static str)| Library {
            scope: Scope::new(name, None, []),
            origin: Origin::Catalogue,
            file: format!("catalogue/{name}.toml"),
            text: text.into(),
            model: OnceLock::new(),
        };
        CATALOGUE.iter().map(library).map(Arc::new).collect()
    });
    &ALL
}

impl Library {
    /// Reads a file. Its scope may depend on what it says.
    pub fn read(
        path: &Path,
        origin: Origin,
        scope: impl FnOnce(&Model) -> Scope,
    ) -> Result<Self, ModelError> {
        let (file, text) = (path.to_string_lossy().into_owned(), read_text(path)?);
        let model = Model::from_toml(&text, &file)?;
        Ok(Self { scope: scope(&model), origin, file, text: text.into(), model: model.into() })
    }

    /// Makes one that was found in a copy below `mirror` that of the original, and so of any copy.
    pub fn leave(&mut self, mirror: &Path) {
        self.scope.leave(mirror);
        self.file = self.file.replace(&*mirror.to_string_lossy(), "");
    }

    pub fn is_standard(&self) -> bool {
        is_standard(&self.scope.name)
    }

    pub fn model(&self) -> &Model {
        // It was sound when it was found, and the tests read all of the catalogue.
        self.model.get_or_init(|| Model::from_toml(&self.text, &self.file).unwrap_or_default())
    }
}

fn is_standard(name: &str) -> bool {
    [RUSTS_LIBRARY, CPP_LIBRARY].contains(&name)
}

/// A file that a model includes.
#[derive(Clone, Debug)]
pub struct Include {
    /// Where the model names it.
    pub place: String,
    pub path: PathBuf,
}

impl Model {
    /// `path` is the model's own.
    pub(crate) fn with_includes(self, path: &Path) -> Result<Self, ModelError> {
        let (libraries, errors) = included(&self, path);
        let problems = Vec::from_iter(errors.into_iter().flat_map(|error| error.problems));
        if problems.is_empty() {
            Ok(Self { libraries, ..self })
        } else {
            Err(ModelError { problems })
        }
    }

    /// A build goes on without the includes that cannot be read.
    pub(crate) fn with_sound_includes(self, path: &Path, warn: Warn) -> Self {
        let (libraries, errors) = included(&self, path);
        errors.iter().for_each(|error| error.warn("the included model", warn));
        Self { libraries, ..self }
    }

    /// Whether it is the model of a library that comes with a compiler.
    pub(crate) fn is_standard(&self) -> bool {
        self.library.as_deref().is_some_and(is_standard)
    }

    /// The models below it. A library's own takes the place of that in the catalogue.
    pub(crate) fn libraries(&self, with_catalogue: bool) -> Vec<&Library> {
        let own = self.libraries.iter().map(|library| &library.scope.name).chain(&self.library);
        let catalogue = catalogue().iter().filter(|library| {
            with_catalogue && own.clone().all(|name| *name != library.scope.name)
        });
        self.libraries.iter().chain(catalogue).map(AsRef::as_ref).collect()
    }
}

/// The models that the one in the file `own` includes, and those that they do. A later one overrules
/// an earlier one, and each is read once. Also returns what is wrong with those that are left out.
fn included(model: &Model, own: &Path) -> (Libraries, Vec<ModelError>) {
    let (own, mut waiting) = (identity(own), model.includes.clone());
    let (mut seen, mut libraries, mut errors) = (vec![own.clone()], Vec::new(), Vec::new());
    while let Some(Include { place, path }) = waiting.pop() {
        let real = identity(&path);
        if seen.contains(&real) {
            continue;
        }
        let folder = folder_of(&real);
        let scope = |model: &Model| {
            let by_folder = || folder.file_name().unwrap_or_default().to_string_lossy().into();
            let name = model.library.clone().unwrap_or_else(by_folder);
            Scope::new(&name, Some(folder), [folder_of(&own)])
        };
        match Library::read(&path, Origin::Include, scope) {
            Ok(library) => {
                waiting.extend(library.model().includes.iter().cloned());
                libraries.push(Arc::new(library));
            }
            Err(_) if !path.exists() => errors
                .push(ModelError::at(&place, &format!("there is no model {}", path.display()))),
            Err(error) => errors.push(error),
        }
        seen.push(real);
    }
    (libraries, errors)
}

/// The text of the file in which a host hands the libraries that it has found to the plugin.
pub fn to_json(libraries: &[Arc<Library>]) -> Vec<u8> {
    let libraries = Vec::from_iter(libraries.iter().map(Arc::as_ref));
    serde_json::to_vec(&libraries).expect("it holds only text")
}

pub fn from_json_file(path: &Path) -> Result<Libraries, ModelError> {
    let libraries: Vec<Library> = serde_json::from_str(&read_text(path)?).map_err(|error| {
        ModelError::at(&path.to_string_lossy(), &format!("it is no list of libraries: {error}"))
    })?;
    Ok(libraries.into_iter().map(Arc::new).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_file_of_the_catalogue_is_a_sound_model_of_the_library_that_it_is_named_for() {
        assert!(!CATALOGUE.is_empty());
        for (name, text) in CATALOGUE {
            let model = Model::from_toml(text, name).unwrap();
            assert_eq!(model.library.as_deref(), Some(*name));
            assert!(model.commands().is_none() && !model.entries.is_empty(), "{name}");
            for entry in &model.entries {
                assert_eq!(entry.warning, None, "{}", entry.place);
                assert!(entry.file.is_some(), "{}", entry.place);
            }
        }
    }

    #[test]
    fn the_catalogue_stays_under_two_megabytes() {
        assert!(CATALOGUE.iter().map(|(_, text)| text.len()).sum::<usize>() < 2_000_000);
    }
}
