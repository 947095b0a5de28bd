//! Places in the source, by debug information.

use std::ffi::{c_char, c_uint};

use llvm_sys::debuginfo::*;
use llvm_sys::prelude::LLVMMetadataRef;

use super::{Function, Instruction, Value, bytes, llvm};

unsafe extern "C" {
    safe fn flowodds_user_location(instruction: Instruction) -> LLVMMetadataRef;
}

#[derive(Clone, Copy)]
pub struct SourceLocation<'ir> {
    pub file: &'ir [u8],
    /// What `file` is relative to.
    pub folder: &'ir [u8],
    pub line: u32,
    pub column: u32,
    /// Whether the place is in another function, which was inlined.
    pub is_inlined: bool,
}

impl<'ir> SourceLocation<'ir> {
    fn in_scope(scope: LLVMMetadataRef, line: u32, column: u32, is_inlined: bool) -> Option<Self> {
        let file = llvm!(LLVMDIScopeGetFile(scope));
        let text = |ask: unsafe extern "C" fn(LLVMMetadataRef, *mut c_uint) -> *const c_char| {
            let mut length = 0;
            let start =
                if file.is_null() { std::ptr::null() } else { llvm!(ask(file, &mut length)) };
            bytes(start, length as usize)
        };
        let (file, folder) = (text(LLVMDIFileGetFilename), text(LLVMDIFileGetDirectory));
        (line != 0).then_some(Self { file, folder, line, column, is_inlined })
    }
}

impl<'ir> Instruction<'ir> {
    /// Code that was inlined from a library is where the user's code calls for it.
    pub fn source_location(self) -> Option<SourceLocation<'ir>> {
        let at = Some(flowodds_user_location(self)).filter(|at| !at.is_null())?;
        SourceLocation::in_scope(
            llvm!(LLVMDILocationGetScope(at)),
            llvm!(LLVMDILocationGetLine(at)),
            llvm!(LLVMDILocationGetColumn(at)),
            !llvm!(LLVMDILocationGetInlinedAt(at)).is_null(),
        )
    }

    /// A branch, or its condition if only that has a line, as is common in optimised code.
    pub fn located(self) -> Self {
        let candidates = [Some(self), self.condition().and_then(Value::as_instruction)];
        candidates.into_iter().flatten().find(|i| i.source_location().is_some()).unwrap_or(self)
    }

    /// A location counts even without a line, as passes give to what they merge.
    pub fn has_debug_location(self) -> bool {
        !llvm!(LLVMInstructionGetDebugLoc(self.0.raw)).is_null()
    }
}

impl<'ir> Function<'ir> {
    pub fn source_location(self) -> Option<SourceLocation<'ir>> {
        let scope = Some(llvm!(LLVMGetSubprogram(self.0.raw))).filter(|scope| !scope.is_null())?;
        SourceLocation::in_scope(scope, llvm!(LLVMDISubprogramGetLine(scope)), 0, false)
    }
}
