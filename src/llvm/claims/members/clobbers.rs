//! Whether a statement may change what a load reads.

use rustc_hash::FxHashMap;

use super::pointees::Pointees;
use crate::ir::{Address, Base, Callee, Intrinsic, LibFuncKind, Op, Program, Sort, Variable};
use crate::llvm::value::{Function, Instruction, Value};

unsafe extern "C" {
    safe fn flowodds_writes(instruction: Instruction) -> Writes;
    safe fn flowodds_have_unrelated_types(first: Instruction, second: Instruction) -> bool;
}

/// What an instruction may write to. writes.cpp has the same list.
#[repr(u8)]
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Writes {
    Nothing,
    ThroughOperands,
    Anything,
}

pub struct Clobbers<'a> {
    function: Function<'a>,
    program: &'a Program,
    pointees: &'a Pointees<'a, 'a>,
    instructions: FxHashMap<Variable, (Instruction<'a>, Writes)>,
}

fn writes(instruction: Instruction, op: &Op) -> Writes {
    use LibFuncKind::*;
    use Writes::*;
    flowodds_writes(instruction).min(match op {
        Op::Call(Callee::External(Compare | Length | Mathematics | Errno | Characters)) => Nothing,
        Op::Call(Callee::External(Allocate | Reallocate | Free | Copy | Print)) => ThroughOperands,
        _ => Anything,
    })
}

impl<'a> Clobbers<'a> {
    pub fn new(
        function: Function<'a>,
        pointees: &'a Pointees,
        variables: &FxHashMap<Value<'a>, Variable>,
    ) -> Self {
        let program = pointees.program;
        let instructions = variables.iter().filter_map(|(value, &variable)| {
            let writer = value.as_instruction()?;
            Some((variable, (writer, writes(writer, &program[variable].op))))
        });
        Self { function, program, pointees, instructions: instructions.collect() }
    }

    /// `leader` maps pointers that are known to be equal to one of them.
    pub fn may_change(
        &self,
        statement: Variable,
        load: Variable,
        leader: impl Fn(Variable) -> Variable,
    ) -> bool {
        let (Some(&(writer, writes)), Op::Load(access)) =
            (self.instructions.get(&statement), &self.program[load].op)
        else {
            return true;
        };
        let read = self.pointees.addresses.get(self.program[load].operands[0]);
        let is_constant = self.has(read.base, "noalias") && self.has(read.base, "readonly");
        if writes == Writes::Nothing || is_constant {
            return false;
        }
        let operands = &self.program[statement].operands[..];
        let (targets, length) = match &self.program[statement].op {
            _ if writes == Writes::Anything => return true,
            Op::Store(store) => (&operands[1..], Some(store.bytes.into())),
            Op::Intrinsic(Intrinsic::MemCopy | Intrinsic::MemSet) => {
                let length = self.program[operands[2]].constant();
                (&operands[..1], length.and_then(|length| i64::try_from(length).ok()))
            }
            _ => (operands, None),
        };
        let unified = |base| match base {
            Base::Pointer(pointer) => Base::Pointer(leader(pointer)),
            global => global,
        };
        let have_unrelated_types = || {
            matches!(self.program[statement].op, Op::Store(_))
                && flowodds_have_unrelated_types(writer, self.instructions[&load].0)
        };
        let is_pointer =
            |at: &&Variable| matches!(self.program[**at].sort, Sort::Pointer | Sort::Vector);
        targets.iter().filter(is_pointer).any(|&target| {
            let written = self.pointees.addresses.get(target);
            if unified(written.base) == unified(read.base) {
                length.is_none_or(|length| self.overlap(written, length, read, access.bytes.into()))
            } else {
                !self.are_apart(written.base, read.base) && !have_unrelated_types()
            }
        })
    }

    /// Whether two accesses from one base may share a byte. An index stays within its array.
    fn overlap(&self, first: Address, first_size: i64, second: Address, second_size: i64) -> bool {
        let extent = |address: Address, size: i64| match address.stride {
            0 => address.offset..address.offset.saturating_add(size),
            _ => self.pointees.extent(address).unwrap_or(i64::MIN..i64::MAX),
        };
        let (one, other) = (extent(first, first_size), extent(second, second_size));
        one.start < other.end
            && other.start < one.end
            && first.may_overlap(first_size, &second, second_size)
    }

    /// Whether two bases are sure to be of different objects.
    fn are_apart(&self, written: Base, read: Base) -> bool {
        let is_slot = |base| matches!(self.op(base), Some(Op::Alloca(_)));
        let is_root = |base| matches!(self.op(base), None | Some(Op::Alloca(_) | Op::Argument(_)));
        let is_exclusive = |base| is_slot(base) || self.has(base, "noalias");
        match (written, read) {
            (Base::Global(_), Base::Global(_)) => true,
            _ => is_root(written) && is_root(read) && (is_exclusive(written) || is_exclusive(read)),
        }
    }

    fn op(&self, base: Base) -> Option<&Op> {
        match base {
            Base::Pointer(pointer) => Some(&self.program[pointer].op),
            Base::Global(_) => None,
        }
    }

    /// Whether a base is an argument with an attribute.
    fn has(&self, base: Base, attribute: &str) -> bool {
        matches!(self.op(base), Some(&Op::Argument(position))
            if self.function.parameter_has_attribute(position, attribute))
    }
}
