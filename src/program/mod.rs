//! Works on a program whose modules and profiles are files, for the commands and for a trial.

pub mod checking;
pub mod comparison;
pub mod counting;
pub mod files;
mod inventory;
pub mod learning;
mod library;
mod page;
mod profiles;

pub use profiles::Profiled;

impl From<crate::model::ModelError> for crate::io::Failure {
    fn from(error: crate::model::ModelError) -> Self {
        error.to_string()
    }
}
