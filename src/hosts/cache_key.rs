//! Shows compiler caches and servers what the plugin's output depends on besides the module. They
//! see a command line, but not our variables or the model file.

use std::os::unix::fs::{PermissionsExt, symlink};
use std::path::{Path, PathBuf};
use std::{env, fs};

use sha2::{Digest, Sha256};

use super::{cache, recording};
use crate::io::{self, Failure, paths};
use crate::model::library::{self, Libraries};
use crate::settings::{OPTIONS_VARIABLE, model_file};

const HASH_BYTES: usize = 8;

/// Names a folder that compile servers can read, to be used in place of our private cache.
const PIN_FOLDER_VARIABLE: &str = "FLOWODDS_PIN_FOLDER";

/// The files of a pinned folder: the plugin, and those that entry.cpp reads beside it.
const PINNED: [&str; 4] =
    ["libflowodds.so", "flowodds-pinned-options", "model.toml", "libraries.json"];

/// The plugin, its options and the model, if there is one. Files count by their contents, so that
/// machines with other paths share a cache.
fn contents(plugin: &Path, model: Option<&Path>) -> Result<Vec<Vec<u8>>, Failure> {
    let read = |path: &Path| fs::read(path).map_err(io::unreadable(path));
    let options = env::var_os(OPTIONS_VARIABLE).unwrap_or_default().into_encoded_bytes();
    [read(plugin), Ok(options)].into_iter().chain(model.map(read)).collect()
}

pub fn key(plugin: &Path, libraries: &Libraries) -> Result<String, Failure> {
    let key = key_with(plugin, model_file().as_deref(), libraries)?;
    let folders = recording::folders();
    Ok(if folders.is_empty() { key } else { hash(&[key, format!("{folders:?}")]) })
}

pub fn key_with(
    plugin: &Path,
    model: Option<&Path>,
    libraries: &Libraries,
) -> Result<String, Failure> {
    let parts = libraries.iter().flat_map(|library| [&*library.scope.name, &library.text]);
    Ok(hash(&[contents(plugin, model)?, parts.map(Vec::from).collect()].concat()))
}

/// A path of the plugin, in a folder that holds the present settings and is named by their hash.
pub fn pinned_path(plugin: &Path, libraries: &Libraries) -> Result<PathBuf, Failure> {
    // Each is read once, so that the name fits the contents even while the model is being edited.
    let mut contents = contents(plugin, model_file().as_deref())?;
    // The copy of a model is apart from what it includes.
    contents.extend(model_file().map(|_| library::to_json(libraries)));
    let key = hash(&[hash(&contents).as_bytes(), plugin.as_os_str().as_encoded_bytes()]);
    let pin = |parent: &Path, is_shared: bool| {
        let folder = parent.join(format!("pinned-{key}"));
        paths::create_whole(&folder, |draft| {
            for (name, bytes) in PINNED.iter().zip(&contents).skip(usize::from(!is_shared)) {
                paths::write_with_mode(&draft.join(name), bytes, 0o644)?;
            }
            if is_shared {
                fs::set_permissions(draft, fs::Permissions::from_mode(0o755))
            } else {
                symlink(plugin, draft.join(PINNED[0]))
            }
        })?;
        cache::check_private(&folder).map(|()| folder.join(PINNED[0]))
    };
    let Some(shared) = env::var_os(PIN_FOLDER_VARIABLE).filter(|folder| !folder.is_empty()) else {
        return cache::within("found no place to pin the settings", |cache| pin(cache, false));
    };
    let failure =
        |error| io::failure(shared.as_ref(), format!("cannot pin the settings there: {error}"));
    fs::canonicalize(&shared).and_then(|folder| pin(&folder, true)).map_err(failure)
}

pub fn hash(parts: &[impl AsRef<[u8]>]) -> String {
    let mut hasher = Sha256::new();
    for part in parts.iter().map(AsRef::as_ref) {
        hasher.update((part.len() as u64).to_le_bytes());
        hasher.update(part);
    }
    hasher.finalize()[..HASH_BYTES].iter().map(|byte| format!("{byte:02x}")).collect()
}
