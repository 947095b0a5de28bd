//! Writes a value as a short expression, such as `node.2 & 4` or `lookup()`.
//!
//! It uses nothing that a build with other flags would lack, and little that an edit elsewhere
//! would change: no debug information, no names of values, and no path to a member.

use rustc_hash::FxHashMap;

use crate::ir::{Relations, Sort};
use crate::llvm::names;
use crate::llvm::value::{AddressStep, Function, Instruction, Kind, Opcode, Value};

/// How many operations deep an expression goes.
const DEPTH: u32 = 4;

/// Stands for a local variable, and for whatever lies deeper.
pub const VARIABLE: &str = "var";

/// The short names of symbols, by their identity, since demangling is slow.
pub type ShortNames = FxHashMap<usize, String>;

pub struct Printer<'s, 'ir> {
    parameters: Vec<Value<'ir>>,
    /// The first callee that returns its result in each slot.
    results: FxHashMap<Value<'ir>, Function<'ir>>,
    symbols: &'s mut ShortNames,
}

/// A condition without its negations.
pub struct Condition<'ir> {
    pub left: Value<'ir>,
    /// Absent if the left value is itself the answer.
    pub comparison: Option<(&'static str, Value<'ir>)>,
    pub is_negated: bool,
}

impl<'ir> Condition<'ir> {
    /// `a != b` and `!(a == b)` are one question, and so are `a >= b` and `a < b`.
    pub fn of(mut value: Value<'ir>) -> Self {
        let mut is_negated = false;
        // Bounded, since unreachable code may use its own result.
        for _ in 0..2 * DEPTH {
            value = without_casts(value);
            let Some(test) = value.as_instruction() else { break };
            let is_zero = |at| matches!(test.operand(at).kind(), Kind::Integer(n) if n.is_zero());
            if test.opcode() == Opcode::LLVMXor
                && value.sort() == Some(Sort::BOOLEAN)
                && matches!(test.operand(1).kind(), Kind::Integer(_))
            {
                (value, is_negated) = (test.operand(0), is_negated ^ !is_zero(1));
                continue;
            }
            let Some(comparison) = test.comparison() else { break };
            let (sign, is_opposite) = sign(comparison.accepted);
            let left = without_casts(test.operand(0));
            if sign != "==" || left.sort() != Some(Sort::BOOLEAN) || !is_zero(1) {
                let comparison = Some((sign, test.operand(1)));
                return Self { left, comparison, is_negated: is_negated ^ is_opposite };
            }
            (value, is_negated) = (left, is_negated ^ !is_opposite);
        }
        Self { left: value, comparison: None, is_negated }
    }
}

/// The sign, and whether the comparison asks the opposite.
pub fn sign(accepted: Relations) -> (&'static str, bool) {
    match [Relations::LESS, Relations::EQUAL, Relations::GREATER].map(|r| accepted.contains(r)) {
        [false, true, false] => ("==", false),
        [true, false, true] => ("==", true),
        [true, true, false] => (">", true),
        [true, false, false] => ("<", false),
        [false, true, true] => ("<", true),
        [false, false, true] => (">", false),
        [is_ordered, ..] => ("unordered", is_ordered),
    }
}

pub fn binary_sign(opcode: Opcode) -> Option<&'static str> {
    use Opcode::*;
    Some(match opcode {
        LLVMAdd | LLVMFAdd => "+",
        LLVMSub | LLVMFSub => "-",
        LLVMMul | LLVMFMul => "*",
        LLVMUDiv | LLVMSDiv | LLVMFDiv => "/",
        LLVMURem | LLVMSRem => "%",
        LLVMAnd => "&",
        LLVMOr => "|",
        LLVMXor => "^",
        LLVMShl => "<<",
        LLVMLShr | LLVMAShr => ">>",
        _ => return None,
    })
}

pub fn without_casts(value: Value<'_>) -> Value<'_> {
    use Opcode::*;
    let is_cast = |opcode| {
        matches!(opcode, LLVMZExt | LLVMSExt | LLVMTrunc | LLVMFreeze | LLVMBitCast)
            || matches!(opcode, LLVMPtrToInt | LLVMIntToPtr | LLVMFPExt | LLVMFPTrunc)
    };
    let chain = std::iter::successors(Some(value), |value| {
        Some(value.as_instruction().filter(|cast| is_cast(cast.opcode()))?.operand(0))
    });
    chain.take(2 * DEPTH as usize).last().unwrap_or(value)
}

impl<'s, 'ir> Printer<'s, 'ir> {
    pub fn of(body: Function<'ir>, symbols: &'s mut ShortNames) -> Self {
        let mut results = FxHashMap::default();
        for (call, callee) in body.instructions().filter_map(|call| Some((call, call.callee()?))) {
            if call.argument_count() > 0 && callee.parameter_has_attribute(0, "sret") {
                results.entry(call.operand(0)).or_insert(callee);
            }
        }
        Self { parameters: body.parameters().collect(), results, symbols }
    }

    pub fn symbol(&mut self, symbol: Value) -> String {
        let short = || names::short(&names::in_model(symbol));
        self.symbols.entry(symbol.identity()).or_insert_with(short).clone()
    }

    pub fn position(&self, value: Value<'ir>) -> Option<usize> {
        self.parameters.iter().position(|&parameter| parameter == value)
    }

    pub fn condition(&mut self, condition: &Condition<'ir>) -> String {
        let left = self.value(condition.left);
        match condition.comparison {
            Some((sign, right)) => format!("{left} {sign} {}", self.value(right)),
            None => left,
        }
    }

    pub fn value(&mut self, value: Value<'ir>) -> String {
        self.within(value, DEPTH)
    }

    fn within(&mut self, value: Value<'ir>, depth: u32) -> String {
        let value = without_casts(value);
        match value.kind() {
            Kind::Integer(number) => number.to_string(),
            Kind::Float(number) => format!("{number:?}"),
            Kind::Null => "null".into(),
            Kind::Argument if let Some(position) = self.position(value) => format!("arg{position}"),
            _ if depth > 0 && self.is_place(value) => format!("&{}", self.place(value, depth)),
            _ => match value.as_instruction() {
                Some(instruction) if depth > 0 => self.instruction(instruction, depth - 1),
                _ => VARIABLE.into(),
            },
        }
    }

    fn instruction(&mut self, step: Instruction<'ir>, depth: u32) -> String {
        use Opcode::*;
        let sign = match step.opcode() {
            LLVMLoad => return self.place(step.operand(0), depth),
            LLVMCall | LLVMInvoke => return self.call(step, depth),
            LLVMExtractValue if let Some(field) = step.field() => {
                return format!("{}.{field}", self.within(step.operand(0), depth));
            }
            opcode if let Some(sign) = binary_sign(opcode) => sign,
            _ => return VARIABLE.into(),
        };
        // Halved, so that the length stays short.
        let [left, right] = [0, 1].map(|side| self.within(step.operand(side), depth.div_ceil(2)));
        format!("({left} {sign} {right})")
    }

    pub fn call_of(&mut self, call: Instruction<'ir>) -> String {
        self.call(call, DEPTH)
    }

    fn call(&mut self, call: Instruction<'ir>, depth: u32) -> String {
        let called = call.operands().last().expect("a call has a callee");
        match call.callee().and_then(Function::intrinsic) {
            Some(name) => format!("{}()", String::from_utf8_lossy(name)),
            None if called.is_source_symbol() => format!("{}()", self.symbol(called)),
            None => format!("{}()", self.within(called, depth)),
        }
    }

    fn is_place(&self, address: Value<'ir>) -> bool {
        address.is_source_symbol()
            || address.as_a(Opcode::LLVMAlloca).is_some()
            || address.address_step().is_some()
    }

    /// What is at an address.
    fn place(&mut self, mut address: Value<'ir>, depth: u32) -> String {
        // An optimiser drops these steps, so they must not count.
        for _ in 0..2 * DEPTH {
            let Some((base, AddressStep::Same)) = address.address_step() else { break };
            address = base;
        }
        match address.address_step() {
            Some((_, AddressStep::Field { of, number, .. })) => {
                format!("{}.{number}", names::short(struct_name(&of)))
            }
            Some((base, AddressStep::Element(index))) if depth > 0 => {
                let whole = match self.is_place(base) {
                    true => self.place(base, depth - 1),
                    false => self.within(base, depth - 1),
                };
                format!("{whole}[{}]", index.map(|index| index.to_string()).unwrap_or_default())
            }
            Some(_) => VARIABLE.into(),
            None if address.is_source_symbol() => self.symbol(address),
            None if let Some(&callee) = self.results.get(&address) => {
                format!("{}()", self.symbol(callee.value()))
            }
            None if self.is_place(address) => VARIABLE.into(),
            None => format!("*{}", self.within(address, depth)),
        }
    }
}

/// `node` for clang's `struct.node.12`.
pub fn struct_name(in_ir: &str) -> &str {
    let name = ["struct.", "class.", "union."].iter().find_map(|kind| in_ir.strip_prefix(kind));
    name.unwrap_or(in_ir).split('.').next().unwrap_or_default()
}
