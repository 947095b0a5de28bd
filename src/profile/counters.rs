//! Profiles that are files of counters: `.profraw`, `.profdata` and their text form.

use inkwell::module::Module;
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::consistency;
use super::scopes::{AS_GIVEN_MARK, Record, Scopes};
use crate::llvm::files::copy_of;
use crate::llvm::pgo;
use crate::llvm::pgo::counts::{Coverage, FunctionCounts};
use crate::llvm::pgo::records::{Choice, Records};
use crate::llvm::value::IrModule;

/// A record that `flowodds profile` adds, so that the stage which it counted need not be guessed.
const AS_PLUGIN_MARK: &str = "flowodds: counted as the plugin sees it";

/// How the files start: raw with 64-bit pointers, raw with 32-bit pointers, and indexed.
const MAGIC: [&[u8; 8]; 3] = [b"\xfflprofr\x81", b"\xfflprofR\x81", b"\x81iforpl\xff"];

/// LLVM turns greater counts into mere ratios, since a weight has 32 bits.
const MAX_WEIGHT: f64 = (1_u64 << 31) as f64;

/// The sum of some runs.
pub struct Counters {
    records: Records,
    scopes: Scopes,
    /// For each workload, its weight and what its counts are multiplied by for that.
    weights: Vec<f64>,
    factors: Vec<f64>,
    /// The sum of all possible counters.
    total: f64,
    /// The IDs of the inputs that the runs have loaded, by their names.
    modules: FxHashMap<String, u64>,
}

/// How the workloads of a profile are added up.
#[derive(Clone, Copy)]
pub enum Weighting<'w> {
    AsGiven,
    /// What the counts of each are multiplied by.
    Factors(&'w [f64]),
    /// One of them, with its counts as they are.
    Only(usize),
}

/// The position of a file that cannot be used, and the reason.
type UnusableProfile = (usize, String);

fn has_magic(file: &[u8], magic: &[u8; 8]) -> bool {
    file.starts_with(magic) || file.iter().take(8).eq(magic.iter().rev())
}

impl Counters {
    /// Whether a file is of this kind at all.
    pub fn is_format_of(file: &[u8]) -> bool {
        let first_line = file.split(|&byte| byte == b'\n').find(|line| !line.starts_with(b"#"));
        MAGIC.iter().any(|magic| has_magic(file, magic))
            || first_line.is_some_and(|line| line.starts_with(b":"))
    }

    pub fn sum(files: &[Vec<u8>]) -> Result<Self, UnusableProfile> {
        Self::weighted(files.iter().map(|file| (0, &file[..])), &[1.0])
    }

    /// Each file comes with the number of its workload. Each of those gets its weight's share of all
    /// counts, however long it ran.
    pub fn weighted<'f>(
        files: impl Iterator<Item = (usize, &'f [u8])>,
        weights: &[f64],
    ) -> Result<Self, UnusableProfile> {
        let (mut records, mut scopes) = (Records::new(), Scopes::default());
        for (position, (workload, file)) in files.enumerate() {
            let added = records.add(file).map_err(|reason| (position, reason))?;
            scopes.add(added, has_magic(file, MAGIC[0]), workload);
        }
        let mut totals = vec![0.0; weights.len()];
        let possible = scopes.all().filter(|record| !consistency::has_wrapped(&record.summary));
        possible.for_each(|record| totals[record.workload] += record.summary.total);
        let (total, whole) = (totals.iter().sum::<f64>(), weights.iter().sum::<f64>());
        let factors =
            weights.iter().zip(totals).map(|(weight, own)| weight / whole * total / own.max(1.0));
        let (factors, weights) = (factors.collect(), weights.into());
        Ok(Self { records, scopes, weights, factors, total, modules: FxHashMap::default() })
    }

    pub fn weights(&self) -> &[f64] {
        &self.weights
    }

    /// Each workload that counts, with what its counts are multiplied by.
    fn factors(&self, weighting: Weighting) -> Vec<(usize, f64)> {
        match weighting {
            Weighting::AsGiven => self.factors.iter().copied().enumerate().collect(),
            Weighting::Factors(factors) => factors.iter().copied().enumerate().collect(),
            Weighting::Only(workload) => vec![(workload, 1.0)],
        }
    }

    /// Whether it tells modules apart, and so has to [meet](Self::meet) the inputs.
    pub fn knows_modules(&self) -> bool {
        self.scopes.knows_modules()
    }

    /// Learns of an input, by its name and its [ID](pgo::records::module_id).
    pub fn meet(&mut self, name: &str, module: u64) {
        if self.scopes.reserve(module) {
            self.modules.insert(name.into(), module);
        }
    }

    /// The ID of an input, if it has counts of its own.
    pub(super) fn id_of(&self, name: &str) -> Option<u64> {
        self.modules.get(name).copied()
    }

    /// All in one file. `as_plugin` is set for runs of modules that went through [`super::instrument`].
    pub fn profdata(&self, as_plugin: Option<bool>) -> Vec<u8> {
        let mark = as_plugin
            .map_or("", |as_plugin| if as_plugin { AS_PLUGIN_MARK } else { AS_GIVEN_MARK });
        let names = self.scopes.lasting_names();
        self.records.profdata(
            names.iter().map(|(position, name)| Choice {
                position: *position,
                new_name: name.as_deref(),
                divisor: 1,
            }),
            mark,
        )
    }

    pub fn is_as_plugin(&self) -> bool {
        self.scopes.has_mark(AS_PLUGIN_MARK)
    }

    pub fn is_of_own_runs(&self) -> bool {
        self.scopes.has_mark(AS_GIVEN_MARK)
    }

    pub(super) fn functions_that_ran(&self) -> Vec<String> {
        let ran = self.scopes.all().filter(|record| record.summary.greatest > 0);
        ran.map(|record| record.summary.name.clone()).collect()
    }

    /// Finds the counts of each body of the input of this name, and uses the copy up.
    pub(super) fn coverage_of(
        &self,
        mut copy: Module,
        name: &str,
        weighting: Weighting,
    ) -> Vec<Coverage<FunctionCounts>> {
        // LLVM's reader leaves weights where nothing ran, and passes have dropped the mark of some.
        pgo::mark_as_hints(&mut copy);
        let names = IrModule::of(&copy).bodies().into_iter().map(pgo::profile_name).collect_vec();
        let found =
            Vec::from_iter(names.iter().map(|function| self.scopes.of(function, self.id_of(name))));
        let in_workload = |workload| {
            let records = found.iter().map(|all| {
                Vec::from_iter(all.iter().flatten().copied().filter(|one| one.workload == workload))
            });
            records.collect_vec()
        };
        let factors = self.factors(weighting);
        let others = factors[1..]
            .iter()
            .map(|&(workload, factor)| self.apply(copy_of(&copy), &in_workload(workload), factor))
            .collect_vec();
        let mut sum = self.apply(copy, &in_workload(factors[0].0), factors[0].1);
        for more in others {
            sum = sum.into_iter().zip(more).map(|(sum, more)| sum.plus(more)).collect();
        }
        sum.into_iter()
            .zip(found)
            .map(|(sum, found)| if found.is_some() { sum } else { Coverage::Stale })
            .collect()
    }

    /// `bodies` has the records of each. LLVM's reader splits edges and marks functions cold.
    fn apply(
        &self,
        mut copy: Module,
        bodies: &[Vec<&Record>],
        factor: f64,
    ) -> Vec<Coverage<FunctionCounts>> {
        let has_wrapped = |records: &[&Record]| {
            records.iter().any(|record| consistency::has_wrapped(&record.summary))
        };
        let total =
            |records: &[&Record]| records.iter().map(|record| record.summary.total).sum::<f64>();
        let divisor = |records: &[&Record]| (total(records) / MAX_WEIGHT).ceil().max(1.0);
        let chosen = bodies.iter().filter(|records| !has_wrapped(records)).flat_map(|records| {
            let divisor = divisor(records) as u64;
            records.iter().map(move |record| Choice {
                position: record.position,
                new_name: record.is_renamed.then_some(&record.summary.name),
                divisor,
            })
        });
        pgo::apply_counters(&mut copy, &self.records.profdata(chosen, ""));

        let functions = IrModule::of(&copy).bodies();
        let read = functions.iter().zip(bodies).map(|(&function, records)| {
            match FunctionCounts::from_counters(function) {
                _ if has_wrapped(records) => Coverage::Impossible,
                Some(counts) => Coverage::of(counts.times(divisor(records))),
                None if records.is_empty() => Coverage::Missing,
                None => Coverage::Stale,
            }
        });
        let mut coverage = read.collect_vec();
        let elsewhere = Vec::from_iter(bodies.iter().map(|records| self.total - total(records)));
        consistency::reject_impossible(&functions, &elsewhere, &mut coverage);
        let weighted = |coverage| match coverage {
            Coverage::Ran(counts) => Coverage::Ran(FunctionCounts::times(counts, factor)),
            other => other,
        };
        coverage.into_iter().map(weighted).collect()
    }
}
