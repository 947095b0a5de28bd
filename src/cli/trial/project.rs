//! Copies the user's folder, so that a build in the copy starts afresh and stays inside it.

pub mod ancestors;

use std::fs::{self, File};
use std::os::unix::fs::{PermissionsExt, symlink};
use std::path::{Component, Path, PathBuf};
use std::time::{Duration, SystemTime};
use std::{env, io};

use super::jobs::Jobs;
use super::tree;
use crate::cli::Failure;

/// What was compiled earlier is dated back to this, so that Make builds it anew if it can. To
/// delete it would lose the libraries and test inputs that come with a project.
pub const STALE_AGE: Duration = Duration::from_secs(86_400);

/// ELF, an archive, a thin archive, bitcode, and the precompiled headers of GCC and clang.
const COMPILED: [&[u8]; 6] = [b"\x7FELF", b"!<arch>", b"!<thin>", b"BC\xC0\xDE", b"gpch", b"CPCH"];

/// These remember a compiler.
const CACHES: [&str; 3] = ["CMakeCache.txt", "CMakeFiles", "config.cache"];

/// In files of these names and extensions, the project's path becomes the copy's.
const BUILD_FILES: &str = "Makefile makefile GNUmakefile CMakeLists.txt CMakePresets.json \
    CMakeUserPresets.json meson.build Cargo.toml config.toml config.status libtool";
const BUILD_EXTENSIONS: &str = "mk mak make ninja cmake sh la d Po Plo";

pub struct Project {
    pub root: PathBuf,
    /// Each absolute path that a copy has its own of, and where in the copy that is.
    moved: Vec<(String, &'static str)>,
    scratch: PathBuf,
    /// A build that makes its own folder fails if that is there, and any other if it is not.
    keeps_build_folders: bool,
}

impl Project {
    /// The working folder.
    pub fn here(scratch: &Path, build: &str) -> Result<Self, Failure> {
        let root = env::current_dir().and_then(fs::canonicalize);
        let root = root.map_err(crate::cli::io::unreadable(Path::new(".")))?;
        if root.parent().is_none() || root.to_str().is_none() {
            return Err(format!("{}: error: cannot copy this folder to build in", root.display()));
        }
        let absolute = |name| env::var(name).ok().filter(|path| path.starts_with('/'));
        let as_typed =
            absolute("PWD").filter(|path| fs::canonicalize(path).is_ok_and(|path| path == root));
        let targets = ["CARGO_TARGET_DIR", "CARGO_BUILD_TARGET_DIR"].into_iter();
        let mut moved = Vec::from_iter(targets.filter_map(absolute).map(|path| (path, "/target")));
        // One that is inside the project moves with it.
        moved.retain(|(path, _)| !Path::new(path).starts_with(&root));
        moved.extend(as_typed.into_iter().chain([root.display().to_string()]).map(|p| (p, "")));
        moved.iter_mut().for_each(|(path, _)| path.truncate(path.trim_end_matches('/').len()));
        moved.retain(|(path, _)| !path.is_empty());
        let keeps_build_folders = !build.contains("mkdir");
        Ok(Self { root, moved, scratch: scratch.into(), keeps_build_folders })
    }

    /// A command or a file's text, with its absolute paths led into the copy.
    pub fn relocate(&self, text: &str, copy: &Path) -> String {
        let in_name = |letter: char| letter.is_alphanumeric() || "_-+.~".contains(letter);
        let (mut result, mut rest) = (String::new(), text);
        while let Some(slash) = rest.find('/') {
            result += &rest[..slash];
            rest = &rest[slash..];
            // What follows a variable, as in $(top)/src, is the end of a path.
            let word = result.rsplit(|letter| !in_name(letter) && !"/)}".contains(letter)).next();
            // A path may follow a flag without a space, as in -I/usr.
            let starts_path =
                word.is_none_or(|w| w.is_empty() || w.starts_with('-') && !w.contains('/'));
            let found = self.moved.iter().find(|(path, _)| {
                starts_path && rest.strip_prefix(path).is_some_and(|end| !end.starts_with(in_name))
            });
            match found {
                Some((_, place)) => result += &format!("{}{place}", copy.display()),
                None => result.push('/'),
            }
            rest = &rest[found.map_or(1, |(path, _)| path.len())..];
        }
        result + rest
    }

    /// Returns the configured build folders, whose contents were left out.
    pub fn copy_to(&self, copy: &Path, jobs: &Jobs) -> Result<Vec<PathBuf>, Failure> {
        let (mut emptied, mut waiting) = (Vec::new(), vec![PathBuf::new()]);
        while let Some(path) = waiting.pop() {
            jobs.check()?;
            let from = self.root.join(&path);
            let is_build_folder = path != Path::new("") && is_configured(&from);
            let inside = if is_build_folder {
                emptied.push(path.clone());
                let made = self.keeps_build_folders.then(|| fs::create_dir(copy.join(&path)));
                made.transpose().map(|_| Vec::new())
            } else {
                self.copy_entry(&path, copy)
            };
            match inside {
                Ok(inside) => waiting.extend(inside),
                // The build could not have read it either.
                Err(error) if error.kind() == io::ErrorKind::PermissionDenied => {}
                Err(error) => {
                    return Err(format!("{}: error: cannot copy it: {error}", from.display()));
                }
            }
        }
        Ok(emptied)
    }

    /// Returns the entries of a folder, which are still to be copied.
    fn copy_entry(&self, path: &Path, copy: &Path) -> io::Result<Vec<PathBuf>> {
        let (from, to) = (self.root.join(path), copy.join(path));
        let about = from.symlink_metadata()?;
        if from == self.scratch || CACHES.iter().any(|name| path.ends_with(name)) {
            return Ok(Vec::new());
        } else if is_cargo_target(&from) {
            // Also if it is a link, which all copies would share.
        } else if about.is_symlink() {
            symlink(self.link_target(&from, copy)?, to)?;
        } else if about.is_file() {
            self.copy_file(&from, &to, &about, copy)?;
        } else if path.ends_with(".git/objects") {
            // Git reads them where they are.
            fs::create_dir_all(to.join("info"))?;
            fs::write(to.join("info/alternates"), from.as_os_str().as_encoded_bytes())?;
        } else if about.is_dir() {
            fs::create_dir_all(to)?;
            return fs::read_dir(from)?.map(|entry| Ok(path.join(entry?.file_name()))).collect();
        }
        Ok(Vec::new())
    }

    /// A link into the project leads into the copy, and any other to where it led.
    fn link_target(&self, link: &Path, copy: &Path) -> io::Result<PathBuf> {
        let target = link.with_file_name("").join(link.read_link()?);
        // The target may be a file that the build has yet to make.
        let target = target.canonicalize().unwrap_or_else(|_| without_dots(&target));
        Ok(target.strip_prefix(&self.root).map_or(target.clone(), |inside| copy.join(inside)))
    }

    fn copy_file(
        &self,
        from: &Path,
        to: &Path,
        about: &fs::Metadata,
        copy: &Path,
    ) -> io::Result<()> {
        let (mut source, mut file) = (File::open(from)?, File::create(to)?);
        let is_among = |list: &str, part: Option<&std::ffi::OsStr>| {
            part.is_some_and(|part| list.split_whitespace().any(|listed| part == listed))
        };
        let is_build_file =
            is_among(BUILD_FILES, from.file_name()) || is_among(BUILD_EXTENSIONS, from.extension());
        match is_build_file.then(|| fs::read_to_string(from).ok()).flatten() {
            Some(text) => fs::write(to, self.relocate(&text, copy))?,
            None => _ = io::copy(&mut source, &mut file)?,
        }
        file.set_permissions(fs::Permissions::from_mode(about.permissions().mode() & 0o777))?;
        let head = tree::head(from, 8);
        let is_compiled = COMPILED.iter().any(|magic| head.starts_with(magic))
            || is_among("lo la", from.extension());
        let stale = SystemTime::UNIX_EPOCH + STALE_AGE;
        // Other files keep their order in time, or Make would run autoconf and the like.
        file.set_modified(if is_compiled {
            stale
        } else {
            about.modified()?.max(stale + STALE_AGE)
        })
    }
}

/// A build folder of CMake or Meson, which is full of absolute paths.
fn is_configured(folder: &Path) -> bool {
    let has = |name| folder.join(name).exists();
    has("CMakeCache.txt") && !has("CMakeLists.txt") || has("meson-private")
}

fn is_cargo_target(folder: &Path) -> bool {
    folder.join(".rustc_info.json").exists()
        || fs::read_to_string(folder.join("CACHEDIR.TAG")).is_ok_and(|tag| tag.contains("cargo"))
}

fn without_dots(path: &Path) -> PathBuf {
    path.components().fold(PathBuf::new(), |mut result, part| {
        if part == Component::ParentDir {
            result.pop();
        } else {
            result.push(part);
        }
        result
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_whole_paths_are_relocated() {
        let moved = vec![("/big/target".into(), "/target"), ("/src".into(), "")];
        let (root, scratch) = ("/src".into(), "/tmp".into());
        let project = Project { root, moved, scratch, keeps_build_folders: true };
        let relocated = |text| project.relocate(text, Path::new("/copy/src"));
        assert_eq!(
            relocated("cd /src; cc -I/src/src '/src/a.c' X=/big/target/x"),
            "cd /copy/src; cc -I/copy/src/src '/copy/src/a.c' X=/copy/src/target/x"
        );
        let others = "/src2 /src.old /usr/src a/src ./src -I/usr/src $(top)/src ${top}/src";
        assert_eq!(relocated(others), others);
    }
}
