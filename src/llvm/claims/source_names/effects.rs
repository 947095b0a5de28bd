//! Names a test of Rust that the text does not show, such as one in a function of the standard
//! library that rustc has inlined, by what one of its edges does.

use itertools::Itertools;

use super::frames::{Files, locations};
use super::place::{Place, straight_code};
use super::{CONTEXT_WIDTH, Quoted};
use crate::ir::Name;
use crate::llvm::claims::expression::{Condition, sign};
use crate::llvm::names::without_template_arguments;
use crate::llvm::value::{BasicBlock, Instruction, Opcode};
use crate::source::statements::{call_at, macro_around};
use crate::source::tokens::split;

/// The function that an instruction calls, or that it is a part of, as seen from a place.
fn callee(place: &Place, instruction: Instruction) -> Option<String> {
    let inner = locations(instruction).take_while(|at| at.frame != place.frame).last();
    let inlined = inner.map(|at| without_template_arguments(&at.frame.subprogram.name()));
    inlined.or_else(|| Some(Name::of(&instruction.callee()?.name()).identifier))
}

/// Which of two edges has something that the other lacks, and that thing.
fn only_edge<T: PartialEq>(
    test: Instruction,
    find: impl Fn(BasicBlock) -> Option<T>,
) -> Option<(T, bool)> {
    let mut found = test.block().successors().map(find);
    match (found.next()?, found.next()?) {
        (Some(first), second) if second.as_ref() != Some(&first) => Some((first, true)),
        (None, Some(second)) => Some((second, false)),
        _ => None,
    }
}

/// `read()? fails`
pub fn question_mark(place: &Place, test: Instruction) -> Option<Quoted> {
    let tokens = &place.source.tokens;
    let mut rest =
        tokens.forward(place.token).take_while(|&at| !matches!(tokens.at(at), ";" | "," | "{"));
    let first_mark = rest.find(|&at| tokens.at(at) == "?")?;
    let (mark, fails) = only_edge(test, |block| {
        let code = || straight_code(block).filter_map(|step| Some((step, place.token_of(step)?)));
        let here = code().take_while(|&(_, token)| token == place.token || tokens.at(token) == "?");
        let converts =
            |&(step, _): &_| callee(place, step).is_some_and(|name| name == "from_residual");
        let marked = here.map(|(_, token)| token).find(|&token| token != place.token);
        marked.or_else(|| {
            code().find(converts).filter(|&(_, token)| token == place.token).map(|_| first_mark)
        })
    })?;
    Some(Quoted::two_way(
        format!("{}? fails", place.quote(place.token..mark, CONTEXT_WIDTH)),
        fails,
    ))
}

/// `v.push(x) calls grow_one`
pub fn call(place: &Place, test: Instruction) -> Option<Quoted> {
    let (called, holds) = only_edge(test, |block| {
        let here = straight_code(block)
            .take_while(|&step| place.token_of(step).is_none_or(|at| at == place.token));
        let callee =
            here.filter_map(Instruction::callee).find(|callee| callee.intrinsic().is_none())?;
        Some(Name::of(&callee.name()).identifier)
    })?;
    Some(Quoted::two_way(format!("{} calls {called}", expression(place)), holds))
}

/// `x.unwrap_or(0) gets Some`, for a method of `Option` or `Result` that tests the variant.
pub fn variant(files: &Files, place: &Place, test: Instruction) -> Option<Quoted> {
    let path = &files.get(locations(test).next()?.file).path;
    let (_, second) = [("core/src/option.rs", "Some"), ("core/src/result.rs", "Err")]
        .into_iter()
        .find(|(file, _)| path.ends_with(file))?;
    // rustc computes the number of the variant, whatever the layout, and then tests that.
    let tested = test.condition()?;
    let is_here = |step: &Instruction| {
        let [own, tests] =
            [*step, test].map(|one| locations(one).next().map(|at| (at.line, at.column)));
        own == tests && step.opcode() == Opcode::LLVMICmp
    };
    let holds = match tested.as_instruction().filter(is_here) {
        Some(comparison) => {
            comparison.operand(1).integer()?.is_zero() == sign(comparison.comparison()?.accepted).1
        }
        // LLVM may have cut the number out, and left the comparison with the niche, which is `None`.
        None => match tested
            .as_instruction()
            .and_then(Instruction::comparison)
            .map(|asked| sign(asked.accepted))
        {
            Some(("==", is_opposite)) if second == "Some" => is_opposite,
            Some(_) => return None,
            None => true,
        },
    };
    Some(Quoted::two_way(format!("{} gets {second}", expression(place)), holds))
}

/// `v.get(i) is in bounds`
pub fn bounds(files: &Files, place: &Place, test: Instruction) -> Option<Quoted> {
    let (innermost, condition) = (locations(test).next()?, Condition::of(test.condition()?));
    let is_lookup = files.get(innermost.file).path.ends_with("core/src/slice/index.rs")
        && innermost.frame.subprogram.name().starts_with("get")
        && condition.comparison?.0 == "<"
        && !expression(place).contains("..");
    is_lookup.then(|| {
        Quoted::two_way(format!("{} is in bounds", expression(place)), !condition.is_negated)
    })
}

pub fn expression(place: &Place) -> String {
    place.quote(call_at(&place.source.tokens, place.token), CONTEXT_WIDTH)
}

/// rustc puts the code of a crate's own macro where that is defined. The code just before the test
/// shows which call it is of: `$e matches Ok(x)` becomes `self.peek() matches Ok(x)`.
pub fn with_macro_arguments(
    files: &Files,
    place: &Place,
    test: Instruction,
    text: String,
) -> String {
    const REACH: usize = 24;
    let parameter =
        split(&text).into_iter().filter(|word| word.starts_with('$')).unique().exactly_one().ok();
    let with_arguments = |step: Instruction| {
        let at = locations(step).find(|at| at.frame == place.frame)?;
        let file = files.get(at.file);
        let tokens = &files.source(&file)?.tokens;
        let (call, arguments) = macro_around(tokens, tokens.find(at.line, at.column)?)?;
        let has_several = tokens.outermost(arguments.clone()).any(|at| tokens.at(at) == ",");
        (!tokens.text(call.clone()).contains('$')).then(|| {
            match parameter.filter(|_| !has_several) {
                Some(parameter) => text.replace(parameter, &tokens.quote(arguments, CONTEXT_WIDTH)),
                None => format!("{text} in {}", tokens.quote(call, CONTEXT_WIDTH)),
            }
        })
    };
    let earlier = std::iter::successors(Some(test), |step| step.previous()).take(REACH);
    earlier.into_iter().find_map(with_arguments).unwrap_or(text.clone())
}
