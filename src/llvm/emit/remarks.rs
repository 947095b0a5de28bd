//! Optimisation remarks: each branch's estimate, each hint that the program contradicts, and each
//! function that got less than the full analysis.
//!
//! The analysis keeps a hint's weights, so what it would derive in their place takes a second
//! analysis with the hints hidden. That is only done when remarks are asked for.

use std::ffi::{CStr, c_char};

use llvm_sys::prelude::LLVMContextRef;
use rustc_hash::FxHashMap;

use crate::branch::Estimate;
use crate::ir::Basis;
use crate::llvm::claims::resolve::Declared;
use crate::llvm::lower::Scope;
use crate::llvm::pass::Estimated;
use crate::llvm::strings::Text;
use crate::llvm::value::{Function, Hidden, Instruction, Opcode, Value, llvm};
use crate::llvm::{names, pass, weights};
use crate::text::{percent, shown_edges};

/// Probabilities this close are the same, but for rounding.
const TIE: f64 = 1e-9;

/// The key under which LLVM records the plain words of a remark.
const WORDS: &CStr = c"String";

/// A piece of a remark's message, and its key in the optimisation record.
type Part = (&'static CStr, String);

/// Mirrored by `Part` in remarks.cpp.
#[repr(C)]
struct RawPart {
    key: *const c_char,
    value: Text,
}

unsafe extern "C" {
    fn flowodds_wants_remarks(context: LLVMContextRef) -> bool;
    fn flowodds_remark(at: Value, name: *const c_char, parts: *const RawPart, count: usize);
}

struct Remark<'ir> {
    /// An instruction or a function.
    at: Value<'ir>,
    name: &'static CStr,
    parts: Vec<Part>,
}

/// `all` is what [`pass::estimate`] made of `functions`, with no weights written yet. Leaves the
/// IR as it was.
pub fn emit<'ir>(
    functions: &[Function<'ir>],
    all: &[Estimated<'ir>],
    declared: &Declared<'ir>,
    scope: Scope,
) {
    if !functions.first().is_some_and(|f| llvm!(flowodds_wants_remarks(f.value().context()))) {
        return;
    }
    let unhinted = estimate_without_hints(functions, declared, scope);
    for Remark { at, name, parts } in remarks(functions, all, &unhinted) {
        let raw = |(key, text): &Part| RawPart { key: key.as_ptr(), value: Text::of(text) };
        let parts: Vec<RawPart> = parts.iter().map(raw).collect();
        llvm!(flowodds_remark(at, name.as_ptr(), parts.as_ptr(), parts.len()));
    }
}

fn remarks<'ir>(
    functions: &[Function<'ir>],
    all: &[Estimated<'ir>],
    unhinted: &[Estimated<'ir>],
) -> Vec<Remark<'ir>> {
    let all: FxHashMap<_, _> =
        all.iter().map(|estimated| (estimated.function, estimated)).collect();
    let unhinted: FxHashMap<_, _> = unhinted.iter().flat_map(Estimated::branches).collect();
    let mut remarks = Vec::new();
    for function in functions {
        let estimated = all.get(function).copied();
        remarks.extend(shortfall(*function, estimated));
        for (branch, estimate) in estimated.into_iter().flat_map(Estimated::users_branches) {
            let at = branch.located().value();
            let mut parts = describe(branch, estimate);
            if let Some(place) = estimated.and_then(|estimated| estimated.claims.get(&branch)) {
                parts.extend([(WORDS, " at ".into()), (c"Claim", place.clone())]);
            }
            remarks.push(Remark { at, name: c"Estimate", parts });
            let objection =
                unhinted.get(&branch).and_then(|found| contradict(branch, estimate, found));
            remarks.extend(objection.map(|parts| Remark { at, name: c"ContradictedHint", parts }));
        }
    }
    remarks
}

/// A remark if the function was not analysed, or only in part.
fn shortfall<'ir>(function: Function<'ir>, estimated: Option<&Estimated>) -> Option<Remark<'ir>> {
    let at = function.value();
    let mut parts = vec![(WORDS, "'".into()), (c"Function", names::readable(function))];
    let Some(estimated) = estimated else {
        parts.push((WORDS, "' was left as it was after an internal error".into()));
        return Some(Remark { at, name: c"LeftAsItWas", parts });
    };
    let bases = Vec::from_iter(estimated.users_branches().map(|(_, estimate)| estimate.basis));
    let coarse = bases.iter().filter(|&&basis| basis == Basis::Coarse).count();
    parts.extend([
        (WORDS, "' is past the work budget; branches only approximated: ".into()),
        (c"Coarse", coarse.to_string()),
        (WORDS, " of ".into()),
        (c"Branches", bases.len().to_string()),
    ]);
    (coarse > 0).then_some(Remark { at, name: c"PastBudget", parts })
}

fn describe(branch: Instruction, Estimate { probabilities, basis }: &Estimate) -> Vec<Part> {
    let (edges, hidden) = shown_edges(edge_names(branch), probabilities);
    let mut parts = Vec::new();
    for (name, probability) in edges {
        parts.extend((!parts.is_empty()).then(|| (WORDS, ", ".into())));
        let probability = (c"Probability", percent(probability));
        parts.extend([probability, (WORDS, " ".into()), (c"Edge", name)]);
    }
    parts.extend((hidden > 0).then(|| (WORDS, format!(", and {hidden} more"))));
    parts.extend([(WORDS, "; basis: ".into()), (c"Basis", basis.to_string())]);
    parts
}

/// A remark if the edge that a hint favours is, by the program's own text, not the likeliest.
fn contradict(branch: Instruction, hinted: &Estimate, found: &Estimate) -> Option<Vec<Part>> {
    if hinted.basis != Basis::Kept || !matches!(found.basis, Basis::Derived | Basis::Declared) {
        return None;
    }
    let greatest = |estimate: &Estimate| estimate.probabilities.iter().copied().fold(0.0, f64::max);
    let (most_hinted, most_found) = (greatest(hinted), greatest(found));
    let mut favoured =
        (0..hinted.probabilities.len()).filter(|&e| hinted.probabilities[e] > most_hinted - TIE);
    let edge = favoured.next().filter(|_| favoured.next().is_none())?;
    (found.probabilities[edge] < most_found - TIE).then(|| {
        vec![
            (WORDS, "__builtin_expect or a like hint favours ".into()),
            (c"Edge", edge_names(branch).swap_remove(edge)),
            (WORDS, ", but its ".into()),
            (c"Basis", found.basis.to_string()),
            (WORDS, " probability is only ".into()),
            (c"Probability", percent(found.probabilities[edge])),
        ]
    })
}

/// Each name has the line that its edge leads to, since LLVM may have negated the source's condition.
fn edge_names(branch: Instruction) -> Vec<String> {
    let mut names: Vec<String> = if branch.opcode() == Opcode::LLVMSwitch {
        let number = |case: Value| case.printed().rsplit(' ').next().unwrap_or_default().to_owned();
        let cases = branch.case_values().map(|case| format!("case {}", number(case)));
        std::iter::once("default".into()).chain(cases).collect()
    } else {
        vec!["true".into(), "false".into()]
    };
    if branch.is_terminator() {
        for (name, target) in names.iter_mut().zip(branch.block().successors()) {
            if let Some(at) = target.instructions().find_map(Instruction::source_location) {
                *name += &format!(" (to line {})", at.line);
            }
        }
    }
    names
}

/// Returns nothing if there are no hints.
fn estimate_without_hints<'ir>(
    functions: &[Function<'ir>],
    declared: &Declared<'ir>,
    scope: Scope,
) -> Vec<Estimated<'ir>> {
    let mut hidden = Hidden::default();
    for instruction in functions.iter().flat_map(|function| function.instructions()) {
        if instruction.callee().and_then(Function::intrinsic) == Some(b"expect") {
            hidden.hide_expectation(instruction);
        } else if instruction.condition().is_some() && weights::are_hinted(instruction) {
            hidden.hide_weights(instruction);
        }
    }
    if hidden.is_empty() { Vec::new() } else { pass::estimate(functions, declared, scope) }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::llvm::files::{self, Context};
    use crate::llvm::value::IrModule;

    #[test]
    fn a_function_without_an_estimate_gets_a_remark() {
        let text = "define void @_Z7unluckyv() { ret void }  define void @lucky() { ret void }";
        let context = Context::create();
        let module = files::parse(&context, text.into(), "test.ll").unwrap();
        let functions = IrModule::of(&module).bodies();
        let all = pass::estimate(&functions[1..], &Declared::default(), Scope::default());

        let [remark] = &remarks(&functions, &all, &[])[..] else { panic!("not one remark") };
        let message: String = remark.parts.iter().map(|(_, text)| text.as_str()).collect();
        assert!(remark.at == functions[0].value());
        assert_eq!(message, "'unlucky()' was left as it was after an internal error");
    }
}
