//! The token at which a test stands, and the tokens to which its edges lead.

use super::frames::{FileId, Frame, locations};
use super::merged::Merged;
use crate::llvm::value::{BasicBlock, Function, Instruction, Opcode};
use crate::source::{Source, Span};

/// An edge is followed through so many blocks.
const MAX_BLOCKS: usize = 8;

#[derive(Clone, Copy)]
pub struct Place<'s> {
    pub source: &'s Source,
    pub file: FileId,
    /// The innermost one whose source can be read.
    pub frame: Frame,
    pub token: usize,
}

/// Where an edge comes to, once it has left some span.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Arrival {
    At(usize),
    /// In a caller or another file, or at the same test again.
    Elsewhere,
    /// It does not leave the span before the next test, or ever.
    Never,
}

impl Arrival {
    pub fn is_in(self, span: &Span) -> bool {
        matches!(self, Self::At(token) if span.contains(&token))
    }
}

impl Place<'_> {
    /// The token of another instruction of this frame, be it in a function that is inlined there.
    pub fn token_of(&self, instruction: Instruction) -> Option<usize> {
        let location =
            locations(instruction).find(|at| at.frame == self.frame && at.file == self.file)?;
        self.source.tokens.find(location.line, location.column)
    }

    /// Where the value that a test begins with is computed. That is nearer to it than clang's branch.
    pub fn of_first_value(&self, test: Instruction) -> Self {
        let first =
            test.condition().and_then(|value| Merged::of(value).leaves()[0].as_instruction());
        let token = first.filter(|_| !self.source.is_rust).and_then(|first| self.token_of(first));
        Self { token: token.unwrap_or(self.token), ..*self }
    }

    /// Whether an instruction comes from a function that is inlined here.
    pub fn is_callees(&self, instruction: Instruction) -> bool {
        locations(instruction).next().is_some_and(|innermost| innermost.frame != self.frame)
    }

    pub fn quote(&self, span: Span, width: usize) -> String {
        self.source.tokens.quote(span, width)
    }

    /// One for each edge of a test.
    pub fn arrivals(&self, test: Instruction, span: &Span) -> Vec<Arrival> {
        let arrival = |block| {
            let mut last = test;
            for instruction in straight_code(block) {
                match self.token_of(instruction) {
                    Some(token) if !span.contains(&token) => return Arrival::At(token),
                    None if self.is_outside_frame(instruction) => return Arrival::Elsewhere,
                    _ => last = instruction,
                }
            }
            let has_left = last == test || last.opcode() == Opcode::LLVMRet;
            if has_left { Arrival::Elsewhere } else { Arrival::Never }
        };
        test.block().successors().map(arrival).collect()
    }

    fn is_outside_frame(&self, instruction: Instruction) -> bool {
        locations(instruction).next().is_some()
            && locations(instruction)
                .all(|at| at.frame != self.frame || at.file != self.file && at.line > 0)
    }
}

/// The instructions that run from the start of a block up to the next test.
pub fn straight_code(start: BasicBlock<'_>) -> impl Iterator<Item = Instruction<'_>> {
    let blocks = std::iter::successors(Some(start), |block| {
        let end = block.terminator();
        let goes_on = end.is_br() && end.condition().is_none() || end.is_call();
        block.successors().next().filter(|_| goes_on)
    });
    let is_code = |instruction: &Instruction| {
        instruction.opcode() != Opcode::LLVMPHI
            && !matches!(
                instruction.callee().and_then(Function::intrinsic),
                Some(b"lifetime" | b"assume")
            )
    };
    blocks.take(MAX_BLOCKS).flat_map(BasicBlock::instructions).filter(is_code)
}
