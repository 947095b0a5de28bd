//! All that differs between the versions of LLVM. The headers beside this file do the same for the
//! C++, and nothing else asks which version it is built for.

use std::ops::RangeInclusive;

use llvm_sys::LLVMOpcode as Opcode;

/// The versions that there can be a build for. Mirrored in build.rs.
pub const SUPPORTED: RangeInclusive<u32> = 18..=23;

/// The LLVM that this crate is built for.
pub const LLVM_MAJOR: u32 = match u32::from_str_radix(env!("FLOWODDS_LLVM_MAJOR"), 10) {
    Ok(major) => major,
    Err(_) => panic!("build.rs gives a number"),
};

/// Whether debug information stands among the instructions, as calls.
pub const HAS_DEBUG_CALLS: bool = LLVM_MAJOR < 19;

/// Whether the weights from `llvm.expect` say so.
pub const MARKS_HINTS: bool = LLVM_MAJOR >= 19;

/// The opcodes of `br`, with a condition and without.
#[cfg(feature = "llvm23")]
pub const BR: &[Opcode] = &[Opcode::LLVMCondBr, Opcode::LLVMUncondBr];
#[cfg(not(feature = "llvm23"))]
pub const BR: &[Opcode] = &[Opcode::LLVMBr];

/// What the plugin does without before each version.
const LOSSES: [(u32, &str); 4] = [
    (19, "a hint is known only by its numbers, so a count of 2000 to 1 may pass for one"),
    (19, "arguments and results have no range attribute, so fewer tests are derived"),
    (
        20,
        "clang does not tell of a ThinLTO link, so the inliner after one gets advice only from a model",
    ),
    (22, "a model's heat guides the inliner, but without LTO it does not reach clang's back end"),
];

/// What the plugin does without in this version.
pub fn losses() -> impl Iterator<Item = &'static str> {
    LOSSES.into_iter().filter(|&(since, _)| LLVM_MAJOR < since).map(|(_, loss)| loss)
}

/// A note on how to get a build for another LLVM. Mirrored in passes/entry.cpp.
pub fn how_to_install(major: u32) -> String {
    if SUPPORTED.contains(&major) {
        format!("note: in the source of flowodds, run: scripts/install {major}")
    } else {
        format!("note: flowodds works with LLVM {} to {}", SUPPORTED.start(), SUPPORTED.end())
    }
}
