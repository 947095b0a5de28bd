//! The commands that a model remembers, for `learn` and `check` alone to run.

use std::path::Path;

use crate::io::{self, Failure};
use crate::model::{Commands, Model};
use crate::program::learning::is_projects_own;

const HOW_TO_START: &str = "note: start with: flowodds learn --build CMD --run CMD";

pub fn commands(model: &Path) -> Result<Commands, Failure> {
    if !model.is_file() {
        return Err(io::failure(model, format!("there is no such model\n{HOW_TO_START}")));
    }
    let Some(commands) = Model::alone(model)?.commands() else {
        let problem =
            format!("it remembers no commands\n{HOW_TO_START}\nnote: or name the program's IR");
        return Err(io::failure(model, problem));
    };
    if !is_projects_own(model) {
        let problem = "its commands are not run, since it is not the model of the project in this folder\n\
                       note: if you trust it, run flowodds in its folder";
        return Err(io::failure(model, problem));
    }
    Ok(commands)
}

pub fn announce(model: &Path, commands: &Commands) {
    let runs = commands.run.iter().map(|command| ("run", command));
    for (verb, command) in [("build", &commands.build)].into_iter().chain(runs) {
        io::tell(&format!("flowodds: {} says to {verb}: {command}", model.display()));
    }
}
