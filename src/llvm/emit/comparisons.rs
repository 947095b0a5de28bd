//! Finds the small functions that only compare, as one that orders a heap does.
//!
//! Once its own calls are inlined, LLVM folds such a function into code without branches. It would not
//! if any of them went one way, and the others would then stay too, and mispredict.

use crate::llvm::value::{Function, Opcode};

/// Of the function and its callees together, which also bounds the depth of the calls.
const MAX_INSTRUCTIONS: usize = 200;

/// The function must have no loop. Without a call, LLVM has already folded what it can.
pub fn folds_after_inlining(function: Function) -> bool {
    let (mut pending, mut size, mut has_call) = (vec![function], 0, false);
    while let Some(function) = pending.pop() {
        for step in function.instructions() {
            match step.callee() {
                // Older LLVMs have debug information among the instructions.
                Some(callee) if callee.intrinsic() == Some(b"dbg") => continue,
                Some(callee) if callee.has_body() => {
                    has_call = true;
                    pending.push(callee);
                }
                Some(callee) if callee.has_attribute("speculatable") => {}
                _ if step.is_call() || step.opcode() == Opcode::LLVMStore => return false,
                _ => {}
            }
            size += 1;
            if size > MAX_INSTRUCTIONS {
                return false;
            }
        }
    }
    has_call
}
