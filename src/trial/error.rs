//! Why a trial has no result.

use std::process::ExitStatus;

use super::recipe::Role;
use crate::hosts::recording::COUNTED_TARGETS;
use crate::io::Failure;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// A file or a tool could not be used. The message names its place itself.
    #[error("{0}")]
    Other(Failure),
    #[error("interrupted")]
    Interrupted,
    #[error("cannot run a command: {0}")]
    CannotRun(#[from] std::io::Error),
    /// `details` has the end of the command's output, and notes on likely causes.
    #[error("{what} failed ({status}): {script}{details}")]
    CommandFailed { what: String, status: ExitStatus, script: String, details: String },
    #[error(
        "{0}\nnote: the workloads are repeated, in all builds at once; they must not use up \
         their input, or share a port or a file outside the folder"
    )]
    InRace(Box<Error>),
    #[error(
        "the build never used our compiler: {0}\nnote: it has to compile with $CC, $CXX or $RUSTC, \
         or with a cc, gcc, clang, c++, g++, clang++ or rustc from PATH\n\
         note: if it found nothing to do, have it clean first"
    )]
    CompilerUnused(String),
    #[error(
        "the build takes or uses a profile, so it cannot be counted\n\
         note: build without -fprofile-use and the like; --pgo races a real profile"
    )]
    HasProfile,
    #[error(
        "the build compiles without optimisation, so the plugin does nothing in it\n\
         note: give it -O2, -DCMAKE_BUILD_TYPE=Release, --buildtype=release or --release"
    )]
    Unoptimised,
    #[error(
        "the run gave no counts of what the build compiled: {0}\nnote: it has to run a program that the \
         build makes with optimisation, by a path such as ./program"
    )]
    NoCounts(String),
    #[error(
        "the build compiled nothing that can be counted\nnote: that needs optimised code with libc, for {COUNTED_TARGETS}"
    )]
    NoModules,
    #[error(
        "the program '{0}' ran, but is not in the project's folder\n\
         note: each build needs its own, so have the build leave it there"
    )]
    ProgramOutside(String),
    #[error(
        "cannot link the program of {0} in other orders\n\
         note: the compiler has to link it, under the same name in each build"
    )]
    NotRelinked(Role),
    #[error(
        "the run is too short to time: it takes {taken:.0} ms of CPU time, and needs at least \
         {least:.0}\nnote: give it more work; about a second is best"
    )]
    TooShort { taken: f64, least: f64 },
    #[error(
        "the run calls the compiler each time, whose time would count\n\
         note: run the program itself, such as target/release/NAME"
    )]
    RunCompiles,
    #[error(
        "the output differs between the plain build and {0}: {1}\nnote: each build agrees with \
         itself there in all its runs\nnote: the cause may be undefined behaviour, -ffast-math or a \
         bug in the compiler; if it is harmless, give --ignore-output"
    )]
    OutputDiffers(Role, String),
}

impl From<Failure> for Error {
    fn from(failure: Failure) -> Self {
        Self::Other(failure)
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        match error {
            Error::Other(failure) => failure,
            error => format!("flowodds: error: {error}"),
        }
    }
}
