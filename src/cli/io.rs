//! Input and output, where `-` is the standard stream.

use std::fs;
use std::io::{self, ErrorKind, Read, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use super::Failure;
use crate::llvm::files::{self, Context, Module};

const STANDARD_STREAM: &str = "-";

pub fn read_module<'c>(context: &'c Context, path: &Path) -> Result<Module<'c>, Failure> {
    parse_module(context, path, read(path)?)
}

/// What messages call a file, and its contents.
pub fn read(path: &Path) -> Result<(String, Vec<u8>), Failure> {
    let (name, bytes) = if path == STANDARD_STREAM {
        let mut bytes = Vec::new();
        ("<stdin>".into(), io::stdin().read_to_end(&mut bytes).map(|_| bytes))
    } else {
        (path.to_string_lossy(), fs::read(path))
    };
    let bytes = bytes.map_err(|error| format!("{name}: error: cannot read it: {error}"))?;
    Ok((name.into_owned(), bytes))
}

pub fn parse_module<'c>(
    context: &'c Context,
    path: &Path,
    (name, bytes): (String, Vec<u8>),
) -> Result<Module<'c>, Failure> {
    files::parse(context, bytes, &name).map_err(|failure| {
        let is_source = path.extension().is_some_and(|e| ["c", "cc", "cpp", "cxx", "rs"].iter().any(|s| e == *s));
        let hint = "\nnote: flowodds reads LLVM IR; make it with clang -S -emit-llvm or rustc --emit=llvm-ir";
        failure + if is_source { hint } else { "" }
    })
}

pub fn print(bytes: &[u8]) -> Result<(), Failure> {
    let mut stream = io::stdout().lock();
    match stream.write_all(bytes).and_then(|()| stream.flush()) {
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
    replace(path, bytes)
        .map_err(|error| format!("{}: error: cannot write it: {error}", path.display()))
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
    file.persist(&path)?;
    Ok(())
}
