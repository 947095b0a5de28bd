//! Passes strings to the shims and back. Both types are mirrored in shims/text.h.

use std::ffi::{c_char, c_void};

use super::value::bytes;

/// A string that borrows its bytes, which must outlive the call that it is given to.
#[repr(C)]
pub struct Text(*const u8, usize);

impl Text {
    pub fn of(text: &(impl AsRef<[u8]> + ?Sized)) -> Self {
        Self(text.as_ref().as_ptr(), text.as_ref().len())
    }
}

/// Collects the strings that a shim reports. C++ sees only the first field.
#[repr(C)]
struct Strings {
    push: extern "C" fn(&mut Self, *const c_char, usize),
    all: Vec<Vec<u8>>,
}

/// The strings that a shim reports during `call`.
pub fn reported(call: impl FnOnce(*mut c_void)) -> Vec<Vec<u8>> {
    extern "C" fn push(strings: &mut Strings, start: *const c_char, length: usize) {
        strings.all.push(bytes(start, length).to_vec());
    }
    let mut strings = Strings { push, all: Vec::new() };
    call((&raw mut strings).cast());
    strings.all
}
