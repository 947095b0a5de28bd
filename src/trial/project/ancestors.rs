//! Puts above a copy what cargo and rustup read in the folders above the project.
//!
//! A copy has the project's whole path below a folder of its own. So each configuration keeps its
//! rank, and its relative paths their meaning.

use std::collections::BTreeSet;
use std::os::unix::fs::symlink;
use std::path::{Path, PathBuf};
use std::{env, fs, io};

use super::{Project, without_dots};
use crate::io::paths::identity;

const CONFIGURATIONS: [&str; 4] =
    [".cargo/config.toml", ".cargo/config", "rust-toolchain.toml", "rust-toolchain"];

/// `mirror` is the folder that stands for `/`.
pub fn configure(project: &Project, mirror: &Path) -> io::Result<()> {
    let mirrored = |path: &Path| mirror.join(path.strip_prefix("/").unwrap_or(path));
    let with_folder = |path: PathBuf| fs::create_dir_all(path.with_file_name("")).map(|()| path);
    // Cargo reads its home and the folders above the mirror anyway, and would join their lists.
    let home = env::var_os("CARGO_HOME").map(PathBuf::from);
    let home = home.or_else(|| Some(env::home_dir()?.join(".cargo"))).map(|h| identity(&h));
    let mut named = BTreeSet::new();
    for folder in project.root.ancestors().skip(1).filter(|folder| !mirror.starts_with(folder)) {
        for file in CONFIGURATIONS.map(|name| folder.join(name)) {
            let beside = file.with_file_name("");
            if file.is_file() && home != Some(identity(&beside)) {
                let (text, copy) = (fs::read_to_string(&file)?, with_folder(mirrored(&file))?);
                fs::write(&copy, project.relocate(&text, &mirrored(&project.root)))?;
                fs::set_permissions(&copy, file.metadata()?.permissions())?;
                let paths = inputs(&text).flat_map(|path| [folder.join(path), beside.join(path)]);
                named.extend(paths.map(|path| without_dots(&path)));
            }
        }
    }
    // A folder comes before its contents, which are then there already.
    for path in named.iter().filter(|path| path.exists() && !path.starts_with(&project.root)) {
        if !mirrored(path).exists() {
            symlink(path, with_folder(mirrored(path))?)?;
        }
    }
    Ok(())
}

/// Each string that may be the relative path of something to read, such as vendored crates.
fn inputs(configuration: &str) -> impl Iterator<Item = &str> {
    let is_output = |line: &&str| line.contains("target-dir") || line.contains("build-dir");
    let lines = configuration.lines().filter(move |line| !is_output(line));
    let strings = lines.flat_map(|line| line.split(['"', '\'']).skip(1).step_by(2));
    strings.filter(|string| !string.starts_with('/'))
}
