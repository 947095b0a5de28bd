//! What opt, clang and lld call when they load the library. pipeline.cpp registers the pass.

mod environment;
mod plan;
mod run;

use std::ffi::{CStr, c_char, c_void};
use std::sync::Once;

use llvm_sys::prelude::{LLVMModuleRef, LLVMValueRef};

use super::emit::counts;
use super::pgo;
use super::value::{Function, IrModule};
use crate::settings::Settings;
pub use environment::NOTE_OPTNONE_VARIABLE;
use environment::{MODEL, OPTIONS, tell_once};
use plan::{Plan, Role};
use run::run;

/// `llvm::PassPluginLibraryInfo`.
#[repr(C)]
struct PluginInfo {
    api_version: u32,
    name: *const c_char,
    version: *const c_char,
    register_passes: unsafe extern "C" fn(builder: *mut c_void),
    before_code_generation: *const c_void,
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
        crate::logging::init(None);
        std::panic::set_hook(Box::new(|panic| log::debug!("{panic}")));
    });
    // SAFETY: the version is a static C string. The result goes straight to the host, whose room
    // for it may be shorter than ours: see entry.cpp.
    unsafe { flowodds_plugin_info(concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()) }
}

/// Says why not, since LLVM will only call the pass unknown.
///
/// # Safety
/// `parameters` must be a C string.
#[unsafe(no_mangle)]
unsafe extern "C" fn flowodds_accepts_parameters(parameters: *const c_char) -> bool {
    // SAFETY: the caller promises it.
    let parameters = unsafe { CStr::from_ptr(parameters) }.to_string_lossy();
    let parsed = parameters.parse::<Settings>();
    parsed.inspect_err(|problem| tell_once(format!("error: {problem}"))).is_ok()
}

/// Returns whether the module changed.
///
/// # Safety
/// Nothing else may use `module` during the call, and `parameters` must be a C string.
#[unsafe(no_mangle)]
unsafe extern "C" fn flowodds_run_on_module(
    module: LLVMModuleRef,
    parameters: *const c_char,
    role: Role,
) -> bool {
    // SAFETY: the pass manager lends us both until we return.
    let (module, settings) = unsafe { (IrModule::from_raw(module), settings_with(parameters)) };
    let Some(plan) = Plan::for_module(settings, role, counts::has_profile(module)) else {
        log::info!("the module has a profile, and is left as it is");
        return false;
    };
    run(module, &module.bodies(), &plan)
}

/// Returns whether the function changed.
///
/// # Safety
/// As for a module, and `function` must have a body.
#[unsafe(no_mangle)]
unsafe extern "C" fn flowodds_run_on_function(
    function: LLVMValueRef,
    parameters: *const c_char,
) -> bool {
    // SAFETY: the pass manager lends us both until we return.
    let (function, settings) = unsafe { (Function::from_raw(function), settings_with(parameters)) };
    run(function.module(), &[function], &Plan::for_functions(settings))
}

// SAFETY: nothing else defines this name.
#[unsafe(no_mangle)]
extern "C" fn flowodds_fills_profile() -> bool {
    OPTIONS.parse().is_ok_and(|settings: Settings| settings.fill_profile)
}

/// Gives weights to the functions of a profiled module that the profile lacks, has stale or never
/// saw run, if the options ask for that. Returns whether the module changed.
///
/// # Safety
/// Nothing else may use `module` during the call.
#[unsafe(no_mangle)]
unsafe extern "C" fn flowodds_fill_profile(module: LLVMModuleRef) -> bool {
    // SAFETY: the inliner lends it to us until we return.
    let module = unsafe { IrModule::from_raw(module) };
    let settings: Settings = OPTIONS.parse().unwrap_or_default();
    let is_hole = |&function: &Function| settings.fill_profile && pgo::open_hole(function);
    let holes = Vec::from_iter(module.bodies().into_iter().filter(is_hole));
    if !holes.is_empty() {
        run(module, &holes, &Plan::for_functions(settings));
    }
    !holes.is_empty()
}

/// The model's options, overruled by the environment's and those by a pass's own.
///
/// # Safety
/// `parameters` must be a C string.
unsafe fn settings_with(parameters: *const c_char) -> Settings {
    // SAFETY: the caller promises it.
    let parameters = unsafe { CStr::from_ptr(parameters) }.to_string_lossy();
    Settings::of_lists(&[&MODEL.options(), &OPTIONS, &parameters])
}
