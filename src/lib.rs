//! Branch probabilities for LLVM IR without running the program, by Di Pierro and Wiklicky's
//! probabilistic data flow analysis.
//!
//! The crate is a library, a pass plugin for `opt` and `clang`, and the `flowodds` command.
//!
//! ```
//! use flowodds::inkwell::{context::Context, memory_buffer::MemoryBuffer};
//!
//! flowodds::link_llvm!();
//!
//! let ir = b"define void @count() {
//!     entry:
//!       br label %loop
//!     loop:
//!       %i = phi i32 [ 0, %entry ], [ %next, %loop ]
//!       %next = add i32 %i, 1
//!       %more = icmp slt i32 %next, 100
//!       br i1 %more, label %loop, label %done
//!     done:
//!       ret void
//!     }";
//! let context = Context::create();
//! let buffer = MemoryBuffer::create_from_memory_range_copy(ir, "count.ll");
//! let module = context.create_module_from_ir(buffer).unwrap();
//!
//! let model = flowodds::Model::default();
//! let report = flowodds::estimate(&module, &model).unwrap();
//! let branch = &report.branches[0];
//! assert_eq!(branch.basis, flowodds::Basis::Derived);
//! assert!((branch.probabilities[0] - 0.99).abs() < 1e-12);
//! assert!((report.functions[0].blocks[1].frequency - 100.0).abs() < 1e-9);
//!
//! flowodds::annotate(&module, &model, flowodds::Policy::Helpful).unwrap();
//! assert!(module.to_string().contains(r#"!{!"branch_weights", i32 99, i32 1}"#));
//! ```

#[cfg(feature = "llvm18")]
extern crate llvm_sys_181 as llvm_sys;
#[cfg(feature = "llvm19")]
extern crate llvm_sys_191 as llvm_sys;
#[cfg(feature = "llvm20")]
extern crate llvm_sys_201 as llvm_sys;
#[cfg(feature = "llvm21")]
extern crate llvm_sys_211 as llvm_sys;
#[cfg(feature = "llvm23")]
extern crate llvm_sys_231 as llvm_sys;

mod branch;
mod budget;
mod cli;
pub mod dataflow;
mod explain;
mod format;
mod guard;
mod hosts;
mod html;
mod io;
mod ipa;
mod ir;
mod learn;
mod linalg;
mod llvm;
mod logging;
mod model;
mod pai;
mod predict;
mod profile;
mod program;
mod pwhile;
mod settings;
mod source;
mod text;
mod trial;

#[doc(hidden)]
pub use cli::main as command_line;
/// The version of inkwell whose modules this crate takes.
pub use inkwell;
pub use ipa::report::{BlockFrequency, Branch, BranchKind, FunctionFrequency, Report};
pub use ir::{Basis, Location};
pub use llvm::{Policy, annotate, estimate};
pub use model::{Model, ModelError};

/// Links the executable that invokes it against LLVM's shared library.
///
/// The crate cannot do so itself: as a plugin it must use the LLVM of whatever loads it.
#[macro_export]
macro_rules! link_llvm {
    () => {
        #[allow(unsafe_code)]
        #[link(name = "LLVM")]
        unsafe extern "C" {}
    };
}

#[cfg(test)]
link_llvm!();

/// The manual's examples are compiled and run with the tests.
#[cfg(doctest)]
#[doc = include_str!("../docs/library.md")]
struct Manual;
