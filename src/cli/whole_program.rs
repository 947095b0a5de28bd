//! The flags that make many modules one program.

use clap::Args;

#[derive(Args)]
pub struct WholeProgram {
    /// Link the modules, and assume that nothing else calls into them but through main
    #[arg(long)]
    whole_program: bool,
    /// A function or global that is also used from outside; implies --whole-program
    #[arg(long = "export", value_name = "NAME")]
    pub exports: Vec<String>,
}

impl WholeProgram {
    pub fn is_asked_for(&self) -> bool {
        self.whole_program || !self.exports.is_empty()
    }
}
