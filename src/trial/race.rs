//! Times the builds against each other, in one link order after another.

use std::path::PathBuf;

use itertools::Itertools;

use super::binaries::{self, Binary};
use super::build::{self, Workbench};
use super::outputs::Outputs;
use super::recipe::{Recipe, Role};
use super::{error::Error, jobs, tree::Snapshot};
use crate::io::{paths::has_extension, progress, unwritable};

/// Starting a shell and a program takes a few milliseconds, which would hide any difference.
const LEAST_SECONDS: f64 = 0.05;

pub struct Entrant {
    pub build: Recipe,
    /// The CPU time of all workloads together, in each link order.
    pub seconds: Vec<f64>,
    /// Those of its binaries that are there in every link order.
    binaries: Vec<Binary>,
    outputs: Outputs,
}

impl Entrant {
    pub fn build(bench: &Workbench, role: Role, input: Option<PathBuf>) -> Result<Self, Error> {
        let build = bench.build(role, input)?;
        if bench.run_compiles {
            bench.run_once(&build)?;
        }
        let (mut binaries, orders) = (binaries::of(&build), build.seeds.len());
        binaries.retain(|binary| build.relink(binary.id, orders - 1).exists());
        if binaries.is_empty() {
            return Err(Error::NotRelinked(role));
        }
        Ok(Self { build, binaries, seconds: vec![0.0; orders], outputs: Outputs::default() })
    }

    pub fn mean_seconds(&self) -> f64 {
        self.seconds.iter().sum::<f64>() / self.seconds.len() as f64
    }

    /// Puts the binaries of a link order in their places.
    pub fn take_order(&self, order: usize) -> Result<(), Error> {
        let replace = |binary: &Binary| binary.replace(&self.build.relink(binary.id, order));
        Ok(self.binaries.iter().try_for_each(replace).map_err(unwritable(&self.build.copy()))?)
    }

    pub fn code_size(&self) -> u64 {
        self.binaries.iter().unique_by(|binary| binary.id).map(|binary| binary.code_size).sum()
    }
}

/// Runs the plain build, to find how many runs in each order make up the time that is wanted.
pub fn repeats(bench: &Workbench, plain: &Entrant, seconds: u32) -> Result<usize, Error> {
    let calls = plain.build.events().count();
    let once = bench.run_once(&plain.build)?;
    // The stand-ins of some builds take longer than those of others.
    if plain.build.events().count() > calls {
        return Err(Error::RunCompiles);
    } else if once < LEAST_SECONDS {
        return Err(Error::TooShort { taken: 1e3 * once, least: 1e3 * LEAST_SECONDS });
    }
    let wanted = f64::from(seconds) / f64::from(bench.orders);
    Ok((wanted / once).ceil().max(1.0) as usize)
}

/// The first entrant is the plain build.
pub fn run(
    bench: &Workbench,
    entrants: &mut [Entrant],
    repeats: usize,
    compares_output: bool,
) -> Result<(), Error> {
    // Each has then had as many runs as the plain one, and has the same files from them.
    entrants[1..].iter().try_for_each(|entrant| bench.run_once(&entrant.build).map(drop))?;
    let orders = bench.orders as usize;
    for order in 0..orders {
        let _step = progress::step(&format!("racing link order {} of {orders}", order + 1));
        run_order(bench, entrants, order, repeats, compares_output)
            .map_err(|e| Error::InRace(e.into()))?;
    }
    for other in &entrants[1..] {
        if let Some(place) = entrants[0].outputs.difference(&other.outputs) {
            return Err(Error::OutputDiffers(other.build.role, place));
        }
    }
    let varying = entrants.iter().find_map(|e| Some((e.build.role, e.outputs.varying()?)));
    if let Some((role, name)) = varying {
        let result = "so only what stays the same is compared";
        bench.warn(format!("{name} varies by itself between runs of {role}, {result}"));
    }
    Ok(())
}

fn run_order(
    bench: &Workbench,
    entrants: &mut [Entrant],
    order: usize,
    repeats: usize,
    compares_output: bool,
) -> Result<(), Error> {
    entrants.iter().try_for_each(|entrant| entrant.take_order(order))?;
    let before = entrants.iter().map(|entrant| Snapshot::of(&entrant.build.copy())).collect_vec();
    for (repeat, script) in (0..repeats).cartesian_product(&bench.commands.run) {
        let commands = entrants.iter().map(|e| bench.workload(&e.build, script)).try_collect()?;
        // Each build takes its turn to start first.
        let finished = jobs::race(commands, (order + repeat) % entrants.len())?;
        for (Entrant { build, seconds, outputs, .. }, finished) in entrants.iter_mut().zip(finished)
        {
            seconds[order] += build::seconds(build, script, finished)? / repeats as f64;
            if compares_output && repeat == 0 {
                outputs.read(format!("the output of '{script}'"), &build.stdout(), &build.home);
            }
        }
    }
    for (Entrant { build, outputs, .. }, before) in entrants.iter_mut().zip(before) {
        // `cargo run` writes its lists of dependencies anew, and they name a profile or a model.
        let is_compared = |file: &&_| compares_output && !has_extension(file, "d");
        for file in Snapshot::of(&build.copy()).written_since(&before).filter(is_compared) {
            let name = format!("the file '{}'", file.display());
            outputs.read(name, &build.copy().join(file), &build.home);
        }
    }
    Ok(())
}
