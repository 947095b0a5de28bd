//! The programs that load the plugin: opt, clang, lld and rustc.

pub mod cache_key;
pub mod cargo;
pub mod cc;
pub mod opt;
pub mod pinned;
pub mod plugin;
pub mod probe;
pub mod recording;
pub mod tools;
