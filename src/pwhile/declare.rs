//! Applies a user's model to a program: initial distributions and classifications.

use super::{Declaration, FUNCTION, Range, Source};
use crate::ir::Sort;
use crate::model::{Claim, Model, ModelError, nearest};

impl Source {
    pub(super) fn declare(&mut self, model: &Model) -> Result<(), ModelError> {
        model.entries.iter().try_for_each(|entry| {
            self.apply(&entry.claim).map_err(|problem| ModelError::at(&entry.place, &problem))
        })
    }

    fn apply(&mut self, claim: &Claim) -> Result<(), String> {
        match claim {
            Claim::Argument { function, .. } | Claim::Classification { function, .. }
                if function != FUNCTION =>
            {
                return Err(format!("a pWhile program is named '{FUNCTION}', not '{function}'"));
            }
            Claim::Result { .. } => return Err("a pWhile program has no result".into()),
            Claim::Unclaimed { .. }
            | Claim::Calls { .. }
            | Claim::Test { .. }
            | Claim::Target { .. } => {
                return Err("calls, tests and targets can only be declared for LLVM IR".into());
            }
            Claim::Member { .. } => return Err("a pWhile program has no types".into()),
            Claim::Global { name, spec } | Claim::Argument { name, spec, .. } => {
                let variable = self.named(name)?;
                let drawn = spec.for_sort(Sort::Integer(64));
                let distribution =
                    drawn.map_err(|reason| format!("cannot declare '{name}': {reason}"))?;
                variable.admits(Range::of(&distribution))?;
                variable.assumed = Some(distribution);
            }
            Claim::Classification { name, classifier, .. } => {
                self.named(name)?.classifier = Some(classifier.clone());
            }
        }
        Ok(())
    }

    fn named(&mut self, name: &str) -> Result<&mut Declaration, String> {
        let names = || self.variables.iter().map(|variable| variable.name.as_str());
        match names().position(|known| known == name) {
            Some(variable) => Ok(&mut self.variables[variable]),
            None => Err(format!("no variable is named '{name}'{}", nearest(name, names()))),
        }
    }
}

impl Declaration {
    /// Fails unless values can be drawn for the variable from a range.
    pub(super) fn admits(&self, drawn: Range) -> Result<(), String> {
        let Some(domain) = self.domain.filter(|domain| !domain.covers(drawn)) else {
            return Ok(());
        };
        let stray = if drawn.low < domain.low { drawn.low } else { drawn.high };
        Err(format!("{stray} is outside the domain {domain} of '{}'", self.name))
    }
}
