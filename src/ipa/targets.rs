//! The likely targets of the indirect calls that the equations have not resolved.
//!
//! A pointer is traced back through arguments and through the stores to its class of locations,
//! without regard to order. The functions that it leads to count as equally likely. This is
//! evidence for frequencies, and no branch is ever `derived` from it.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use crate::ir::{
    AbstractLocation, Callee, Function, FunctionId, GlobalId, Int, Module, Op, Program, Sort,
    Variable,
};

/// How many variables, and how many sources, one pointer is traced through.
const MAX_STEPS: usize = 64;
/// How far the methods of a virtual table may lie from its address point.
const MAX_SLOTS: usize = 128;

/// Where a function's address may come from.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum PointerOrigin {
    Function(FunctionId),
    Argument(FunctionId, usize),
    Stored(AbstractLocation),
    /// Any entry of a global.
    Table(GlobalId),
    /// So many bytes after an address in a global that the program takes.
    Slot(i64),
}

/// Many calls share a set of targets, so the size stays linear.
#[derive(Default)]
pub struct Targets {
    pub sets: Vec<Vec<FunctionId>>,
    /// The set of each indirect call of the module.
    pub of_calls: Vec<usize>,
}

impl Targets {
    pub fn of(module: &Module) -> Self {
        if module.indirect_calls.is_empty() {
            return Self::default();
        }
        let mut graph = Graph { module, edges: FxHashMap::default() };
        let mut pointers = vec![Vec::new(); module.indirect_calls.len()];
        for (id, function) in module.functions.iter_enumerated() {
            graph.add_function(id, function, &mut pointers);
        }
        graph.add_globals();
        let mut address_taken: FxHashMap<usize, Vec<FunctionId>> = FxHashMap::default();
        for (id, function) in module.functions.iter_enumerated() {
            if function.attributes.is_address_taken {
                address_taken.entry(function.attributes.signature).or_default().push(id);
            }
        }
        let mut sets = IndexSet::<_, FxBuildHasher>::default();
        let (mut traced, mut untraced) = (FxHashMap::default(), FxHashMap::default());
        let set_of = |(sources, &signature): (Vec<PointerOrigin>, &usize)| {
            *traced.entry((sources, signature)).or_insert_with_key(|(sources, _)| {
                match graph.functions(sources, signature) {
                    found if !found.is_empty() => sets.insert_full(found).0,
                    _ => *untraced.entry(signature).or_insert_with(|| {
                        sets.insert_full(address_taken.remove(&signature).unwrap_or_default()).0
                    }),
                }
            })
        };
        let of_calls = pointers.into_iter().zip(&module.indirect_calls).map(set_of).collect();
        Self { sets: sets.into_iter().collect(), of_calls }
    }
}

struct Graph<'a> {
    module: &'a Module,
    edges: FxHashMap<PointerOrigin, IndexSet<PointerOrigin, FxBuildHasher>>,
}

impl Graph<'_> {
    fn add(&mut self, to: PointerOrigin, from: Vec<PointerOrigin>) {
        if !from.is_empty() {
            self.edges.entry(to).or_default().extend(from);
        }
    }

    fn add_function(
        &mut self,
        id: FunctionId,
        function: &Function,
        pointers: &mut [Vec<PointerOrigin>],
    ) {
        let program = &function.with_memory;
        let mut incoming: FxHashMap<Variable, Vec<Variable>> = FxHashMap::default();
        for edge in program.blocks.iter().flat_map(|block| &block.edges) {
            for &(phi, value) in edge.assignments.iter().filter(|pair| is_pointer(program, pair.0))
            {
                incoming.entry(phi).or_default().push(value);
            }
        }
        let module = self.module;
        let trace = |variable| sources(module, (id, program), &incoming, variable);
        for statement in program.blocks.iter().flat_map(|block| &block.statements) {
            let operands = &program[*statement].operands;
            match program[*statement].op {
                Op::Store(access) => {
                    self.add(PointerOrigin::Stored(access.location), trace(operands[0]))
                }
                Op::Call(Callee::Defined(callee) | Callee::Interposable(callee)) => {
                    for (position, &argument) in operands.iter().enumerate() {
                        self.add(PointerOrigin::Argument(callee, position), trace(argument));
                    }
                }
                Op::Call(Callee::Indirect(call)) => {
                    pointers[call] = operands.last().map_or_else(Vec::new, |&last| trace(last));
                }
                _ => {}
            }
        }
    }

    fn add_globals(&mut self) {
        let module = self.module;
        let relocations = |global: GlobalId| {
            let initializer =
                module.globals.get(global).and_then(|global| global.initializer.as_ref());
            initializer.map_or(&[][..], |contents| &contents.relocations)
        };
        let function = |address: &Option<Int>| {
            module.function_at(address.as_ref()?).map(PointerOrigin::Function)
        };
        let definitions =
            module.functions.iter().flat_map(|function| &function.with_memory.definitions);
        let in_code = definitions
            .filter(|definition| definition.sort == Sort::Pointer)
            .flat_map(|definition| definition.constant());
        let in_data =
            module.globals.indices().flat_map(relocations).flat_map(|(.., address)| address);
        let points: IndexSet<_, FxBuildHasher> =
            in_code.chain(in_data).filter_map(GlobalId::at).collect();
        for (global, point) in points {
            let all = relocations(global);
            let after = &all[all.partition_point(|&(at, ..)| (at as i64) < point)..];
            for (at, _, address) in after.iter().take(MAX_SLOTS) {
                self.add(
                    PointerOrigin::Slot(*at as i64 - point),
                    Vec::from_iter(function(address)),
                );
            }
        }
        for global in module.globals.indices() {
            let entries = relocations(global).iter().filter_map(|(.., address)| function(address));
            self.add(PointerOrigin::Table(global), entries.collect());
        }
    }

    /// The functions of a signature that some sources lead to, the nearest sources first.
    fn functions(&self, sources: &[PointerOrigin], signature: usize) -> Vec<FunctionId> {
        let mut seen: IndexSet<PointerOrigin, FxBuildHasher> = sources.iter().copied().collect();
        let (mut found, mut next, mut steps) = (Vec::new(), 0, 0);
        while let Some(&source) = seen.get_index(next) {
            next += 1;
            match source {
                PointerOrigin::Function(function) => found.push(function),
                _ if steps == MAX_STEPS => {}
                _ => {
                    steps += 1;
                    seen.extend(self.edges.get(&source).into_iter().flatten().take(4 * MAX_SLOTS));
                }
            }
        }
        found.retain(|&function| self.module.functions[function].attributes.signature == signature);
        found.sort_unstable();
        found
    }
}

fn is_pointer(program: &Program, variable: Variable) -> bool {
    program[variable].sort == Sort::Pointer
}

/// Traces a pointer back to where it enters its function.
fn sources(
    module: &Module,
    (function, program): (FunctionId, &Program),
    incoming: &FxHashMap<Variable, Vec<Variable>>,
    pointer: Variable,
) -> Vec<PointerOrigin> {
    if !is_pointer(program, pointer) {
        return Vec::new();
    }
    let (mut found, mut pending, mut seen) = (Vec::new(), vec![pointer], FxHashSet::default());
    while let Some(variable) = pending.pop().filter(|_| seen.len() < MAX_STEPS) {
        let definition = &program[variable];
        match &definition.op {
            _ if !seen.insert(variable) => {}
            Op::Constant(address) => {
                found.extend(module.function_at(address).map(PointerOrigin::Function))
            }
            Op::Argument(position) => found.push(PointerOrigin::Argument(function, *position)),
            Op::Copy | Op::Cast => pending.push(definition.operands[0]),
            Op::Phi => {
                pending.extend(incoming.get(&variable).into_iter().flatten().take(MAX_STEPS))
            }
            Op::Load(access) => {
                found.push(PointerOrigin::Stored(access.location));
                found.push(initially(module, program, definition.operands[0]));
            }
            _ => {}
        }
    }
    found.sort_unstable();
    found.dedup();
    found
}

/// What a load from an address may find there without any store.
fn initially(module: &Module, program: &Program, mut address: Variable) -> PointerOrigin {
    let mut bytes = 0_i64;
    for _ in 0..MAX_STEPS {
        let definition = &program[address];
        match &definition.op {
            Op::Offset(offset) => bytes = bytes.wrapping_add(offset.bytes),
            Op::Copy => {}
            Op::Constant(constant)
                if let Some((global, _)) = GlobalId::at(constant)
                    && module.globals.get(global).is_some() =>
            {
                return PointerOrigin::Table(global);
            }
            _ => break,
        }
        address = definition.operands[0];
    }
    PointerOrigin::Slot(bytes)
}
