//! The pass itself: estimate the branches of a function, then write the weights.

use std::io::Write;
use std::panic::{AssertUnwindSafe, catch_unwind};

use log::{debug, info};

use super::ir::{Function, Instruction};
use super::lower::lower;
use super::ssa_copy::SsaCopy;
use super::weights;
use crate::analysis::{Basis, Estimate, Estimates, branch_probabilities};
use crate::model::Program;

/// Which estimates to write.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Policy {
    /// Those that help the optimiser. A weight replaces all of LLVM's own heuristics for its
    /// branch and survives inlining, so a guess is often worse than saying nothing.
    #[default]
    Helpful,
    /// Every estimate.
    All,
}

/// What is known of the IR that the pass is given.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Form {
    Any,
    /// LLVM has just run SROA and lowered `llvm.expect`, except on `optnone` functions.
    AfterEarlyPasses,
}

/// Each branch of a function with its estimate, in program order.
pub type Estimated<'ir> = Vec<(Instruction<'ir>, Estimate)>;

pub fn estimate(function: Function<'_>, form: Form) -> Estimated<'_> {
    estimate_with(function, form, branch_probabilities)
}

/// Returns the number of branches that were given weights.
pub fn annotate(function: Function, form: Form, policy: Policy) -> usize {
    write(function, estimate(function, form), policy)
}

fn write(function: Function, estimated: Estimated, policy: Policy) -> usize {
    let mut written = 0;
    for (branch, Estimate { probabilities, basis }) in &estimated {
        let is_wanted = match basis {
            Basis::Derived => true,
            Basis::Prior => policy == Policy::All,
            Basis::Kept => false,
        };
        if is_wanted && probabilities.len() > 1 {
            weights::write(*branch, probabilities);
            written += 1;
        }
    }
    if !estimated.is_empty() {
        info!("{}: wrote weights on {written} of {} branches", function.name(), estimated.len());
    }
    written
}

/// A panic in here is a warning and no estimates. Nothing has been written by then.
fn estimate_with(
    function: Function<'_>,
    form: Form,
    analysis: impl Fn(&Program) -> Estimates,
) -> Estimated<'_> {
    let branches: Vec<Instruction> =
        function.instructions().filter(|i| i.condition().is_some()).collect();
    if branches.is_empty() {
        return Vec::new();
    }
    let log = |Estimate { probabilities, basis }: &Estimate| {
        debug!("{}: {probabilities:.4?}, {basis}", function.name());
    };
    let analyse = |function: Function, branches: &[Instruction]| -> Vec<Estimate> {
        let lowered = lower(function);
        let mut estimates = analysis(&lowered.program);
        let estimate =
            |branch| estimates[lowered.tests[branch]].take().expect("a test has an estimate");
        branches.iter().map(estimate).inspect(log).collect()
    };
    let outcome = catch_unwind(AssertUnwindSafe(|| {
        let is_promoted = form == Form::AfterEarlyPasses && !function.has_attribute("optnone");
        if is_promoted || !SsaCopy::is_needed(function) {
            return analyse(function, &branches);
        }
        let copy = SsaCopy::of(function, &branches);
        analyse(copy.function(), &copy.branches())
    }));
    match outcome {
        Ok(estimates) => branches.into_iter().zip(estimates).collect(),
        Err(panic) => {
            let text = panic.downcast_ref::<String>().map(String::as_str);
            let reason =
                text.or(panic.downcast_ref::<&str>().copied()).unwrap_or("no reason given");
            // Not through LLVM's diagnostics, which -Werror would turn into a failed build.
            tell(&format!(
                "warning: left '{}' as it was after an internal error: {reason}",
                function.name()
            ));
            Vec::new()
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
    use crate::llvm::{files, ir};

    #[test]
    fn a_panic_leaves_the_function_as_it_was() {
        let text = "@g = global i32 0
            define void @f(i1 %c) {
              %slot = alloca i32
              store i32 1, ptr @g
              br i1 %c, label %yes, label %no
            yes: ret void
            no: ret void
            }";
        let context = Context::create();
        let module = files::parse(&context, text.into(), "test.ll").unwrap();
        let before = module.to_string();
        let function = ir::functions(&module).next().unwrap();

        let estimated = estimate_with(function, Form::Any, |_| panic!("a bug in the analysis"));
        assert_eq!(write(function, estimated, Policy::All), 0);
        assert_eq!(module.to_string(), before);
        // The verifier would object to a use of @g by a scratch copy that was left behind.
        module.verify().unwrap();
        assert_eq!(annotate(function, Form::Any, Policy::All), 1);
    }
}
