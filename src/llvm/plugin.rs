//! What opt and clang call when they load the library. plugin.cpp registers the pass.

use std::collections::BTreeSet;
use std::ffi::{c_char, c_void};
use std::sync::{LazyLock, Mutex, Once};

use llvm_sys::prelude::{LLVMModuleRef, LLVMValueRef};

use super::ir::{Function, IrModule};
use super::lower::Scope;
use super::pass::{self, Policy};
use super::resolve::resolve;
use crate::declarations::Model;
use crate::guard::guarded;

/// Names the user's model file.
const MODEL_VARIABLE: &str = "FLOWODDS_MODEL";

/// Set by `flowodds opt`, whose user may not know what `optnone` does. In a build it is deliberate.
pub const NOTE_OPTNONE_VARIABLE: &str = "FLOWODDS_NOTE_OPTNONE";

/// `llvm::PassPluginLibraryInfo`.
#[repr(C)]
struct PluginInfo {
    api_version: u32,
    name: *const c_char,
    version: *const c_char,
    register_passes: unsafe extern "C" fn(builder: *mut c_void),
    before_code_generation: *const c_void,
}

/// Mirrored by `PassOptions` in plugin.cpp.
#[repr(C)]
struct PassOptions {
    write_all: bool,
    after_early_passes: bool,
}

unsafe extern "C" {
    fn flowodds_plugin_info(version: *const c_char) -> PluginInfo;
}

// SAFETY: this is the name that LLVM looks up in a plugin, and nothing else here defines it.
#[unsafe(no_mangle)]
extern "C" fn llvmGetPassPluginInfo() -> PluginInfo {
    static SET_UP: Once = Once::new();
    SET_UP.call_once(|| {
        // The plugin has its own copy of the standard library, so neither touches a Rust host's.
        env_logger::try_init().ok();
        std::panic::set_hook(Box::new(|panic| log::debug!("{panic}")));
    });
    // SAFETY: the version is a static C string. The result goes straight to the host, whose room
    // for it may be shorter than ours: see entry.cpp.
    unsafe { flowodds_plugin_info(concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()) }
}

/// Returns whether the module changed.
///
/// # Safety
/// Nothing else may use `module` during the call.
#[unsafe(no_mangle)]
unsafe extern "C" fn flowodds_run_on_module(module: LLVMModuleRef, options: PassOptions) -> bool {
    // SAFETY: the pass manager lends us the module until we return.
    let module = unsafe { IrModule::from_raw(module) };
    run(module, &module.bodies(), true, options)
}

/// Returns whether the function changed.
///
/// # Safety
/// `function` must have a body, and nothing else may use its module during the call.
#[unsafe(no_mangle)]
unsafe extern "C" fn flowodds_run_on_function(
    function: LLVMValueRef,
    options: PassOptions,
) -> bool {
    // SAFETY: the pass manager lends us the function until we return.
    let function = unsafe { Function::from_raw(function) };
    run(function.module(), &[function], false, options)
}

fn run<'ir>(
    module: IrModule<'ir>,
    functions: &[Function<'ir>],
    is_whole_module: bool,
    options: PassOptions,
) -> bool {
    let scope = Scope { is_whole_module, is_after_early_passes: options.after_early_passes };
    let policy = if options.write_all { Policy::All } else { Policy::Helpful };
    // A panic over one function is caught nearer to it. None at all may reach the host.
    let outcome = guarded(|| {
        functions.iter().for_each(|&function| note_optnone(function));
        let (declared, problems) = resolve(&MODEL, module);
        for problem in problems.into_iter().filter(|problem| !problem.is_absence) {
            warn_once(&problem.place, &problem.message);
        }
        let estimated = pass::estimate(functions, &declared, scope);
        super::remarks::emit(functions, &estimated, &declared, scope);
        pass::write(&estimated, policy) > 0
    });
    outcome
        .inspect_err(|panic| {
            pass::tell(&format!("warning: gave up after an internal error: {panic}"))
        })
        .unwrap_or(true)
}

/// A model that cannot be read is a warning: the build goes on without it.
static MODEL: LazyLock<Model> = LazyLock::new(|| {
    let path = std::env::var_os(MODEL_VARIABLE).filter(|path| !path.is_empty());
    let model = path.map_or_else(|| Ok(Model::default()), |path| Model::from_file(path.as_ref()));
    model.unwrap_or_else(|error| {
        let ignored = |(place, problem): &(String, String)| {
            warn_once(place, &format!("{problem}; the model is not used"))
        };
        error.problems.iter().for_each(ignored);
        Model::default()
    })
});

fn warn_once(place: &str, problem: &str) {
    static GIVEN: Mutex<BTreeSet<String>> = Mutex::new(BTreeSet::new());
    let warning = format!("warning: {place}: {problem}");
    if GIVEN.lock().is_ok_and(|mut given| given.insert(warning.clone())) {
        pass::tell(&warning);
    }
}

fn note_optnone(function: Function) {
    static NOTED: Once = Once::new();
    if function.has_attribute("optnone") && std::env::var_os(NOTE_OPTNONE_VARIABLE).is_some() {
        NOTED.call_once(|| {
            pass::tell(&format!(
                "note: LLVM will not optimise functions marked optnone, such as '{}', though they \
                 get their weights. For IR that it will optimise, use \
                 clang -O2 -Xclang -disable-llvm-passes -S -emit-llvm",
                function.name()
            ));
        });
    }
}
