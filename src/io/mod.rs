//! Files, streams and signals. The path `-` means the standard stream.

pub mod paths;
pub mod progress;
mod replace;
pub mod signals;

use std::fmt::Display;
use std::fs;
use std::io::{self, ErrorKind, Read, Write};
use std::path::{Path, PathBuf};

use paths::identity;
pub use progress::tell;

/// A message for the user that starts with what it is about, as a compiler's would.
pub type Failure = String;

/// Takes the place and the text of a warning. The place is [`NOWHERE`] if no file is at fault.
pub type Warn<'a> = &'a dyn Fn(&str, &str);

pub const NOWHERE: &str = "flowodds";

pub fn warn(place: &str, text: &str) {
    tell(&format!("{place}: warning: {text}"));
}

/// What messages call an input.
pub fn name_of(path: &Path) -> String {
    if path == "-" { "<stdin>".into() } else { path.display().to_string() }
}

pub fn failure(path: &Path, problem: impl Display) -> Failure {
    format!("{}: error: {problem}", name_of(path))
}

pub fn unreadable(path: &Path) -> impl Fn(io::Error) -> Failure {
    move |error| failure(path, format!("cannot read it: {error}"))
}

pub fn unwritable(path: &Path) -> impl Fn(io::Error) -> Failure {
    move |error| failure(path, format!("cannot write it: {error}"))
}

pub fn read(path: &Path) -> Result<Vec<u8>, Failure> {
    if path != "-" {
        return fs::read(path).map_err(unreadable(path));
    }
    let mut bytes = Vec::new();
    io::stdin().read_to_end(&mut bytes).map(|_| bytes).map_err(unreadable(path))
}

/// The text of a regular file. A pipe is left alone, since it can be read only once.
pub fn text_of(path: &Path) -> Option<String> {
    path.is_file().then(|| fs::read(path).ok())?.map(crate::text::decode)
}

pub fn print(bytes: impl AsRef<[u8]>) -> Result<(), Failure> {
    let mut stream = io::stdout().lock();
    match stream.write_all(bytes.as_ref()).and_then(|()| stream.flush()) {
        // A reader such as `head` has seen all it wants.
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
        written => written.map_err(unwritable(Path::new("<stdout>"))),
    }
}

pub fn write(path: &Path, bytes: &[u8]) -> Result<(), Failure> {
    if path == "-" { print(bytes) } else { replace::replace(path, bytes).map_err(unwritable(path)) }
}

/// Finds out before the work, and not after it, whether its result could be kept.
pub fn check_output<'a>(
    output: &Path,
    inputs: impl IntoIterator<Item = &'a PathBuf>,
) -> Result<(), Failure> {
    let problem = if output == "-" {
        return Ok(());
    } else if output.is_dir() {
        "it is a folder"
    } else if !paths::folder_of(output).is_dir() {
        "its folder does not exist"
    } else if inputs.into_iter().any(|path| identity(path) == identity(output)) {
        "it is also an input"
    } else {
        return replace::check_writable(output).map_err(unwritable(output));
    };
    Err(unwritable(output)(io::Error::other(problem)))
}

/// A folder that goes when it is dropped. Its path holds from any working folder.
pub fn scratch(prefix: &str) -> Result<tempfile::TempDir, Failure> {
    let folder = tempfile::TempDir::with_prefix_in(prefix, identity(&std::env::temp_dir()));
    folder.map_err(|error| format!("flowodds: error: cannot make a temporary folder: {error}"))
}
