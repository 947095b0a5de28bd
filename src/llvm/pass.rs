//! The pass itself: estimate the branches of some functions, then write the weights.

use std::io::Write;

use log::debug;
use rustc_hash::FxHashMap;

use super::claims::resolve::Declared;
use super::lower::Scope;
use super::value::{Function, Instruction, IrModule, Opcode};
use super::{lower, names};
use crate::branch::{Estimate, solve};
use crate::explain::contexts::Explainer;
use crate::ipa;
use crate::ipa::call_graph::CallGraph;
use crate::ipa::{FunctionEstimate, Solver};
use crate::ir::{Basis, FunctionId, Label, Program};

/// The targets of a call with their shares, the likeliest first.
pub type Targets<'ir> = Vec<(Function<'ir>, f64)>;

pub struct Estimated<'ir> {
    pub id: FunctionId,
    pub function: Function<'ir>,
    pub estimate: FunctionEstimate,
    pub program: Program,
    /// Each `br`, `switch` and `select` with the label of its test, in program order.
    pub branches: Vec<(Instruction<'ir>, Label)>,
    /// The block of each indirect call, with its likely targets.
    calls: Vec<(Label, Targets<'ir>)>,
    /// Where the claim is written from which a branch has its figure.
    pub claims: FxHashMap<Instruction<'ir>, String>,
}

impl<'ir> Estimated<'ir> {
    pub fn branches(&self) -> impl Iterator<Item = (Instruction<'ir>, &Estimate)> {
        self.branches
            .iter()
            .filter_map(|&(branch, label)| Some((branch, self.estimate.branches[label].as_ref()?)))
    }

    /// Each indirect call with its block and its likely targets. The instruction is absent where it is
    /// in doubt, since a call through a local variable may have become direct in the lowering.
    pub fn indirect_calls(&self) -> Vec<(Option<Instruction<'ir>>, Label, &Targets<'ir>)> {
        if self.calls.is_empty() {
            return Vec::new();
        }
        let (blocks, mut all) = (Vec::from_iter(self.function.blocks()), Vec::new());
        for calls in self.calls.chunk_by(|a, b| a.0 == b.0) {
            let body = blocks[calls[0].0.index()].instructions();
            let found =
                Vec::from_iter(body.filter(|call| call.is_call() && call.callee().is_none()));
            let instruction =
                |position: usize| (found.len() == calls.len()).then(|| found[position]);
            let calls = calls.iter().enumerate();
            all.extend(
                calls.map(|(position, (label, targets))| (instruction(position), *label, targets)),
            );
        }
        all
    }

    /// Each computed `goto` that the model speaks of.
    pub fn claimed_gotos(&self) -> impl Iterator<Item = (Instruction<'ir>, Label)> {
        let ends =
            self.function.blocks().map(|block| block.terminator()).zip((0..).map(Label::new));
        ends.filter(|&(end, label)| {
            end.opcode() == Opcode::LLVMIndirectBr
                && self.program.blocks[label].given().is_some_and(|g| g.basis == Basis::Declared)
        })
    }
}

/// A function over which there is a panic is left out, with a warning. Nothing is written yet.
pub fn estimate<'ir>(
    functions: &[Function<'ir>],
    declared: &Declared<'ir>,
    scope: Scope,
) -> Vec<Estimated<'ir>> {
    analyse(functions, declared, scope, solve).functions
}

pub struct Analysis<'ir> {
    pub functions: Vec<Estimated<'ir>>,
    /// Present if the values have been given names.
    pub explainer: Option<Explainer>,
    pub call_graph: CallGraph,
}

/// Does what [`estimate`] does for a whole module, and returns more of what it found.
pub fn analyse_module<'ir>(module: IrModule<'ir>, declared: &Declared<'ir>) -> Analysis<'ir> {
    analyse(&module.bodies(), declared, Scope { is_whole_module: true }, solve)
}

fn analyse<'ir>(
    functions: &[Function<'ir>],
    declared: &Declared<'ir>,
    scope: Scope,
    solver: Solver,
) -> Analysis<'ir> {
    let mut module = lower::lower(functions, declared, scope);
    #[cfg(feature = "refit")]
    crate::predict::refit::export(&module, functions.iter().map(|function| function.name()));
    let evidence = ipa::prepare(&mut module);
    let (estimates, contexts) = ipa::analyse(&module, solver);
    let explainer =
        (!declared.names.is_empty()).then(|| Explainer::new(&module, contexts, evidence));
    let (call_graph, mut all) = (CallGraph::of_functions(&module, &estimates), Vec::new());
    for ((&function, (id, lowered)), estimate) in
        functions.iter().zip(module.functions.into_iter_enumerated()).zip(estimates)
    {
        // Not through LLVM's diagnostics, which -Werror would turn into a failed build.
        let warn = |panic| {
            tell(&format!(
                "warning: left '{}' as it was after an internal error: {panic}",
                names::readable(function)
            ))
        };
        let Ok(estimate) = estimate.map_err(warn) else { continue };
        let branches = Vec::from_iter(lower::branches(function).zip(lowered.tests()));
        let claim = |&(branch, label): &(Instruction<'ir>, Label)| {
            let is_declared = estimate.branches[label].as_ref()?.basis == Basis::Declared;
            Some((branch, declared.run.tests.get(&branch).filter(|_| is_declared)?.place.clone()))
        };
        let claims = branches.iter().filter_map(claim).collect();
        let named = |targets: &Vec<(FunctionId, f64)>| {
            targets.iter().map(|&(target, share)| (functions[target.index()], share)).collect()
        };
        let labels = lowered.indirect_calls.iter().map(|&(label, _)| label);
        let calls = labels.zip(estimate.targets.iter().map(named)).collect();
        let estimated =
            Estimated { id, function, estimate, program: lowered.program, branches, calls, claims };
        for (_, Estimate { probabilities, basis }) in estimated.branches() {
            debug!("{}: {probabilities:.4?}, {basis}", names::readable(function));
        }
        all.push(estimated);
    }
    Analysis { functions: all, explainer, call_graph }
}

/// Prints a line for the user. Unlike `eprintln!`, it cannot panic on a closed stream.
pub fn tell(message: &str) {
    writeln!(std::io::stderr(), "flowodds: {message}").ok();
}

#[cfg(test)]
mod tests {
    use inkwell::context::Context;

    use super::*;
    use crate::llvm::files;

    #[test]
    fn a_panic_leaves_its_function_as_it_was_and_spares_the_others() {
        let text = "@g = global i32 0
            define void @unlucky(i1 %c) {
              %slot = alloca i32
              store i32 1, ptr @g
              br i1 %c, label %yes, label %no
            yes: ret void
            no: ret void
            }
            define i8 @lucky(i1 %c) {
              %r = select i1 %c, i8 1, i8 2
              ret i8 %r
            }";
        let context = Context::create();
        let module = files::parse(&context, text.into(), "test.ll").unwrap();
        let functions = IrModule::of(&module).bodies();
        let before = functions[0].value().printed();

        let fails_on_void: Solver = |program, flow, probes, measures, budget| {
            assert!(program.result.is_some(), "a bug in the analysis");
            solve(program, flow, probes, measures, budget)
        };
        let estimated =
            analyse(&functions, &Declared::default(), Scope::default(), fails_on_void).functions;
        assert!(estimated.iter().map(|estimated| estimated.function).eq([functions[1]]));
        assert_eq!(estimated[0].branches().count(), 1);
        assert_eq!(functions[0].value().printed(), before);
        // The verifier would object to a use of @g by a scratch copy that was left behind.
        module.verify().unwrap();
    }
}
