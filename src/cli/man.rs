//! `flowodds man`: manual pages, made from the definitions of the arguments.

use std::fs;
use std::path::PathBuf;

use clap::{Args, CommandFactory, ValueHint};

use super::{Arguments, Failure, io};

#[derive(Args)]
pub struct Man {
    /// Write flowodds.1 and a page for each command into this folder
    #[arg(short, long, value_name = "FOLDER", value_hint = ValueHint::DirPath)]
    output: Option<PathBuf>,
}

impl Man {
    pub fn run(self) -> Result<(), Failure> {
        let command = Arguments::command();
        let Some(folder) = self.output else {
            let mut page = Vec::new();
            clap_mangen::Man::new(command).render(&mut page).expect("memory takes any write");
            return io::print(page);
        };
        fs::create_dir_all(&folder)
            .and_then(|()| clap_mangen::generate_to(command, &folder))
            .map_err(|error| format!("{}: error: cannot write to it: {error}", folder.display()))
    }
}
