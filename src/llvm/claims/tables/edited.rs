//! What the source of a function shows of an edit: which words it no longer has.

use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::body::{Body, Wanted};
use crate::ir::Name;
use crate::llvm::claims::members::debug_types::variable_holders;
use crate::llvm::claims::source_names::Namer;
use crate::llvm::claims::source_names::frames::{File, Subprogram, locations};
use crate::llvm::names::without_template_arguments;
use crate::model::likeness::Code;
use crate::source::tokens::split;
use crate::source::{Source, Span, paths};

pub struct Edited<'a, 'ir> {
    namer: &'a Namer<'ir>,
    body: &'a Body<'ir>,
    file: Rc<File>,
    /// From the function's first line to its last instruction.
    span: Span,
    /// Those of its text and of its tests.
    words: FxHashSet<String>,
    /// A word that the model has beside the old one was there before the edit.
    claimed: FxHashSet<&'a str>,
    locals: FxHashSet<String>,
}

impl<'a, 'ir> Edited<'a, 'ir> {
    /// There is none unless the source can be read.
    pub fn of(body: &'a Body<'ir>, claims: &'a [Wanted], namer: &'a Namer<'ir>) -> Option<Self> {
        let (subprogram, file) =
            (Subprogram::of(body.function)?, namer.files.of_function(body.function)?);
        let tokens = &namer.files.source(&file)?.tokens;
        let own =
            body.function.instructions().filter_map(|instruction| locations(instruction).last());
        let last_line = own.filter(|at| at.file == subprogram.file()).map(|at| at.line).max()?;
        let span = tokens.on_line(subprogram.line()).start..tokens.on_line(last_line).end;
        let asked = body.tests.iter().flat_map(|test| split(&test.names[0]));
        let words = span.clone().map(|at| tokens.at(at)).chain(asked).map(String::from).collect();
        let claimed = claims.iter().flat_map(|claim| split(claim.name)).collect();
        let locals = variable_holders(body.function).into_iter().map(|item| item.name).collect();
        Some(Self { namer, body, file, span, words, claimed, locals })
    }

    fn source(&self) -> &Source {
        self.namer.files.source(&self.file).expect("it has been read")
    }

    /// A test may be written and yet be missing, in one instance of a generic or under an `#if`.
    pub fn has_phrase(&self, phrase: &[&str]) -> bool {
        self.source().tokens.has_phrase(self.span.clone(), phrase)
    }
}

impl Code for Edited<'_, '_> {
    fn mentions(&self, word: &str) -> bool {
        self.words.contains(word)
    }

    fn has_renamed_variable(&self, old: &str, new: &str) -> bool {
        let is_lower =
            |word: &str| !word.starts_with(char::is_uppercase) && !matches!(word, "true" | "false");
        let is_local =
            if self.source().is_rust { is_lower(new) } else { self.locals.contains(new) };
        is_local && is_lower(old) && !self.mentions(old) && !self.claimed.contains(new)
    }

    /// The old name must be gone from the file that declares the new one, too.
    fn has_renamed_function(&self, old: &str, new: &str) -> bool {
        let lacks_old = |subprogram: Subprogram| {
            let file = self.namer.files.get(subprogram.file());
            let source = self.namer.files.source(&file).filter(|_| !paths::is_standard(&file.path));
            source.is_some_and(|source| !source.tokens.has_word(old))
        };
        let mut all = self.body.function.instructions();
        !self.source().tokens.has_word(old)
            && !self.claimed.contains(new)
            && all.any(|step| {
                let mut inlined = locations(step).map(|at| at.frame.subprogram);
                let is_called = step.callee().is_some_and(|callee| {
                    let name = Name::of(&callee.name());
                    let is_own = self.source().is_rust && !name.is_standard;
                    name.identifier == new && Subprogram::of(callee).map_or(is_own, lacks_old)
                });
                is_called
                    || inlined
                        .any(|one| without_template_arguments(&one.name()) == new && lacks_old(one))
            })
    }

    fn has_renamed_type(&self, old: &str) -> bool {
        !self.source().tokens.has_word(old)
    }
}
