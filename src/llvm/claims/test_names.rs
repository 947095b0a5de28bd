//! Names each test and indirect call of a function by what it asks, in the words of the IR. These
//! are the only names in formats 1 and 2, so they must not change.
//!
//! | Name | Stands for |
//! |---|---|
//! | `node.2 == 0` | each test of the function that asks this |
//! | `node.2 == 0 before free` | those after which the next call in the function's text is of `free` |
//! | `node.2 == 0 before free (2 of 3)` | the second of these, as long as there are three |
//! | `select on node.2 == 0` | the selects that ask this |
//! | `memcpy of arg1 bytes` | the size in these calls |

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::expression::{Condition, Printer, ShortNames, without_casts};
use crate::ir::{Int, Sort};
use crate::llvm::ssa_copy::SsaForm;
use crate::llvm::value::{Function, Instruction, Opcode, Value};
use crate::llvm::{names, sizes};
use crate::model::outcome::{Case, Edges};

pub struct NamedTest<'ir> {
    pub instruction: Instruction<'ir>,
    /// From the most general to the most specific.
    pub names: Vec<String>,
    /// Absent for an indirect call.
    pub edges: Option<Edges>,
    pub subject: Option<Subject>,
}

/// A tested value for which a model can declare a distribution.
#[derive(Clone, Debug)]
pub struct Subject {
    pub source: Declarable,
    pub sort: Sort,
    /// What a two-way test compares it with for equality; zero for null.
    pub constant: Option<Int>,
    /// What the edges of the test say of it.
    pub edges: Edges,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Declarable {
    Argument(usize),
    Result(String),
    Global(String),
}

pub struct Question {
    pub text: String,
    pub edges: Option<Edges>,
    subject: Option<Subject>,
}

pub fn is_named(site: &Instruction) -> bool {
    match site.opcode() {
        // LLVM writes `&&` and `||` as selects of booleans, and rustc reads a tag by one of constants.
        Opcode::LLVMSelect => {
            site.condition().is_some()
                && site.value().sort() != Some(Sort::BOOLEAN)
                && site.operands().skip(1).any(|value| value.integer().is_none())
        }
        Opcode::LLVMIndirectBr => true,
        _ => {
            site.condition().is_some()
                || site.is_indirect_call()
                || sizes::operation(*site).is_some()
        }
    }
}

pub fn of_select(condition: &str) -> String {
    format!("select on {condition}")
}

pub fn of_size(operation: &str, size: &str) -> String {
    format!("{operation} of {size} bytes")
}

/// The value that takes a switch along each edge. The default has none.
pub fn case_values(switch: Instruction) -> Vec<Option<Int>> {
    [None].into_iter().chain(switch.case_values().map(Value::integer)).collect()
}

/// In program order.
pub fn of<'ir>(function: Function<'ir>, symbols: &mut ShortNames) -> Vec<NamedTest<'ir>> {
    let originals = Vec::from_iter(function.instructions().filter(is_named));
    let form = SsaForm::of(function, originals.clone(), &[]);
    let mut printer = Printer::of(form.body(), symbols);
    let next_calls = next_calls(function, is_named);
    let asked = form.branches().iter().zip(next_calls).map(|(&site, next)| {
        let question = question(site, &mut printer);
        let next = next.map_or("return".into(), |callee| printer.symbol(callee.value()));
        (format!("{} before {next}", question.text), question)
    });
    let asked = Vec::from_iter(asked);
    let totals = asked.iter().map(|(placed, _)| placed.clone()).counts();
    let mut seen = FxHashMap::default();
    let name = |(instruction, (placed, question)): (_, (String, Question))| {
        let number = seen.entry(placed.clone()).and_modify(|count| *count += 1).or_insert(1);
        let numbered = format!("{placed} ({number} of {})", totals[&placed]);
        let Question { text, edges, subject } = question;
        NamedTest { instruction, names: vec![text, placed, numbered], edges, subject }
    };
    originals.into_iter().zip(asked).map(name).collect()
}

/// Tests are named with `==`, `<` and `>` alone, so `a <= b` is the opposite of the name `a > b`.
pub fn opposite(name: &str) -> Option<String> {
    let signs = [(" != ", " == "), (" >= ", " < "), (" <= ", " > ")];
    let (sign, opposite) = signs.into_iter().find(|(sign, _)| name.contains(sign))?;
    Some(name.replacen(sign, opposite, 1))
}

/// For each chosen instruction, the first function that is called further down.
fn next_calls<'ir>(
    function: Function<'ir>,
    is_chosen: impl Fn(&Instruction) -> bool,
) -> Vec<Option<Function<'ir>>> {
    let (mut next, mut chosen) = (Vec::new(), 0);
    for instruction in function.instructions() {
        let callee = instruction.callee().filter(|callee| callee.intrinsic().is_none());
        if callee.is_some_and(|callee| callee.value().is_source_symbol()) {
            next.resize(chosen, callee);
        }
        chosen += usize::from(is_chosen(&instruction));
    }
    next.resize(chosen, None);
    next
}

pub fn question<'ir>(site: Instruction<'ir>, printer: &mut Printer<'_, 'ir>) -> Question {
    let (text, edges, subject) = match site.opcode() {
        Opcode::LLVMSwitch => {
            let edges = Edges::Cases(case_values(site).into_iter().map(Case::from).collect());
            let text = format!("switch {}", printer.value(site.operand(0)));
            let subject = subject(without_casts(site.operand(0)), None, &edges, printer);
            (text, Some(edges), subject)
        }
        Opcode::LLVMIndirectBr => {
            let cases =
                (0..site.block().successors().count()).map(|number| Case::Value(number.into()));
            ("goto".into(), Some(Edges::Cases(cases.collect())), None)
        }
        Opcode::LLVMSelect => {
            let condition = Condition::of(site.operand(0));
            let edges = if condition.is_negated { Edges::FalseFirst } else { Edges::TrueFirst };
            (of_select(&printer.condition(&condition)), Some(edges), None)
        }
        _ if let Some((operation, size)) = sizes::operation(site) => {
            (of_size(operation, &printer.value(size)), Some(sizes::edges()), None)
        }
        _ if let Some(tested) = site.condition().filter(|_| site.is_br()) => {
            let condition = Condition::of(tested);
            let constant = match condition.comparison {
                Some(("==", right)) => right.integer(),
                Some(_) => None,
                None => Some(Int::ONE),
            };
            let edges = if condition.is_negated { Edges::FalseFirst } else { Edges::TrueFirst };
            let subject = constant.and_then(|c| subject(condition.left, Some(c), &edges, printer));
            (printer.condition(&condition), Some(edges), subject)
        }
        _ => (printer.call_of(site), None, None),
    };
    Question { text, edges, subject }
}

fn subject<'ir>(
    value: Value<'ir>,
    constant: Option<Int>,
    edges: &Edges,
    printer: &Printer<'_, 'ir>,
) -> Option<Subject> {
    let name = |symbol: Value| symbol.is_source_symbol().then(|| names::in_model(symbol));
    let source = match value.as_instruction() {
        None => Declarable::Argument(printer.position(value)?),
        Some(load) if load.opcode() == Opcode::LLVMLoad => {
            Declarable::Global(name(load.operand(0))?)
        }
        Some(call) => {
            Declarable::Result(name(call.callee().filter(|f| f.intrinsic().is_none())?.value())?)
        }
    };
    Some(Subject { source, sort: value.sort()?, constant, edges: edges.clone() })
}
