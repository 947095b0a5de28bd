//! The input of a command, with what the user declares about it.

use std::path::PathBuf;

use clap::Args;

use super::{Failure, io};
use crate::assume::{Model, ModelError, nearest};
use crate::explain::{Inspected, Inspection};
use crate::llvm::files::{Context, Module};
use crate::llvm::inspect::{inspect, is_among};
use crate::pwhile;
use crate::pwhile::Source;
use crate::text::decode;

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
    /// Declare a distribution, as in 'f:n=uniform 1..9', 'f:s->data[]=text', 'f:return=null 0.1' or 'debug=values 0:9, 1:1'
    #[arg(long, value_name = "[FUNCTION:]NAME=DISTRIBUTION")]
    assume: Vec<String>,
    /// Impose a classification, as in 'f:i=parity', 'f:i=modulo 3' or 'f:i=cuts 0, 100'
    #[arg(long, value_name = "FUNCTION:NAME=CLASSIFICATION")]
    classify: Vec<String>,
}

/// What a file turns out to hold.
pub enum Contents {
    Program(Source),
    /// The bytes of what should be LLVM IR.
    Module(Vec<u8>),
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
            Contents::Module(bytes) => self.analyse_module(bytes, |m, model| task(m, model)),
            Contents::Program(_) => Err(self.error("this command takes LLVM IR, not pWhile")),
        }
    }

    pub fn analyse_module<T>(
        &self,
        bytes: Vec<u8>,
        task: impl FnOnce(&mut Module, &Model) -> Result<T, ModelError>,
    ) -> Result<T, Failure> {
        let model = self.declarations.model()?;
        let context = Context::create();
        let mut module = io::parse(&context, &self.path, bytes)?;
        Ok(task(&mut module, &model)?)
    }

    /// The flow graphs of either kind of input.
    pub fn inspect(&self, explains: bool) -> Result<Inspection, Failure> {
        match self.read()? {
            Contents::Module(bytes) => {
                self.analyse_module(bytes, |module, model| inspect(module, model, explains))
            }
            Contents::Program(source) => Ok(source.inspect()?),
        }
    }

    /// A file is pWhile if its name ends in `.pw`, or if it starts as a program does.
    pub fn read(&self) -> Result<Contents, Failure> {
        let bytes = io::read(&self.path)?;
        let has_extension = |wanted: &str| {
            self.path.extension().is_some_and(|own| own.eq_ignore_ascii_case(wanted))
        };
        let start = || decode(bytes[..bytes.len().min(SNIFFED_BYTES)].to_vec());
        if has_extension("ll") || !has_extension("pw") && !pwhile::starts_as_pwhile(&start()) {
            return Ok(Contents::Module(bytes));
        }
        let model = self.declarations.model_within(Some(pwhile::FUNCTION))?;
        let source = Source::read(&decode(bytes), &io::name_of(&self.path), &model)?;
        source.warnings.iter().for_each(|warning| io::tell(warning));
        Ok(Contents::Program(source))
    }

    /// A message about the input as a whole.
    pub fn error(&self, problem: &str) -> Failure {
        format!("{}: error: {problem}", io::name_of(&self.path))
    }

    /// The functions that go by a name, or all of them.
    pub fn functions<'i>(
        &self,
        inspection: &'i Inspection,
        name: Option<&str>,
    ) -> Result<Vec<&'i Inspected>, Failure> {
        let all = || inspection.functions.iter();
        let Some(name) = name else { return Ok(all().collect()) };
        let exact = all().filter(|f| f.names.iter().any(|own| own == name)).collect();
        let scoped = all().filter(|f| is_among(name, &f.names)).collect();
        [exact, scoped].into_iter().find(|found: &Vec<_>| !found.is_empty()).ok_or_else(|| {
            let nearest = nearest(name, all().filter_map(|f| f.names.last()).map(String::as_str));
            self.error(&format!("no function with a body is named '{name}'{nearest}"))
        })
    }
}
