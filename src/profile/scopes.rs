//! Says which records of a profile are those of a module's function.
//!
//! LLVM knows a function by its name and a hash of its flow, which look-alikes share: the `main` of
//! two tools, or the statics of two `util.c`. Our own counters also say which module they are in.

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;
use rustc_hash::FxHashMap;

use crate::llvm::pgo::records::Summary;

/// The starts of the records that say whose the following ones are. Mirrored in raw_profile.h.
pub const AS_GIVEN_MARK: &str = "flowodds: counted as given";
const MODULE_MARK: &str = "flowodds: counts of ";
const COPIES_MARK: &str = "flowodds: copies from ";

/// All marks start so, and no function does.
const ANY_MARK: &str = "flowodds: ";

pub struct Record {
    pub position: usize,
    pub workload: usize,
    pub summary: Summary,
    /// In its file, its name also held its module.
    pub is_renamed: bool,
    /// The ID of the module that counted it, if the profile tells.
    module: Option<u64>,
    /// Other modules may have copies of the function, and all that have this are the same.
    copies: Option<String>,
}

#[derive(Default)]
pub struct Scopes {
    by_name: FxHashMap<String, Vec<Record>>,
    marks: BTreeSet<String>,
    /// The modules that the runs have loaded, each with whether it is among the inputs.
    loaded: BTreeMap<u64, bool>,
    count: usize,
}

fn id(text: &str) -> Option<u64> {
    u64::from_str_radix(text, 16).ok()
}

impl Scopes {
    /// Only a raw file keeps its records in order.
    pub fn add(&mut self, file: Vec<Summary>, is_raw: bool, workload: usize) {
        let (mut module, mut copies) = (None, None);
        for mut summary in file {
            let position = self.count;
            self.count += 1;
            let after_mark = summary.name.strip_prefix(MODULE_MARK);
            let (mut own_module, mut is_renamed) = (module, false);
            if let Some((module, name)) = after_mark.and_then(|rest| rest.split_once(": ")) {
                (own_module, summary.name, is_renamed) = (id(module), name.into(), true);
            } else if summary.name.starts_with(ANY_MARK) {
                copies =
                    summary.name.strip_prefix(COPIES_MARK).filter(|_| is_raw).map(String::from);
                if copies.is_none() {
                    module = after_mark.filter(|_| is_raw).and_then(id);
                }
                self.loaded.extend(module.map(|id| (id, false)));
                self.marks.insert(summary.name);
                continue;
            }
            self.loaded.extend(own_module.map(|id| (id, false)));
            let record = Record {
                position,
                workload,
                summary,
                is_renamed,
                module: own_module,
                copies: copies.clone(),
            };
            self.by_name.entry(record.summary.name.clone()).or_default().push(record);
        }
    }

    pub fn has_mark(&self, mark: &str) -> bool {
        self.marks.contains(mark)
    }

    pub fn knows_modules(&self) -> bool {
        !self.loaded.is_empty()
    }

    /// The records of a module that is among the inputs serve no other. Returns whether the runs
    /// have loaded it.
    pub fn reserve(&mut self, module: u64) -> bool {
        self.loaded.get_mut(&module).map(|is_given| *is_given = true).is_some()
    }

    pub fn all(&self) -> impl Iterator<Item = &Record> {
        self.by_name.values().flatten()
    }

    /// The records of a function, or `None` if those of several look-alikes would fit it. `module` is
    /// set if the runs have loaded it. Any other is taken for another build of one that they have.
    pub fn of(&self, name: &str, module: Option<u64>) -> Option<Vec<&Record>> {
        // Before LLVM 18, a colon followed the file of a static function.
        let named =
            self.by_name.get(name).or_else(|| self.by_name.get(&name.replacen(';', ":", 1)));
        let named = named.into_iter().flatten();
        let is_own = |record: &&Record| match module {
            Some(_) => record.module == module,
            None => record.module.is_some_and(|other| !self.loaded[&other]),
        };
        let own = Vec::from_iter(named.clone().filter(is_own));
        let ran =
            own.iter().filter(|record| record.summary.greatest > 0 && record.copies.is_none());
        let versions = ran.map(|record| (record.summary.hash, record.module)).unique();
        let is_clear = versions.map(|(hash, _)| hash).all_unique();
        let sources = BTreeSet::from_iter(own.iter().filter_map(|record| record.copies.as_ref()));
        let fits = |record: &&Record| {
            record.module.is_none()
                || is_own(record)
                || record.copies.as_ref().is_some_and(|source| sources.contains(source))
        };
        is_clear.then(|| named.filter(fits).collect())
    }

    /// Each record, with a new name if it needs one to keep its module in a file without order.
    pub fn lasting_names(&self) -> Vec<(usize, Option<String>)> {
        let named = |records: &Vec<Record>| {
            let modules =
                records.iter().filter(|record| record.copies.is_none()).map(|record| record.module);
            let has_lookalikes = !modules.into_iter().all_equal();
            let name = |record: &Record| {
                let module = record.module.filter(|_| has_lookalikes && record.copies.is_none());
                module.map(|id| format!("{MODULE_MARK}{id:x}: {}", record.summary.name))
            };
            Vec::from_iter(records.iter().map(|record| (record.position, name(record))))
        };
        self.by_name.values().flat_map(named).sorted().collect()
    }
}
