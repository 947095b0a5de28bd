//! Safe wrappers of queries.cpp, whose functions check the class of any value they are given.

use std::ffi::c_void;
use std::ptr::null_mut;

use llvm_sys::LLVMLinkage::{LLVMInternalLinkage, LLVMPrivateLinkage};
use llvm_sys::prelude::LLVMValueRef;

use super::{Function, Instruction, IrModule, Value, llvm};
use crate::llvm::strings::{Text, listed};

/// Mirrored in queries.cpp.
#[repr(C)]
struct NamedValue<'ir>(Text, Value<'ir>);

/// Larger structs are passed in memory.
const MAX_FIELDS: u32 = 8;

unsafe extern "C" {
    safe fn flowodds_is_from_rustc(module: IrModule) -> bool;
    fn flowodds_field(constant: Value, number: u32) -> LLVMValueRef;
    safe fn flowodds_is_address_taken(function: Function) -> bool;
    safe fn flowodds_is_indirect_call(instruction: Instruction) -> bool;
    safe fn flowodds_calls_known_body(call: Instruction) -> bool;
    safe fn flowodds_range_attribute(value: Value, ends: &mut [LLVMValueRef; 2]) -> bool;
    fn flowodds_source_variables(function: Function, out: *mut c_void);
}

impl IrModule<'_> {
    pub fn is_from_rustc(self) -> bool {
        flowodds_is_from_rustc(self)
    }
}

impl<'ir> Instruction<'ir> {
    /// Whether this is a call through a pointer that is no constant.
    pub fn is_indirect_call(self) -> bool {
        flowodds_is_indirect_call(self)
    }

    /// Whether this is a call that is sure to run the body which its callee has in this module.
    pub fn calls_known_body(self) -> bool {
        flowodds_calls_known_body(self)
    }
}

impl<'ir> Value<'ir> {
    /// The first fields of a constant struct; none for any other value.
    pub fn fields(self) -> Vec<Value<'ir>> {
        let is_struct = self.type_kind() == llvm_sys::LLVMTypeKind::LLVMStructTypeKind
            && llvm!(llvm_sys::core::LLVMIsConstant(self.raw)) != 0;
        let numbers = 0..if is_struct { MAX_FIELDS } else { 0 };
        numbers.map_while(|number| Value::new(llvm!(flowodds_field(self, number)))).collect()
    }

    /// The start and the end, which is excluded, of an argument's or a call's range attribute.
    pub fn range_attribute(self) -> Option<[Value<'ir>; 2]> {
        let mut ends = [null_mut(); 2];
        flowodds_range_attribute(self, &mut ends).then(|| ends.map(Value::known))
    }
}

impl<'ir> Function<'ir> {
    pub fn is_address_taken(self) -> bool {
        flowodds_is_address_taken(self)
    }

    /// Whether all the function's calls are direct, and in this module.
    pub fn is_only_called_here(self) -> bool {
        matches!(self.0.linkage(), Some(LLVMInternalLinkage | LLVMPrivateLinkage))
            && !self.is_address_taken()
    }

    /// Each value or alloca that debug information ties to a variable, with that variable's name.
    pub fn source_variables(self) -> Vec<(String, Value<'ir>)> {
        let copy = |NamedValue(name, value): &NamedValue<'ir>| (name.lossy(), *value);
        listed(copy, |out| llvm!(flowodds_source_variables(self, out)))
    }
}
