//! Sets the estimates for a linked program beside the counts of its modules.
//!
//! A profile knows a static function by its source file, and linking changes both that and the
//! function's name. So counts are matched first, and follow each body through the link.

use super::{Comparer, ModuleComparison, if_annotated};
use crate::llvm::internalize::internalize;
use crate::llvm::link::{Linked, Named, link};

impl Comparer<'_> {
    /// Fails if the modules do not link, or if an export names nothing.
    pub fn compare_linked(
        &self,
        mut modules: Vec<Named>,
        exports: &[String],
    ) -> Result<ModuleComparison, String> {
        let annotated = modules.iter().find_map(|(name, module)| if_annotated(module, name));
        let counted = modules.iter_mut().flat_map(|(name, module)| self.match_counts(module, name));
        let mut counted = Vec::from_iter(counted.map(Some));

        let Linked { module, origins } = link(modules)?;
        let counted = origins.into_iter().map(|origin| counted[origin].take());
        let counted = counted.map(|body| body.expect("a body is linked once")).collect();
        let printed = self.printed_bodies(&module);
        let _internalized = internalize(&module, exports)?;
        let (functions, problems) = self.estimate(&module, counted, printed);
        Ok(ModuleComparison { functions, problems, annotated })
    }
}
