//! `flowodds completions`: a script for a shell, made from the definitions of the arguments.

use clap::CommandFactory;

use super::{Arguments, Failure, io};

pub fn run(shell: clap_complete::Shell) -> Result<(), Failure> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Arguments::command(), "flowodds", &mut script);
    io::print(script)
}
