//! Lists the functions that never ran.

use std::collections::BTreeSet;

use super::unit::{FileNames, Unit};
use crate::llvm::claims::function_names::Named;
use crate::llvm::claims::source_names::frames::Files;
use crate::llvm::files::Context;
use crate::llvm::value::IrModule;
use crate::model::ColdFunctions;
use crate::source::paths::ANY_FILE;

/// A body of some module, and what the profile says of it.
pub struct Body {
    file: String,
    /// The generic's, and then that of the instance.
    names: Vec<String>,
    has_run: bool,
    never_ran: bool,
}

pub fn bodies(unit: &Unit, names: &FileNames) -> Result<Vec<Body>, String> {
    let context = Context::create();
    let module = unit.module(&context)?;
    let files = Files::of(IrModule::of(&module));
    let bodies = files.module.bodies().into_iter().zip(&unit.counts).zip(&unit.never_ran);
    let bodies = bodies.map(|((body, counts), &never_ran)| {
        let named = Named::of(body, &files);
        Body {
            file: names.of(unit, body, &files),
            names: [named.name.clone()].into_iter().chain(named.instance()).collect(),
            has_run: counts.is_some(),
            never_ran,
        }
    });
    Ok(bodies.collect())
}

/// Each goes by its most general name that nothing which ran has too.
pub fn functions(bodies: &[Body]) -> ColdFunctions {
    let mut taken = BTreeSet::new();
    for Body { file, names, .. } in bodies.iter().filter(|body| body.has_run) {
        taken.extend(names.iter().flat_map(|name| [(Some(&**file), name), (None, name)]));
    }
    let mut cold = ColdFunctions::default();
    for Body { file, names, .. } in bodies.iter().filter(|body| body.never_ran) {
        let known_file = Some(&**file).filter(|&file| file != ANY_FILE);
        let is_free = |name: &&String| {
            [known_file, Some(ANY_FILE)].iter().all(|&file| !taken.contains(&(file, name)))
        };
        names.iter().find(is_free).into_iter().for_each(|name| cold.add(file, name));
    }
    cold
}
