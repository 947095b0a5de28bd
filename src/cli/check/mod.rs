//! The commands that show whether to believe the estimates.

pub mod compare;
mod files;
mod profile;
pub mod report;
mod study;
mod truth;
mod workers;

use clap::Subcommand;

use super::Failure;

#[derive(Subcommand)]
pub enum Command {
    /// Score the estimates and LLVM's own guesses against a real profile
    Compare(compare::Compare),
    /// Build the modules with counters, run the program, and write its profile
    Profile(profile::Profile),
    /// Write one HTML page with the estimates, and how they compare with a profile
    Report(report::Report),
}

impl Command {
    pub fn run(self) -> Result<(), Failure> {
        match self {
            Self::Compare(compare) => compare.run(),
            Self::Profile(profile) => profile.run(),
            Self::Report(report) => report.run(),
        }
    }
}
