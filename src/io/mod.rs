//! Reads and writes files. The path `-` means the standard stream.

pub mod parallel;
mod replace;
mod signals;

use std::fs;
use std::io::{self, ErrorKind, Read, Write};
use std::path::Path;

pub use replace::{check_writable, folder_of};

/// A message for the user that starts with what it is about, as a compiler's would.
pub type Failure = String;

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
