//! Remembers which weights rest on a user's model, so that a link without that model keeps them.
//!
//! The module lists their numbers, as [`provenance`] does for hints. Numbers outlast a move to another
//! instruction, and the `!flowodds` attachment outlasts a rescaling. Weights that suffer both are
//! not recognised.

use llvm_sys::prelude::LLVMValueRef;
use rustc_hash::FxHashSet;

use super::pass::Estimated;
use super::provenance::{self, ATTACHMENT};
use super::value::{Function, Instruction, IrModule};
use super::weights::{List, sorted};
use crate::ir::Basis;

const LIST: List = List { name: c"flowodds.declared", tag: "declared" };

/// Lists the weights that were just written for estimates with the basis `declared`.
pub fn record(all: &[Estimated]) {
    let mut known = None;
    for branch in having_basis(all, &[Basis::Declared]) {
        let module = branch.block().function().module();
        LIST.add(branch, known.get_or_insert_with(|| LIST.read(module)));
    }
}

fn having_basis<'ir>(
    all: &[Estimated<'ir>],
    bases: &[Basis],
) -> impl Iterator<Item = Instruction<'ir>> {
    let branches = all.iter().flat_map(Estimated::branches);
    branches.filter(|(_, estimate)| bases.contains(&estimate.basis)).map(|(branch, _)| branch)
}

/// Branches whose weights rested on a model, with their `!prof` and `!flowodds`.
#[derive(Default)]
pub struct DeclaredWeights<'ir>(Vec<(Instruction<'ir>, [LLVMValueRef; 2])>);

impl<'ir> DeclaredWeights<'ir> {
    /// Withdraws all our weights, and returns those that rest on a model.
    pub fn withdraw_all(module: IrModule<'ir>) -> Self {
        let listed = LIST.read(module);
        let is_listed = |&node: &LLVMValueRef| sorted(node).is_some_and(|n| listed.contains(&n));
        let mut found = Vec::new();
        if !listed.is_empty() {
            let branches = module.functions().flat_map(Function::instructions);
            let branches = branches.filter(|branch| branch.condition().is_some());
            let nodes = |b: Instruction<'ir>| (b, ["prof", ATTACHMENT].map(|k| b.attachment(k)));
            found.extend(branches.map(nodes).filter(|(_, nodes)| nodes.iter().any(is_listed)));
        }
        provenance::withdraw(module);
        found.retain(|(branch, [old, _])| !old.is_null() && branch.attachment("prof").is_null());
        Self(found)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Puts them back, except where one of the new estimates is more than a guess.
    pub fn restore(self, all: &[Estimated<'ir>]) {
        let settled = FxHashSet::from_iter(having_basis(all, &[Basis::Declared, Basis::Derived]));
        for (branch, [weights, attachment]) in self.0 {
            if !settled.contains(&branch) {
                branch.set_attachment("prof", weights);
                let mark = if attachment.is_null() { weights } else { attachment };
                branch.set_attachment(ATTACHMENT, mark);
            }
        }
    }
}
