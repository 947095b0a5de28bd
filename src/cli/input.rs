//! The input of a command, with what the user declares about it.

use std::path::PathBuf;

use clap::Args;

use super::{Failure, io};
use crate::llvm::files::{Context, Module};
use crate::{Model, ModelError};

#[derive(Args)]
pub struct Input {
    /// A .ll or .bc file, or - for standard input
    #[arg(value_name = "IN")]
    path: PathBuf,
    #[command(flatten)]
    declarations: Declarations,
}

#[derive(Args)]
pub struct Declarations {
    /// A TOML file of distributions and classifications
    #[arg(long, value_name = "FILE")]
    model: Option<PathBuf>,
    /// Declare a distribution, as in 'f:n=uniform 1..9', 'f:return=null 0.1' or 'debug=values 0:9, 1:1'
    #[arg(long, value_name = "[FUNCTION:]NAME=DISTRIBUTION")]
    assume: Vec<String>,
    /// Impose a classification, as in 'f:i=parity', 'f:i=modulo 3' or 'f:i=cuts 0, 100'
    #[arg(long, value_name = "FUNCTION:NAME=CLASSIFICATION")]
    classify: Vec<String>,
}

impl Declarations {
    /// The flags come after the file, and so override it.
    pub fn model(&self) -> Result<Model, ModelError> {
        let mut model =
            self.model.as_deref().map(Model::from_file).transpose()?.unwrap_or_default();
        self.assume.iter().try_for_each(|flag| model.assume(flag))?;
        self.classify.iter().try_for_each(|flag| model.classify(flag))?;
        Ok(model)
    }
}

impl Input {
    pub fn analyse<T>(
        &self,
        task: impl FnOnce(&Module, &Model) -> Result<T, ModelError>,
    ) -> Result<T, Failure> {
        let model = self.declarations.model().map_err(|error| error.to_string())?;
        let context = Context::create();
        let module = io::read_module(&context, &self.path)?;
        task(&module, &model).map_err(|error| error.to_string())
    }
}
