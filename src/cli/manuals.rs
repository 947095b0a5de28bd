//! `flowodds man` and `flowodds completions`, which are made from the arguments' definitions.

use std::path::PathBuf;

use crate::io::{self, Failure};

pub fn pages(command: clap::Command, folder: Option<PathBuf>) -> Result<(), Failure> {
    let Some(folder) = folder else {
        let mut page = Vec::new();
        clap_mangen::Man::new(command).render(&mut page).expect("memory takes any write");
        return io::print(page);
    };
    let written = std::fs::create_dir_all(&folder);
    written
        .and_then(|()| clap_mangen::generate_to(command, &folder))
        .map_err(io::unwritable(&folder))
}

pub fn completions(mut command: clap::Command, shell: clap_complete::Shell) -> Result<(), Failure> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut command, "flowodds", &mut script);
    io::print(script)
}
