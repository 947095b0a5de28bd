//! The pass itself: estimate the branches of some functions, then write the weights.

use std::io::Write;

use log::debug;
use rustc_hash::FxHashMap;

use super::claims::resolve::Declared;
use super::claims::run_claims::RunClaims;
use super::lower::Scope;
use super::value::{Function, Instruction, Opcode};
use super::{lower, names};
use crate::branch::frequency::frequencies;
use crate::branch::{Estimate, solve};
use crate::explain::contexts::Explainer;
use crate::ipa;
use crate::ipa::{FunctionEstimate, Solver};
use crate::ir::{Basis, FunctionId, Label, Program};
use crate::linalg::normalise;
use crate::predict::Evidence;

/// With their shares, the likeliest first.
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
    /// Each computed `goto` that the model speaks of, with the probabilities of its edges.
    pub gotos: Vec<(Instruction<'ir>, Vec<f64>)>,
}

impl<'ir> Estimated<'ir> {
    /// In program order.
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
            let own = blocks[calls[0].0.index()].instructions();
            let found = Vec::from_iter(own.filter(|own| own.is_call() && own.callee().is_none()));
            let instruction =
                |position: usize| (found.len() == calls.len()).then(|| found[position]);
            let calls = calls.iter().enumerate();
            all.extend(
                calls.map(|(position, (label, targets))| (instruction(position), *label, targets)),
            );
        }
        all
    }

    /// A claim on a test overrules the equations, but not a hint or a profile.
    fn overrule(&mut self, claims: &RunClaims<'ir>) {
        if claims.tests.is_empty() {
            return;
        }
        let claimed = |test| Some(claims.tests.get(&test)?.probabilities.clone());
        let mut is_changed = false;
        for &(branch, label) in &self.branches {
            if let (Some(estimate), Some(probabilities)) =
                (&mut self.estimate.branches[label], claimed(branch))
                && estimate.basis != Basis::Kept
            {
                *estimate = Estimate { probabilities, basis: Basis::Declared };
                is_changed = true;
            }
        }
        if is_changed {
            self.estimate.labels = frequencies(&self.program, &self.estimate.branches, None);
        }
        let ends = self.function.blocks().map(|block| block.terminator());
        let gotos = ends.filter(|end| {
            end.opcode() == Opcode::LLVMIndirectBr && end.attachment("prof").is_null()
        });
        self.gotos = gotos.filter_map(|goto| Some((goto, claimed(goto)?))).collect();
    }
}

/// A function over which there is a panic is left out, with a warning. Nothing is written yet.
pub fn estimate<'ir>(
    functions: &[Function<'ir>],
    declared: &Declared<'ir>,
    scope: Scope,
) -> Vec<Estimated<'ir>> {
    estimate_with(functions, declared, scope, solve).0
}

/// The same with any solver, and with an explainer if the values have been given names.
pub fn estimate_with<'ir>(
    functions: &[Function<'ir>],
    declared: &Declared<'ir>,
    scope: Scope,
    solver: Solver,
) -> (Vec<Estimated<'ir>>, Option<Explainer>) {
    let mut module = lower::lower(functions, declared, scope);
    #[cfg(feature = "refit")]
    crate::predict::refit::export(&module, functions.iter().map(|function| function.name()));
    let evidence = (!declared.names.is_empty()).then(|| Evidence::of(&module));
    ipa::prepare(&mut module);
    let (estimates, contexts) = ipa::analyse(&module, solver);
    let explainer = evidence.map(|evidence| Explainer::new(&module, contexts, evidence));
    let mut all = Vec::new();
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
        let branches = lower::branches(function).zip(lowered.tests()).collect();
        let named = |targets: &Vec<(FunctionId, f64)>| {
            targets.iter().map(|&(own, share)| (functions[own.index()], share)).collect()
        };
        let labels = lowered.indirect_calls.iter().map(|&(label, _)| label);
        let calls = labels.zip(estimate.targets.iter().map(named)).collect();
        let (program, gotos) = (lowered.program, Vec::new());
        let mut estimated = Estimated { id, function, estimate, program, branches, calls, gotos };
        estimated.overrule(&declared.run);
        for (_, Estimate { probabilities, basis }) in estimated.branches() {
            debug!("{}: {probabilities:.4?}, {basis}", names::readable(function));
        }
        all.push(estimated);
    }
    overrule_calls(&mut all, &declared.run);
    (all, explainer)
}

/// Functions that share a name divide its count as they divide the estimated calls.
fn overrule_calls<'ir>(all: &mut [Estimated<'ir>], claims: &RunClaims<'ir>) {
    if claims.calls.is_empty() {
        return;
    }
    let numbers: FxHashMap<_, usize> = all.iter().map(|own| own.function).zip(0..).collect();
    for (sharing, calls) in claims.calls.values() {
        let sharing = Vec::from_iter(sharing.iter().filter_map(|own| numbers.get(own).copied()));
        let mut shares = Vec::from_iter(sharing.iter().map(|&own| all[own].estimate.calls));
        if !normalise(&mut shares) {
            shares.fill((sharing.len() as f64).recip());
        }
        for (own, share) in sharing.into_iter().zip(shares) {
            all[own].estimate.calls = calls * share;
        }
    }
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
    use crate::llvm::value::IrModule;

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
        let (estimated, _) =
            estimate_with(&functions, &Declared::default(), Scope::default(), fails_on_void);
        assert!(estimated.iter().map(|own| own.function).eq([functions[1]]));
        assert_eq!(estimated[0].branches().count(), 1);
        assert_eq!(functions[0].value().printed(), before);
        // The verifier would object to a use of @g by a scratch copy that was left behind.
        module.verify().unwrap();
    }
}
