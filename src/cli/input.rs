//! The input of a command, with what the user declares about it.

use std::path::{Path, PathBuf};

use clap::Args;

use super::{Failure, io};
use crate::assume::{Model, ModelError};
use crate::explain::Inspection;
use crate::llvm::files::{Context, Module};
use crate::llvm::inspect::inspect;
use crate::pwhile;
use crate::pwhile::Source;
use crate::text::without_byte_order_mark;

/// How much of a file is looked at to tell pWhile from LLVM IR.
const SNIFFED_BYTES: usize = 1 << 16;

#[derive(Args)]
pub struct Input {
    /// A .ll or .bc file, a pWhile program (.pw) where that makes sense, or - for standard input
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

/// What a file turns out to hold.
pub enum Contents {
    Program(Source),
    /// The name and the bytes of what should be LLVM IR.
    Module((String, Vec<u8>)),
}

impl Declarations {
    /// The flags come after the file, and so override it.
    pub fn model(&self) -> Result<Model, ModelError> {
        self.model_within(None)
    }

    /// `function` is the one that a classification is about if it names none.
    fn model_within(&self, function: Option<&str>) -> Result<Model, ModelError> {
        let mut model =
            self.model.as_deref().map(Model::from_file).transpose()?.unwrap_or_default();
        self.assume.iter().try_for_each(|flag| model.assume(flag))?;
        self.classify.iter().try_for_each(|flag| model.classify(flag, function))?;
        Ok(model)
    }
}

impl Input {
    /// Runs a task that only LLVM IR can be given.
    pub fn analyse<T>(
        &self,
        task: impl FnOnce(&Module, &Model) -> Result<T, ModelError>,
    ) -> Result<T, Failure> {
        match self.read()? {
            Contents::Module(file) => {
                self.analyse_module(file, |module, model| task(module, model))
            }
            Contents::Program(_) => Err(self.error("this command takes LLVM IR, not pWhile")),
        }
    }

    pub fn analyse_module<T>(
        &self,
        file: (String, Vec<u8>),
        task: impl FnOnce(&mut Module, &Model) -> Result<T, ModelError>,
    ) -> Result<T, Failure> {
        let model = self.declarations.model().map_err(|error| error.to_string())?;
        let context = Context::create();
        let mut module = io::parse_module(&context, &self.path, file)?;
        task(&mut module, &model).map_err(|error| error.to_string())
    }

    /// The flow graphs of either kind of input.
    pub fn inspect(&self, explains: bool) -> Result<Inspection, Failure> {
        match self.read()? {
            Contents::Module(file) => {
                self.analyse_module(file, |module, model| inspect(module, model, explains))
            }
            Contents::Program(source) => source.inspect().map_err(|error| error.to_string()),
        }
    }

    /// A file is pWhile if its name ends in `.pw`, or if it starts as a program does.
    pub fn read(&self) -> Result<Contents, Failure> {
        let (name, bytes) = io::read(&self.path)?;
        let has_extension = |wanted: &str| {
            self.path.extension().is_some_and(|own| own.eq_ignore_ascii_case(wanted))
        };
        let decoded =
            |bytes: Vec<u8>| String::from_utf8_lossy(&without_byte_order_mark(bytes)).into_owned();
        let start = || decoded(bytes[..bytes.len().min(SNIFFED_BYTES)].to_vec());
        if has_extension("ll") || !has_extension("pw") && !pwhile::starts_as_pwhile(&start()) {
            return Ok(Contents::Module((name, bytes)));
        }
        let model = self.declarations.model_within(Some(pwhile::FUNCTION));
        let source = model.and_then(|model| Source::read(&decoded(bytes), &name, &model));
        let source = source.map_err(|error| error.to_string())?;
        source.warnings.iter().for_each(|warning| io::tell(warning));
        Ok(Contents::Program(source))
    }

    /// A message about the input as a whole.
    pub fn error(&self, problem: &str) -> Failure {
        let name = if self.path == Path::new("-") {
            "<stdin>".into()
        } else {
            self.path.to_string_lossy()
        };
        format!("{name}: error: {problem}")
    }
}
