//! Safe wrappers of queries.cpp, whose functions check the class of any value they are given.

use std::ffi::{c_char, c_void};
use std::ptr::null_mut;

use llvm_sys::prelude::{LLVMModuleRef, LLVMValueRef};

use super::{Function, Instruction, IrModule, Value, bytes, llvm};

type Report = extern "C" fn(*mut c_void, *const c_char, usize, LLVMValueRef);

/// Larger structs are passed in memory.
const MAX_FIELDS: u32 = 8;

unsafe extern "C" {
    fn flowodds_is_from_rustc(module: LLVMModuleRef) -> bool;
    fn flowodds_field(constant: LLVMValueRef, number: u32) -> LLVMValueRef;
    fn flowodds_is_only_called_here(function: LLVMValueRef) -> bool;
    fn flowodds_is_address_taken(function: LLVMValueRef) -> bool;
    fn flowodds_is_indirect_call(instruction: LLVMValueRef) -> bool;
    fn flowodds_calls_known_body(call: LLVMValueRef) -> bool;
    fn flowodds_range_attribute(value: LLVMValueRef, ends: *mut LLVMValueRef) -> bool;
    fn flowodds_source_variables(function: LLVMValueRef, context: *mut c_void, report: Report);
}

impl IrModule<'_> {
    pub fn is_from_rustc(self) -> bool {
        llvm!(flowodds_is_from_rustc(self.raw()))
    }
}

impl<'ir> Instruction<'ir> {
    /// Whether this is a call through a pointer that is no constant.
    pub fn is_indirect_call(self) -> bool {
        llvm!(flowodds_is_indirect_call(self.value().raw()))
    }

    /// Whether this is a call that is sure to run the body which its callee has in this module.
    pub fn calls_known_body(self) -> bool {
        llvm!(flowodds_calls_known_body(self.value().raw()))
    }
}

impl<'ir> Value<'ir> {
    /// The first fields of a constant struct; none for any other value.
    pub fn fields(self) -> Vec<Value<'ir>> {
        let is_struct = self.type_kind() == llvm_sys::LLVMTypeKind::LLVMStructTypeKind
            && llvm!(llvm_sys::core::LLVMIsConstant(self.raw)) != 0;
        let numbers = 0..if is_struct { MAX_FIELDS } else { 0 };
        numbers.map_while(|number| Value::new(llvm!(flowodds_field(self.raw, number)))).collect()
    }

    /// The start and the end, which is excluded, of an argument's or a call's range attribute.
    pub fn range_attribute(self) -> Option<[Value<'ir>; 2]> {
        let mut ends = [null_mut(); 2];
        llvm!(flowodds_range_attribute(self.raw(), ends.as_mut_ptr()))
            .then(|| ends.map(Value::known))
    }
}

impl<'ir> Function<'ir> {
    pub fn is_address_taken(self) -> bool {
        llvm!(flowodds_is_address_taken(self.value().raw()))
    }

    /// Whether all the function's calls are direct, and in this module.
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
            let name = String::from_utf8_lossy(bytes(name, length)).into_owned();
            found.push((name, Value::known(value)));
        }
        let mut found = Vec::new();
        llvm!(flowodds_source_variables(self.value().raw(), (&raw mut found).cast(), report));
        found
    }
}
