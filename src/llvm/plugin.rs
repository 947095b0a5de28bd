//! What opt and clang call when they load the library. plugin.cpp registers the pass.

use std::ffi::{c_char, c_void};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Once;

use llvm_sys::prelude::LLVMValueRef;

use super::ir::Function;
use super::pass::{self, Form, Policy};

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
    safe fn flowodds_plugin_api_version() -> u32;
    fn flowodds_register_passes(builder: *mut c_void);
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
    PluginInfo {
        api_version: flowodds_plugin_api_version(),
        name: c"flowodds".as_ptr(),
        version: concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast(),
        register_passes: flowodds_register_passes,
        before_code_generation: std::ptr::null(),
    }
}

/// Returns whether the function changed.
///
/// # Safety
/// `function` must have a body, and nothing else may use it during the call.
#[unsafe(no_mangle)]
unsafe extern "C" fn flowodds_run_on_function(
    function: LLVMValueRef,
    options: PassOptions,
) -> bool {
    // SAFETY: the pass manager lends us the function until we return.
    let function = unsafe { Function::from_raw(function) };
    let form = if options.after_early_passes { Form::AfterEarlyPasses } else { Form::Any };
    let policy = if options.write_all { Policy::All } else { Policy::Helpful };
    // The analysis reports its own panics. This guard is for the rest: none may reach the host.
    catch_unwind(AssertUnwindSafe(|| {
        note_optnone(function);
        pass::annotate(function, form, policy) > 0
    }))
    .unwrap_or(true)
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
