//! Reads and writes files. The path `-` means the standard stream.

use std::fs;
use std::io::{self, ErrorKind, Read, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use super::{Failure, tools};
use crate::llvm::files;
use crate::llvm::files::{Context, Module};

const STANDARD_STREAM: &str = "-";

/// What messages call an input.
pub fn name_of(path: &Path) -> String {
    if path == STANDARD_STREAM { "<stdin>".into() } else { path.display().to_string() }
}

pub fn read(path: &Path) -> Result<Vec<u8>, Failure> {
    if path != STANDARD_STREAM {
        return fs::read(path).map_err(unreadable(path));
    }
    let mut bytes = Vec::new();
    io::stdin().read_to_end(&mut bytes).map(|_| bytes).map_err(unreadable(path))
}

pub fn unreadable(path: &Path) -> impl Fn(io::Error) -> Failure {
    move |error| format!("{}: error: cannot read it: {error}", name_of(path))
}

pub fn parse<'c>(context: &'c Context, path: &Path, bytes: Vec<u8>) -> Result<Module<'c>, Failure> {
    let note = |command| format!("\nnote: flowodds reads LLVM IR; make it with: {command}");
    let note = how_to_make_ir(path, &bytes).map(note).unwrap_or_default();
    files::parse(context, bytes, &name_of(path)).map_err(|failure| failure + &note)
}

/// The command to suggest if what seems to be source code or an object file does not parse.
fn how_to_make_ir(path: &Path, bytes: &[u8]) -> Option<String> {
    let extension = path.extension().and_then(|extension| extension.to_str());
    let is_c_or_made_from_it = [&b"#include"[..], b"\x7FELF", b"\xCF\xFA\xED\xFE", b"!<arch>"]
        .iter()
        .any(|start| bytes.starts_with(start));
    let (driver, source) = match extension.unwrap_or_default() {
        "rs" => return Some(format!("rustc -O -g --emit=llvm-ir {}", quoted(path))),
        "c" | "h" | "i" | "m" => ("clang", quoted(path)),
        "C" | "c++" | "cc" | "cpp" | "cxx" | "hpp" | "ii" | "mm" => ("clang++", quoted(path)),
        _ if is_c_or_made_from_it => ("clang", "FILE.c".into()),
        _ => return None,
    };
    let driver = tools::usual_name(driver);
    Some(format!("{driver} -S -emit-llvm -O2 -g -Xclang -disable-llvm-passes {source}"))
}

/// As a shell would need it.
pub fn quoted(path: &Path) -> String {
    let text = path.to_string_lossy();
    let is_plain = text.chars().all(|c| c.is_alphanumeric() || "/._-+".contains(c));
    if is_plain { text.into() } else { format!("'{}'", text.replace('\'', r"'\''")) }
}

pub fn unwritable(path: &Path) -> impl Fn(io::Error) -> Failure {
    move |error| format!("{}: error: cannot write it: {error}", path.display())
}

/// Prints a line on standard error. Unlike `eprintln!`, it cannot panic on a closed stream.
pub fn tell(message: &str) {
    writeln!(io::stderr(), "{message}").ok();
}

pub fn print(bytes: impl AsRef<[u8]>) -> Result<(), Failure> {
    let mut stream = io::stdout().lock();
    match stream.write_all(bytes.as_ref()).and_then(|()| stream.flush()) {
        // A reader such as `head` has seen all it wants.
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(format!("<stdout>: error: cannot write it: {error}"))
        }
        _ => Ok(()),
    }
}

pub fn write(path: &Path, bytes: &[u8]) -> Result<(), Failure> {
    if path == STANDARD_STREAM {
        return print(bytes);
    }
    replace(path, bytes).map_err(unwritable(path))
}

/// Writes beside the file and renames, so that the file is either as it was or complete.
fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let (path, permissions) = match fs::metadata(path) {
        // Through any symbolic link, which stays one.
        Ok(existing) if existing.is_file() => {
            (fs::canonicalize(path)?, Some(existing.permissions()))
        }
        // A device, a pipe or a dangling link has no contents to protect, and must not be replaced.
        Ok(_) => return fs::write(path, bytes),
        Err(_) if path.is_symlink() => return fs::write(path, bytes),
        Err(_) => (std::path::absolute(path)?, None),
    };
    let folder = path.parent().ok_or(ErrorKind::IsADirectory)?;
    // Fails with a message that does not name the temporary file.
    fs::metadata(folder)?;
    let for_anyone_the_umask_allows = fs::Permissions::from_mode(0o666);
    let mut file =
        tempfile::Builder::new().permissions(for_anyone_the_umask_allows).tempfile_in(folder)?;
    file.as_file_mut().write_all(bytes)?;
    if let Some(permissions) = permissions {
        file.as_file().set_permissions(permissions)?;
    }
    // Some file systems report a full disk no sooner.
    file.as_file().sync_data()?;
    file.persist(&path)?;
    Ok(())
}
