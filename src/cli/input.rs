//! The input of a command, with what the user declares about it.

use std::path::{Path, PathBuf};

use clap::Args;

use super::whole_program::WholeProgram;
use super::{Failure, check, files, io};
use crate::explain::{Inspected, Inspection};
use crate::llvm::files::{Context, Module};
use crate::llvm::inspect::{inspect, is_among};
use crate::llvm::internalize::{Internalized, internalize};
use crate::llvm::link::link;
use crate::model::{Model, ModelError, nearest};
use crate::pwhile;
use crate::pwhile::Source;
use crate::text::decode;

/// How much of a file is looked at to tell pWhile from LLVM IR.
const SNIFFED_BYTES: usize = 1 << 16;

#[derive(Args)]
pub struct Input {
    /// A .ll or .bc file, a pWhile program (.pw) where that makes sense, or - for standard input.
    /// Several files, or a folder, are linked as one program
    #[arg(value_name = "IN", required = true)]
    paths: Vec<PathBuf>,
    #[command(flatten)]
    whole_program: WholeProgram,
    #[command(flatten)]
    declarations: Declarations,
}

#[derive(Args)]
pub struct Declarations {
    /// A TOML file of distributions and classifications
    #[arg(long, value_name = "FILE")]
    pub model: Option<PathBuf>,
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
    Module(Modules),
}

/// What should be LLVM IR.
pub enum Modules {
    /// The bytes of a module that others may call into.
    One(Vec<u8>),
    /// The files of a whole program.
    Linked(Vec<files::File>),
}

impl Declarations {
    /// The flags come after the file, and so override it.
    pub fn model(&self) -> Result<Model, ModelError> {
        self.model_within(None)
    }

    /// `function` is the one that a classification is about if it names none.
    fn model_within(&self, function: Option<&str>) -> Result<Model, ModelError> {
        let model = self.model.as_deref().map(Model::from_file).transpose()?.unwrap_or_default();
        self.added_to(model, function)
    }

    /// Some model with the claims of the flags.
    pub fn added_to(&self, mut model: Model, function: Option<&str>) -> Result<Model, ModelError> {
        self.assume.iter().try_for_each(|flag| model.assume(flag))?;
        self.classify.iter().try_for_each(|flag| model.classify(flag, function))?;
        Ok(model)
    }
}

impl Input {
    /// Runs a task that changes LLVM IR, and returns the module with the linkage that it came with.
    pub fn transform<'c>(
        &self,
        context: &'c Context,
        task: impl FnOnce(&Module, &Model) -> Result<(), ModelError>,
    ) -> Result<Module<'c>, Failure> {
        let Contents::Module(modules) = self.read()? else {
            return Err(self.error("this command takes LLVM IR, not pWhile"));
        };
        let model = self.declarations.model()?;
        let (module, _internalized) = self.load(context, modules)?;
        task(&module, &model)?;
        check::warn_of_claims(&model, &module);
        Ok(module)
    }

    pub fn analyse_module<T>(
        &self,
        modules: Modules,
        task: impl FnOnce(&mut Module, &Model) -> Result<T, ModelError>,
    ) -> Result<T, Failure> {
        let model = self.declarations.model()?;
        let context = Context::create();
        let (mut module, _internalized) = self.load(&context, modules)?;
        let result = task(&mut module, &model)?;
        check::warn_of_claims(&model, &module);
        Ok(result)
    }

    fn load<'c>(
        &self,
        context: &'c Context,
        modules: Modules,
    ) -> Result<(Module<'c>, Option<Internalized<'c>>), Failure> {
        let files = match modules {
            Modules::One(bytes) => {
                return Ok((files::parse(context, &self.paths[0], bytes)?, None));
            }
            Modules::Linked(files) => files,
        };
        let modules = files.iter().map(|file| Ok((file.name.as_str(), file.module(context)?)));
        let module = link(modules.collect::<Result<_, Failure>>()?)?.module;
        let internalized = internalize(&module, &self.whole_program.exports)?;
        Ok((module, internalized))
    }

    /// The flow graphs of either kind of input.
    pub fn inspect(&self, explains: bool) -> Result<Inspection, Failure> {
        match self.read()? {
            Contents::Module(modules) => {
                self.analyse_module(modules, |module, model| inspect(module, model, explains))
            }
            Contents::Program(source) => Ok(source.inspect()?),
        }
    }

    pub fn read(&self) -> Result<Contents, Failure> {
        if let [path] = &self.paths[..]
            && !path.is_dir()
            && !self.whole_program.is_asked_for()
        {
            return self.read_one(path);
        }
        if let Some(path) = self.paths.iter().find(|path| files::has_extension(path, &["pw"])) {
            return Err(format!("{}: error: only LLVM IR can be linked", path.display()));
        }
        Ok(Contents::Module(Modules::Linked(files::modules(&self.paths)?)))
    }

    /// A file is pWhile if its name ends in `.pw`, or if it starts as a program does.
    fn read_one(&self, path: &Path) -> Result<Contents, Failure> {
        let bytes = io::read(path)?;
        let has_extension =
            |wanted: &str| path.extension().is_some_and(|own| own.eq_ignore_ascii_case(wanted));
        let start = || decode(bytes[..bytes.len().min(SNIFFED_BYTES)].to_vec());
        if has_extension("ll") || !has_extension("pw") && !pwhile::starts_as_pwhile(&start()) {
            return Ok(Contents::Module(Modules::One(bytes)));
        }
        let model = self.declarations.model_within(Some(pwhile::FUNCTION))?;
        let source = Source::read(&decode(bytes), &io::name_of(path), &model)?;
        source.warnings.iter().for_each(|warning| io::tell(warning));
        Ok(Contents::Program(source))
    }

    /// A message about the input as a whole.
    pub fn error(&self, problem: &str) -> Failure {
        let name = if let [path] = &self.paths[..] { io::name_of(path) } else { "flowodds".into() };
        format!("{name}: error: {problem}")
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
