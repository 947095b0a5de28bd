//! The commands for studying a program: `explain`, `liveness` and `run`.

mod explain;
mod layout;
mod liveness;
mod run;

use clap::Subcommand;

use super::Failure;
use super::input::Input;
use crate::assume::nearest;
use crate::explain::{Inspected, Inspection};
use crate::llvm::inspect::is_among;

#[derive(Subcommand)]
pub enum Command {
    /// Show the flow of a function, or the classes, matrices and equations behind a branch
    Explain(explain::Explain),
    /// Show how likely variables are to be live, and which values are computed for nothing
    Liveness(liveness::LivenessOptions),
    /// Execute a pWhile program, and set what it does beside what was computed
    Run(run::Run),
}

impl Command {
    pub fn run(self) -> Result<(), Failure> {
        match self {
            Self::Explain(explain) => explain.run(),
            Self::Liveness(liveness) => liveness.run(),
            Self::Run(run) => run.run(),
        }
    }
}

/// The functions that go by a name, or all of them.
fn functions<'i>(
    inspection: &'i Inspection,
    name: Option<&str>,
    input: &Input,
) -> Result<Vec<&'i Inspected>, Failure> {
    let all = || inspection.functions.iter();
    let Some(name) = name else { return Ok(all().collect()) };
    let exact: Vec<_> =
        all().filter(|function| function.names.iter().any(|own| own == name)).collect();
    let found =
        if exact.is_empty() { all().filter(|f| is_among(name, &f.names)).collect() } else { exact };
    if found.is_empty() {
        let shown = all().filter_map(|function| function.names.last()).map(String::as_str);
        return Err(input
            .error(&format!("no function with a body is named '{name}'{}", nearest(name, shown))));
    }
    Ok(found)
}
