//! Reads and writes files. The path `-` means the standard stream.

mod replace;
mod signals;

use std::fs;
use std::io::{self, ErrorKind, Read, Write};
use std::path::Path;

use super::{Failure, tools};
use crate::llvm::files;
use crate::llvm::files::{Context, Module};
pub use replace::{check_writable, folder_of};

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
    replace::replace(path, bytes).map_err(unwritable(path))
}
