//! Lowers the functions of a module together, so that they can refer to each other and to globals.

use index_vec::IndexVec;
use rustc_hash::FxHashMap;

use super::Lowering;
use super::memory::Tables;
use super::resolve::Declared;
use super::ssa_copy::SsaCopy;
use crate::guard::guarded;
use crate::ir;
use crate::ir::{
    Block, FunctionId, Global, INIT, Int, Label, Operand, Program, Unit, Visibility, float,
};
use crate::llvm::sketch::Sketcher;
use crate::llvm::value;
use crate::llvm::value::{Function, Instruction, Kind, Value};
use crate::predict::sketch::Sketch;
use crate::predict::{Priors, Sketches, sketch};

/// Where the made-up addresses of globals start: far from null and from small sentinels.
const FIRST_ADDRESS: u64 = 1 << 40;

/// What is known of the functions that are lowered.
#[derive(Clone, Copy, Default)]
pub struct Scope {
    /// They are all the functions of their module, so they hold all its calls and stores.
    pub is_whole_module: bool,
}

/// Each `br`, `switch` and `select` of a function with the label of its test, in program order.
/// A function's blocks are its first labels.
pub type Branches<'ir> = Vec<(Instruction<'ir>, Label)>;

/// What the functions of a unit have in common. Values are keyed by identity, since each
/// function may be lowered from a copy that lives for less long.
pub(super) struct Shared<'ir> {
    pub declared: &'ir Declared<'ir>,
    pub functions: FxHashMap<usize, FunctionId>,
    pub tables: Tables,
    scope: Scope,
    unit: Unit,
    sketcher: Sketcher,
    addresses: FxHashMap<usize, u64>,
    globals: FxHashMap<usize, Option<Global>>,
}

/// The unit, and for each function its branches or the message of a panic.
pub fn lower<'ir>(
    functions: &[Function<'ir>],
    declared: &Declared<'ir>,
    scope: Scope,
) -> (Unit, Vec<Result<Branches<'ir>, String>>) {
    let mut shared = Shared {
        declared,
        functions: functions
            .iter()
            .enumerate()
            .map(|(number, &function)| (function.value().identity(), number.into()))
            .collect(),
        tables: Tables::default(),
        scope,
        unit: Unit::default(),
        sketcher: Sketcher::default(),
        addresses: FxHashMap::default(),
        globals: FxHashMap::default(),
    };
    let (mut all_branches, mut sketches, mut ends) = (Vec::new(), Sketches::new(), Vec::new());
    for &function in functions {
        let branches: Vec<Instruction> =
            function.instructions().filter(|i| i.condition().is_some()).collect();
        let (lowered, branches) = match guarded(|| shared.lower_function(function, &branches)) {
            Ok((lowered, labels)) => (lowered, Ok(branches.into_iter().zip(labels).collect())),
            Err(panic) => (Lowered::empty(), Err(panic)),
        };
        shared.unit.functions.push(ir::Function {
            program: lowered.program,
            visibility: visibility(function, scope),
            is_reentered: function.instructions().any(Instruction::returns_twice),
        });
        sketches.push(lowered.sketch);
        ends.push(lowered.ends);
        all_branches.push(branches);
    }

    let priors = guarded(|| {
        let priors = Priors::of(&sketches);
        (priors.ceilings(), priors)
    });
    #[cfg(feature = "refit")]
    if let Ok((_, priors)) = &priors {
        crate::predict::refit::export(priors, functions.iter().map(|function| function.name()));
    }
    for ((id, function), ends) in shared.unit.functions.iter_mut_enumerated().zip(ends) {
        let priors = priors.as_ref().map_err(String::clone);
        let add = |(ceilings, priors): &(IndexVec<FunctionId, Vec<_>>, _)| {
            guarded(|| add_priors(&mut function.program, priors, &ceilings[id], id, &ends))
        };
        if let Err(panic) = priors.and_then(add) {
            all_branches[id.index()] = Err(panic);
        }
    }
    (shared.unit, all_branches)
}

fn add_priors(
    program: &mut Program,
    priors: &Priors,
    ceilings: &[(Label, Vec<f64>)],
    function: FunctionId,
    ends: &[Label],
) {
    for (block, ceilings) in ceilings {
        let edges = &mut program.blocks[ends[block.index()]].edges;
        edges.iter_mut().zip(ceilings).for_each(|(edge, &ceiling)| edge.ceiling = ceiling);
    }
    let is_open = |block: Label| {
        program.blocks[ends[block.index()]].test.as_ref().is_some_and(|test| test.kept.is_none())
    };
    for (block, mut prior) in priors.of_function(function, is_open) {
        let block = &mut program.blocks[ends[block.index()]];
        block.cap(&mut prior);
        block.test.as_mut().expect("it has a choice").prior = Some(prior);
    }
}

struct Lowered {
    program: Program,
    sketch: Sketch,
    /// For each block, the label of its terminator if that is a test.
    ends: Vec<Label>,
}

impl Lowered {
    fn empty() -> Self {
        Self {
            program: Program { blocks: vec![Block::default()].into(), ..Program::default() },
            sketch: Sketch { blocks: vec![sketch::Block::default()].into(), ..Sketch::default() },
            ends: Vec::new(),
        }
    }
}

fn visibility(function: Function, scope: Scope) -> Visibility {
    if scope.is_whole_module && function.is_only_called_here() {
        Visibility::Private
    } else if scope.is_whole_module
        && function.value().name() == b"main"
        && !function.value().is_used()
    {
        Visibility::Main
    } else {
        Visibility::Public
    }
}

impl<'ir> Shared<'ir> {
    fn lower_function(
        &mut self,
        function: Function<'ir>,
        branches: &[Instruction<'ir>],
    ) -> (Lowered, Vec<Label>) {
        let classified = self.declared.classifiers.get(&function).map_or(&[][..], Vec::as_slice);
        let named = self.declared.names.get(&function).map_or(&[][..], Vec::as_slice);
        let mut values: Vec<Value> = classified.iter().map(|(value, _)| *value).collect();
        values.extend(named.iter().map(|(value, _)| *value));
        let copy = SsaCopy::is_needed(function).then(|| SsaCopy::of(function, branches, &values));
        let (body, branches, values) = match &copy {
            Some(copy) => (copy.function(), copy.branches(), copy.values()),
            None => (function, branches.to_vec(), values.into_iter().map(Some).collect()),
        };

        let sketch = self.sketcher.draw(function, body, &self.functions);
        let mut lowering = Lowering::new(function, body, self);
        lowering.lower();
        for (value, (_, name)) in values[classified.len()..].iter().zip(named) {
            let variable = value.and_then(|value| lowering.operands.get(&value)?.variable());
            lowering.program.names.extend(variable.map(|variable| (variable, name.clone())));
        }
        for (value, (_, classifier)) in values.into_iter().zip(classified) {
            let variable = value.and_then(|value| lowering.variable(value));
            lowering
                .program
                .classifiers
                .extend(variable.map(|variable| (variable, classifier.clone())));
        }
        let labels = branches.iter().map(|branch| lowering.tests[branch]).collect();
        let end =
            |block: value::Block| lowering.tests.get(&block.terminator()).copied().unwrap_or(INIT);
        let ends = body.blocks().map(end).collect();
        (Lowered { program: lowering.program, sketch, ends }, labels)
    }

    /// The value of a constant that the model can name.
    pub fn constant(&mut self, value: Value) -> Option<Operand> {
        let sort = value.sort()?;
        let number = match value.kind() {
            Kind::Integer(integer) => integer,
            Kind::Float(number) => float::rank(number),
            Kind::Null => Int::ZERO,
            Kind::Address => {
                let next = FIRST_ADDRESS + self.addresses.len() as u64;
                Int::from(*self.addresses.entry(value.identity()).or_insert(next))
            }
            Kind::Undefined | Kind::Argument | Kind::Instruction | Kind::Other => return None,
        };
        Some(Operand::Constant(number, sort))
    }

    /// The model's global at an address, if it is one that can be followed.
    pub fn global(&mut self, address: Value) -> Option<Global> {
        if !self.scope.is_whole_module || !matches!(address.kind(), Kind::Address) {
            return None;
        }
        if let Some(&known) = self.globals.get(&address.identity()) {
            return known;
        }
        let initial = address.private_initialiser().and_then(|initial| self.constant(initial));
        let global = initial.map(|initial| self.unit.initial_values.push(initial));
        self.globals.insert(address.identity(), global);
        global
    }
}
