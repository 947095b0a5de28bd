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
pub mod frames;
mod merged;
mod operands;
mod place;
mod printer;
mod switches;

use std::cell::{LazyCell, RefCell};
use std::rc::Rc;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::expression::{self, ShortNames, VARIABLE};
use super::members::debug_types::describes_types;
use super::test_names::{self, NamedTest};
use crate::llvm::value::{Function, Instruction, IrModule, Opcode, Value};
use crate::model::outcome::{Case, Edges};
use crate::model::test_name::{self, Context};
use crate::source::conditions::Operand;
use crate::source::labels::{Choice, label_around};
use crate::source::statements::{call_at, first_statement, statement_around, statement_before};
use frames::{File, Files, Location, locations};
use merged::Merged;
use place::{Arrival, Place};
use printer::{Printer, Structs};

/// The most characters that are quoted of a condition, and of what stands around one.
const QUESTION_WIDTH: usize = 80;
const CONTEXT_WIDTH: usize = 40;

/// Names the tests of one module's functions.
pub struct Namer<'ir> {
    pub files: Files<'ir>,
    structs: Structs<'ir>,
    pub symbols: RefCell<ShortNames>,
}

struct Quoted {
    text: String,
    /// Absent for an indirect call.
    edges: Option<Edges>,
}

/// A test with the operand for which it begins.
struct Tied<'s> {
    operand: &'s Operand,
    arrivals: Vec<Arrival>,
}

/// Writes what cannot be quoted.
enum Fallback<'a, 'ir> {
    Typed(Printer<'a, 'ir>),
    Untyped(expression::Printer<'a, 'ir>),
}

impl Quoted {
    fn two_way(text: String, holds_first: bool) -> Self {
        Self { text, edges: Some(if holds_first { Edges::TrueFirst } else { Edges::FalseFirst }) }
    }
}

impl<'ir> Namer<'ir> {
    pub fn of(module: IrModule<'ir>) -> Self {
        Self { files: Files::of(module), structs: Structs::new(), symbols: RefCell::default() }
    }

    pub fn is_readable(&self, function: Function<'ir>) -> bool {
        self.files.of_function(function).is_some_and(|file| self.files.source(&file).is_some())
    }

    fn has_types(&self, function: Function<'ir>) -> bool {
        let module = self.files.module;
        self.files.of_function(function).is_some()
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
        let tied = tie(&tests, &places);
        let symbols = &mut *symbols;
        let mut fallback = LazyCell::new(move || match self.has_types(function) {
            true => Fallback::Typed(Printer::of(function, &self.structs)),
            false => Fallback::Untyped(expression::Printer::of(function, symbols)),
        });

        let mut named = Vec::new();
        for ((&test, place), tied) in tests.iter().zip(&places).zip(&tied) {
            let quoted = place
                .as_ref()
                .and_then(|place| self.quote(test, place, tied.as_ref(), &mut fallback));
            let exit = || exits::of_block(&self.files, test).filter(|_| self.has_types(function));
            let Quoted { text, edges } = quoted.or_else(exit).unwrap_or_else(|| {
                let Quoted { text, edges } = fallback.test(test);
                let around =
                    place.as_ref().map(|place| effects::expression(&place.of_first_value(test)));
                let around = around.filter(|text| text.len() > 1 && !text.starts_with(','));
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

    fn quote<'a>(
        &self,
        test: Instruction<'ir>,
        place: &Place,
        tied: Option<&Tied>,
        fallback: &mut LazyCell<Fallback<'a, 'ir>, impl FnOnce() -> Fallback<'a, 'ir>>,
    ) -> Option<Quoted> {
        if test.is_call() {
            return quote_call(place);
        } else if test.opcode() == Opcode::LLVMSwitch {
            return quote_switch(test, place, tied);
        }
        let merged = Merged::of(test.condition()?);
        let quoted = tied.and_then(|tied| {
            quote_operands(place, tied, &merged, |leaf| fallback.condition(test, leaf))
        });
        if !place.source.is_rust {
            return quoted;
        }
        effects::question_mark(place, test)
            .or(quoted)
            .or_else(|| quote_arm(test, place))
            .or_else(|| {
                let bounds = merged.leaves().into_iter().map(|leaf| switches::bound(place, leaf));
                let (text, holds) =
                    merged.quote(&mut bounds.collect::<Option<Vec<_>>>()?.into_iter());
                Some(Quoted::two_way(text, holds))
            })
            .or_else(|| effects::call(place, test))
            .or_else(|| effects::bounds(&self.files, place, test))
            .or_else(|| effects::variant(&self.files, place, test))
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

fn tie<'s>(tests: &[Instruction], places: &[Option<Place<'s>>]) -> Vec<Option<Tied<'s>>> {
    let mut taken = FxHashMap::default();
    let tie = |(&test, place): (&Instruction, &Option<Place<'s>>)| {
        let (place, tested) = (place.as_ref()?, test.condition()?);
        let leaves = if test.is_br() { Merged::of(tested).leaves() } else { vec![tested] };
        let condition = place.source.condition_at(place.token)?;
        if operands::is_whole(place, condition, &leaves) {
            return Some(Tied {
                operand: &condition.tested,
                arrivals: place.arrivals(test, &condition.whole),
            });
        }
        let taken = taken.entry((place.frame, condition.whole.start)).or_insert(0);
        let operand = operands::first(place, condition, leaves[0], *taken)?;
        // With a leaf for each operand, a test that leaves the condition either way is all of it.
        let arrivals = place.arrivals(test, &condition.whole);
        let is_first = std::mem::replace(taken, operand.span.end) == 0
            && operand.span == condition.operands[0].span;
        if is_first
            && leaves.len() > 1
            && leaves.len() == condition.operands.len()
            && !arrivals.contains(&Arrival::Never)
            && operands::sense_by_arrivals(&condition.tested, &arrivals).is_some()
        {
            return Some(Tied { operand: &condition.tested, arrivals });
        }
        Some(Tied { operand, arrivals: place.arrivals(test, &operand.span) })
    };
    let mut all = Vec::from_iter(tests.iter().zip(places).map(tie));
    // If another test of an operand also leads out of it, neither says how often the operand holds.
    let key = |number: usize, tied: &Tied, arrival| match arrival {
        Arrival::At(token) => Some((places[number]?.frame, tied.operand.span.clone(), token)),
        _ => None,
    };
    let tied = all.iter().enumerate().filter_map(|(number, tied)| Some((number, tied.as_ref()?)));
    let partial = tied.filter(|(_, tied)| tied.arrivals.contains(&Arrival::Never));
    let exits = partial
        .flat_map(|(number, tied)| tied.arrivals.iter().filter_map(move |&a| key(number, tied, a)));
    let exits = exits.counts();
    for (number, tied) in all.iter_mut().enumerate() {
        tied.take_if(|tied| {
            let is_shared = |&arrival: &Arrival| {
                key(number, tied, arrival).is_some_and(|key| exits.contains_key(&key))
            };
            // An iterator may ask several things before it says whether the loop goes on.
            let is_loop = places[number]
                .is_some_and(|place| place.source.tokens.at(tied.operand.span.start) == "for");
            tests[number].is_br()
                && (tied.arrivals.contains(&Arrival::Never)
                    || !is_loop && tied.arrivals.iter().any(is_shared))
        });
    }
    all
}

fn quote_operands<'ir>(
    place: &Place,
    Tied { operand, arrivals }: &Tied,
    merged: &Merged<'ir>,
    mut print: impl FnMut(Value<'ir>) -> (String, bool),
) -> Option<Quoted> {
    let text = |operand: &Operand| place.quote(operand.span.clone(), QUESTION_WIDTH);
    let leaves = merged.leaves();
    let by_sign = operands::sense_by_sign(place, operand, leaves[0]);
    // One macro or one callee may stand for all the leaves, if no further operand can.
    let is_last = place.source.condition_at(operand.span.start)?.operands.last()?.span.end
        <= operand.span.end;
    if by_sign.is_none()
        && (leaves.len() == 1
            || is_last && operands::sense_of_plain(place, operand, leaves[0]).is_none())
        && let Some(holds) = operands::sense_by_arrivals(operand, arrivals)
    {
        return Some(Quoted::two_way(text(operand), holds));
    }
    let (mut next, mut quoted) = (Some(*operand), Vec::new());
    for &leaf in &leaves {
        let sense = next.and_then(|operand| {
            operands::sense_by_sign(place, operand, leaf)
                .or_else(|| operands::sense_of_plain(place, operand, leaf))
        });
        let known = next.zip(sense);
        next = known.and_then(|(operand, _)| place.source.operand_after(operand.span.end - 1));
        quoted.push(match known {
            Some((operand, holds)) => (text(operand), holds),
            None if quoted.is_empty() => return None,
            None => print(leaf),
        });
    }
    let (text, holds) = merged.quote(&mut quoted.into_iter());
    Some(Quoted::two_way(text, holds))
}

/// `token matches Some(_)`, for a two-way test of a `match`.
fn quote_arm(test: Instruction, place: &Place) -> Option<Quoted> {
    let choice = Choice::at(place.source, place.token)?;
    let arms = switches::arms(place, &choice, test);
    let arm = arms.iter().flatten().min().filter(|_| arms[0] != arms[1])?;
    let subject = place.quote(choice.head.start + 1..choice.head.end, QUESTION_WIDTH);
    let text = format!("{subject} matches {}", switches::pattern(place, &choice, *arm));
    Some(Quoted::two_way(text, arms[0] == Some(*arm)))
}

fn quote_switch(test: Instruction, place: &Place, tied: Option<&Tied>) -> Option<Quoted> {
    let values = test_names::case_values(test);
    if let Some(choice) = Choice::at(place.source, place.token).filter(|_| !place.is_callees(test))
    {
        let edges = Some(Edges::Cases(switches::cases(place, &choice, test, &values)));
        return Some(Quoted { text: place.quote(choice.head, QUESTION_WIDTH), edges });
    }
    // LLVM makes a switch of comparisons of one value with constants.
    let text = match tied.and_then(|tied| Some(tied.operand.core.start..tied.operand.comparison?)) {
        Some(left) => format!("switch ({})", place.quote(left, QUESTION_WIDTH)),
        None if place.source.is_rust => format!("match in {}", effects::expression(place)),
        None => return None,
    };
    let around = tied.into_iter().map(|tied| tied.operand.span.clone());
    let cases =
        switches::with_characters(place, around, values.into_iter().map(Case::from).collect());
    Some(Quoted { text, edges: Some(Edges::Cases(cases)) })
}

fn quote_call(place: &Place) -> Option<Quoted> {
    let tokens = &place.source.tokens;
    let mut call = call_at(tokens, place.token);
    while tokens.at(call.end) == "("
        || tokens.before(call.end) == "]" && matches!(tokens.at(call.end), "." | "->")
    {
        call.end = call_at(tokens, call.end).end;
    }
    let callee = call.start..tokens.partner(call.end - 1);
    // In C a plain name may be a macro with several calls, so the printer says more.
    let is_telling = tokens.before(call.end) == ")" && (callee.len() > 1 || place.source.is_rust);
    is_telling.then(|| Quoted {
        text: format!("{}(...)", place.quote(callee, QUESTION_WIDTH)),
        edges: None,
    })
}

impl<'ir> Fallback<'_, 'ir> {
    /// The text, and whether it holds when the value does.
    fn condition(&mut self, test: Instruction<'ir>, value: Value<'ir>) -> (String, bool) {
        match self {
            Self::Typed(printer) => {
                printer.move_to(test);
                printer.condition(value)
            }
            // An offset would change with the layout, and the place says more than it does.
            Self::Untyped(_) => {
                let condition = expression::Condition::of(value);
                let text = |value: Value| {
                    value.integer().map_or(VARIABLE.into(), |number| number.to_string())
                };
                let rest =
                    condition.comparison.map(|(sign, right)| format!(" {sign} {}", text(right)));
                (text(condition.left) + &rest.unwrap_or_default(), !condition.is_negated)
            }
        }
    }

    fn test(&mut self, test: Instruction<'ir>) -> Quoted {
        if let Some(tested) = test.condition().filter(|_| test.is_br()) {
            let merged = Merged::of(tested);
            let (text, holds) = merged
                .quote(&mut merged.leaves().into_iter().map(|leaf| self.condition(test, leaf)));
            return Quoted::two_way(text, holds);
        }
        let printer = match self {
            Self::Typed(printer) => printer,
            Self::Untyped(printer) => {
                let test_names::Question { text, edges, .. } = test_names::question(test, printer);
                return Quoted { text, edges };
            }
        };
        printer.move_to(test);
        let (text, cases) = match test.opcode() {
            Opcode::LLVMSwitch => {
                let (text, name) = printer.value(test.operand(0));
                let case = |value: Option<_>| {
                    value
                        .as_ref()
                        .and_then(&name)
                        .and_then(|name| Case::labelled(&name))
                        .unwrap_or(value.into())
                };
                (
                    format!("switch ({text})"),
                    Some(test_names::case_values(test).into_iter().map(case).collect()),
                )
            }
            Opcode::LLVMIndirectBr => {
                let labels = test.block().successors().map(|block| Case::labelled(&block.label()?));
                let case = |(label, number): (Option<_>, usize)| {
                    label.unwrap_or(Case::Value(number.into()))
                };
                ("goto".into(), Some(labels.zip(0..).map(case).collect()))
            }
            _ => (printer.value(test.value()).0, None),
        };
        Quoted { text, edges: cases.map(Edges::Cases) }
    }
}
