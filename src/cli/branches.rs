//! `flowodds branches`.

use clap::Args;

use super::input::{Contents, Input};
use super::{Failure, io, listing};
use crate::profile::simplify_as_for_plugin;

#[derive(Args)]
pub struct Branches {
    #[command(flatten)]
    input: Input,
    /// Print JSON, with the frequencies of functions and blocks
    #[arg(long)]
    json: bool,
    /// Estimate the IR as the plugin sees it in -O2, after LLVM's first simplifications
    #[arg(long)]
    as_plugin: bool,
}

impl Branches {
    pub fn run(self) -> Result<(), Failure> {
        let report = match self.input.read()? {
            Contents::Module(file) => self.input.analyse_module(file, |module, model| {
                if self.as_plugin {
                    simplify_as_for_plugin(module);
                }
                crate::estimate(module, model)
            })?,
            Contents::Program(source) => {
                source.inspect().map_err(|error| error.to_string())?.report()
            }
        };
        let text =
            if self.json { listing::json(&report) } else { listing::table(&report.branches) };
        io::print(text.as_bytes())
    }
}
