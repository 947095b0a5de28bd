//! Functions and their blocks.

use std::ffi::{CStr, c_uint};
use std::iter::successors;
use std::marker::PhantomData;

use llvm_sys::core::*;
use llvm_sys::prelude::LLVMValueRef;

use super::{
    BasicBlock, Function, Instruction, IrModule, Value, any_sort_of, attribute_kind, llvm, sort_of,
};
use crate::ir::Sort;
use crate::llvm::compat::HAS_DEBUG_CALLS;

impl<'ir> Function<'ir> {
    /// # Safety
    /// `raw` must be a function that is neither deleted nor restructured during `'ir`.
    pub unsafe fn from_raw(raw: LLVMValueRef) -> Self {
        Self(Value::known(raw))
    }

    pub fn value(self) -> Value<'ir> {
        self.0
    }

    pub fn name(self) -> String {
        String::from_utf8_lossy(self.0.name()).into_owned()
    }

    pub fn module(self) -> IrModule<'ir> {
        IrModule(llvm!(LLVMGetGlobalParent(self.0.raw)), PhantomData)
    }

    pub fn result_sort(self) -> Option<Sort> {
        sort_of(self.result_type())
    }

    pub fn any_result_sort(self) -> Sort {
        any_sort_of(self.result_type())
    }

    fn result_type(self) -> llvm_sys::prelude::LLVMTypeRef {
        llvm!(LLVMGetReturnType(LLVMGlobalGetValueType(self.0.raw)))
    }

    /// The sort of the first field, if the function returns a struct that starts with a scalar.
    pub fn tag_sort(self) -> Option<Sort> {
        let result = self.result_type();
        let has_field = llvm!(LLVMGetTypeKind(result))
            == llvm_sys::LLVMTypeKind::LLVMStructTypeKind
            && llvm!(LLVMCountStructElementTypes(result)) > 0;
        has_field.then(|| sort_of(llvm!(LLVMStructGetTypeAtIndex(result, 0))))?
    }

    pub fn type_identity(self) -> usize {
        llvm!(LLVMGlobalGetValueType(self.0.raw)).addr()
    }

    pub fn is_big_endian(self) -> bool {
        use llvm_sys::target::{LLVMByteOrder, LLVMByteOrdering, LLVMGetModuleDataLayout};
        llvm!(LLVMByteOrder(LLVMGetModuleDataLayout(self.module().0)))
            == LLVMByteOrdering::LLVMBigEndian
    }

    pub fn is_variadic(self) -> bool {
        llvm!(LLVMIsFunctionVarArg(LLVMGlobalGetValueType(self.0.raw))) != 0
    }

    /// `smin` for `llvm.smin.i32`.
    pub fn intrinsic(self) -> Option<&'ir [u8]> {
        self.0.name().strip_prefix(b"llvm.")?.split(|&byte| byte == b'.').next()
    }

    pub fn has_body(self) -> bool {
        llvm!(LLVMIsDeclaration(self.0.raw)) == 0
    }

    pub fn remove_attribute(self, name: &str) {
        let index = llvm_sys::LLVMAttributeFunctionIndex;
        llvm!(LLVMRemoveEnumAttributeAtIndex(self.0.raw, index, attribute_kind(name)));
    }

    pub fn has_attribute(self, name: &str) -> bool {
        self.has_attribute_at(llvm_sys::LLVMAttributeFunctionIndex, name)
    }

    /// Whether the function may be made larger to make it faster.
    pub fn is_for_speed(self) -> bool {
        !["optsize", "minsize", "cold", "optnone"].iter().any(|name| self.has_attribute(name))
    }

    pub fn parameter_has_attribute(self, position: usize, name: &str) -> bool {
        self.has_attribute_at(position as c_uint + 1, name)
    }

    /// The bytes that a call copies for a `byval` parameter.
    pub fn bytes_by_value(self, position: usize) -> Option<u64> {
        use llvm_sys::target::{LLVMABISizeOfType, LLVMGetModuleDataLayout};
        let (index, kind) = (position as c_uint + 1, attribute_kind("byval"));
        let attribute = llvm!(LLVMGetEnumAttributeAtIndex(self.0.raw, index, kind));
        let layout = llvm!(LLVMGetModuleDataLayout(self.module().0));
        (!attribute.is_null())
            .then(|| llvm!(LLVMABISizeOfType(layout, LLVMGetTypeAttributeValue(attribute))))
    }

    pub(super) fn has_attribute_at(self, index: c_uint, name: &str) -> bool {
        !llvm!(LLVMGetEnumAttributeAtIndex(self.0.raw, index, attribute_kind(name))).is_null()
    }

    pub fn target_triple(self) -> &'ir [u8] {
        llvm!(CStr::from_ptr(LLVMGetTarget(self.module().0))).to_bytes()
    }

    pub fn parameters(self) -> impl Iterator<Item = Value<'ir>> {
        (0..llvm!(LLVMCountParams(self.0.raw)))
            .map(move |n| Value::known(llvm!(LLVMGetParam(self.0.raw, n))))
    }

    pub fn blocks(self) -> impl Iterator<Item = BasicBlock<'ir>> {
        let first = BasicBlock::new(llvm!(LLVMGetFirstBasicBlock(self.0.raw)));
        successors(first, |last| BasicBlock::new(llvm!(LLVMGetNextBasicBlock(last.raw()))))
    }

    pub fn instructions(self) -> impl Iterator<Item = Instruction<'ir>> {
        self.blocks().flat_map(BasicBlock::instructions)
    }

    /// Whether LLVM's verifier rejects the function.
    pub fn is_broken(self) -> bool {
        let quietly = llvm_sys::analysis::LLVMVerifierFailureAction::LLVMReturnStatusAction;
        self.has_body() && llvm!(llvm_sys::analysis::LLVMVerifyFunction(self.0.raw, quietly)) != 0
    }
}

impl<'ir> BasicBlock<'ir> {
    pub(super) fn new(raw: llvm_sys::prelude::LLVMBasicBlockRef) -> Option<Self> {
        (!raw.is_null()).then(|| Self(Value::known(llvm!(LLVMBasicBlockAsValue(raw)))))
    }

    fn raw(self) -> llvm_sys::prelude::LLVMBasicBlockRef {
        llvm!(LLVMValueAsBasicBlock(self.0.raw))
    }

    pub fn value(self) -> Value<'ir> {
        self.0
    }

    /// Debug information is left out, so that it changes no estimate.
    pub fn instructions(self) -> impl Iterator<Item = Instruction<'ir>> {
        let first = Value::new(llvm!(LLVMGetFirstInstruction(self.raw())));
        successors(first, |last| Value::new(llvm!(LLVMGetNextInstruction(last.raw))))
            .filter(|value| !HAS_DEBUG_CALLS || llvm!(LLVMIsADbgInfoIntrinsic(value.raw)).is_null())
            .map(Instruction)
    }

    pub fn function(self) -> Function<'ir> {
        Function(Value::known(llvm!(LLVMGetBasicBlockParent(self.raw()))))
    }

    pub fn is_last(self) -> bool {
        llvm!(LLVMGetNextBasicBlock(self.raw())).is_null()
    }

    pub fn terminator(self) -> Instruction<'ir> {
        Instruction(Value::known(llvm!(LLVMGetBasicBlockTerminator(self.raw()))))
    }

    pub fn successors(self) -> impl Iterator<Item = BasicBlock<'ir>> {
        let terminator = self.terminator().0.raw;
        let count = llvm!(LLVMGetNumSuccessors(terminator));
        (0..count)
            .filter_map(move |number| BasicBlock::new(llvm!(LLVMGetSuccessor(terminator, number))))
    }
}
