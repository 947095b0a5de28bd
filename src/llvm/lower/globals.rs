//! Constants, and the globals that they point to.

use std::ffi::c_void;

use super::Shared;
use crate::ir::{Global, GlobalId, Initializer, Int, Op, float};
use crate::llvm::strings::listed;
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

/// The offset, the length and the value of a part that is no plain bytes. Mirrored in memory.cpp.
#[repr(C)]
#[derive(Clone, Copy)]
struct Relocation<'ir>(u64, u64, Value<'ir>);

/// The globals that have a number, but have not been read yet.
type Unread<'ir> = Vec<(GlobalId, Value<'ir>)>;

unsafe extern "C" {
    safe fn flowodds_global_info(global: Value, info: &mut RawGlobal);
    fn flowodds_initializer(global: Value, bytes: *mut u8, relocations: *mut c_void);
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
        flowodds_global_info(global, &mut raw);
        let RawGlobal { bytes, is_constant, is_text, is_zeroed, is_big_endian, .. } = raw;
        let is_private = raw.is_private && self.scope.is_whole_module;
        let is_read = (is_constant || is_private && !is_zeroed) && bytes <= MAX_INITIALIZER;
        let initializer = is_read.then(|| {
            let mut bytes = vec![0; bytes as usize];
            let read = |rest| llvm!(flowodds_initializer(global, bytes.as_mut_ptr(), rest));
            let mut found = listed(Relocation::clone, read);
            found.sort_by_key(|&Relocation(offset, ..)| offset);
            let address = |Relocation(offset, length, value)| {
                (offset as usize, length as usize, self.address(value, unread))
            };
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
