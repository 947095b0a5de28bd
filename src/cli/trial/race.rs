//! Times the builds against each other, in one link order after another.

use std::path::PathBuf;

use itertools::{Itertools, izip};

use super::build::{Build, Workbench};
use super::outputs::Outputs;
use super::programs::{self, Program};
use super::tree::Snapshot;
use crate::cli::Failure;
use crate::cli::files::has_extension;

/// Starting a shell and a program takes a few milliseconds, which would hide any difference.
const LEAST_SECONDS: f64 = 0.05;

pub struct Entrant {
    pub build: Build,
    pub programs: Vec<Program>,
    /// The CPU time of all workloads together, in each link order.
    pub seconds: Vec<f64>,
    outputs: Outputs,
}

pub struct Race<'a> {
    pub bench: &'a Workbench<'a>,
    pub orders: usize,
    /// How often the workloads are run in each order.
    pub repeats: usize,
    pub compares_output: bool,
}

impl Entrant {
    pub fn new(build: Build) -> Result<Self, Failure> {
        let programs = programs::relinked(&build.recipe, &build.events);
        if programs.is_empty() {
            return Err(format!(
                "flowodds: error: cannot link the program of {} in other orders\n\
                 note: the compiler has to link it, under the same name in each build",
                build.title
            ));
        }
        Ok(Self { build, programs, seconds: Vec::new(), outputs: Outputs::default() })
    }
}

/// How many runs that take `once` each make up `wanted`. Fails if they are too short.
pub fn repeats(once: f64, wanted: f64) -> Result<usize, Failure> {
    if once < LEAST_SECONDS {
        return Err(format!(
            "flowodds: error: the run is too short to time: it takes {:.0} ms of CPU time, and \
             needs at least {:.0}\nnote: give it more work; about a second is best",
            1e3 * once,
            1e3 * LEAST_SECONDS
        ));
    }
    Ok((wanted / once).ceil().max(1.0) as usize)
}

impl Race<'_> {
    /// The first entrant is the plain build.
    pub fn run(&self, entrants: &mut [Entrant]) -> Result<(), Failure> {
        let calls = |entrants: &[Entrant]| -> Result<usize, Failure> {
            entrants.iter().map(|entrant| Ok(entrant.build.recipe.events()?.len())).sum()
        };
        let earlier_calls = calls(entrants)?;
        for order in 0..self.orders {
            self.bench.progress.step(format!("racing link order {} of {}", order + 1, self.orders));
            self.run_order(entrants, order).map_err(|failure| {
                failure
                    + "\nnote: the workloads are repeated, in all builds at once; they must not \
                       use up their input, or share a port or a file outside the folder"
            })?;
            // The stand-ins of some builds take longer than those of others.
            if calls(entrants)? > earlier_calls {
                return Err(
                    "flowodds: error: the run calls the compiler, whose time would count\n\
                            note: run the program itself, such as target/release/NAME"
                        .into(),
                );
            }
        }
        self.check_outputs(entrants)
    }

    fn run_order(&self, entrants: &mut [Entrant], order: usize) -> Result<(), Failure> {
        for Entrant { build, programs, seconds, .. } in entrants.iter_mut() {
            programs.iter().try_for_each(|program| program.take_order(&build.recipe, order))?;
            seconds.push(0.0);
        }
        let before = entrants.iter().map(|e| Snapshot::of(&e.build.recipe.copy())).collect_vec();
        for repeat in 0..self.repeats {
            for script in self.bench.run_scripts {
                // Each build takes its turn to start first.
                let first = (order + repeat) % entrants.len();
                let mut commands: Vec<_> =
                    entrants.iter().map(|e| self.bench.workload(&e.build, script)).try_collect()?;
                commands.rotate_left(first);
                let mut finished = self.bench.jobs.race(commands)?;
                finished.rotate_right(first);
                for (entrant, finished) in entrants.iter_mut().zip(finished) {
                    let Entrant { build, seconds, outputs, .. } = entrant;
                    self.bench.check_run(build, script, finished.status)?;
                    seconds[order] += finished.seconds / self.repeats as f64;
                    if self.compares_output && repeat == 0 {
                        let name = format!("the output of '{script}'");
                        outputs.read(name, &build.stdout(), &build.recipe.home);
                    }
                }
            }
        }
        for (Entrant { build, outputs, .. }, before) in izip!(entrants, before) {
            let copy = build.recipe.copy();
            // `cargo run` writes its lists of dependencies anew, and they name a profile or a model.
            let counts = |file: &&PathBuf| self.compares_output && !has_extension(file, &["d"]);
            for file in Snapshot::of(&copy).written_since(&before).filter(counts) {
                let name = format!("the file '{}'", file.display());
                outputs.read(name, &copy.join(file), &build.recipe.home);
            }
        }
        Ok(())
    }

    fn check_outputs(&self, entrants: &[Entrant]) -> Result<(), Failure> {
        let Some((plain, others)) = entrants.split_first() else { return Ok(()) };
        for other in others {
            if let Some(place) = plain.outputs.difference(&other.outputs) {
                return Err(format!(
                    "flowodds: error: the output differs between {} and {}: {place}\n\
                     note: each build agrees with itself there in all its runs\n\
                     note: the cause may be undefined behaviour, -ffast-math or a bug in the \
                     compiler; if it is harmless, give --ignore-output",
                    plain.build.title, other.build.title
                ));
            }
        }
        if let Some((entrant, name)) = entrants.iter().find_map(|e| Some((e, e.outputs.varying()?)))
        {
            self.bench.progress.warn(format!(
                "{name} varies by itself between runs of {}, so only what stays the same is compared",
                entrant.build.title
            ));
        }
        Ok(())
    }
}
