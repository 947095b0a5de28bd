//! `flowodds check`: says which claims of a model no longer match the code.

use std::path::PathBuf;

use crate::io::{self, Failure};
use crate::model::{Model, outcome::share};
use crate::program::{checking, files};
use crate::text::percent;

#[derive(clap::Args)]
pub struct Check {
    /// All the program's .ll or .bc files, folders of them, or - for standard input
    #[arg(value_name = "IN", required = true)]
    paths: Vec<PathBuf>,
    /// The model file
    #[arg(long, value_name = "MODEL", default_value = "flowodds.toml")]
    model: PathBuf,
    /// Exit with 1 if the stale claims held more than this of the heat
    #[arg(long, value_name = "SHARE", default_value = "5%", value_parser = share)]
    fail_above: f64,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

impl Check {
    pub fn run(self) -> Result<(), Failure> {
        let model = Model::from_file(&self.model)?;
        let score = checking::check(&model, &files::modules(&self.paths)?, &io::warn)?;
        let text =
            if self.json { format!("{:#}", serde_json::json!(score)) } else { score.to_string() };
        io::print(text + "\n")?;
        let problem = if score.stale.iter().any(|claim| !claim.is_learnt) {
            "a claim that was written by hand matches nothing".into()
        } else if score.stale_heat > self.fail_above {
            format!("more than {} of its heat is stale; learn it again", percent(self.fail_above))
        } else {
            return Ok(());
        };
        Err(io::failure(&self.model, problem))
    }
}
