//! `flowodds annotate`: writes a module back with branch weights.

use std::path::PathBuf;

use clap::Args;
use log::info;

use super::input::Input;
use super::{Failure, io};
use crate::Policy;
use crate::llvm::files;

#[derive(Args)]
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
        let is_bitcode = self.output.extension().is_some_and(|extension| extension == "bc");
        let policy = if self.all { Policy::All } else { Policy::Helpful };
        let context = files::Context::create();
        let module = self.input.transform(&context, |module, model| {
            let written = crate::annotate(module, model, policy)?;
            info!("wrote weights on {written} branches in all");
            Ok(())
        })?;
        let bytes = if is_bitcode { files::to_bitcode(&module) } else { files::to_text(&module) };
        io::write(&self.output, &bytes)
    }
}
