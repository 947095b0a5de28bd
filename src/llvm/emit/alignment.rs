//! Asks for loops to start on wider boundaries than LLVM gives them.
//!
//! Weights reorder blocks, and so move loops that they have nothing to do with across the
//! processor's fetch windows. The back end pads only before blocks that the weights make frequent.
//! Functions are marked here, and their loops at the end of the pipeline, when they have their last
//! shape.

use crate::llvm::pass::Estimated;
use crate::llvm::value::Function;

/// LLVM's own is 16. 64 is no faster, and takes more room.
const BYTES: u32 = 32;

unsafe extern "C" {
    safe fn flowodds_note_loop_alignment(function: Function, bytes: u32, only_hot: bool);
}

/// Only x86-64 has been measured. Where a model knows what is hot, nothing else is padded; and else only
/// short inner loops without calls.
pub fn note(all: &[Estimated], only_hot: bool) {
    for Estimated { function, .. } in all {
        if function.target_triple().starts_with(b"x86_64") && function.is_for_speed() {
            flowodds_note_loop_alignment(*function, BYTES, only_hot);
        }
    }
}
