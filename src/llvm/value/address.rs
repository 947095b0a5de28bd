//! One step of the computation of an address.

use std::ffi::CStr;

use llvm_sys::LLVMTypeKind;
use llvm_sys::core::*;
use llvm_sys::prelude::LLVMValueRef;

use super::{Kind, Opcode, Value, llvm};
use crate::ir::Int;

pub enum AddressStep {
    /// To the same address, as that of a struct's first member is.
    Same,
    /// To a field of a named struct, as in `struct.node`.
    Field { of: String, number: u32 },
    /// To an element. The index is there if it is a constant.
    Element(Option<Int>),
}

unsafe extern "C" {
    safe fn flowodds_global_base(constant: Value, offset: &mut i64) -> LLVMValueRef;
}

impl<'ir> Value<'ir> {
    /// The global that a constant points into, and the offset.
    pub fn global_base(self) -> Option<(Self, i64)> {
        let mut offset = 0;
        Some((Value::new(flowodds_global_base(self, &mut offset))?, offset))
    }

    /// The base of a `getelementptr`, be it an instruction or a constant, and the step from there.
    pub fn address_step(self) -> Option<(Self, AddressStep)> {
        let opcode = match self.as_instruction() {
            Some(instruction) => instruction.opcode(),
            None => self.is_constant_expression().then(|| llvm!(LLVMGetConstOpcode(self.raw)))?,
        };
        if opcode != Opcode::LLVMGetElementPtr {
            return None;
        }
        let operand = |position| Self::known(llvm!(LLVMGetOperand(self.raw, position)));
        let constant = |position| match operand(position).kind() {
            Kind::Integer(index) => Some(index),
            _ => None,
        };
        let indices = Vec::from_iter((1..llvm!(LLVMGetNumOperands(self.raw)) as u32).map(constant));
        let of = llvm!(LLVMGetGEPSourceElementType(self.raw));
        let is_struct = llvm!(LLVMGetTypeKind(of)) == LLVMTypeKind::LLVMStructTypeKind;
        let name = is_struct.then(|| llvm!(LLVMGetStructName(of))).filter(|name| !name.is_null());
        let step = match (name, &indices[..]) {
            _ if indices.iter().all(|index| *index == Some(Int::ZERO)) => AddressStep::Same,
            (Some(name), [_, Some(number), ..]) => {
                let of = llvm!(CStr::from_ptr(name)).to_string_lossy().into_owned();
                AddressStep::Field { of, number: u32::try_from(number).ok()? }
            }
            _ => AddressStep::Element(indices.last()?.clone()),
        };
        Some((operand(0), step))
    }

    /// Whether the value is a function or a global whose name the compiler has not made up.
    pub fn is_source_symbol(self) -> bool {
        self.linkage().is_some_and(|linkage| linkage != llvm_sys::LLVMLinkage::LLVMPrivateLinkage)
    }
}
