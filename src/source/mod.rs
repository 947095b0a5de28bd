//! Reads C, C++ and Rust just far enough to quote a test: its tokens, its brackets, its conditions
//! and what stands around them.
//!
//! What is given up: nothing is preprocessed or resolved, so a macro is only a name.

pub mod closures;
pub mod conditions;
pub mod labels;
pub mod paths;
pub mod scope;
pub mod statements;
pub mod tokens;

use std::cell::OnceCell;
use std::ops::Range;

use conditions::Condition;
use tokens::Tokens;

/// Some consecutive tokens, by their positions.
pub type Span = Range<usize>;

pub struct Source {
    pub tokens: Tokens,
    pub is_rust: bool,
    conditions: OnceCell<Vec<Condition>>,
}

impl Source {
    pub fn of(bytes: &[u8], is_rust: bool) -> Self {
        // A byte that is not UTF-8 stays one byte, since columns count bytes.
        let chunks = bytes.utf8_chunks();
        let text = chunks.flat_map(|chunk| [chunk.valid(), &"___"[..chunk.invalid().len()]]);
        Self {
            tokens: Tokens::of_file(text.collect(), is_rust),
            is_rust,
            conditions: OnceCell::new(),
        }
    }

    /// The innermost condition to which a token belongs.
    pub fn condition_at(&self, token: usize) -> Option<&Condition> {
        /// So many conditions before the token are looked at. Others have ended long before it.
        const REACH: usize = 64;
        let all = self.conditions();
        let started = &all[..all.partition_point(|condition| condition.whole.start <= token)];
        started.iter().rev().take(REACH).find(|condition| condition.whole.contains(&token))
    }

    /// The operand of a condition that is written next after a token.
    pub fn operand_after(&self, token: usize) -> Option<&conditions::Operand> {
        let all = self.conditions();
        let next = all.get(all.partition_point(|condition| condition.whole.start <= token));
        let mut operands =
            self.condition_at(token).into_iter().chain(next).flat_map(|c| &c.operands);
        operands.find(|operand| operand.span.start > token)
    }

    fn conditions(&self) -> &[Condition] {
        self.conditions.get_or_init(|| conditions::all(&self.tokens, self.is_rust))
    }
}
