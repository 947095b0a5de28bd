//! Says in which functions a build with a model takes longer than that with PGO.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::build::{self, Workbench};
use super::error::Error;
use super::jobs;
use super::race::Entrant;
use super::sampling::{Place, Sampler, Samples};
use crate::io::progress;

const MAX_FUNCTIONS: usize = 10;

/// A difference must be so many standard errors of the sampling, and this share of all the time.
const LEAST_ERRORS: f64 = 3.0;
const LEAST_SHARE: f64 = 0.002;

/// Its fields are keys of `flowodds try --json`.
#[derive(serde::Serialize)]
pub struct Shortfall {
    /// It is empty for a library without symbols.
    pub function: String,
    pub file: String,
    /// The seconds in one run of the workloads.
    pub model: f64,
    pub pgo: f64,
}

/// The greatest first. Each build runs so many times more.
pub fn find(
    bench: &Workbench,
    entrants: [&Entrant; 2],
    runs: usize,
) -> Result<Vec<Shortfall>, Error> {
    let _step = progress::step("finding where the model falls short of PGO");
    let sampler = Sampler::new(bench.scratch)?;
    let mut samples = Vec::new();
    for entrant in entrants {
        entrant.take_order(0)?;
        samples.push(Samples::new(entrant.build.home.join("samples"))?);
    }
    for (run, script) in (0..runs).cartesian_product(&bench.commands.run) {
        let mut commands: Vec<_> =
            entrants.iter().map(|entrant| bench.workload(&entrant.build, script)).try_collect()?;
        commands
            .iter_mut()
            .zip(&samples)
            .for_each(|(command, samples)| sampler.attach(command, samples));
        for ((entrant, samples), finished) in
            entrants.iter().zip(&mut samples).zip(jobs::race(commands, run % 2)?)
        {
            build::seconds(&entrant.build, script, finished)?;
            samples.collect()?;
        }
    }
    let places = |side: usize| sampler.places(&samples[side], &entrants[side].build.home);
    let (with_model, with_pgo) = (places(0)?, places(1)?);
    if with_pgo.is_empty() {
        return Err(String::from("the runs gave no samples, as a static program does not").into());
    }
    Ok(greatest(&with_model, &with_pgo, entrants[1].mean_seconds()))
}

/// `seconds` is the time that the samples of PGO's build stand for. Both were taken at one rate.
fn greatest(
    with_model: &BTreeMap<Place, u64>,
    with_pgo: &BTreeMap<Place, u64>,
    seconds: f64,
) -> Vec<Shortfall> {
    let total = with_pgo.values().sum::<u64>() as f64;
    let shortfall = |(place, &model): (&Place, &u64)| {
        let (model, pgo) = (model as f64, with_pgo.get(place).map_or(0.0, |&count| count as f64));
        let is_clear = model - pgo > (LEAST_ERRORS * (model + pgo).sqrt()).max(LEAST_SHARE * total);
        let (function, file) = place.clone();
        is_clear.then(|| Shortfall {
            function,
            file,
            model: model / total * seconds,
            pgo: pgo / total * seconds,
        })
    };
    let all = with_model.iter().filter_map(shortfall);
    all.sorted_by(|a, b| (b.model - b.pgo).total_cmp(&(a.model - a.pgo)))
        .take(MAX_FUNCTIONS)
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_what_exceeds_the_noise_is_listed_and_the_greatest_first() {
        let samples = |counts: [u64; 4]| {
            ["a", "b", "c", "d"]
                .map(|name| (name.into(), String::new()))
                .into_iter()
                .zip(counts)
                .collect()
        };
        let found = greatest(&samples([200, 520, 400, 100]), &samples([100, 500, 100, 300]), 2.0);
        let found = found.iter().map(|one| (&*one.function, one.model, one.pgo)).collect_vec();
        assert_eq!(found, [("c", 0.8, 0.2), ("a", 0.4, 0.2)]);
    }
}
