//! Takes apart a value that LLVM has merged from the operands of `&&` and `||`.

use crate::llvm::value::{Kind, Opcode, Value};

/// A test that LLVM has merged from more operands is not taken apart further.
const MAX_MERGED: usize = 12;

pub enum Merged<'ir> {
    One(Value<'ir>),
    Not(Box<Self>),
    All(Box<[Self; 2]>),
    Any(Box<[Self; 2]>),
}

impl<'ir> Merged<'ir> {
    pub fn of(value: Value<'ir>) -> Self {
        Self::within(value, &mut (2 * MAX_MERGED))
    }

    fn within(value: Value<'ir>, budget: &mut usize) -> Self {
        let Some(step) = value.as_instruction().filter(|_| *budget > 0) else {
            return Self::One(value);
        };
        *budget -= 1;
        let is = |at, truth: bool| matches!(step.operand(at).kind(), Kind::Integer(n) if n.is_zero() != truth);
        let mut part = |at| Self::within(step.operand(at), budget);
        let not = |inner| Self::Not(Box::new(inner));
        match step.opcode() {
            Opcode::LLVMXor if is(1, true) => not(part(0)),
            Opcode::LLVMAnd => Self::All(Box::new([part(0), part(1)])),
            Opcode::LLVMOr => Self::Any(Box::new([part(0), part(1)])),
            Opcode::LLVMSelect if is(2, false) => Self::All(Box::new([part(0), part(1)])),
            Opcode::LLVMSelect if is(1, true) => Self::Any(Box::new([part(0), part(2)])),
            Opcode::LLVMSelect if is(2, true) => Self::Any(Box::new([not(part(0)), part(1)])),
            Opcode::LLVMSelect if is(1, false) => Self::All(Box::new([not(part(0)), part(2)])),
            _ => Self::One(value),
        }
    }

    pub fn leaves(&self) -> Vec<Value<'ir>> {
        match self {
            Self::One(value) => vec![*value],
            Self::Not(inner) => inner.leaves(),
            Self::All(both) | Self::Any(both) => both.iter().flat_map(Self::leaves).collect(),
        }
    }

    /// The text, and whether it holds when the value does. `leaves` gives the same of each leaf. The
    /// first leaf stays as it is written.
    pub fn quote(&self, leaves: &mut impl Iterator<Item = (String, bool)>) -> (String, bool) {
        match self {
            Self::One(_) => leaves.next().expect("there is one for each leaf"),
            Self::Not(inner) => {
                let (text, holds) = inner.quote(leaves);
                (text, !holds)
            }
            Self::All(both) | Self::Any(both) => {
                let [(left, holds), (right, right_holds)] =
                    both.each_ref().map(|one| one.quote(leaves));
                let right = if right_holds == holds { right } else { negation(&right) };
                let (sign, other) =
                    if matches!(self, Self::All(_)) == holds { ("&&", "||") } else { ("||", "&&") };
                let enclosed =
                    |text: String| if text.contains(other) { format!("({text})") } else { text };
                (format!("{} {sign} {}", enclosed(left), enclosed(right)), holds)
            }
        }
    }
}

fn negation(text: &str) -> String {
    match text.strip_prefix('!') {
        _ if text.contains(' ') => format!("!({text})"),
        Some(core) => core.into(),
        None => format!("!{text}"),
    }
}
