//! `flowodds learn`: writes a model from a profile.

use std::path::PathBuf;

use super::input::ProfiledInput;
use crate::format::counted;
use crate::io::{self, Failure, paths::identity};
use crate::program::learning::{DEFAULT_LINES, MIN_LINES, ModelFile, existing};

#[derive(clap::Args)]
pub struct Learn {
    #[command(flatten)]
    inputs: ProfiledInput,
    /// The model to write, or to bring up to date; what was written in it by hand is kept
    #[arg(short, long, value_name = "MODEL", default_value = "flowodds.toml")]
    output: PathBuf,
    /// The most lines that the model may have
    #[arg(long, value_name = "N", default_value_t = DEFAULT_LINES, value_parser = clap::value_parser!(u32).range(MIN_LINES as i64..))]
    lines: u32,
}

impl Learn {
    pub fn run(self) -> Result<(), Failure> {
        let (declarations, program) = (&self.inputs.declarations, self.inputs.read(&self.output)?);
        let template = declarations.model.as_deref();
        if existing(&self.output).zip(template).is_some_and(|(a, b)| identity(a) != identity(b)) {
            let problem = "it exists, and so does --model; give only one model to go on from";
            return Err(io::failure(&self.output, problem));
        }
        let file = ModelFile::open(&self.output, template);
        let file = file.map_err(|failure| failure + "\nnote: nothing was written")?;
        let flags = declarations.added_to(Default::default(), None)?;
        let learnt = file.learn(&program, flags, self.lines, &io::warn)?;
        let lines = counted(file.store(&learnt.model, &program, &io::warn)?, "line");
        let mends = |share| format!(", which mend {:.0}% of the estimates' error", 100.0 * share);
        let mends = learnt.explained.map(mends).unwrap_or_default();
        io::tell(&format!("flowodds: wrote {}: {lines}{mends}", self.output.display()));
        Ok(())
    }
}
