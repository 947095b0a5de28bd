//! Constants, and the globals that they point to.

use std::ffi::c_void;

use llvm_sys::prelude::LLVMValueRef;

use super::Shared;
use crate::ir::{Global, GlobalId, Initializer, Int, Op, float};
use crate::llvm::value::{Kind, Value, llvm};

/// Enough for a table of 4096 large structs.
const MAX_INITIALIZER: u64 = 1 << 18;

/// Mirrored by `GlobalInfo` in memory.cpp.
#[repr(C)]
#[derive(Default)]
struct RawGlobal {
    bytes: u64,
    is_constant: bool,
    is_text: bool,
    is_private: bool,
    is_zeroed: bool,
    is_big_endian: bool,
}

type Relocations<'ir> = Vec<(usize, usize, Value<'ir>)>;
type Report = extern "C" fn(*mut c_void, usize, usize, LLVMValueRef);
/// The globals that have a number, but have not been read yet.
type Unread<'ir> = Vec<(GlobalId, Value<'ir>)>;

unsafe extern "C" {
    fn flowodds_global_info(global: LLVMValueRef, info: *mut RawGlobal);
    fn flowodds_initializer(global: LLVMValueRef, bytes: *mut u8, found: *mut c_void, to: Report);
}

impl Shared<'_> {
    /// The operation of a value that is neither an argument nor an instruction.
    pub(super) fn constant(&mut self, value: Value) -> Op {
        let mut unread = Vec::new();
        let op = match value.kind() {
            Kind::Integer(integer) => Op::Constant(integer),
            Kind::Float(number) => Op::Constant(float::rank(number)),
            Kind::Null => Op::Constant(Int::ZERO),
            Kind::Undefined => Op::Undefined,
            _ => self
                .address(value, &mut unread)
                .map_or(Op::Symbol { is_address: value.is_constant_expression() }, Op::Constant),
        };
        // An initializer may point to further globals, in a chain of any length.
        while let Some((id, global)) = unread.pop() {
            self.module.globals[id] = self.global(global, &mut unread);
        }
        op
    }

    fn address<'v>(&mut self, value: Value<'v>, unread: &mut Unread<'v>) -> Option<Int> {
        let (global, offset) = value.global_base()?;
        let id = *self.globals.entry(global.identity()).or_insert_with(|| {
            unread.push((self.module.globals.next_idx(), global));
            self.module.globals.push(Global::default())
        });
        Some(id.address(offset))
    }

    fn global<'v>(&mut self, global: Value<'v>, unread: &mut Unread<'v>) -> Global {
        let mut raw = RawGlobal::default();
        llvm!(flowodds_global_info(global.raw(), &mut raw));
        let RawGlobal { bytes, is_constant, is_text, is_zeroed, is_big_endian, .. } = raw;
        let is_private = raw.is_private && self.scope.is_whole_module;
        let is_read = (is_constant || is_private && !is_zeroed) && bytes <= MAX_INITIALIZER;
        let initializer = is_read.then(|| {
            let (bytes, found) = contents(global, bytes as usize);
            let address = |(at, length, value)| (at, length, self.address(value, unread));
            let relocations = found.into_iter().map(address).collect();
            Initializer { bytes, is_big_endian, relocations }
        });
        let declared = self.declared.globals.get(&global.identity()).cloned();
        let function = self.functions.get(&global.identity()).copied();
        Global {
            initializer,
            is_constant,
            is_text,
            is_virtual_table: is_constant && global.name().starts_with(b"_ZTV"),
            bytes,
            is_private,
            is_zeroed,
            function: function.filter(|_| global.is_known_body()),
            declared: global.sort_of_contents().zip(declared),
        }
    }
}

/// The plain bytes of a global's initializer, and its other parts in the order of their offsets.
fn contents(global: Value<'_>, size: usize) -> (Vec<u8>, Relocations<'_>) {
    extern "C" fn report(found: *mut c_void, at: usize, length: usize, value: LLVMValueRef) {
        // SAFETY: `found` is the vector below, which nothing else uses during the call.
        unsafe { &mut *found.cast::<Relocations>() }.push((at, length, Value::known(value)));
    }
    let (mut bytes, mut found) = (vec![0; size], Relocations::new());
    llvm!(flowodds_initializer(global.raw(), bytes.as_mut_ptr(), (&raw mut found).cast(), report));
    found.sort_by_key(|&(offset, ..)| offset);
    (bytes, found)
}
