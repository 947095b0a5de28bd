//! Passes strings to the shims, and lists back. Both types are mirrored in shims/text.h.

use std::ffi::{c_char, c_void};

/// A string that LLVM owns for `'ir`.
pub fn bytes<'ir>(start: *const c_char, length: usize) -> &'ir [u8] {
    // SAFETY: callers pass on the start and the length as LLVM or a shim gave them.
    if start.is_null() { &[] } else { unsafe { std::slice::from_raw_parts(start.cast(), length) } }
}

/// A string that borrows its bytes, which must outlive the call that it is given to.
#[repr(C)]
pub struct Text(*const c_char, usize);

impl Text {
    pub fn of(text: &(impl AsRef<[u8]> + ?Sized)) -> Self {
        Self(text.as_ref().as_ptr().cast(), text.as_ref().len())
    }

    pub fn lossy(&self) -> String {
        String::from_utf8_lossy(bytes(self.0, self.1)).into_owned()
    }
}

/// Collects the items that a shim reports. C++ sees only the first field.
#[repr(C)]
struct List<Raw, Item> {
    push: extern "C" fn(&mut Self, &Raw),
    copy: fn(&Raw) -> Item,
    all: Vec<Item>,
}

/// A copy of each item that a shim reports during `call`. `Raw` must mirror the shim's type.
pub fn listed<Raw, Item>(copy: fn(&Raw) -> Item, call: impl FnOnce(*mut c_void)) -> Vec<Item> {
    extern "C" fn push<Raw, Item>(list: &mut List<Raw, Item>, raw: &Raw) {
        list.all.push((list.copy)(raw));
    }
    let mut list = List { push, copy, all: Vec::new() };
    call((&raw mut list).cast());
    list.all
}

/// The strings that a shim reports during `call`.
pub fn reported(call: impl FnOnce(*mut c_void)) -> Vec<String> {
    listed(Text::lossy, call)
}

/// All the bytes that a shim reports during `call`.
pub fn reported_bytes(call: impl FnOnce(*mut c_void)) -> Vec<u8> {
    listed(|text: &Text| bytes(text.0, text.1).to_vec(), call).concat()
}
