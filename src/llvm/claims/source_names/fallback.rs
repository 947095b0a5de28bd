//! Writes the tests that cannot be quoted, with as many names as debug information has.

use super::Quoted;
use super::merged::Merged;
use super::printer::Printer;
use crate::llvm::claims::expression::{self, VARIABLE};
use crate::llvm::claims::test_names;
use crate::llvm::sizes;
use crate::llvm::value::{Instruction, Opcode, Value};
use crate::model::outcome::{Case, Edges};

pub enum Fallback<'a, 'ir> {
    Typed(Printer<'a, 'ir>),
    Untyped(expression::Printer<'a, 'ir>),
}

impl<'ir> Fallback<'_, 'ir> {
    /// The text, and whether it holds when the value does.
    pub fn condition(&mut self, test: Instruction<'ir>, value: Value<'ir>) -> (String, bool) {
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

    pub fn test(&mut self, test: Instruction<'ir>) -> Quoted {
        let is_select = test.opcode() == Opcode::LLVMSelect;
        if let Some(tested) = test.condition().filter(|_| test.is_br() || is_select) {
            let merged = Merged::of(tested);
            let (text, holds) = merged
                .quote(&mut merged.leaves().into_iter().map(|leaf| self.condition(test, leaf)));
            return Quoted::two_way(
                if is_select { test_names::of_select(&text) } else { text },
                holds,
            );
        } else if let Some((operation, size)) = sizes::operation(test) {
            let size = match self {
                Self::Typed(printer) => {
                    printer.move_to(test);
                    printer.value(size).0
                }
                Self::Untyped(_) => VARIABLE.into(),
            };
            return Quoted {
                text: test_names::of_size(operation, &size),
                edges: Some(sizes::edges()),
            };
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
