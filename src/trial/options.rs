//! What a user asks of a trial. The comments of the fields are the command's help.

use std::path::{Path, PathBuf};

use crate::hosts::recording;
use crate::io::{self, Failure};

pub const MAX_ORDERS: u32 = 1000;

#[derive(clap::Args)]
pub struct Options {
    /// The shell command that builds the project in this folder, with optimisation
    #[arg(long, value_name = "CMD")]
    pub build: String,
    /// A shell command that runs the program on a typical input; repeat it to add workloads up
    #[arg(long, value_name = "CMD", required = true)]
    pub run: Vec<String>,
    /// The model file for the plugin [default: $FLOWODDS_MODEL]
    #[arg(long, value_name = "MODEL.toml")]
    pub model: Option<PathBuf>,
    /// Learn a model from the runs, race a build with it, and write or update this file
    #[arg(long, value_name = "MODEL.toml")]
    pub learn: Option<PathBuf>,
    /// Race a few of the plugin's options, and note the winner in the model if it wins again
    #[arg(long, requires = "learn")]
    pub tune: bool,
    /// Have the model list the functions that never ran, so that they are compiled for size
    #[arg(long, requires = "learn")]
    pub cold: bool,
    /// Also race the compiler's own profile-guided optimisation
    #[arg(long)]
    pub pgo: bool,
    /// Race a second plain build in place of the plugin's, to see what noise alone does
    #[arg(long, conflicts_with = "model")]
    pub against_itself: bool,
    /// Write the HTML page that sets the estimates beside the runs
    #[arg(long, value_name = "OUT.html")]
    pub report: Option<PathBuf>,
    /// Keep the IR in FOLDER/ir and the profile in FOLDER/counts, for compare and the like
    #[arg(long, value_name = "FOLDER")]
    pub keep: Option<PathBuf>,
    /// How many link orders to time; more give a narrower interval
    #[arg(long, value_name = "N", default_value_t = 12,
          value_parser = clap::value_parser!(u32).range(2..=i64::from(MAX_ORDERS)))]
    pub orders: u32,
    /// Repeat the workloads until each build has had this much CPU time
    #[arg(long, value_name = "S", default_value_t = 6)]
    pub seconds: u32,
    /// Do not compare what the builds print and write
    #[arg(long)]
    pub ignore_output: bool,
}

impl Options {
    /// Finds out before the builds what can be found out.
    pub fn check(&self) -> Result<(), Failure> {
        if self.learn.iter().chain(&self.report).any(|output| output == "-") {
            return Err("flowodds: error: standard output is for the result; name a file".into());
        }
        self.learn.iter().try_for_each(|model| io::check_output(model, []))?;
        let models = || self.model.iter().chain(&self.learn);
        self.report.iter().try_for_each(|report| io::check_output(report, models()))?;
        let is_free = |path: &Path| !path.exists() || path.read_dir().is_ok_and(|f| f.count() == 0);
        if let Some(folder) = self.keep.as_ref().filter(|folder| !is_free(folder)) {
            return Err(io::failure(folder, "it is not a new or empty folder"));
        }
        if self.pgo { recording::profile_runtime().map(drop) } else { Ok(()) }
    }
}
