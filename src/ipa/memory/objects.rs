//! The objects that a context can see: the module's globals, and then its own allocations.

use super::cells::Cell;
use crate::ipa::summary::{Globals, Summaries};
use crate::ir::LibFuncKind::{AllocateUninitialised, AllocateZeroed};
use crate::ir::{
    Callee, Definition, Distribution, FunctionId, Global, GlobalId, Int, Module, Op, Program, Sort,
};

/// An allocation of the context.
struct Allocation {
    bytes: u64,
    is_zeroed: bool,
    /// No two of its instances are in use at once.
    is_single: bool,
}

pub struct Objects<'a> {
    pub module: &'a Module,
    pub summaries: &'a Summaries,
    /// The globals that only this context changes, and that start with their initializers.
    owned: Globals,
    allocations: Vec<Allocation>,
}

impl<'a> Objects<'a> {
    pub fn new(module: &'a Module, summaries: &'a Summaries, is_main: bool) -> Self {
        let owned = if is_main { summaries.owned_by_main } else { Globals::default() };
        Self { module, summaries, owned, allocations: Vec::new() }
    }

    pub fn global(&self, object: GlobalId) -> Option<&'a Global> {
        self.module.globals.get(object)
    }

    fn allocation(&self, object: GlobalId) -> Option<&Allocation> {
        self.allocations.get(object.index().checked_sub(self.module.globals.len())?)
    }

    /// Whether the context sees an object come into being, and so can know what it holds.
    pub fn is_owned(&self, object: GlobalId) -> bool {
        let global = self.summaries.globals.get(object);
        self.allocation(object).is_some() || global.is_some_and(|only| only.meets(self.owned))
    }

    pub fn is_single(&self, object: GlobalId) -> bool {
        self.allocation(object).is_none_or(|allocation| allocation.is_single)
    }

    pub fn bytes(&self, object: GlobalId) -> u64 {
        let allocated = self.allocation(object).map(|allocation| allocation.bytes);
        allocated.or(self.global(object).map(|global| global.bytes)).unwrap_or(0)
    }

    pub fn is_zeroed(&self, object: GlobalId) -> bool {
        self.allocation(object).is_some_and(|allocation| allocation.is_zeroed)
            || self.global(object).is_some_and(|global| global.is_zeroed)
    }

    /// What a cell holds at the start. Memory that is not initialised is not read, so it may as
    /// well be zero.
    pub fn initial(&self, Cell { object, bytes, sort }: &Cell) -> Option<Int> {
        let (offset, length) = (bytes.start as usize, (bytes.end - bytes.start) as usize);
        match self.global(*object).filter(|global| !global.is_zeroed) {
            Some(global) => global.initializer.as_ref()?.read(offset, length, *sort),
            None => Some(Int::ZERO),
        }
    }

    /// Whether a function or its callees name a global of the context's.
    pub fn is_used_by(&self, function: FunctionId) -> bool {
        self.summaries[function].memory.named.meets(self.owned)
    }

    /// Gives an object to each alloca and each allocation whose size is known.
    pub fn allocate(&mut self, program: &mut Program) {
        for variable in program.definitions.indices() {
            let Definition { op, sort: Sort::Pointer, operands, .. } = &program[variable] else {
                continue;
            };
            let size = |position: usize| {
                u32::try_from(program[*operands.get(position)?].constant()?).ok().map(u64::from)
            };
            let (bytes, is_zeroed, is_single) = match op {
                Op::Alloca(bytes) => (bytes.map(u64::from), false, true),
                Op::Call(Callee::External(AllocateUninitialised)) => (size(0), false, false),
                Op::Call(Callee::External(AllocateZeroed)) => {
                    (size(0).zip(size(1)).map(|(count, each)| count * each), true, false)
                }
                _ => continue,
            };
            // A huge allocation may well fail.
            let Some(bytes) = bytes.filter(|&bytes| bytes < 1 << 30) else { continue };
            let object = GlobalId::new(self.module.globals.len() + self.allocations.len());
            self.allocations.push(Allocation { bytes, is_zeroed, is_single });
            let op = Op::Allocate { object, is_single };
            let rho = Distribution::non_null();
            program.definitions[variable] =
                Definition { op, ..Definition::random(rho, Sort::Pointer) };
        }
    }

    pub fn mark_single(&mut self, object: GlobalId) {
        self.allocations[object.index() - self.module.globals.len()].is_single = true;
    }
}
