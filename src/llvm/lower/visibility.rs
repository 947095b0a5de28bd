//! Who else may call each function of a module.

use llvm_sys::LLVMLinkage::{LLVMInternalLinkage, LLVMLinkOnceODRLinkage, LLVMPrivateLinkage};

use super::Scope;
use crate::ir::{LibFuncKind, Visibility};
use crate::llvm::value::Function;

/// Common functions of the C library that [`LibFuncKind`] has no kind for.
const OTHER_LIBRARY: [&str; 12] = [
    "abort", "atoi", "clock", "drand48", "exit", "lrand48", "putchar", "rand", "random", "srand",
    "strtol", "time",
];
/// How the symbols of intrinsics, of the C++ library and of run-time systems start.
const LIBRARY_PREFIXES: [&str; 7] = ["llvm.", "__", "_ZSt", "_ZNSt", "_ZNKSt", "_ZNSo", "_ZNSa"];

pub fn of_all(functions: &[Function], scope: Scope) -> Vec<Visibility> {
    let is_main =
        |function: &Function| function.value().name() == b"main" && !function.value().is_used();
    let main = functions.iter().find(|function| scope.is_whole_module && is_main(function));
    // From such a `main`, control never reaches another module of the program.
    let is_closed = main.is_some_and(|main| {
        main.module().functions().all(|callee| callee.has_body() || is_library(&callee.name()))
    });
    let visibility = |function: &Function| match function.value().linkage() {
        _ if !scope.is_whole_module => Visibility::Public,
        _ if function.is_only_called_here() => Visibility::Private,
        _ if main == Some(function) => Visibility::Main,
        Some(LLVMInternalLinkage | LLVMPrivateLinkage) if main.is_some() => Visibility::Reachable,
        Some(LLVMLinkOnceODRLinkage) if is_closed && function.is_address_taken() => {
            Visibility::Reachable
        }
        Some(LLVMLinkOnceODRLinkage) if is_closed => Visibility::Private,
        _ => Visibility::Public,
    };
    functions.iter().map(visibility).collect()
}

fn is_library(symbol: &str) -> bool {
    LibFuncKind::of(symbol) != LibFuncKind::Unknown
        || OTHER_LIBRARY.contains(&symbol)
        || LIBRARY_PREFIXES.iter().any(|prefix| symbol.starts_with(prefix))
}
