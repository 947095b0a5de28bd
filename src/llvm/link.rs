//! Links the modules of a program into one, in memory.

use std::ffi::{CStr, c_void};
use std::mem::ManuallyDrop;

use inkwell::attributes::AttributeLoc;
use inkwell::module::Module;
use llvm_sys::LLVMLinkage;
use llvm_sys::core::{LLVMGetDataLayoutStr, LLVMGetTarget, LLVMIsDeclaration};
use llvm_sys::prelude::LLVMModuleRef;
use rustc_hash::FxHashMap;

use super::provenance;
use super::strings::reported;
use super::value::{Function, IrModule, Value, llvm};
use crate::text::demangled;

/// Numbers each body during the link, which renames some and drops others.
const ORIGIN: &str = "flowodds-origin";

unsafe extern "C" {
    fn flowodds_targets_agree(first: LLVMModuleRef, second: LLVMModuleRef) -> bool;
    fn flowodds_link(
        destination: LLVMModuleRef,
        sources: *const LLVMModuleRef,
        count: usize,
        errors: *mut c_void,
    ) -> usize;
}

/// A module, and what messages call it.
pub type Named<'a, 'context> = (&'a str, Module<'context>);

pub struct Linked<'context> {
    pub module: Module<'context>,
    /// For each body of the module, the position among the bodies of all the inputs.
    pub origins: Vec<usize>,
}

/// There must be at least one module, and all in one context. An error starts with a module's name.
pub fn link<'context>(inputs: Vec<Named<'_, 'context>>) -> Result<Linked<'context>, String> {
    check_targets(&inputs)?;
    check_definitions(&inputs)?;
    let (names, mut modules): (Vec<_>, Vec<_>) = inputs.into_iter().unzip();
    // One module's mark would otherwise make the weights of all the others pass for ours.
    if modules.iter().any(|module| provenance::is_annotated(IrModule::of(module))) {
        modules.iter().for_each(|module| provenance::ensure_marked(IrModule::of(module)));
    }
    number_bodies(&modules);

    let module = modules.remove(0);
    assert!(modules.iter().all(|source| source.get_context() == module.get_context()));
    // The linker takes them over.
    let sources = modules.into_iter().map(|source| ManuallyDrop::new(source).as_mut_ptr());
    let (sources, mut linked) = (Vec::from_iter(sources), 0);
    let errors = reported(|out| {
        linked = llvm!(flowodds_link(module.as_mut_ptr(), sources.as_ptr(), sources.len(), out));
    });
    if let Some(name) = names.get(linked + 1) {
        return Err(format!("{name}: error: cannot link it: {}", errors.join("\n").trim_end()));
    }
    Ok(Linked { origins: take_numbers(&module), module })
}

/// Fails if the modules are for different targets, of which LLVM's linker only warns.
fn check_targets(inputs: &[Named]) -> Result<(), String> {
    let Some((first, expected)) = inputs.iter().find(|(_, module)| !triple(module).is_empty())
    else {
        return Ok(());
    };
    let agrees =
        |module: &Module| llvm!(flowodds_targets_agree(expected.as_mut_ptr(), module.as_mut_ptr()));
    let Some((name, module)) = inputs.iter().find(|(_, module)| !agrees(module)) else {
        return Ok(());
    };
    let is_layout = triple(module).is_empty() || triple(module) == triple(expected);
    let [found, wanted] = [module, expected].map(if is_layout { layout } else { triple });
    Err(format!("{name}: error: cannot link it: it is for {found}, but {first} is for {wanted}"))
}

fn triple(module: &Module) -> String {
    llvm!(CStr::from_ptr(LLVMGetTarget(module.as_mut_ptr()))).to_string_lossy().into_owned()
}

fn layout(module: &Module) -> String {
    let layout = llvm!(CStr::from_ptr(LLVMGetDataLayoutStr(module.as_mut_ptr())));
    format!("the data layout '{}'", layout.to_string_lossy())
}

/// Fails if a symbol is defined twice. LLVM's linker would too, but does not name the other module.
fn check_definitions(inputs: &[Named]) -> Result<(), String> {
    let is_strong = |symbol: &Value| {
        llvm!(LLVMIsDeclaration(symbol.raw())) == 0
            && symbol.linkage() == Some(LLVMLinkage::LLVMExternalLinkage)
            && llvm!(llvm_sys::comdat::LLVMGetComdat(symbol.raw())).is_null()
            && !symbol.name().is_empty()
    };
    let mut definers = FxHashMap::default();
    for (name, module) in inputs {
        let module = IrModule::of(module);
        let symbols = module.functions().map(Function::value).chain(module.globals());
        let mut symbols = Vec::from_iter(symbols.filter(is_strong).map(Value::name));
        // A second `main` explains any other clash.
        symbols.sort_by_key(|&symbol| symbol != b"main");
        for symbol in symbols {
            if let Some(first) = definers.insert(symbol, name) {
                return Err(format!(
                    "{name}: error: cannot link it: '{}' is also defined in {first}\n\
                     note: give the modules of one program only",
                    demangled(&String::from_utf8_lossy(symbol))
                ));
            }
        }
    }
    Ok(())
}

fn number_bodies(modules: &[Module]) {
    let mut numbers = 0_usize..;
    for module in modules {
        let bodies = module.get_functions().filter(|function| function.count_basic_blocks() > 0);
        for (body, number) in bodies.zip(&mut numbers) {
            let origin = module.get_context().create_string_attribute(ORIGIN, &number.to_string());
            body.add_attribute(AttributeLoc::Function, origin);
        }
    }
}

fn take_numbers(module: &Module) -> Vec<usize> {
    let mut numbers = Vec::new();
    for function in module.get_functions() {
        if function.count_basic_blocks() > 0 {
            let origin = function.get_string_attribute(AttributeLoc::Function, ORIGIN);
            let number = origin.and_then(|at| at.get_string_value().to_str().ok()?.parse().ok());
            numbers.push(number.expect("the linker keeps a body's attributes"));
        }
        function.remove_string_attribute(AttributeLoc::Function, ORIGIN);
    }
    numbers
}
