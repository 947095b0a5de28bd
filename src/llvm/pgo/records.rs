//! The records of files of counters, which LLVM reads and holds. See counters.cpp.

use std::ffi::c_void;

use crate::llvm::strings::{Text, listed, reported, reported_bytes};
use crate::llvm::value::llvm;

unsafe extern "C" {
    safe fn flowodds_new_records() -> *mut c_void;
    fn flowodds_dispose_records(records: *mut c_void);
    fn flowodds_add_records(
        records: *mut c_void,
        file: Text,
        added: *mut c_void,
        problem: *mut c_void,
    );
    fn flowodds_write_records(
        records: *const c_void,
        chosen: *const RawChoice,
        count: usize,
        mark: Text,
        out: *mut c_void,
    );
    fn flowodds_module_id(file: Text) -> u64;
}

#[repr(C)]
struct RawSummary(Text, u64, u64, f64);

#[repr(C)]
struct RawChoice(usize, Text, u64);

/// The counters of one function in one file.
pub struct Summary {
    pub name: String,
    /// Of the function's flow graph.
    pub hash: u64,
    pub greatest: u64,
    pub total: f64,
}

/// A record that is to be written, by its position among all that were added.
pub struct Choice<'a> {
    pub position: usize,
    /// A name that is not UTF-8 has to stay as it is.
    pub new_name: Option<&'a str>,
    pub divisor: u64,
}

pub struct Records {
    held: *mut c_void,
    count: usize,
}

// SAFETY: the records belong to no thread.
unsafe impl Send for Records {}
// SAFETY: they change only through `&mut self`.
unsafe impl Sync for Records {}

impl Records {
    pub fn new() -> Self {
        Self { held: flowodds_new_records(), count: 0 }
    }

    /// Returns the file's records in their order, or why it cannot be used.
    pub fn add(&mut self, file: &[u8]) -> Result<Vec<Summary>, String> {
        let copy = |&RawSummary(ref name, hash, greatest, total): &RawSummary| Summary {
            name: name.lossy(),
            hash,
            greatest,
            total,
        };
        let mut added = Vec::new();
        let problem = reported(|problem| {
            added = listed(copy, |out| {
                llvm!(flowodds_add_records(self.held, Text::of(file), out, problem))
            });
        })
        .concat();
        self.count += added.len();
        if problem.is_empty() { Ok(added) } else { Err(problem) }
    }

    /// The sum of some records as a `.profdata`, with one named `mark` unless that is empty.
    pub fn profdata<'a>(
        &self,
        chosen: impl IntoIterator<Item = Choice<'a>>,
        mark: &str,
    ) -> Vec<u8> {
        let raw = |Choice { position, new_name, divisor }| {
            assert!(position < self.count);
            RawChoice(position, Text::of(new_name.unwrap_or_default()), divisor)
        };
        let chosen = Vec::from_iter(chosen.into_iter().map(raw));
        let (start, count) = (chosen.as_ptr(), chosen.len());
        reported_bytes(|out| {
            llvm!(flowodds_write_records(self.held, start, count, Text::of(mark), out))
        })
    }
}

impl Drop for Records {
    fn drop(&mut self) {
        llvm!(flowodds_dispose_records(self.held));
    }
}

/// How a profile knows the module that is stored in a file with these bytes.
pub fn module_id(file: &[u8]) -> u64 {
    llvm!(flowodds_module_id(Text::of(file)))
}
