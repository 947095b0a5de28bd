//! Lowers LLVM functions to the IR: a label for each basic block, and a variable for each value.
//! A function that keeps its variables in allocas is lowered from a scratch copy in SSA form.

mod calls;
mod function;
mod globals;
mod instructions;
mod values;
mod visibility;

use rustc_hash::FxHashMap;

use super::claims::members;
use super::claims::resolve::Declared;
use super::ssa_copy::SsaForm;
use super::value::{Function, Instruction, Value};
use crate::guard::guarded;
use crate::ir;
use crate::ir::{
    AbstractLocation, Attributes, Callee, ClaimedCalls, FunctionId, GlobalId, LibFuncKind, Module,
    Name, NameId, Op,
};
use function::Lowering;
pub use function::flow;
use instructions::RawLocation;

/// What is known of the functions that are lowered.
#[derive(Clone, Copy, Default)]
pub struct Scope {
    /// They are all the functions of their module, so they hold all its calls and stores.
    pub is_whole_module: bool,
}

/// What the functions of a module have in common. Values are keyed by identity, since each function
/// may be lowered from a copy that lives for less long.
struct Shared<'ir> {
    declared: &'ir Declared<'ir>,
    scope: Scope,
    module: Module,
    functions: FxHashMap<usize, FunctionId>,
    globals: FxHashMap<usize, GlobalId>,
    /// With the number of the function, for a location that is local to it.
    locations: FxHashMap<(RawLocation, usize), AbstractLocation>,
    callees: FxHashMap<usize, LibFuncKind>,
    /// By the identity of a function, a global or a type.
    names: FxHashMap<usize, NameId>,
    /// By the identity of a function type.
    signatures: FxHashMap<usize, usize>,
}

/// Each `br`, `switch` and `select` of a function, in the order of [`ir::Function::branches`].
pub fn branches(function: Function<'_>) -> impl Iterator<Item = Instruction<'_>> {
    function.instructions().filter(|instruction| instruction.condition().is_some())
}

pub fn lower<'ir>(functions: &[Function<'ir>], declared: &Declared<'ir>, scope: Scope) -> Module {
    let numbers = functions
        .iter()
        .zip(0_usize..)
        .map(|(function, number)| (function.value().identity(), number.into()));
    let (module, globals, locations, callees, names, signatures) = Default::default();
    let mut shared = Shared {
        declared,
        scope,
        module,
        functions: numbers.collect(),
        globals,
        locations,
        callees,
        names,
        signatures,
    };
    for (&function, visibility) in functions.iter().zip(visibility::of_all(functions, scope)) {
        let by_value = |position| {
            Some((position, u32::try_from(function.bytes_by_value(position)?).unwrap_or(u32::MAX)))
        };
        let mut lowered = ir::Function {
            name: Some(shared.name(function.value().identity(), || function.name())),
            visibility,
            by_value: (0..function.parameters().count()).filter_map(by_value).collect(),
            attributes: attributes(function, shared.signature(function.type_identity())),
            ..Default::default()
        };
        if let Err(panic) = guarded(|| shared.lower_body(function, &mut lowered)) {
            lowered.fail(panic);
        }
        shared.module.functions.push(lowered);
    }
    let claim = |functions: &[Function], calls| {
        let sharing = functions.iter().filter_map(|&function| shared.id_of(function));
        ClaimedCalls { sharing: sharing.map(FunctionId::index).collect(), calls }
    };
    let claimed = declared.run.calls.values().map(|(functions, calls)| claim(functions, *calls));
    let presumed = declared.run.presumed_calls.iter();
    let presumed = presumed.map(|(functions, heat)| claim(functions, heat * declared.run.hot));
    (shared.module.claimed_calls, shared.module.presumed_calls) =
        (claimed.collect(), presumed.collect());
    shared.module.hot = declared.run.hot;
    shared.module.is_big_endian = functions.first().is_some_and(|first| first.is_big_endian());
    shared.module
}

fn attributes(function: Function, signature: usize) -> Attributes {
    Attributes {
        arguments: function.parameters().count(),
        result: function.any_result_sort(),
        tag: function.tag_sort(),
        signature,
        is_address_taken: function.is_address_taken(),
        is_local: function.is_only_called_here(),
        is_variadic: function.is_variadic(),
        is_inline: function.has_attribute("inlinehint") || function.has_attribute("alwaysinline"),
        is_never_inlined: function.has_attribute("noinline") && !function.has_attribute("optnone"),
        is_rust: function.module().is_from_rustc(),
        returns_in_memory: function.parameters().next().is_some()
            && function.parameter_has_attribute(0, "sret"),
        is_reentered: false,
        has_fast_math: function.instructions().any(|instruction| instruction.has_fast_math()),
    }
}

impl<'ir> Shared<'ir> {
    fn id_of(&self, function: Function) -> Option<FunctionId> {
        self.functions.get(&function.value().identity()).copied()
    }

    fn signature(&mut self, function_type: usize) -> usize {
        let next = self.signatures.len();
        *self.signatures.entry(function_type).or_insert(next)
    }

    fn name(&mut self, identity: usize, symbol: impl FnOnce() -> String) -> NameId {
        *self.names.entry(identity).or_insert_with(|| self.module.names.push(Name::of(&symbol())))
    }

    fn lower_body(&mut self, function: Function<'ir>, lowered: &mut ir::Function) {
        let classified = self.declared.classifiers.get(&function).map_or(&[][..], Vec::as_slice);
        let named = self.declared.names.get(&function).map_or(&[][..], Vec::as_slice);
        let mut values: Vec<Value> = classified.iter().map(|(value, _)| *value).collect();
        values.extend(named.iter().map(|(value, _)| *value));
        let members = members::Members::of(function, &self.declared.memory);
        values.extend(members.typed_values());
        let claims = &self.declared.run;
        let claimed_calls = claims.calls_with_targets(function);
        let sites = Vec::from_iter(claimed_calls.iter().copied().chain(branches(function)));
        let form = SsaForm::of(function, sites.clone(), &values);
        let (calls, branches) = form.branches().split_at(claimed_calls.len());

        let mut lowering = Lowering::of(function, form.body(), self);
        for (block, source) in lowering.program.blocks.iter_mut().zip(function.blocks()) {
            // A hint or a profile overrules a claim.
            if let Some(test) = block.test.as_mut().filter(|test| test.given.is_none()) {
                test.given = claims.given(source.terminator());
            }
        }
        for (&original, &branch) in sites[calls.len()..].iter().zip(branches) {
            if let ir::Site::Select(select) = lowering.site(branch)
                && let Op::Select { given: given @ None, .. } =
                    &mut lowering.program.definitions[select].op
            {
                *given = claims.given(original).map(Box::new);
            }
        }
        for (original, call) in claimed_calls.iter().zip(calls) {
            let variable = lowering.variables[&call.value()];
            if let Op::Call(Callee::Indirect(number)) = lowering.program[variable].op {
                let targets = claims.shares_of(*original).into_iter();
                let targets = targets.map(|(f, share)| (lowering.shared.id_of(f), share)).collect();
                lowering.shared.module.claimed_targets.insert(number, targets);
            }
        }
        lowered.indirect_calls = lowering
            .program
            .blocks
            .indices()
            .flat_map(|label| lowering.program.indirect_calls(label))
            .collect();
        lowered.branches = branches.iter().map(|&branch| lowering.site(branch)).collect();
        lowered.attributes.is_reentered = lowering.is_reentered;
        let variables =
            Vec::from_iter(form.values().map(|value| lowering.variables.get(&value?).copied()));
        let program = &mut lowering.program;
        let (of_classified, of_named) = variables.split_at(classified.len());
        members.apply(program, &lowering.variables, &of_named[named.len()..], !named.is_empty());
        let is_computed =
            |variable: &ir::Variable| program.definitions[*variable].constant().is_none();
        for (variable, (_, classifier)) in of_classified.iter().zip(classified) {
            program
                .classifiers
                .extend(variable.filter(is_computed).map(|v| (v, classifier.clone())));
        }
        for (variable, (_, name)) in of_named.iter().zip(named) {
            program.names.extend(variable.filter(is_computed).map(|v| (v, name.clone())));
        }
        (lowered.program, lowered.callees) = (lowering.program, lowering.callees);
    }
}
