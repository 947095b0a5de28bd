//! `flowodds plugin-path --pinned`: a path of the plugin that also stands for its settings.
//!
//! Caches, compile servers and build tools see a command line, but not our variables or the model
//! file. So the path is in a folder that is named by the cache key and holds the settings. The
//! plugin reads them from there: see llvm/shims/entry.cpp.

use std::fs::Permissions;
use std::os::unix::fs::{PermissionsExt, symlink};
use std::path::{Path, PathBuf};
use std::{env, fs};

use super::cache_key;
use super::plugin::{Found, check_private, in_cache};
use crate::io;
use crate::io::Failure;
use crate::settings::{OPTIONS_VARIABLE, model_file};

/// Names a folder that compile servers can read, to be used in place of our private cache.
const FOLDER_VARIABLE: &str = "FLOWODDS_PIN_FOLDER";

/// These two are mirrored in entry.cpp.
const OPTIONS: &str = "flowodds-pinned-options";
const MODEL: &str = "model.toml";

const PLUGIN: &str = "libflowodds.so";

pub fn path(plugin: &Path) -> Result<PathBuf, Failure> {
    // Each is read once, so that the name fits the contents even while the model is being edited.
    let options = env::var_os(OPTIONS_VARIABLE).unwrap_or_default().into_encoded_bytes();
    let model = model_file().map(|path| fs::read(&path).map_err(io::unreadable(&path)));
    let model = model.transpose()?;
    let library = io::read(plugin)?;
    let key = cache_key::hash(&[
        &library,
        plugin.as_os_str().as_encoded_bytes(),
        &options,
        model.as_deref().unwrap_or_default(),
    ]);
    let pin = |parent: &Path, is_shared: bool| {
        let folder = parent.join(format!("pinned-{key}"));
        if !folder.exists() {
            let private = Permissions::from_mode(0o700);
            let draft = tempfile::Builder::new().permissions(private).tempdir_in(parent)?;
            let write = |name: &str, bytes: &[u8]| {
                fs::write(draft.path().join(name), bytes)?;
                fs::set_permissions(draft.path().join(name), Permissions::from_mode(0o644))
            };
            write(OPTIONS, &options)?;
            model.iter().try_for_each(|model| write(MODEL, model))?;
            if is_shared {
                write(PLUGIN, &library)?;
                fs::set_permissions(draft.path(), Permissions::from_mode(0o755))?;
            } else {
                symlink(plugin, draft.path().join(PLUGIN))?;
            }
            // Another process may have been first.
            fs::rename(draft.path(), &folder)
                .or_else(|error| folder.exists().then_some(()).ok_or(error))?;
        }
        check_private(&folder).map(|()| folder.join(PLUGIN))
    };
    let Some(shared) = env::var_os(FOLDER_VARIABLE).filter(|folder| !folder.is_empty()) else {
        return in_cache(|cache| pin(cache, false)).map(Found::announce).map_err(|notes| {
            format!("flowodds: error: found no place to pin the settings\n{notes}")
        });
    };
    fs::canonicalize(&shared).and_then(|folder| pin(&folder, true)).map_err(|error| {
        format!("{}: error: cannot pin the settings there: {error}", shared.display())
    })
}
