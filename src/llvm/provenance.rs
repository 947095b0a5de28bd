//! Tells our own weights from those of the user's hints and profiles.
//!
//! Ours are attached as `!flowodds` too, but passes rescale weights and move them to new
//! instructions. So the module is marked as well, by named metadata, which outlasts inlining,
//! linking and importing. In a marked module weights are ours unless something vouches for them:
//!
//! | Weights | Vouched for by |
//! |---|---|
//! | a profile's | a real entry count, from which counted edges lead to them |
//! | a hint's | `"expected"`, or numbers that only hints give |
//! | any that were there before ours | the mark, which lists them |
//!
//! A module with `!flowodds` and no mark is read by its attachments alone.

use llvm_sys::core::*;
use rustc_hash::FxHashSet;

use super::hints;
use super::pgo::counts::counted_blocks;
use super::value::{Function, Hidden, Instruction, IrModule, Opcode, llvm};
use super::weights::{self, List, sorted};

pub(super) const ATTACHMENT: &str = "flowodds";
const MODULE_MARK: List = List { name: c"flowodds.kept", tag: "kept" };

unsafe extern "C" {
    safe fn flowodds_has_attachments(module: IrModule) -> bool;
    safe fn flowodds_withdraw_entry_counts(module: IrModule);
}

/// Whether flowodds has written on the module, so that some of its weights may be estimates.
pub fn is_annotated(module: IrModule) -> bool {
    is_marked(module) || flowodds_has_attachments(module)
}

fn is_marked(module: IrModule) -> bool {
    let name = MODULE_MARK.name;
    !llvm!(LLVMGetNamedMetadata(module.raw(), name.as_ptr(), name.count_bytes())).is_null()
}

/// Gives a branch weights, and marks them as ours.
pub fn write(branch: Instruction, probabilities: &[f64]) {
    let node = weights::node_of(branch.value().context(), probabilities);
    ensure_marked(branch.block().function().module());
    branch.set_attachment("prof", node);
    branch.set_attachment(ATTACHMENT, node);
}

/// Marks a module, and lists the weights that it has from others.
pub(super) fn ensure_marked(module: IrModule) {
    if is_marked(module) {
        return;
    }
    let (name, mut listed) = (MODULE_MARK.name, FxHashSet::default());
    llvm!(LLVMGetOrInsertNamedMetadata(module.raw(), name.as_ptr(), name.count_bytes()));
    for function in module.bodies() {
        let counted = counted_blocks(function);
        for branch in weighted(function).filter(|&branch| !is_ours(branch)) {
            // From now on it would say that these weights came from ours.
            branch.remove_attachment(ATTACHMENT);
            if !weights::are_expected(branch) && !counted.contains_key(&branch.block()) {
                MODULE_MARK.add(branch, &mut listed);
            }
        }
    }
}

fn weighted(function: Function<'_>) -> impl Iterator<Item = Instruction<'_>> {
    let decides = |branch: &Instruction| {
        branch.condition().is_some() || branch.opcode() == Opcode::LLVMIndirectBr
    };
    function.instructions().filter(decides).filter(|branch| !branch.attachment("prof").is_null())
}

/// Whether its weights are still those that we wrote.
pub(super) fn is_ours(branch: Instruction) -> bool {
    let attached = sorted(branch.attachment(ATTACHMENT));
    attached.is_some() && attached == sorted(branch.attachment("prof"))
}

/// The branches whose weights are ours, or were made from ours.
fn estimated(module: IrModule<'_>) -> Vec<Instruction<'_>> {
    if !is_annotated(module) {
        return Vec::new();
    }
    let is_marked = is_marked(module);
    let listed = MODULE_MARK.read(module);
    let is_foreign = |branch: Instruction| {
        branch.attachment(ATTACHMENT).is_null()
            && sorted(branch.attachment("prof"))
                .is_none_or(|numbers| listed.contains(&numbers) || hints::may_be_hint(&numbers))
    };
    let in_function = |function| {
        let counted = counted_blocks(function);
        weighted(function).filter(move |&branch| {
            let arrivals = counted.get(&branch.block()).filter(|_| is_marked);
            if is_ours(branch) {
                // A run may count the very numbers that we derived.
                let weights = weights::numbers(branch.attachment("prof")).unwrap_or_default();
                return arrivals != Some(&weights.iter().map(|&weight| weight as f64).sum());
            }
            is_marked && arrivals.is_none() && !weights::are_expected(branch) && !is_foreign(branch)
        })
    };
    module.bodies().into_iter().flat_map(in_function).collect()
}

/// Removes our weights and entry counts. Only metadata changes, so views of values stay valid.
pub fn withdraw(module: IrModule) {
    if !is_annotated(module) {
        return;
    }
    estimated(module).into_iter().for_each(|branch| branch.remove_attachment("prof"));
    let instructions = module.functions().flat_map(Function::instructions);
    for instruction in instructions.filter(|&instruction| !is_ours(instruction)) {
        instruction.remove_attachment(ATTACHMENT);
    }
    flowodds_withdraw_entry_counts(module);
}

/// Also removes what has replaced our weights, which is a profile's or was made from ours.
pub fn forget(module: IrModule) {
    let branches = module.functions().flat_map(weighted);
    let replaced = Vec::from_iter(branches.filter(|&branch| {
        !branch.attachment(ATTACHMENT).is_null() && !weights::are_expected(branch)
    }));
    withdraw(module);
    replaced.into_iter().for_each(|branch| branch.remove_attachment("prof"));
}

/// Takes our weights out of a module until the result is dropped.
pub fn hide(module: IrModule<'_>) -> Hidden<'_> {
    let mut hidden = Hidden::default();
    estimated(module).into_iter().for_each(|branch| hidden.hide_weights(branch));
    hidden
}

#[cfg(test)]
mod tests {
    use crate::llvm::files::{self, Context};
    use crate::{Basis, Model, Policy};

    #[test]
    fn estimating_ignores_our_weights_and_leaves_the_module_as_it_was() {
        let text = "define i8 @f(i1 %c) { %r = select i1 %c, i8 1, i8 2  ret i8 %r }";
        let (context, model) = (Context::create(), Model::default());
        let module = files::parse(&context, text.into(), "test.ll").unwrap();
        let estimate = || {
            let before = files::to_bitcode(&module);
            let report = crate::estimate(&module, &model).unwrap();
            assert!(files::to_bitcode(&module) == before);
            report.branches[0].basis
        };
        assert_eq!(estimate(), Basis::Prior);
        assert_eq!(crate::annotate(&module, &model, Policy::All).unwrap(), 1);
        assert_eq!(estimate(), Basis::Prior);
    }
}
