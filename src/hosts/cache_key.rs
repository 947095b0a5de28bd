//! `flowodds cache-key`: a hash of all that the plugin's output depends on besides the module.

use std::path::Path;
use std::{env, fs};

use sha2::{Digest, Sha256};

use super::recording;
use crate::io;
use crate::io::Failure;
use crate::settings::{OPTIONS_VARIABLE, model_file};

const HASH_BYTES: usize = 8;

/// Files count by their contents, so that machines with other paths share a cache.
pub fn key(plugin: &Path) -> Result<String, Failure> {
    let key = key_with(plugin, model_file().as_deref())?;
    let folders = recording::folders();
    if folders.is_empty() {
        return Ok(key);
    }
    Ok(hash(&[key.as_bytes(), format!("{folders:?}").as_bytes()]))
}

pub fn key_with(plugin: &Path, model: Option<&Path>) -> Result<String, Failure> {
    let read = |path: &Path| fs::read(path).map_err(io::unreadable(path));
    let options = env::var_os(OPTIONS_VARIABLE).unwrap_or_default();
    let model = model.map(read).transpose()?.unwrap_or_default();
    Ok(hash(&[&read(plugin)?, options.as_encoded_bytes(), &model]))
}

pub fn hash(parts: &[&[u8]]) -> String {
    let mut hasher = Sha256::new();
    for part in parts {
        hasher.update((part.len() as u64).to_le_bytes());
        hasher.update(part);
    }
    hasher.finalize()[..HASH_BYTES].iter().map(|byte| format!("{byte:02x}")).collect()
}
