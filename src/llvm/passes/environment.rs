//! The options and the model that the plugin takes from its environment, and what it tells the user.

use std::collections::BTreeSet;
use std::sync::{LazyLock, Mutex, Once};

use crate::llvm::claims::resolve::Problem;
use crate::llvm::value::Function;
use crate::llvm::{names, pass};
use crate::model::{Model, library};
use crate::settings::{OPTIONS_VARIABLE, Settings, libraries_file, model_file};

/// Set by `flowodds opt`, whose user may not know what `optnone` does. In a build it is deliberate.
pub const NOTE_OPTNONE_VARIABLE: &str = "FLOWODDS_NOTE_OPTNONE";

/// Options that cannot be read are a warning: the build goes on without them.
pub static OPTIONS: LazyLock<String> = LazyLock::new(|| {
    let words =
        std::env::var_os(OPTIONS_VARIABLE).unwrap_or_default().to_string_lossy().into_owned();
    let ignored = |problem: &String| {
        warn_once(OPTIONS_VARIABLE, &format!("{problem}; the options are not used"))
    };
    words.parse::<Settings>().inspect_err(ignored).map(|_| words).unwrap_or_default()
});

/// A model that cannot be read is a warning: the build goes on without it.
pub static MODEL: LazyLock<Model> = LazyLock::new(|| {
    let path = model_file();
    let model = path.as_deref().map_or_else(|| Ok(Model::default()), Model::alone);
    let model = model.inspect_err(|error| error.warn("the model", &warn_once)).unwrap_or_default();
    match (libraries_file(), path) {
        (Some(found), _) => {
            let libraries = library::from_json_file(&found);
            let libraries = libraries.inspect_err(|error| error.warn("the list", &warn_once));
            Model { libraries: libraries.unwrap_or_default(), ..model }
        }
        (None, Some(path)) => model.with_sound_includes(&path, &warn_once),
        (None, None) => model,
    }
});

/// One module cannot tell whether a learnt claim is stale or about another; `flowodds check` can.
pub fn warn_of<'p>(problems: impl Iterator<Item = &'p Problem>) {
    let (learnt, by_hand): (Vec<_>, Vec<_>) = problems.partition(|problem| problem.is_learnt);
    let untyped = learnt.into_iter().find(|problem| problem.needs_debug_information());
    for problem in by_hand.into_iter().filter(|problem| !problem.is_absence).chain(untyped) {
        warn_once(&problem.place, &problem.message);
    }
}

pub fn warn_once(place: &str, problem: &str) {
    tell_once(format!("warning: {place}: {problem}"));
}

pub fn tell_once(message: String) {
    static GIVEN: Mutex<BTreeSet<String>> = Mutex::new(BTreeSet::new());
    if GIVEN.lock().is_ok_and(|mut given| given.insert(message.clone())) {
        pass::tell(&message);
    }
}

pub fn note_optnone(function: Function) {
    static NOTED: Once = Once::new();
    if function.has_attribute("optnone") && std::env::var_os(NOTE_OPTNONE_VARIABLE).is_some() {
        NOTED.call_once(|| {
            pass::tell(&format!(
                "note: LLVM will not optimise functions marked optnone, such as '{}', though they \
                 get their weights. For IR that it will optimise, use \
                 clang -O2 -Xclang -disable-llvm-passes -S -emit-llvm",
                names::readable(function)
            ));
        });
    }
}
