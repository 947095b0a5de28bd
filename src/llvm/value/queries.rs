//! Safe wrappers of queries.cpp, whose functions check the class of any value they are given.

use std::ffi::c_void;
use std::ptr::null_mut;

use llvm_sys::LLVMLinkage::{LLVMInternalLinkage, LLVMPrivateLinkage};
use llvm_sys::prelude::LLVMValueRef;

use super::{BasicBlock, Function, Instruction, IrModule, Value, llvm};
use crate::llvm::strings::{Text, bytes, listed, reported};
use crate::source::paths::is_unit;

/// Mirrored in queries.cpp.
#[repr(C)]
struct NamedValue<'ir>(Text, Value<'ir>);

/// Mirrored in queries.cpp.
#[repr(C)]
struct ScaledIndex(LLVMValueRef, i64);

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
    fn flowodds_scaled_indices(module: IrModule, address: Value, out: *mut c_void);
    fn flowodds_block_label(block: BasicBlock, out: *mut c_void);
}

impl IrModule<'_> {
    pub fn is_from_rustc(self) -> bool {
        flowodds_is_from_rustc(self)
    }

    /// The file of C or C++ that the module was compiled from, as the compiler was given it.
    pub fn source_file(self) -> Option<String> {
        let mut length = 0;
        let start = llvm!(llvm_sys::core::LLVMGetSourceFileName(self.raw(), &mut length));
        Some(String::from_utf8_lossy(bytes(start, length)).into_owned())
            .filter(|file| is_unit(file))
    }
}

impl BasicBlock<'_> {
    /// The label that debug information gives it.
    pub fn label(self) -> Option<String> {
        reported(|out| llvm!(flowodds_block_label(self, out))).pop()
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

    /// What a `getelementptr` adds to its base: bytes times an index, or just bytes.
    pub fn scaled_indices(self, module: IrModule) -> Vec<(Option<Self>, i64)> {
        let copy = |&ScaledIndex(index, bytes): &ScaledIndex| (Value::new(index), bytes);
        listed(copy, |out| llvm!(flowodds_scaled_indices(module, self, out)))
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

    /// Whether another module may have another function of its name.
    pub fn is_local(self) -> bool {
        matches!(self.0.linkage(), Some(LLVMInternalLinkage | LLVMPrivateLinkage))
    }

    /// Whether other modules may have copies of it, as of an inline function.
    pub fn may_have_copies(self) -> bool {
        !self.is_local() && self.0.linkage() != Some(llvm_sys::LLVMLinkage::LLVMExternalLinkage)
    }

    /// Whether all the function's calls are direct, and in this module.
    pub fn is_only_called_here(self) -> bool {
        self.is_local() && !self.is_address_taken()
    }

    /// Each value or alloca that debug information ties to a variable, with that variable's name.
    pub fn source_variables(self) -> Vec<(String, Value<'ir>)> {
        let copy = |NamedValue(name, value): &NamedValue<'ir>| (name.lossy(), *value);
        listed(copy, |out| llvm!(flowodds_source_variables(self, out)))
    }
}
