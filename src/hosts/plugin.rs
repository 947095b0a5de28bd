//! Finds a private file that equals the plugin inside this executable, or unpacks one.

use std::env::{self, consts::DLL_SUFFIX};
use std::fs;
use std::path::{Path, PathBuf};

use super::{cache, cache_key};
use crate::io::{Failure, paths};
use crate::llvm::compat::LLVM_MAJOR;

/// `embedded` is empty if this executable has no plugin inside.
pub fn path(embedded: &[u8]) -> Result<PathBuf, Failure> {
    let is_usable = |path: &PathBuf| {
        path.symlink_metadata().is_ok_and(|file| file.is_file())
            && cache::check_private(path).is_ok()
            && (embedded.is_empty() || fs::read(path).is_ok_and(|bytes| bytes == embedded))
    };
    if let Some(installed) = installed_places().into_iter().find(is_usable) {
        return Ok(installed);
    } else if embedded.is_empty() {
        return Err("flowodds: error: this executable was built without the plugin inside\n\
                    note: cargo build makes it beside the command; keep the two together"
            .into());
    }
    let name = format!("libflowodds-llvm{LLVM_MAJOR}-{}{DLL_SUFFIX}", cache_key::hash(&[embedded]));
    // A complete file is renamed into place, so any number of processes may do this at once.
    let unpack = |folder: &Path| {
        if !is_usable(&folder.join(&name)) {
            let draft = tempfile::NamedTempFile::new_in(folder).map_err(|error| error.kind())?;
            paths::write_with_mode(draft.path(), embedded, 0o644)?;
            draft.persist(folder.join(&name))?;
        }
        Ok(folder.join(&name))
    };
    let note = "\nnote: set XDG_CACHE_HOME to a folder that only you can write to";
    cache::within("found no place to unpack the plugin", unpack).map_err(|failure| failure + note)
}

/// Where cargo leaves it (`cargo run` and `cargo test` in `deps` only), and where a package has it.
fn installed_places() -> Vec<PathBuf> {
    let Ok(executable) = env::current_exe().and_then(fs::canonicalize) else { return Vec::new() };
    let places = [
        format!("libflowodds{DLL_SUFFIX}"),
        format!("deps/libflowodds{DLL_SUFFIX}"),
        format!("../lib/flowodds/libflowodds-llvm{LLVM_MAJOR}{DLL_SUFFIX}"),
    ];
    places.iter().filter_map(|place| executable.with_file_name(place).canonicalize().ok()).collect()
}
