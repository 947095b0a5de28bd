//! The model that a trial has learnt. Builds get drafts of it, so that its file is written once, at the end.

use super::build::Workbench;
use super::error::Error;
use super::race::Entrant;
use super::recipe::Role;
use super::record::Recording;
use crate::io::{self, Failure, Warn};
use crate::model::Model;
use crate::program::Profiled;
use crate::program::learning::ModelFile;

pub struct Draft<'a> {
    pub file: ModelFile<'a>,
    pub learnt: Model,
}

impl<'a> Draft<'a> {
    pub fn learn(
        file: ModelFile<'a>,
        program: &Profiled,
        recording: &Recording,
        warn: Warn,
    ) -> Result<Self, Failure> {
        let mut learnt = file.learn(program, Model::default(), None, warn)?.model;
        recording.note_late_code(&mut learnt)?;
        Ok(Self { file, learnt })
    }

    /// Makes a build whose model has these options.
    pub fn build(&self, bench: &Workbench, role: Role, options: &str) -> Result<Entrant, Error> {
        let path = bench.scratch.join(format!("learnt-{}.toml", role.number()));
        let model = Model { learnt_options: options.into(), ..self.learnt.clone() };
        io::write(&path, &self.file.with(&model))?;
        Entrant::build(bench, role, Some(path))
    }
}
