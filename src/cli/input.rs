//! The input of a command, with what the user declares about it.

use std::path::{Path, PathBuf};

use clap::Args;

use crate::explain::{Inspected, Inspection};
use crate::hosts::{cargo::dependencies, libraries};
use crate::io::{self, Failure, paths};
use crate::llvm::files::{Context, Module};
use crate::llvm::inspect::inspect;
use crate::llvm::names::is_among;
use crate::llvm::{internalize::internalize, link::link};
use crate::model::{Model, ModelError, commands::check_weights, nearest};
use crate::profile::simplify_as_for_plugin;
use crate::program::files::{self, File};
use crate::program::{Profiled, checking};
use crate::pwhile::{self, Source};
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
pub struct ProfiledInput {
    /// .ll or .bc files, folders of them, or - for standard input
    #[arg(value_name = "IN", required = true)]
    paths: Vec<PathBuf>,
    /// A .profdata, a .profraw, a module with real weights, or a folder of them; repeat it to add
    /// more [default: the modules' own counts]
    #[arg(long = "profile", value_name = "P")]
    profiles: Vec<PathBuf>,
    /// Estimate the IR as the plugin sees it in -O2; a profile must come from "profile --as-plugin"
    #[arg(long)]
    as_plugin: bool,
    #[command(flatten)]
    whole_program: WholeProgram,
    #[command(flatten)]
    pub declarations: Declarations,
}

#[derive(Args)]
struct WholeProgram {
    /// Link the modules, and assume that nothing else calls into them but through main
    #[arg(long)]
    whole_program: bool,
    /// A function or global that is also used from outside; implies --whole-program
    #[arg(long = "export", value_name = "NAME")]
    exports: Vec<String>,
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
    Module(Vec<File>),
}

impl WholeProgram {
    fn exports(&self) -> Option<Vec<String>> {
        (self.whole_program || !self.exports.is_empty()).then(|| self.exports.clone())
    }
}

impl ProfiledInput {
    /// Whether nothing is said of modules or profiles.
    pub fn is_empty(&self) -> bool {
        self.paths.is_empty()
            && self.profiles.is_empty()
            && !self.as_plugin
            && self.whole_program.exports().is_none()
    }

    /// What the plugin sees includes the libraries' models.
    pub fn model(&self) -> Result<Model, ModelError> {
        let mut model = self.declarations.model(None)?;
        if self.as_plugin {
            libraries::complete(&mut model, dependencies::models_here(&io::warn));
        }
        Ok(model)
    }

    pub fn profile_count(&self) -> usize {
        self.profiles.len()
    }

    /// Fails at once if the command's `output` could not be written.
    pub fn read(&self, output: &Path) -> Result<Profiled, Failure> {
        self.read_weighted(output, &[])
    }

    pub fn read_weighted(&self, output: &Path, weights: &[f64]) -> Result<Profiled, Failure> {
        if self.paths.is_empty() {
            return Err(
                "flowodds: error: name the program's IR too, or give --build and --run alone"
                    .into(),
            );
        }
        check_weights(weights, self.profiles.len())
            .map_err(|problem| format!("flowodds: error: {problem}"))?;
        let modules = files::modules(&self.paths)?;
        io::check_output(output, modules.iter().map(|file| &file.path).chain(&self.profiles))?;
        let program = Profiled::read(modules, &self.profiles, weights, self.as_plugin)?;
        Ok(Profiled { exports: self.whole_program.exports(), ..program })
    }
}

impl Declarations {
    /// `function` is the one that a classification is about if it names none.
    pub fn model(&self, function: Option<&str>) -> Result<Model, ModelError> {
        let model = self.model.as_deref().map(Model::from_file).transpose()?.unwrap_or_default();
        self.added_to(model, function)
    }

    /// The claims of the flags come last, and so override the model's.
    pub fn added_to(&self, mut model: Model, function: Option<&str>) -> Result<Model, ModelError> {
        self.assume.iter().try_for_each(|flag| model.assume(flag))?;
        self.classify.iter().try_for_each(|flag| model.classify(flag, function))?;
        Ok(model)
    }
}

impl Input {
    /// Runs a task on the module or the linked program. Returns its result, and the module with the
    /// linkage that it came with.
    pub fn analyse<'c, T>(
        &self,
        context: &'c Context,
        files: &[File],
        task: impl FnOnce(&mut Module, &Model) -> Result<T, ModelError>,
    ) -> Result<(T, Module<'c>), Failure> {
        let model = self.declarations.model(None)?;
        let (mut module, _internalized) = if self.is_linked() {
            let named = files.iter().map(|file| Ok((file.name.as_str(), file.module(context)?)));
            let module = link(named.collect::<Result<_, Failure>>()?)?.module;
            let internalized = internalize(&module, &self.whole_program.exports)?;
            (module, internalized)
        } else {
            (files[0].module(context)?, None)
        };
        let result = task(&mut module, &model)?;
        checking::warn_of_doubts(&model, &module, &io::warn);
        Ok((result, module))
    }

    pub fn analyse_module<T>(
        &self,
        files: Vec<File>,
        task: impl FnOnce(&mut Module, &Model) -> Result<T, ModelError>,
    ) -> Result<T, Failure> {
        Ok(self.analyse(&Context::create(), &files, task)?.0)
    }

    /// The same, if asked for, on the module as the plugin sees it and with the models that it has.
    pub fn analyse_as<T>(
        &self,
        as_plugin: bool,
        files: Vec<File>,
        task: impl FnOnce(&mut Module, &Model) -> Result<T, ModelError>,
    ) -> Result<T, Failure> {
        self.analyse_module(files, |module, model| {
            let mut model = model.clone();
            if as_plugin {
                simplify_as_for_plugin(module);
                libraries::complete(&mut model, dependencies::models_here(&io::warn));
            }
            task(module, &model)
        })
    }

    /// The flow graphs of either kind of input.
    pub fn inspect(&self, explains: bool) -> Result<Inspection, Failure> {
        let task = |module: &mut Module, model: &Model| inspect(module, model, explains);
        match self.read()? {
            Contents::Module(files) => self.analyse_module(files, task),
            Contents::Program(source) => Ok(source.inspect()?),
        }
    }

    fn is_linked(&self) -> bool {
        self.paths.len() > 1 || self.paths[0].is_dir() || self.whole_program.exports().is_some()
    }

    /// A file is pWhile if its name ends in `.pw`, or if it starts as a program does.
    pub fn read(&self) -> Result<Contents, Failure> {
        let files = files::modules(&self.paths)?;
        if self.is_linked() {
            let program = self.paths.iter().find(|path| paths::has_extension(path, "pw"));
            let refusal = program.map(|path| io::failure(path, "only LLVM IR can be linked"));
            return refusal.map_or(Ok(Contents::Module(files)), Err);
        }
        let (bytes, name) = (files[0].bytes()?, &files[0].name);
        let has_extension = |wanted| paths::has_extension(name.to_lowercase(), wanted);
        let start = || decode(bytes[..bytes.len().min(SNIFFED_BYTES)].to_vec());
        if has_extension("ll") || !has_extension("pw") && !pwhile::starts_as_pwhile(&start()) {
            return Ok(Contents::Module(files));
        }
        let model = self.declarations.model(Some(pwhile::FUNCTION))?;
        let source = Source::read(&decode(bytes), name, &model)?;
        source.warnings.iter().for_each(|warning| io::tell(warning));
        Ok(Contents::Program(source))
    }

    /// A message about the input as a whole.
    pub fn error(&self, problem: &str) -> Failure {
        io::failure(if let [path] = &self.paths[..] { path } else { io::NOWHERE.as_ref() }, problem)
    }

    /// The functions that go by a name, or all of them.
    pub fn functions<'i>(
        &self,
        inspection: &'i Inspection,
        name: Option<&str>,
    ) -> Result<Vec<&'i Inspected>, Failure> {
        let all = || inspection.functions.iter();
        let Some(name) = name else { return Ok(all().collect()) };
        let exact = all().filter(|f| f.names.iter().any(|known| known == name)).collect();
        let scoped = all().filter(|f| is_among(name, &f.names)).collect();
        [exact, scoped].into_iter().find(|found: &Vec<_>| !found.is_empty()).ok_or_else(|| {
            let nearest = nearest(name, all().filter_map(|f| f.names.last()).map(String::as_str));
            self.error(&format!("no function with a body is named '{name}'{nearest}"))
        })
    }
}
