//! A view of the source's types, which debug information describes. See debug_types.cpp.

use std::ffi::c_void;
use std::marker::PhantomData;

use llvm_sys::prelude::LLVMValueRef;

use crate::llvm::strings::{Text, listed};
use crate::llvm::value::{Function, Instruction, IrModule, Value, llvm};

/// A type without its typedefs and qualifiers. It is never `void`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Type<'ir> {
    raw: *const c_void,
    /// One node describes all the dimensions of an array. So many have been indexed.
    dimension: u32,
    alive: PhantomData<&'ir ()>,
}

#[repr(u8)]
#[derive(Clone, Copy, PartialEq, Eq)]
#[expect(dead_code, reason = "the shim makes them")]
pub enum TypeKind {
    Other,
    Integer,
    Float,
    Pointer,
    Reference,
    Array,
    Struct,
    Union,
    Incomplete,
}

#[repr(u8)]
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Plain,
    BitField,
    /// The holder is the variable's address, not its value.
    Address,
}

/// A member, a named type, or a variable with a value that holds the part at `offset`.
pub struct Item<'ir> {
    pub name: String,
    pub of: Type<'ir>,
    pub holder: Option<Value<'ir>>,
    pub offset: i64,
    pub role: Role,
    /// From where on the holder is the variable.
    pub from: Option<Instruction<'ir>>,
}

#[repr(C)]
struct RawInfo {
    inner: *const c_void,
    bytes: u64,
    kind: TypeKind,
    has_more_dimensions: bool,
}

#[repr(C)]
struct RawItem {
    name: Text,
    of: *const c_void,
    holder: LLVMValueRef,
    offset: i64,
    role: Role,
    from: LLVMValueRef,
}

unsafe extern "C" {
    /// Whether debug information describes types, which line tables alone do not.
    #[link_name = "flowodds_describes_types"]
    pub safe fn describes_types(module: IrModule) -> bool;
    fn flowodds_type_info(of: *const c_void, dimension: u32, info: *mut RawInfo);
    fn flowodds_type_members(of: *const c_void, items: *mut c_void);
    fn flowodds_named_types(module: IrModule, items: *mut c_void);
    safe fn flowodds_global_type(global: Value) -> *const c_void;
    fn flowodds_parameter_parts(function: Function, items: *mut c_void);
    fn flowodds_variable_holders(function: Function, items: *mut c_void);
    fn flowodds_enumerators(of: *const c_void, items: *mut c_void);
    fn flowodds_typed_pointers(function: Function, items: *mut c_void);
}

fn reported<'ir>(call: impl FnOnce(*mut c_void)) -> Vec<Item<'ir>> {
    let copy = |&RawItem { ref name, of, holder, offset, role, from }: &RawItem| {
        Some(Item {
            name: name.lossy(),
            of: Type::new(of)?,
            holder: Value::new(holder),
            offset,
            role,
            from: Value::new(from).and_then(Value::as_instruction),
        })
    };
    listed(copy, call).into_iter().flatten().collect()
}

/// Each struct, class and union, under each of its names.
pub fn named_types(module: IrModule<'_>) -> Vec<Item<'_>> {
    reported(|items| llvm!(flowodds_named_types(module, items)))
}

/// The parameters of a function with a body, once for each argument that holds a part.
pub fn parameter_parts(function: Function<'_>) -> Vec<Item<'_>> {
    assert!(function.has_body());
    reported(|items| llvm!(flowodds_parameter_parts(function, items)))
}

/// The variables and results of calls, once for each pointer that holds a part or the address.
pub fn typed_pointers(function: Function<'_>) -> Vec<Item<'_>> {
    reported(|items| llvm!(flowodds_typed_pointers(function, items)))
}

/// The variables of a function, once for each value that holds a part or the address.
pub fn variable_holders(function: Function<'_>) -> Vec<Item<'_>> {
    reported(|items| llvm!(flowodds_variable_holders(function, items)))
}

impl<'ir> Type<'ir> {
    fn new(raw: *const c_void) -> Option<Self> {
        (!raw.is_null()).then_some(Self { raw, dimension: 0, alive: PhantomData })
    }

    pub fn of_global(global: Value<'ir>) -> Option<Self> {
        Self::new(flowodds_global_type(global))
    }

    fn info(self) -> RawInfo {
        let (inner, kind) = (self.raw, TypeKind::Other);
        let mut info = RawInfo { inner, bytes: 0, kind, has_more_dimensions: false };
        llvm!(flowodds_type_info(self.raw, self.dimension, &mut info));
        info
    }

    pub fn kind(self) -> TypeKind {
        self.info().kind
    }

    pub fn is_pointer(self) -> bool {
        matches!(self.kind(), TypeKind::Pointer | TypeKind::Reference)
    }

    /// The size, or zero if it is not known, as for a flexible array.
    pub fn bytes(self) -> i64 {
        self.info().bytes.try_into().unwrap_or(0)
    }

    /// What a pointer points to, or an array's element.
    pub fn inner(self) -> Option<Self> {
        let info = self.info();
        let next_dimension = Self { dimension: self.dimension + 1, ..self };
        if info.has_more_dimensions { Some(next_dimension) } else { Self::new(info.inner) }
    }

    /// The constants of an enumeration, with their values as offsets.
    pub fn enumerators(self) -> Vec<Item<'ir>> {
        reported(|items| llvm!(flowodds_enumerators(self.raw, items)))
    }

    /// Base classes and anonymous members have no name.
    pub fn members(self) -> Vec<Item<'ir>> {
        reported(|items| llvm!(flowodds_type_members(self.raw, items)))
    }
}
