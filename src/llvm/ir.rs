//! A read-only view of LLVM values.
//!
//! inkwell's value types panic on operands and types that they do not know (tokens, metadata,
//! target types) and on names that are not UTF-8. A plugin meets all of them, so instructions are
//! read through LLVM's C interface here, behind checks that make each call safe.

use std::ffi::{CStr, c_char, c_uint};
use std::iter::successors;
use std::marker::PhantomData;

use inkwell::module::Module;
pub use llvm_sys::LLVMOpcode as Opcode;
use llvm_sys::core::*;
use llvm_sys::prelude::{LLVMContextRef, LLVMModuleRef, LLVMTypeRef, LLVMValueRef};
use llvm_sys::{LLVMIntPredicate as IntPredicate, LLVMLinkage, LLVMTypeKind, LLVMValueKind};

use crate::model::{Comparison, Int, Order, Precision, Relations, Sort, Width};

/// Wider integers are left unmodelled: each operation on them would take too long.
const MAX_WIDTH: Width = 1 << 14;

/// Any value, a basic block included. It stays valid for `'ir`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Value<'ir> {
    raw: LLVMValueRef,
    alive: PhantomData<&'ir ()>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Instruction<'ir>(Value<'ir>);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Block<'ir>(Value<'ir>);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Function<'ir>(Value<'ir>);

/// What a value is, as far as the model cares.
pub enum Kind {
    Integer(Int),
    Float(f64),
    Null,
    /// `undef` or `poison`.
    Undefined,
    /// A global whose address is not null, and is no other global's.
    Address,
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

    /// With or without bodies.
    pub fn functions(self) -> impl Iterator<Item = Function<'ir>> {
        let first = Value::new(llvm!(LLVMGetFirstFunction(self.0)));
        successors(first, |last| Value::new(llvm!(LLVMGetNextFunction(last.raw)))).map(Function)
    }

    pub fn bodies(self) -> Vec<Function<'ir>> {
        self.functions().filter(|function| function.has_body()).collect()
    }

    pub fn globals(self) -> impl Iterator<Item = Value<'ir>> {
        let first = Value::new(llvm!(LLVMGetFirstGlobal(self.0)));
        successors(first, |last| Value::new(llvm!(LLVMGetNextGlobal(last.raw))))
    }
}

/// `None` for what the model has no variables for: vectors, aggregates, tokens.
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

/// Takes over a string that LLVM allocated.
fn message(raw: *mut c_char) -> String {
    let text = llvm!(CStr::from_ptr(raw)).to_string_lossy().into_owned();
    llvm!(LLVMDisposeMessage(raw));
    text
}

/// A string that LLVM owns for `'ir`.
pub(super) fn bytes<'ir>(start: *const c_char, length: usize) -> &'ir [u8] {
    if start.is_null() { &[] } else { llvm!(std::slice::from_raw_parts(start.cast(), length)) }
}

fn attribute_kind(name: &str) -> c_uint {
    llvm!(LLVMGetEnumAttributeKindForName(name.as_ptr().cast(), name.len()))
}

impl<'ir> Value<'ir> {
    /// For pointers that LLVM gave for another value of the same lifetime.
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

    /// Tells it from all other values that are alive.
    pub fn identity(self) -> usize {
        self.raw.addr()
    }

    pub fn type_identity(self) -> usize {
        self.llvm_type().addr()
    }

    pub fn sort(self) -> Option<Sort> {
        sort_of(self.llvm_type())
    }

    /// The sort of what a global variable holds.
    pub fn sort_of_contents(self) -> Option<Sort> {
        let global = Value::new(llvm!(LLVMIsAGlobalVariable(self.raw)))?;
        sort_of(llvm!(LLVMGlobalGetValueType(global.raw)))
    }

    pub fn is_used(self) -> bool {
        !llvm!(LLVMGetFirstUse(self.raw)).is_null()
    }

    /// For the floats whose arithmetic the model follows.
    pub fn precision(self) -> Option<Precision> {
        match self.type_kind() {
            LLVMTypeKind::LLVMFloatTypeKind => Some(Precision::Single),
            LLVMTypeKind::LLVMDoubleTypeKind => Some(Precision::Double),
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

    /// As it would be written in a `.ll` file.
    pub fn printed(self) -> String {
        message(llvm!(LLVMPrintValueToString(self.raw)))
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
            (LLVMFunctionValueKind | LLVMGlobalVariableValueKind, _)
                if llvm!(LLVMGetLinkage(self.raw)) != LLVMLinkage::LLVMExternalWeakLinkage =>
            {
                Kind::Address
            }
            _ => Kind::Other,
        }
    }

    pub fn as_instruction(self) -> Option<Instruction<'ir>> {
        Value::new(llvm!(LLVMIsAInstruction(self.raw))).map(Instruction)
    }
}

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
        sort_of(llvm!(LLVMGetReturnType(LLVMGlobalGetValueType(self.0.raw))))
    }

    /// `smin` for `llvm.smin.i32`.
    pub fn intrinsic(self) -> Option<&'ir [u8]> {
        self.0.name().strip_prefix(b"llvm.")?.split(|&byte| byte == b'.').next()
    }

    pub fn has_body(self) -> bool {
        llvm!(LLVMIsDeclaration(self.0.raw)) == 0
    }

    pub fn has_attribute(self, name: &str) -> bool {
        self.has_attribute_at(llvm_sys::LLVMAttributeFunctionIndex, name)
    }

    pub fn parameter_has_attribute(self, position: usize, name: &str) -> bool {
        self.has_attribute_at(position as c_uint + 1, name)
    }

    fn has_attribute_at(self, index: c_uint, name: &str) -> bool {
        !llvm!(LLVMGetEnumAttributeAtIndex(self.0.raw, index, attribute_kind(name))).is_null()
    }

    pub fn target_triple(self) -> &'ir [u8] {
        llvm!(CStr::from_ptr(LLVMGetTarget(self.module().0))).to_bytes()
    }

    pub fn parameters(self) -> impl Iterator<Item = Value<'ir>> {
        (0..llvm!(LLVMCountParams(self.0.raw)))
            .map(move |n| Value::known(llvm!(LLVMGetParam(self.0.raw, n))))
    }

    pub fn blocks(self) -> impl Iterator<Item = Block<'ir>> {
        let first = Block::new(llvm!(LLVMGetFirstBasicBlock(self.0.raw)));
        successors(first, |last| Block::new(llvm!(LLVMGetNextBasicBlock(last.raw()))))
    }

    pub fn instructions(self) -> impl Iterator<Item = Instruction<'ir>> {
        self.blocks().flat_map(Block::instructions)
    }

    /// Whether LLVM's verifier rejects it.
    pub fn is_broken(self) -> bool {
        let quietly = llvm_sys::analysis::LLVMVerifierFailureAction::LLVMReturnStatusAction;
        self.has_body() && llvm!(llvm_sys::analysis::LLVMVerifyFunction(self.0.raw, quietly)) != 0
    }
}

impl<'ir> Block<'ir> {
    fn new(raw: llvm_sys::prelude::LLVMBasicBlockRef) -> Option<Self> {
        (!raw.is_null()).then(|| Self(Value::known(llvm!(LLVMBasicBlockAsValue(raw)))))
    }

    fn raw(self) -> llvm_sys::prelude::LLVMBasicBlockRef {
        llvm!(LLVMValueAsBasicBlock(self.0.raw))
    }

    pub fn value(self) -> Value<'ir> {
        self.0
    }

    pub fn instructions(self) -> impl Iterator<Item = Instruction<'ir>> {
        let first = Value::new(llvm!(LLVMGetFirstInstruction(self.raw())));
        successors(first, |last| Value::new(llvm!(LLVMGetNextInstruction(last.raw))))
            .map(Instruction)
    }

    pub fn terminator(self) -> Instruction<'ir> {
        Instruction(Value::known(llvm!(LLVMGetBasicBlockTerminator(self.raw()))))
    }

    pub fn successors(self) -> impl Iterator<Item = Block<'ir>> {
        let terminator = self.terminator().0.raw;
        let count = llvm!(LLVMGetNumSuccessors(terminator));
        (0..count).filter_map(move |number| Block::new(llvm!(LLVMGetSuccessor(terminator, number))))
    }
}

impl<'ir> Instruction<'ir> {
    /// # Safety
    /// `raw` must be an instruction that is not deleted during `'ir`.
    pub unsafe fn from_raw(raw: LLVMValueRef) -> Self {
        Self(Value::known(raw))
    }

    pub fn value(self) -> Value<'ir> {
        self.0
    }

    pub fn opcode(self) -> Opcode {
        llvm!(LLVMGetInstructionOpcode(self.0.raw))
    }

    pub fn block(self) -> Block<'ir> {
        Block::new(llvm!(LLVMGetInstructionParent(self.0.raw))).expect("it is in a function")
    }

    pub fn is_terminator(self) -> bool {
        !llvm!(LLVMIsATerminatorInst(self.0.raw)).is_null()
    }

    fn operand_count(self) -> c_uint {
        llvm!(LLVMGetNumOperands(self.0.raw)) as c_uint
    }

    pub fn operand(self, position: c_uint) -> Value<'ir> {
        assert!(position < self.operand_count());
        Value::known(llvm!(LLVMGetOperand(self.0.raw, position)))
    }

    pub fn operands(self) -> impl Iterator<Item = Value<'ir>> {
        (0..self.operand_count()).map(move |position| self.operand(position))
    }

    /// How many of the first operands of a call are its arguments.
    pub fn argument_count(self) -> usize {
        assert!(self.is_call());
        llvm!(LLVMGetNumArgOperands(self.0.raw)) as usize
    }

    /// What a conditional `br`, a `switch` or a scalar `select` decides on.
    pub fn condition(self) -> Option<Value<'ir>> {
        match self.opcode() {
            Opcode::LLVMBr if self.operand_count() > 1 => Some(self.operand(0)),
            Opcode::LLVMSwitch => Some(self.operand(0)),
            Opcode::LLVMSelect => Some(self.operand(0)).filter(|c| c.sort() == Some(Sort::BOOLEAN)),
            _ => None,
        }
    }

    /// The value that takes a `switch` to each successor after the default.
    pub fn case_values(self) -> impl Iterator<Item = Value<'ir>> {
        assert!(self.opcode() == Opcode::LLVMSwitch);
        let successors = 1..llvm!(LLVMGetNumSuccessors(self.0.raw));
        successors
            .map(move |number| Value::known(llvm!(LLVMGetSwitchCaseValue(self.0.raw, number))))
    }

    pub fn incoming(self) -> impl Iterator<Item = (Block<'ir>, Value<'ir>)> {
        assert!(self.opcode() == Opcode::LLVMPHI);
        (0..llvm!(LLVMCountIncoming(self.0.raw))).filter_map(move |number| {
            let block = Block::new(llvm!(LLVMGetIncomingBlock(self.0.raw, number)))?;
            Some((block, Value::known(llvm!(LLVMGetIncomingValue(self.0.raw, number)))))
        })
    }

    /// What an `icmp` or an `fcmp` asks.
    pub fn comparison(self) -> Option<Comparison> {
        match self.opcode() {
            Opcode::LLVMICmp => Some(integer_comparison(llvm!(LLVMGetICmpPredicate(self.0.raw)))),
            Opcode::LLVMFCmp => {
                Some(float_comparison(llvm!(LLVMGetFCmpPredicate(self.0.raw)) as u8))
            }
            _ => None,
        }
    }

    /// Whether the program says that it does not expect to get here.
    pub fn is_cold(self) -> bool {
        use Opcode::*;
        let is_exceptional = matches!(
            self.opcode(),
            LLVMUnreachable | LLVMLandingPad | LLVMCatchSwitch | LLVMCleanupPad
        );
        is_exceptional || self.calls_with_attribute("cold")
    }

    /// The index of an `extractvalue` that has just one.
    pub fn extracted_field(self) -> Option<u32> {
        let is_simple =
            self.opcode() == Opcode::LLVMExtractValue && llvm!(LLVMGetNumIndices(self.0.raw)) == 1;
        is_simple.then(|| llvm!(*LLVMGetIndices(self.0.raw)))
    }

    pub fn is_call(self) -> bool {
        matches!(self.opcode(), Opcode::LLVMCall | Opcode::LLVMInvoke)
    }

    /// The function that a `call` or `invoke` names.
    pub fn callee(self) -> Option<Function<'ir>> {
        let called = self.is_call().then(|| llvm!(LLVMGetCalledValue(self.0.raw)))?;
        Value::new(llvm!(LLVMIsAFunction(called))).map(Function)
    }

    /// An attribute of a call or of its callee.
    pub fn calls_with_attribute(self, name: &str) -> bool {
        self.call_has_attribute_at(llvm_sys::LLVMAttributeFunctionIndex, name)
    }

    pub fn result_has_attribute(self, name: &str) -> bool {
        self.call_has_attribute_at(llvm_sys::LLVMAttributeReturnIndex, name)
    }

    fn call_has_attribute_at(self, index: c_uint, name: &str) -> bool {
        let on_call =
            || llvm!(LLVMGetCallSiteEnumAttribute(self.0.raw, index, attribute_kind(name)));
        self.is_call()
            && (!on_call().is_null()
                || self.callee().is_some_and(|f| f.has_attribute_at(index, name)))
    }

    pub fn metadata_kind(self, name: &str) -> c_uint {
        llvm!(LLVMGetMDKindIDInContext(
            self.0.context(),
            name.as_ptr().cast(),
            name.len() as c_uint
        ))
    }

    /// The operands of the node attached under a name, such as `prof`.
    pub fn metadata(self, name: &str) -> Option<Vec<Metadatum<'ir>>> {
        let node = Value::new(llvm!(LLVMGetMetadata(self.0.raw, self.metadata_kind(name))))?.raw;
        let mut operands =
            vec![std::ptr::null_mut(); llvm!(LLVMGetMDNodeNumOperands(node)) as usize];
        llvm!(LLVMGetMDNodeOperands(node, operands.as_mut_ptr()));
        Some(operands.into_iter().filter_map(Value::new).map(Metadatum::of).collect())
    }

    /// File, line and column, where there is debug information.
    pub fn source_location(self) -> Option<(&'ir [u8], u32, u32)> {
        let line = llvm!(LLVMGetDebugLocLine(self.0.raw));
        (line != 0).then(|| {
            let mut length = 0;
            let file = llvm!(LLVMGetDebugLocFilename(self.0.raw, &mut length));
            (bytes(file, length as usize), line, llvm!(LLVMGetDebugLocColumn(self.0.raw)))
        })
    }
}

/// An operand of a metadata node.
pub enum Metadatum<'ir> {
    Text(&'ir [u8]),
    Value(Value<'ir>),
}

impl<'ir> Metadatum<'ir> {
    fn of(value: Value<'ir>) -> Self {
        let mut length = 0;
        let text = llvm!(LLVMGetMDString(value.raw, &mut length));
        if text.is_null() { Self::Value(value) } else { Self::Text(bytes(text, length as usize)) }
    }
}

fn integer_comparison(predicate: IntPredicate) -> Comparison {
    use IntPredicate::*;
    let order = match predicate {
        LLVMIntULT | LLVMIntULE | LLVMIntUGT | LLVMIntUGE => Order::Unsigned,
        _ => Order::Signed,
    };
    let accepted = match predicate {
        LLVMIntEQ => Relations::EQUAL,
        LLVMIntNE => Relations::LESS | Relations::GREATER,
        LLVMIntULT | LLVMIntSLT => Relations::LESS,
        LLVMIntULE | LLVMIntSLE => Relations::LESS | Relations::EQUAL,
        LLVMIntUGT | LLVMIntSGT => Relations::GREATER,
        LLVMIntUGE | LLVMIntSGE => Relations::GREATER | Relations::EQUAL,
    };
    Comparison::new(order, accepted)
}

/// A predicate has one bit each, from the lowest, for equal, greater, less and unordered.
fn float_comparison(predicate: u8) -> Comparison {
    let bits = [Relations::EQUAL, Relations::GREATER, Relations::LESS, Relations::UNORDERED];
    let set = (0..).zip(bits).filter(|(bit, _)| predicate >> bit & 1 == 1);
    Comparison::new(Order::Float, set.fold(Relations::NONE, |all, (_, relation)| all | relation))
}
