//! `flowodds plugin-path --pinned`: a path of the plugin that also stands for its settings.
//!
//! Caches, compile servers and build tools see a command line, but not our variables or the model
//! file. So the path is in a folder that is named by the cache key and holds the settings. The
//! plugin reads them from there: see llvm/shims/entry.cpp.

use std::os::unix::fs::{PermissionsExt, symlink};
use std::path::{Path, PathBuf};
use std::{env, fs};

use super::plugin::{Found, in_cache};
use super::{Failure, cache_key, io};
use crate::settings::{OPTIONS_VARIABLE, model_file};

/// These two are mirrored in entry.cpp.
const OPTIONS: &str = "flowodds-pinned-options";
const MODEL: &str = "model.toml";

const PLUGIN: &str = "libflowodds.so";

pub fn path(plugin: &Path) -> Result<PathBuf, Failure> {
    // Each is read once, so that the name fits the contents even while the model is being edited.
    let options = env::var_os(OPTIONS_VARIABLE).unwrap_or_default().into_encoded_bytes();
    let model = model_file().map(|path| fs::read(&path).map_err(io::unreadable(&path)));
    let model = model.transpose()?;
    let key = cache_key::hash(&[
        &io::read(plugin)?,
        plugin.as_os_str().as_encoded_bytes(),
        &options,
        model.as_deref().unwrap_or_default(),
    ]);
    let pinned = in_cache(|cache| {
        let folder = cache.join(format!("pinned-{key}"));
        if !folder.exists() {
            let private = fs::Permissions::from_mode(0o700);
            let draft = tempfile::Builder::new().permissions(private).tempdir_in(cache)?;
            symlink(plugin, draft.path().join(PLUGIN))?;
            fs::write(draft.path().join(OPTIONS), &options)?;
            model.iter().try_for_each(|model| fs::write(draft.path().join(MODEL), model))?;
            // Another process may have been first.
            fs::rename(draft.path(), &folder)
                .or_else(|error| folder.exists().then_some(()).ok_or(error))?;
        }
        Ok(folder.join(PLUGIN))
    });
    pinned
        .map(Found::announce)
        .map_err(|notes| format!("flowodds: error: found no place to pin the settings\n{notes}"))
}
