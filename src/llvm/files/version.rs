//! Versions of LLVM: ours, and those that tools and files name.

use std::ffi::{c_uint, c_void};
use std::fmt;

use crate::llvm::compat::LLVM_MAJOR;
use crate::llvm::strings::{Text, reported};
use crate::llvm::value::llvm;

unsafe extern "C" {
    fn flowodds_bitcode_producer(bitcode: Text, out: *mut c_void);
}

pub struct Version {
    pub major: u32,
    /// The whole version, as in `22.1.8`.
    full: String,
}

impl Version {
    /// The version of the library in this process.
    pub fn loaded() -> Self {
        let [mut major, mut minor, mut patch]: [c_uint; 3] = [0; 3];
        // SAFETY: it only writes the three numbers.
        unsafe { llvm_sys::core::LLVMGetVersion(&mut major, &mut minor, &mut patch) };
        Self { major, full: format!("{major}.{minor}.{patch}") }
    }

    /// The number that follows some words in a text.
    pub fn after(words: &str, text: &str) -> Option<Self> {
        let rest = text.split_once(words)?.1.trim_start_matches([':', ' ']);
        let full = rest.split(|c: char| !c.is_ascii_digit() && c != '.').next()?;
        Some(Self { major: full.split('.').next()?.parse().ok()?, full: full.into() })
    }

    /// The LLVM that wrote a file of bitcode, or of IR from clang.
    pub fn of_module(bytes: &[u8]) -> Option<Self> {
        if !super::is_bitcode(bytes) {
            return Self::after("clang version", &String::from_utf8_lossy(bytes));
        }
        let name = reported(|out| llvm!(flowodds_bitcode_producer(Text::of(bytes), out)));
        Self::after("LLVM", &name.concat())
    }

    /// Whether a tool of this version can load the plugin.
    pub fn is_ours(&self) -> bool {
        self.major == LLVM_MAJOR
    }

    pub(super) fn is_newer(&self) -> bool {
        self.major > LLVM_MAJOR
    }
}

impl fmt::Display for Version {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.full)
    }
}
