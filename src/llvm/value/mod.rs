//! A read-only view of LLVM values.
//!
//! inkwell's value types panic on operands and types that they do not know (tokens, metadata,
//! target types) and on names that are not UTF-8. A plugin meets all of them, so instructions are
//! read through LLVM's C interface here, behind checks that make each call safe.
//!
//! Each view is laid out as the pointer that it wraps. So a shim takes it as it is, and is `safe` if
//! the view's type says all that the shim needs.

mod address;
mod function;
mod hidden;
mod instruction;
mod location;
pub mod queries;

use std::ffi::{CStr, c_uint};
use std::iter::successors;
use std::marker::PhantomData;

use inkwell::module::Module;
pub use llvm_sys::LLVMOpcode as Opcode;
use llvm_sys::core::*;
use llvm_sys::prelude::{
    LLVMContextRef, LLVMMetadataRef, LLVMModuleRef, LLVMTypeRef, LLVMValueRef,
};
use llvm_sys::{LLVMTypeKind, LLVMValueKind};
use rustc_hash::FxHashSet;

use super::strings::bytes;
use crate::ir::{FloatType, Int, Sort, Width};
pub use address::AddressStep;
pub use hidden::Hidden;
pub use instruction::Metadatum;
pub use location::SourceLocation;

/// Wider integers are left unmodelled: each operation on them would take too long.
const MAX_WIDTH: Width = 1 << 14;

/// Any value, a basic block included. It stays valid for `'ir`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
#[repr(transparent)]
pub struct Value<'ir> {
    raw: LLVMValueRef,
    alive: PhantomData<&'ir ()>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
#[repr(transparent)]
pub struct Instruction<'ir>(Value<'ir>);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
#[repr(transparent)]
pub struct BasicBlock<'ir>(Value<'ir>);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
#[repr(transparent)]
pub struct Function<'ir>(Value<'ir>);

/// What a value is, as far as our IR cares.
pub enum Kind {
    Integer(Int),
    Float(f64),
    Null,
    /// `undef` or `poison`.
    Undefined,
    Argument,
    Instruction,
    Other,
}

/// Calls LLVM's C interface.
macro_rules! llvm {
    ($call:expr) => {
        // SAFETY: every `Value` is alive for its lifetime, and the wrapper type or a check just
        // before the call shows that it is of the class which the function expects.
        unsafe { $call }
    };
}
pub(super) use llvm;

#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct IrModule<'ir>(LLVMModuleRef, PhantomData<&'ir ()>);

impl<'ir> IrModule<'ir> {
    pub fn of(module: &'ir Module<'_>) -> Self {
        Self(module.as_mut_ptr(), PhantomData)
    }

    /// # Safety
    /// `raw` must be a module that is neither deleted nor restructured during `'ir`.
    pub unsafe fn from_raw(raw: LLVMModuleRef) -> Self {
        Self(raw, PhantomData)
    }

    pub fn raw(self) -> LLVMModuleRef {
        self.0
    }

    /// All functions, with or without bodies.
    pub fn functions(self) -> impl Iterator<Item = Function<'ir>> {
        let first = Value::new(llvm!(LLVMGetFirstFunction(self.0)));
        successors(first, |last| Value::new(llvm!(LLVMGetNextFunction(last.raw)))).map(Function)
    }

    pub fn bodies(self) -> Vec<Function<'ir>> {
        self.functions().filter(|function| function.has_body()).collect()
    }

    /// The nodes that are listed under a name, such as `llvm.ident`.
    pub fn named_metadata(self, name: &CStr) -> Vec<LLVMValueRef> {
        let count = llvm!(LLVMGetNamedMetadataNumOperands(self.0, name.as_ptr()));
        let mut nodes = vec![std::ptr::null_mut(); count as usize];
        llvm!(LLVMGetNamedMetadataOperands(self.0, name.as_ptr(), nodes.as_mut_ptr()));
        nodes
    }

    pub fn is_from_clang(self) -> bool {
        let mut signatures =
            self.named_metadata(c"llvm.ident").into_iter().flat_map(Metadatum::all_in);
        signatures.any(|signature| {
            matches!(signature, Metadatum::Text(text) if text.windows(5).any(|word| word == b"clang"))
        })
    }

    pub fn globals(self) -> impl Iterator<Item = Value<'ir>> {
        let first = Value::new(llvm!(LLVMGetFirstGlobal(self.0)));
        successors(first, |last| Value::new(llvm!(LLVMGetNextGlobal(last.raw))))
    }
}

/// `None` for what our IR has no variables for: vectors, aggregates, tokens.
fn sort_of(llvm_type: LLVMTypeRef) -> Option<Sort> {
    use LLVMTypeKind::*;
    match llvm!(LLVMGetTypeKind(llvm_type)) {
        LLVMIntegerTypeKind => {
            let width = llvm!(LLVMGetIntTypeWidth(llvm_type));
            (width <= MAX_WIDTH).then_some(Sort::Integer(width))
        }
        LLVMPointerTypeKind => Some(Sort::Pointer),
        LLVMHalfTypeKind
        | LLVMBFloatTypeKind
        | LLVMFloatTypeKind
        | LLVMDoubleTypeKind
        | LLVMX86_FP80TypeKind
        | LLVMFP128TypeKind
        | LLVMPPC_FP128TypeKind => Some(Sort::Float),
        _ => None,
    }
}

fn any_sort_of(llvm_type: LLVMTypeRef) -> Sort {
    sort_of(llvm_type).unwrap_or_else(|| match llvm!(LLVMGetTypeKind(llvm_type)) {
        LLVMTypeKind::LLVMVoidTypeKind => Sort::Void,
        LLVMTypeKind::LLVMVectorTypeKind | LLVMTypeKind::LLVMScalableVectorTypeKind => Sort::Vector,
        _ => Sort::Aggregate,
    })
}

/// A node of metadata, as a value.
pub(super) fn node(context: LLVMContextRef, operands: &mut [LLVMMetadataRef]) -> LLVMValueRef {
    let node = llvm!(LLVMMDNodeInContext2(context, operands.as_mut_ptr(), operands.len()));
    llvm!(LLVMMetadataAsValue(context, node))
}

fn attribute_kind(name: &str) -> c_uint {
    llvm!(LLVMGetEnumAttributeKindForName(name.as_ptr().cast(), name.len()))
}

impl<'ir> Value<'ir> {
    /// Wraps a pointer that LLVM gave for another value of the same lifetime.
    pub(super) fn new(raw: LLVMValueRef) -> Option<Self> {
        (!raw.is_null()).then_some(Self { raw, alive: PhantomData })
    }

    pub(super) fn known(raw: LLVMValueRef) -> Self {
        Self::new(raw).expect("LLVM returns a value")
    }

    pub fn raw(self) -> LLVMValueRef {
        self.raw
    }

    fn llvm_type(self) -> LLVMTypeRef {
        llvm!(LLVMTypeOf(self.raw))
    }

    fn type_kind(self) -> LLVMTypeKind {
        llvm!(LLVMGetTypeKind(self.llvm_type()))
    }

    pub fn context(self) -> LLVMContextRef {
        llvm!(LLVMGetTypeContext(self.llvm_type()))
    }

    /// A number that tells the value from all others that are alive.
    pub fn identity(self) -> usize {
        self.raw.addr()
    }

    pub fn type_identity(self) -> usize {
        self.llvm_type().addr()
    }

    pub fn sort(self) -> Option<Sort> {
        sort_of(self.llvm_type())
    }

    pub fn any_sort(self) -> Sort {
        any_sort_of(self.llvm_type())
    }

    /// Whether the value is a function whose body no other module's can replace.
    pub fn is_known_body(self) -> bool {
        use llvm_sys::LLVMLinkage::*;
        !llvm!(LLVMIsAFunction(self.raw)).is_null()
            && !matches!(self.linkage(), Some(LLVMWeakAnyLinkage | LLVMLinkOnceAnyLinkage))
    }

    /// The linkage of a function or a global.
    pub fn linkage(self) -> Option<llvm_sys::LLVMLinkage> {
        Value::new(llvm!(LLVMIsAGlobalValue(self.raw))).map(|_| llvm!(LLVMGetLinkage(self.raw)))
    }

    pub fn is_constant_expression(self) -> bool {
        !llvm!(LLVMIsAConstantExpr(self.raw)).is_null()
    }

    /// The sort of what a global variable holds.
    pub fn sort_of_contents(self) -> Option<Sort> {
        let global = Value::new(llvm!(LLVMIsAGlobalVariable(self.raw)))?;
        sort_of(llvm!(LLVMGlobalGetValueType(global.raw)))
    }

    pub fn is_used(self) -> bool {
        !llvm!(LLVMGetFirstUse(self.raw)).is_null()
    }

    /// The precision of a float whose arithmetic our IR follows.
    pub fn precision(self) -> Option<FloatType> {
        match self.type_kind() {
            LLVMTypeKind::LLVMFloatTypeKind => Some(FloatType::Single),
            LLVMTypeKind::LLVMDoubleTypeKind => Some(FloatType::Double),
            _ => None,
        }
    }

    pub fn is_void(self) -> bool {
        self.type_kind() == LLVMTypeKind::LLVMVoidTypeKind
    }

    pub fn name(self) -> &'ir [u8] {
        let mut length = 0;
        bytes(llvm!(LLVMGetValueName2(self.raw, &mut length)), length)
    }

    /// The value as it would be written in a `.ll` file.
    pub fn printed(self) -> String {
        let raw = llvm!(LLVMPrintValueToString(self.raw));
        let text = llvm!(CStr::from_ptr(raw)).to_string_lossy().into_owned();
        llvm!(LLVMDisposeMessage(raw));
        text
    }

    pub fn kind(self) -> Kind {
        use LLVMValueKind::*;
        match (llvm!(LLVMGetValueKind(self.raw)), self.sort()) {
            (LLVMInstructionValueKind, _) => Kind::Instruction,
            (LLVMArgumentValueKind, _) => Kind::Argument,
            (LLVMUndefValueValueKind | LLVMPoisonValueKind, _) => Kind::Undefined,
            (LLVMConstantPointerNullValueKind, _) => Kind::Null,
            (LLVMConstantIntValueKind, Some(Sort::Integer(..=64))) => {
                Kind::Integer(llvm!(LLVMConstIntGetSExtValue(self.raw)).into())
            }
            // The C interface has no other way to read a wide constant.
            (LLVMConstantIntValueKind, Some(_)) => {
                let number = self.printed().rsplit(' ').next().and_then(|word| word.parse().ok());
                number.map_or(Kind::Other, Kind::Integer)
            }
            (LLVMConstantFPValueKind, Some(_)) => {
                let mut is_rounded = 0;
                let value = llvm!(LLVMConstRealGetDouble(self.raw, &mut is_rounded));
                if is_rounded == 0 { Kind::Float(value) } else { Kind::Other }
            }
            _ => Kind::Other,
        }
    }

    /// An integer constant, or zero for null.
    pub fn integer(self) -> Option<Int> {
        match self.kind() {
            Kind::Integer(number) => Some(number),
            Kind::Null => Some(Int::ZERO),
            _ => None,
        }
    }

    /// Whether the value is made of constants, among which the flow chooses. Front ends make such values
    /// to leave a scope, to drop what was not moved, and to return from a function that they inline.
    pub fn is_set_by_flow(self) -> bool {
        use Opcode::*;
        const MAX_VALUES: usize = 64;
        let (mut pending, mut seen) = (vec![self], FxHashSet::default());
        while let Some(value) = pending.pop() {
            match value.as_instruction() {
                _ if !seen.insert(value) => {}
                None if matches!(value.kind(), Kind::Integer(_) | Kind::Undefined) => {}
                Some(step)
                    if seen.len() < MAX_VALUES
                        && matches!(step.opcode(), LLVMPHI | LLVMICmp | LLVMTrunc | LLVMZExt) =>
                {
                    pending.extend(step.operands());
                }
                _ => return false,
            }
        }
        true
    }

    /// The instruction that the value is, if that has this opcode.
    pub fn as_a(self, opcode: Opcode) -> Option<Instruction<'ir>> {
        self.as_instruction().filter(|instruction| instruction.opcode() == opcode)
    }

    pub fn as_instruction(self) -> Option<Instruction<'ir>> {
        Value::new(llvm!(LLVMIsAInstruction(self.raw))).map(Instruction)
    }
}
