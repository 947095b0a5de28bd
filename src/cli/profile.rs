//! `flowodds profile`: runs a program with counters, and writes its profile.

use std::ffi::OsString;
use std::path::PathBuf;

use crate::io::{self, Failure};
use crate::program::{counting::CountingProgram, files};

#[derive(clap::Args)]
pub struct Profile {
    /// The program's .ll or .bc files, or folders of them; one must define main
    #[arg(value_name = "IN", required = true)]
    inputs: Vec<PathBuf>,
    /// Where to write the profile
    #[arg(short, long, value_name = "OUT", default_value = "flowodds.profdata")]
    output: PathBuf,
    /// One more argument for the link, such as -lz or other.o; repeat it to add more
    #[arg(long, value_name = "ARG", allow_hyphen_values = true)]
    link: Vec<OsString>,
    /// Count the IR as the plugin sees it in -O2, so that compare and report show its very
    /// estimates
    #[arg(long)]
    as_plugin: bool,
    /// The program's arguments
    #[arg(last = true, value_name = "ARGS")]
    arguments: Vec<OsString>,
}

impl Profile {
    pub fn run(self) -> Result<(), Failure> {
        if self.output == *"-" {
            return Err("flowodds: error: standard output is the program's; give -o a file".into());
        }
        let modules = files::modules(&self.inputs)?;
        io::check_output(&self.output, modules.iter().map(|file| &file.path))?;
        let program = CountingProgram::build(&modules, self.as_plugin, &self.link)?;
        io::write(&self.output, &program.run(&self.arguments, &io::warn)?)?;
        let output = self.output.display();
        io::tell(&format!("flowodds: wrote {output}; give it to compare or report with --profile"));
        Ok(())
    }
}
