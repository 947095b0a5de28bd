//! `flowodds report`: writes the HTML page.

use std::path::PathBuf;

use super::input::ProfiledInput;
use crate::io::{self, Failure};

#[derive(clap::Args)]
pub struct Report {
    #[command(flatten)]
    inputs: ProfiledInput,
    /// Where to write the page, or - for standard output
    #[arg(short, long, value_name = "OUT.html", default_value = "flowodds.html")]
    output: PathBuf,
    /// Where the sources are, if not where they were compiled
    #[arg(long, value_name = "FOLDER")]
    source_root: Option<PathBuf>,
}

impl Report {
    pub fn run(self) -> Result<(), Failure> {
        if let Some(root) = self.source_root.as_ref().filter(|root| !root.is_dir()) {
            return Err(io::failure(root, "it is not a folder"));
        }
        let (model, program) = (self.inputs.model()?, self.inputs.read(&self.output)?);
        let compared = program.compare(&model, true)?;
        compared.model_fit.clone()?;
        let model_file = self.inputs.declarations.model.as_deref();
        let page = compared.page(model_file, self.source_root.as_deref(), &io::warn)?;
        io::write(&self.output, page.as_bytes())
    }
}
