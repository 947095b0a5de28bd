//! Names each test and indirect call of a function in the source's words.
//!
//! | A test that is | Goes by | In |
//! |---|---|---|
//! | an operand of a condition, or several that LLVM has merged | their text | `operands` |
//! | a `switch` or a `match` | its head, and the labels of its arms | `switches` |
//! | left by clang at the end of a block | the head of that block | `exits` |
//! | in a macro, or in a file that cannot be read | its variables and members | `printer` |
//! | in Rust's `?`, or in a callee from its library | what one of its edges does | `effects` |
//!
//! A test is quoted only if it is certain which edge is taken when the text holds.

mod effects;
mod exits;
mod fallback;
pub mod frames;
mod merged;
mod operands;
mod place;
mod printer;
mod quoting;
mod switches;

use std::cell::{LazyCell, RefCell};
use std::rc::Rc;

use super::expression::{self, ShortNames};
use super::members::debug_types::describes_types;
use super::test_names::{self, NamedTest};
use crate::llvm::value::{Function, Instruction, IrModule};
use crate::model::Model;
use crate::model::outcome::Edges;
use crate::model::test_name::{self, Context};
use crate::source::labels::label_around;
use crate::source::statements::{first_statement, statement_around, statement_before};
use fallback::Fallback;
use frames::{File, Files, Location, locations};
use merged::Merged;
use place::Place;
use printer::{Printer, Structs};

/// The most characters that are quoted of a condition, and of what stands around one.
const QUESTION_WIDTH: usize = 80;
const CONTEXT_WIDTH: usize = 40;

/// Names the tests of one module's functions.
pub struct Namer<'ir> {
    pub files: Files<'ir>,
    structs: Structs<'ir>,
    pub symbols: RefCell<ShortNames>,
    /// It uses the IR's words even where it could have the source's.
    ignores_source: bool,
}

struct Quoted {
    text: String,
    /// Absent for an indirect call.
    edges: Option<Edges>,
}

impl Quoted {
    fn two_way(text: String, holds_first: bool) -> Self {
        Self { text, edges: Some(if holds_first { Edges::TrueFirst } else { Edges::FalseFirst }) }
    }
}

impl<'ir> Namer<'ir> {
    pub fn of(module: IrModule<'ir>) -> Self {
        let (files, structs) = (Files::of(module), Structs::new());
        Self { files, structs, symbols: RefCell::default(), ignores_source: false }
    }

    /// The model of a standard library has to serve any build, even one without debug information.
    pub fn for_model(module: IrModule<'ir>, model: &Model) -> Self {
        Self { ignores_source: model.is_standard(), ..Self::of(module) }
    }

    pub fn is_readable(&self, function: Function<'ir>) -> bool {
        let file = self.files.of_function(function).filter(|_| !self.ignores_source);
        file.is_some_and(|file| self.files.source(&file).is_some())
    }

    fn has_types(&self, function: Function<'ir>) -> bool {
        let module = self.files.module;
        self.files.of_function(function).is_some()
            && !self.ignores_source
            && describes_types(module)
            && !module.is_from_rustc()
    }

    pub fn has_names(&self, function: Function<'ir>) -> bool {
        self.is_readable(function) || self.has_types(function)
    }

    /// In the source's words and order if those can be had, and else in the IR's.
    pub fn tests(&self, function: Function<'ir>) -> Vec<NamedTest<'ir>> {
        let mut symbols = self.symbols.borrow_mut();
        if !self.has_names(function) {
            return test_names::of(function, &mut symbols);
        }
        let mut tests = Vec::from_iter(function.instructions().filter(test_names::is_named));
        tests.sort_by_cached_key(|&test| position(test));
        let readable = Vec::from_iter(tests.iter().map(|&test| self.readable_location(test)));
        let places = Vec::from_iter(readable.iter().map(|found| {
            let (Location { frame, file, line, column }, read) = found.as_ref()?;
            let source = self.files.source(read)?;
            Some(Place {
                source,
                file: *file,
                frame: *frame,
                token: source.tokens.find(*line, *column)?,
            })
        }));
        let tied = quoting::tie(&tests, &places);
        let symbols = &mut *symbols;
        let mut fallback = LazyCell::new(move || match self.has_types(function) {
            true => Fallback::Typed(Printer::of(function, &self.structs)),
            false => Fallback::Untyped(expression::Printer::of(function, symbols)),
        });

        let mut named = Vec::new();
        for ((&test, place), tied) in tests.iter().zip(&places).zip(&tied) {
            let print = |leaf| fallback.condition(test, leaf);
            let quoted = place
                .as_ref()
                .and_then(|place| quoting::quote(&self.files, test, place, tied.as_ref(), print));
            let exit = || {
                let may_be_exit = test.is_terminator() && self.has_types(function);
                may_be_exit.then(|| exits::of_block(&self.files, test))?
            };
            let Quoted { text, edges } = quoted.or_else(exit).unwrap_or_else(|| {
                let Quoted { text, edges } = fallback.test(test);
                let around =
                    place.as_ref().map(|place| effects::expression(&place.of_first_value(test)));
                let around = around.filter(|around| around.len() > 1 && !around.starts_with(','));
                let around = around.filter(|around| says_more(test, &text, around));
                Quoted {
                    text: around.map_or(text.clone(), |around| format!("{text} in {around}")),
                    edges,
                }
            });
            let text =
                match place.as_ref().filter(|place| place.source.is_rust && text.contains('$')) {
                    Some(place) => effects::with_macro_arguments(&self.files, place, test, text),
                    None => text,
                };
            let context = place.as_ref().map(|place| self.context(test, place)).unwrap_or_default();
            named.push((edges, (text, context, position(test))));
        }
        let (edges, questions): (Vec<_>, Vec<_>) = named.into_iter().unzip();
        let all = tests.into_iter().zip(edges).zip(test_name::with_contexts(&questions));
        all.map(|((instruction, edges), names)| NamedTest {
            instruction,
            names,
            edges,
            subject: None,
        })
        .collect()
    }

    /// The innermost location of a test whose file can be read.
    fn readable_location(&self, test: Instruction<'ir>) -> Option<(Location, Rc<File>)> {
        let mut with_files = locations(test.located()).map(|at| (at, self.files.get(at.file)));
        with_files.find(|(_, file)| self.files.source(file).is_some())
    }

    /// What tells a test from others that ask the same.
    fn context(&self, test: Instruction<'ir>, place: &Place) -> Context {
        let tokens = &place.source.tokens;
        let start = tokens.on_line(place.frame.subprogram.line()).start;
        let label = label_around(place.source, place.token, start);
        let mut context = Context {
            under: label.map(|label| place.quote(label, CONTEXT_WIDTH)),
            ..Context::default()
        };
        let body = place
            .source
            .condition_at(place.token)
            .map(|c| first_statement(tokens, c.tested.if_true.clone()));
        match body.filter(|body| !body.is_empty()) {
            Some(body) => context.before = Some(place.quote(body, CONTEXT_WIDTH)),
            None => {
                context.within =
                    Some(place.quote(statement_around(tokens, place.token), CONTEXT_WIDTH))
            }
        }
        context.after = Some(place.quote(statement_before(tokens, place.token), CONTEXT_WIDTH));
        // A helper that rustc has inlined twice differs only in its callers.
        if place.frame.is_inlined()
            && let Some(at) = locations(test.located()).last()
            && let Some(caller) = self.files.source(&self.files.get(at.file))
            && let Some(token) = caller.tokens.find(at.line, at.column)
        {
            let statement =
                caller.tokens.quote(statement_around(&caller.tokens, token), CONTEXT_WIDTH);
            context = Context { within: Some(statement), ..Context::default() };
        }
        context
    }
}

/// The lines and columns of a test, from its own function inwards. Copies of one test have the same.
pub fn position(test: Instruction) -> Vec<(u32, u32)> {
    let mut position = Vec::from_iter(locations(test.located()).map(|at| (at.line, at.column)));
    position.reverse();
    // clang gives the operands of one connective the same branch location.
    let leaf = test
        .condition()
        .filter(|_| test.is_br())
        .and_then(|value| Merged::of(value).leaves()[0].as_instruction());
    let own = leaf.and_then(|leaf| locations(leaf).last()).map(|at| (at.line, at.column));
    position.first_mut().zip(own).into_iter().for_each(|(first, own)| *first = own.max(*first));
    position
}

/// Whether the expression around a test that could not be quoted adds to its text.
fn says_more(test: Instruction, text: &str, around: &str) -> bool {
    let callee = around.split('(').next();
    if test.is_terminator() && !test.is_call() {
        true
    } else if test.is_indirect_call() {
        callee != text.split('(').next()
    } else {
        // A select or a size may lie in a macro or in an inlined call.
        around.starts_with(|first: char| first.is_alphabetic() || first == '_')
            && around.contains('(')
            && callee != text.split(' ').next()
    }
}
