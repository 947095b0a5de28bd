//! What opt, clang and lld call when they load the library. plugin.cpp registers the pass.

use std::collections::BTreeSet;
use std::ffi::{CStr, c_char, c_void};
use std::sync::{LazyLock, Mutex, Once};

use llvm_sys::prelude::{LLVMModuleRef, LLVMValueRef};

use super::declared_weights::DeclaredWeights;
use super::emit::policy::Policy;
use super::emit::{alignment, counts, inlining, remarks};
use super::lower::Scope;
use super::lower::resolve::{Problem, resolve};
use super::value::{Function, IrModule};
use super::{pass, pgo};
use crate::assume::Model;
use crate::guard::guarded;
use crate::settings::{OPTIONS_VARIABLE, Settings, model_file};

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

/// Mirrored by `Request` in plugin.cpp.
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
    let (module, settings) = unsafe { (IrModule::from_raw(module), request.settings()) };
    let has_profile = counts::has_profile(module);
    if has_profile && request.is_automatic {
        log::info!("the module has a profile, and is left as it is");
        return false;
    }
    // The pass by name knows nothing of the inliner that may follow.
    let has_summary = settings.inlining && (request.may_inline || !request.is_automatic);
    let settings = Settings {
        inlining: settings.inlining && request.may_inline && !has_profile,
        alignment: settings.alignment && request.may_align && !has_profile,
        entry_counts: settings.entry_counts && !has_profile,
        heat: settings.heat && !has_profile,
        ..settings
    };
    let scope = Scope { is_whole_module: true };
    let replaces = request.is_at_link && settings.weights;
    let changed = run(module, &module.bodies(), Task { scope, settings, replaces, has_summary });
    if settings.entry_counts && !request.is_automatic && !request.is_at_link {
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
    let (function, settings) = unsafe { (Function::from_raw(function), request.settings()) };
    run(function.module(), &[function], Task::weights_only(settings))
}

#[unsafe(no_mangle)]
extern "C" fn flowodds_fills_profiles() -> bool {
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

impl Request {
    /// The environment's options, overruled by the pass's own.
    ///
    /// # Safety
    /// `parameters` must be a C string.
    unsafe fn settings(&self) -> Settings {
        // SAFETY: the caller promises it.
        let parameters = unsafe { CStr::from_ptr(self.parameters) }.to_string_lossy();
        format!("{};{parameters}", *OPTIONS).parse().unwrap_or_default()
    }
}

struct Task {
    scope: Scope,
    settings: Settings,
    /// The weights that flowodds wrote earlier give way to new ones.
    replaces: bool,
    /// A model's counts come with the summary by which LLVM inlines hot calls.
    has_summary: bool,
}

impl Task {
    /// For functions that are taken apart from their callers.
    fn weights_only(settings: Settings) -> Self {
        let (inlining, alignment, entry_counts, heat) = Default::default();
        let settings = Settings { inlining, alignment, entry_counts, heat, ..settings };
        Self { scope: Scope::default(), settings, replaces: false, has_summary: false }
    }
}

fn run<'ir>(module: IrModule<'ir>, functions: &[Function<'ir>], task: Task) -> bool {
    let Task { scope, settings, replaces, has_summary } = task;
    // A panic over one function is caught nearer to it. None at all may reach the host.
    let outcome = guarded(|| {
        functions.iter().for_each(|&function| note_optnone(function));
        let (mut declared, problems) = resolve(&MODEL, module, false);
        warn_of(&problems);
        let mut earlier =
            if replaces { DeclaredWeights::withdraw_all(module) } else { Default::default() };
        if !earlier.is_empty() {
            // Each file has taken them, and since then inlining has moved tests to other functions.
            declared.run.tests.clear();
        }
        if !settings.promotion {
            declared.run.targets.clear();
        }
        if MODEL.entries.is_empty() {
            // Nothing here can overrule them, so they count towards the frequencies.
            std::mem::take(&mut earlier).restore(&[]);
        }
        let all = pass::estimate(functions, &declared, scope);
        remarks::emit(functions, &all, &declared, scope);
        let policy = if settings.all { Policy::All } else { Policy::Helpful };
        let weights = if settings.weights { super::emit::policy::write(&all, policy) } else { 0 };
        earlier.restore(&all);
        let is_counted = settings.heat && declared.run.calls.len() + declared.run.targets.len() > 0;
        if is_counted {
            counts::write(module, &declared.run, has_summary);
        } else if settings.entry_counts {
            counts::note_guesses(&all);
        }
        let guided = if settings.inlining { inlining::note_frequencies(&all) } else { 0 };
        let aligned = if settings.alignment { alignment::note(&all) } else { 0 };
        weights + guided + aligned > 0 || is_counted || settings.entry_counts || replaces
    });
    outcome.unwrap_or_else(|panic| {
        pass::tell(&format!("warning: gave up after an internal error: {panic}"));
        true
    })
}

/// Options that cannot be read are a warning: the build goes on without them.
static OPTIONS: LazyLock<String> = LazyLock::new(|| {
    let words =
        std::env::var_os(OPTIONS_VARIABLE).unwrap_or_default().to_string_lossy().into_owned();
    let ignored = |problem: &String| {
        warn_once(OPTIONS_VARIABLE, &format!("{problem}; the options are not used"))
    };
    words.parse::<Settings>().inspect_err(ignored).map(|_| words).unwrap_or_default()
});

/// A model that cannot be read is a warning: the build goes on without it.
static MODEL: LazyLock<Model> = LazyLock::new(|| {
    let model = model_file().map_or_else(|| Ok(Model::default()), |path| Model::from_file(&path));
    model.unwrap_or_else(|error| {
        for (place, problem) in &error.problems {
            warn_once(place, &format!("{problem}; the model is not used"));
        }
        Model::default()
    })
});

/// One module cannot tell whether a learnt claim is stale or about another; `flowodds check` can.
fn warn_of(problems: &[Problem]) {
    let (learnt, by_hand): (Vec<_>, Vec<_>) = problems.iter().partition(|own| own.is_learnt);
    let untyped = learnt.into_iter().find(|problem| problem.needs_debug_information());
    for problem in by_hand.into_iter().filter(|problem| !problem.is_absence).chain(untyped) {
        warn_once(&problem.place, &problem.message);
    }
}

fn warn_once(place: &str, problem: &str) {
    tell_once(format!("warning: {place}: {problem}"));
}

fn tell_once(message: String) {
    static GIVEN: Mutex<BTreeSet<String>> = Mutex::new(BTreeSet::new());
    if GIVEN.lock().is_ok_and(|mut given| given.insert(message.clone())) {
        pass::tell(&message);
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
                super::names::readable(function)
            ));
        });
    }
}
