//! Safe wrappers of queries.cpp, whose functions check the class of any value they are given.

use std::ffi::{c_char, c_void};
use std::ptr::null_mut;

use llvm_sys::prelude::LLVMValueRef;

use super::{Function, Instruction, Value, bytes, llvm};

const MAX_INDICES: usize = 3;

/// Mirrored by `Element` in queries.cpp.
#[repr(C)]
#[derive(Default)]
struct RawElement {
    global: LLVMValueRef,
    offset: i64,
    count: usize,
    indices: [LLVMValueRef; MAX_INDICES],
    scales: [i64; MAX_INDICES],
}

type Report = extern "C" fn(*mut c_void, *const c_char, usize, LLVMValueRef);

unsafe extern "C" {
    fn flowodds_loaded_element(load: LLVMValueRef, element: *mut RawElement) -> bool;
    fn flowodds_constant_bytes(global: LLVMValueRef) -> u64;
    fn flowodds_read_initialiser(
        global: LLVMValueRef,
        load: LLVMValueRef,
        offset: u64,
    ) -> LLVMValueRef;
    fn flowodds_private_initialiser(global: LLVMValueRef) -> LLVMValueRef;
    fn flowodds_is_only_called_here(function: LLVMValueRef) -> bool;
    fn flowodds_calls_known_body(call: LLVMValueRef) -> bool;
    fn flowodds_range_attribute(value: LLVMValueRef, ends: *mut LLVMValueRef) -> bool;
    fn flowodds_source_variables(function: LLVMValueRef, context: *mut c_void, report: Report);
}

/// The address `global + offset + Σ index * scale`, in bytes.
pub struct Element<'ir> {
    pub global: Value<'ir>,
    pub offset: i64,
    pub indices: Vec<(Value<'ir>, i64)>,
}

impl<'ir> Instruction<'ir> {
    /// Where in a global a plain load reads.
    pub fn loaded_element(self) -> Option<Element<'ir>> {
        let mut raw = RawElement::default();
        llvm!(flowodds_loaded_element(self.value().raw(), &mut raw)).then(|| Element {
            global: Value::known(raw.global),
            offset: raw.offset,
            indices: raw.indices[..raw.count]
                .iter()
                .map(|&index| Value::known(index))
                .zip(raw.scales)
                .collect(),
        })
    }

    /// What this load would read at an offset into a global's initialiser.
    pub fn read_initialiser(self, global: Value<'ir>, offset: u64) -> Option<Value<'ir>> {
        Value::new(llvm!(flowodds_read_initialiser(global.raw(), self.value().raw(), offset)))
    }

    /// Whether it is a call that is sure to run the body which its callee has in this module.
    pub fn calls_known_body(self) -> bool {
        llvm!(flowodds_calls_known_body(self.value().raw()))
    }
}

impl<'ir> Value<'ir> {
    /// The size of a global that always holds its initialiser; otherwise zero.
    pub fn constant_bytes(self) -> u64 {
        llvm!(flowodds_constant_bytes(self.raw()))
    }

    /// The initialiser of a private global that is only ever loaded and stored whole.
    pub fn private_initialiser(self) -> Option<Value<'ir>> {
        Value::new(llvm!(flowodds_private_initialiser(self.raw())))
    }

    /// The start and the end, which is excluded, of an argument's or a call's range attribute.
    pub fn range_attribute(self) -> Option<[Value<'ir>; 2]> {
        let mut ends = [null_mut(); 2];
        llvm!(flowodds_range_attribute(self.raw(), ends.as_mut_ptr()))
            .then(|| ends.map(Value::known))
    }
}

impl<'ir> Function<'ir> {
    /// Whether all its calls are direct, and in this module.
    pub fn is_only_called_here(self) -> bool {
        llvm!(flowodds_is_only_called_here(self.value().raw()))
    }

    /// Each value or alloca that debug information ties to a variable, with that variable's name.
    pub fn source_variables(self) -> Vec<(String, Value<'ir>)> {
        extern "C" fn report(
            found: *mut c_void,
            name: *const c_char,
            length: usize,
            value: LLVMValueRef,
        ) {
            // SAFETY: `found` is the vector below, which nothing else uses during the call.
            let found = unsafe { &mut *found.cast::<Vec<(String, Value)>>() };
            found.push((
                String::from_utf8_lossy(bytes(name, length)).into_owned(),
                Value::known(value),
            ));
        }
        let mut found = Vec::new();
        llvm!(flowodds_source_variables(self.value().raw(), (&raw mut found).cast(), report));
        found
    }
}
