//! The model that a trial has learnt. Builds get drafts of it, so that its file is written once, at the end.

use std::path::PathBuf;

use super::build::Workbench;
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

    /// Writes the model with some options for one build, and returns its path.
    pub fn write(&self, bench: &Workbench, role: Role, options: &str) -> Result<PathBuf, Failure> {
        let path = bench.scratch.join(format!("learnt-{}.toml", role.number()));
        let model = Model { learnt_options: options.into(), ..self.learnt.clone() };
        io::write(&path, &self.file.with(&model)).map(|()| path)
    }
}
