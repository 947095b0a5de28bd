//! What opt, clang and lld call when they load the library. pipeline.cpp registers the pass.

mod environment;
mod task;

use std::ffi::{CStr, c_char, c_void};
use std::sync::Once;

use llvm_sys::prelude::{LLVMModuleRef, LLVMValueRef};

use super::emit::counts;
use super::lower::Scope;
use super::pgo;
use super::value::{Function, IrModule};
use crate::settings::Settings;
pub use environment::NOTE_OPTNONE_VARIABLE;
use environment::{OPTIONS, tell_once};
use task::{Task, run};

/// `llvm::PassPluginLibraryInfo`.
#[repr(C)]
struct PluginInfo {
    api_version: u32,
    name: *const c_char,
    version: *const c_char,
    register_passes: unsafe extern "C" fn(builder: *mut c_void),
    before_code_generation: *const c_void,
}

/// Mirrored by `Request` in pipeline.cpp.
#[repr(C)]
struct Request {
    parameters: *const c_char,
    /// The pass is in one of LLVM's own pipelines, which will also finish what it starts.
    is_automatic: bool,
    /// The pass leads the pipeline of a full LTO link, which will finish what it starts.
    is_at_link: bool,
    /// That pipeline is willing to trade size for speed, and the user has set no inline threshold.
    may_inline: bool,
    /// The same, and the user has set no alignment.
    may_align: bool,
    /// That pipeline is willing to trade size for speed.
    may_promote: bool,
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
/// Nothing else may use `module` during the call, and the request must hold a C string.
#[unsafe(no_mangle)]
unsafe extern "C" fn flowodds_run_on_module(module: LLVMModuleRef, request: Request) -> bool {
    // SAFETY: the pass manager lends us both until we return.
    let (module, settings) =
        unsafe { (IrModule::from_raw(module), settings_with(request.parameters)) };
    let has_profile = counts::has_profile(module);
    if has_profile && request.is_automatic {
        log::info!("the module has a profile, and is left as it is");
        return false;
    }
    let is_in_pipeline = request.is_automatic || request.is_at_link;
    // The pass by name knows nothing of the inliner that may follow.
    let has_summary = settings.inlining && (request.may_inline || !is_in_pipeline);
    let settings = Settings {
        inlining: settings.inlining && request.may_inline && !has_profile,
        alignment: settings.alignment && request.may_align && !has_profile,
        entry_counts: settings.entry_counts && !has_profile,
        heat: settings.heat && !has_profile,
        unpredictable: settings.unpredictable && is_in_pipeline && !has_profile,
        promotion: settings.promotion && (request.may_promote || !is_in_pipeline),
        ..settings
    };
    let scope = Scope { is_whole_module: true };
    let replaces = request.is_at_link && settings.weights;
    let changed = run(module, &module.bodies(), Task { scope, settings, replaces, has_summary });
    if settings.entry_counts && !is_in_pipeline {
        counts::apply_entry_counts(module);
    }
    changed
}

/// Returns whether the function changed.
///
/// # Safety
/// As for a module, and `function` must have a body.
#[unsafe(no_mangle)]
unsafe extern "C" fn flowodds_run_on_function(function: LLVMValueRef, request: Request) -> bool {
    // SAFETY: the pass manager lends us both until we return.
    let (function, settings) =
        unsafe { (Function::from_raw(function), settings_with(request.parameters)) };
    run(function.module(), &[function], Task::weights_only(settings))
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
        run(module, &holes, Task::weights_only(settings));
    }
    !holes.is_empty()
}

/// The environment's options, overruled by a pass's own.
///
/// # Safety
/// `parameters` must be a C string.
unsafe fn settings_with(parameters: *const c_char) -> Settings {
    // SAFETY: the caller promises it.
    let parameters = unsafe { CStr::from_ptr(parameters) }.to_string_lossy();
    format!("{};{parameters}", *OPTIONS).parse().unwrap_or_default()
}
