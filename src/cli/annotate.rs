//! `flowodds annotate`: writes a module back with branch weights.

use std::path::PathBuf;

use super::input::{Contents, Input};
use crate::Policy;
use crate::io::{self, Failure};
use crate::llvm::files;

#[derive(clap::Args)]
pub struct Annotate {
    #[command(flatten)]
    input: Input,
    /// Where to write it: bitcode if the name ends in .bc, otherwise text
    #[arg(short, long, value_name = "OUT", default_value = "-")]
    output: PathBuf,
    /// Write every estimate, as it is, rather than what helps the optimiser
    #[arg(long)]
    all: bool,
}

impl Annotate {
    pub fn run(self) -> Result<(), Failure> {
        let Contents::Module(modules) = self.input.read()? else {
            return Err(self.input.error("this command takes LLVM IR, not pWhile"));
        };
        let policy = if self.all { Policy::All } else { Policy::Helpful };
        let context = files::Context::create();
        let (written, module) = self
            .input
            .analyse(&context, &modules, |module, model| crate::annotate(module, model, policy))?;
        log::info!("wrote weights on {written} branches in all");
        let is_bitcode = io::paths::has_extension(&self.output, "bc");
        let bytes = if is_bitcode { files::to_bitcode(&module) } else { files::to_text(&module) };
        io::write(&self.output, &bytes)
    }
}
