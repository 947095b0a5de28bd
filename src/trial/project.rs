//! Copies the user's folder, so that a build in the copy starts afresh and stays inside it.

pub mod ancestors;

use std::env;
use std::fs::{self, File};
use std::io::{self, ErrorKind, Read, Write};
use std::os::unix::fs::{PermissionsExt, symlink};
use std::path::{Component, Path, PathBuf};
use std::time::{Duration, SystemTime};

use walkdir::{DirEntry, WalkDir};

use super::{error::Error, jobs};
use crate::io::paths::{has_extension, is_among};
use crate::io::{Failure, failure, unreadable, unwritable};

/// What was compiled earlier is dated back to this, so that Make builds it anew if it can. To
/// delete it would lose the libraries and test inputs that come with a project.
pub const STALE_AGE: Duration = Duration::from_secs(86_400);

/// How compiled files start: ELF, an archive, a thin archive, bitcode, precompiled headers.
const COMPILED: [&[u8]; 6] = [b"\x7FELF", b"!<arch>", b"!<thin>", b"BC\xC0\xDE", b"gpch", b"CPCH"];

/// CMake and configure remember their compiler in these files and folders.
const CACHES: &str = "CMakeCache.txt CMakeFiles config.cache";

/// A copy's git is told to read the objects where they are.
const GIT_OBJECTS: &str = ".git/objects";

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
    /// The project in the working folder.
    pub fn here(scratch: &Path, build: &str) -> Result<Self, Failure> {
        let root = fs::canonicalize(".").map_err(unreadable(Path::new(".")))?;
        if root.parent().is_none() || root.to_str().is_none() {
            return Err(failure(&root, "cannot copy this folder to build in"));
        }
        let absolute = |name| env::var(name).ok().filter(|path| path.starts_with('/'));
        let as_typed =
            absolute("PWD").filter(|path| fs::canonicalize(path).is_ok_and(|path| path == root));
        let targets = ["CARGO_TARGET_DIR", "CARGO_BUILD_TARGET_DIR"].into_iter();
        let mut moved = Vec::from_iter(targets.filter_map(absolute).map(|path| (path, "/target")));
        // A target folder inside the project moves with it.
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
    pub fn copy_to(&self, copy: &Path) -> Result<Vec<PathBuf>, Error> {
        let mut emptied = Vec::new();
        let is_copied = |entry: &DirEntry| {
            let is_build_folder = entry.depth() > 0 && is_configured(entry.path());
            emptied.extend(is_build_folder.then(|| entry.relative_path().to_owned()));
            !is_build_folder && !self.is_left_out(entry)
        };
        for entry in WalkDir::new(&self.root).into_iter().filter_entry(is_copied) {
            jobs::check()?;
            let (from, copied) = match entry {
                Ok(entry) => (entry.path().to_owned(), self.copy_entry(&entry, copy)),
                Err(error) => (error.path().unwrap_or(&self.root).to_owned(), Err(error.into())),
            };
            // What we may not read, the build could not have read either.
            if let Some(error) = copied.err().filter(|e| e.kind() != ErrorKind::PermissionDenied) {
                return Err(failure(&from, format!("cannot copy it: {error}")).into());
            }
        }
        let mut kept = emptied.iter().filter(|_| self.keeps_build_folders);
        kept.try_for_each(|folder| fs::create_dir(copy.join(folder))).map_err(unwritable(copy))?;
        Ok(emptied)
    }

    /// Even a link to a cache or to cargo's target is left out, since all copies would share it.
    fn is_left_out(&self, entry: &DirEntry) -> bool {
        entry.path() == self.scratch
            || is_among(CACHES, entry.file_name())
            || is_cargo_target(entry.path())
            || entry.path().with_file_name("").ends_with(GIT_OBJECTS)
    }

    fn copy_entry(&self, entry: &DirEntry, copy: &Path) -> io::Result<()> {
        let (from, to) = (entry.path(), copy.join(entry.relative_path()));
        match entry.file_type() {
            kind if kind.is_symlink() => symlink(self.link_target(from, copy)?, to),
            kind if kind.is_file() => self.copy_file(from, &to, copy),
            _ if from.ends_with(GIT_OBJECTS) => {
                fs::create_dir_all(to.join("info")).and_then(|()| {
                    fs::write(to.join("info/alternates"), from.as_os_str().as_encoded_bytes())
                })
            }
            kind if kind.is_dir() => fs::create_dir_all(to),
            _ => Ok(()),
        }
    }

    /// A link into the project leads into the copy, and any other to where it led.
    fn link_target(&self, link: &Path, copy: &Path) -> io::Result<PathBuf> {
        let target = link.with_file_name("").join(link.read_link()?);
        // The target may be a file that the build has yet to make.
        let target = target.canonicalize().unwrap_or_else(|_| without_dots(&target));
        Ok(target.strip_prefix(&self.root).map_or(target.clone(), |inside| copy.join(inside)))
    }

    fn copy_file(&self, from: &Path, to: &Path, copy: &Path) -> io::Result<()> {
        let (source, mut file, mut head) = (File::open(from)?, File::create(to)?, Vec::new());
        let about = source.metadata()?;
        (&source).take(8).read_to_end(&mut head)?;
        let is_build_file = from.file_name().is_some_and(|name| is_among(BUILD_FILES, name))
            || has_extension(from, BUILD_EXTENSIONS);
        match is_build_file.then(|| fs::read_to_string(from).ok()).flatten() {
            Some(text) => file.write_all(self.relocate(&text, copy).as_bytes())?,
            None => _ = io::copy(&mut head.chain(source), &mut file)?,
        }
        file.set_permissions(fs::Permissions::from_mode(about.permissions().mode() & 0o777))?;
        let is_compiled =
            COMPILED.iter().any(|magic| head.starts_with(magic)) || has_extension(from, "lo la");
        // Other files keep their order in time, or Make would run autoconf and the like.
        let (stale, kept) = (SystemTime::UNIX_EPOCH + STALE_AGE, about.modified()?);
        file.set_modified(if is_compiled { stale } else { kept.max(stale + STALE_AGE) })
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
