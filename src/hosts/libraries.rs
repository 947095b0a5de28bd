//! Finds the libraries' models of a build, and hands them to the plugin.
//!
//! The plugin reads a model's includes by itself. Where it could not, or where a build has
//! dependencies with models, a host writes all into one file and names that in the environment.

use std::path::PathBuf;

use super::{cache, cache_key};
use crate::io::{Failure, Warn, paths};
use crate::model::Model;
use crate::model::library::{self, Libraries};
use crate::settings::{OPTIONS_VARIABLE, Settings, model_file};

const FILE: &str = "libraries.json";

/// What the model of the environment includes. The plugin will say what is wrong with the model itself.
pub fn included(warn: Warn) -> Libraries {
    let read = |path: PathBuf| Some(Model::alone(&path).ok()?.with_sound_includes(&path, warn));
    model_file().and_then(read).map_or(Vec::new(), |model| model.libraries)
}

/// Gives a model all that a build with it has: its dependencies' models, and the catalogue.
pub fn complete(model: &mut Model, of_dependencies: Libraries) {
    let options = std::env::var(OPTIONS_VARIABLE).unwrap_or_default();
    model.libraries.extend(of_dependencies);
    model.uses_catalogue = Settings::of_lists(&[&model.options(), &options]).catalogue;
}

/// A file in the user's cache that holds the libraries.
pub fn stored(libraries: &Libraries) -> Result<PathBuf, Failure> {
    let json = library::to_json(libraries);
    cache::within("found no place for the libraries' models", |cache| {
        let folder = cache.join(format!("libraries-{}", cache_key::hash(&[&json])));
        paths::create_whole(&folder, |draft| std::fs::write(draft.join(FILE), &json))?;
        Ok(folder.join(FILE))
    })
}
