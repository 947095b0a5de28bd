//! Makes a linked program's symbols internal, so that the analysis knows all their uses.

use std::ffi::c_void;
use std::marker::PhantomData;

use inkwell::context::Context;
use inkwell::module::Module;
use llvm_sys::core::LLVMGetNamedGlobalAlias;

use super::names;
use super::strings::Text;
use super::value::{Function, IrModule, llvm};

unsafe extern "C" {
    fn flowodds_internalize(module: IrModule, exported: *const Text, count: usize) -> *mut c_void;
    fn flowodds_restore_linkage(saved: *mut c_void);
}

/// Dropping this gives the symbols that are left their linkage back.
pub struct Internalized<'context>(*mut c_void, PhantomData<&'context Context>);

/// Spares `main`, the exports, and what `llvm.used` or the module's assembly names. A library with
/// neither `main` nor exports is left as it is. Fails if an export names nothing.
pub fn internalize<'context>(
    module: &Module<'context>,
    exports: &[String],
) -> Result<Option<Internalized<'context>>, String> {
    let module = IrModule::of(module);
    let is_main = |function: Function| function.has_body() && function.value().name() == b"main";
    if exports.is_empty() && !module.functions().any(is_main) {
        return Ok(None);
    }
    let exported = symbols_named(module, exports)?;
    let kept = Vec::from_iter(exported.into_iter().chain([&b"main"[..]]).map(Text::of));
    let saved = llvm!(flowodds_internalize(module, kept.as_ptr(), kept.len()));
    Ok(Some(Internalized(saved, PhantomData)))
}

/// A demangled name stands for all its overloads.
fn symbols_named<'a>(module: IrModule<'a>, exports: &'a [String]) -> Result<Vec<&'a [u8]>, String> {
    if exports.is_empty() {
        return Ok(Vec::new());
    }
    let symbols = module.functions().map(Function::value).chain(module.globals());
    let symbols = Vec::from_iter(symbols.map(|symbol| (symbol.name(), names::of_symbol(symbol))));
    let mut found = Vec::new();
    for export in exports {
        let before = found.len();
        found.extend(
            symbols.iter().filter(|(_, names)| names.contains(export)).map(|(name, _)| name),
        );
        let (start, length) = (export.as_ptr().cast(), export.len());
        if !llvm!(LLVMGetNamedGlobalAlias(module.raw(), start, length)).is_null() {
            found.push(export.as_bytes());
        }
        if found.len() == before {
            let shown = symbols.iter().filter_map(|(_, names)| names.last()).map(String::as_str);
            let nearest = names::nearest(export, shown);
            return Err(format!(
                "--export {export}: error: no function or global is named '{export}'{nearest}"
            ));
        }
    }
    Ok(found)
}

impl Drop for Internalized<'_> {
    fn drop(&mut self) {
        // SAFETY: the list is ours and its context is alive. It forgets symbols that are deleted.
        unsafe { flowodds_restore_linkage(self.0) }
    }
}
