//! The two sides that are matched: the tests of a body, and the claims that want one.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use crate::llvm::claims::run_claims::Site;
use crate::llvm::claims::source_names::{Namer, position};
use crate::llvm::claims::test_names::NamedTest;
use crate::llvm::value::Function;
use crate::model::test_name::{is_for_each, key};
use crate::model::{Claim, Entry};

pub struct Body<'ir> {
    pub function: Function<'ir>,
    pub tests: Vec<NamedTest<'ir>>,
    /// The tests of each name, each with how specific that name is.
    by_key: FxHashMap<String, Vec<(usize, usize)>>,
}

/// A claim on a test, or on a target of a call.
pub struct Wanted<'m> {
    /// Its position in the model.
    pub number: usize,
    pub entry: &'m Entry,
    pub name: &'m str,
    pub is_placed: bool,
}

impl<'ir> Body<'ir> {
    pub fn of(function: Function<'ir>, namer: &Namer<'ir>) -> Self {
        let (tests, mut by_key) = (namer.tests(function), FxHashMap::<_, Vec<_>>::default());
        for (number, test) in tests.iter().enumerate() {
            for (level, name) in test.names.iter().enumerate() {
                by_key.entry(key(name)).or_default().push((number, level));
            }
        }
        Self { function, tests, by_key }
    }

    pub fn named(&self, name: &str) -> &[(usize, usize)] {
        self.by_key.get(&key(name)).map_or(&[], Vec::as_slice)
    }

    /// Whether some tests are copies of one.
    pub fn are_one(&self, tests: impl IntoIterator<Item = usize>) -> bool {
        tests.into_iter().map(|test| position(self.tests[test].instruction)).all_equal()
    }
}

impl<'m> Wanted<'m> {
    pub fn of(number: usize, entry: &'m Entry) -> Option<Self> {
        let (Claim::Test { name, .. } | Claim::Target { call: name, .. }) = &entry.claim else {
            return None;
        };
        Some(Self { number, entry, name, is_placed: false })
    }

    pub fn heat(&self) -> f64 {
        self.entry.count.unwrap_or(1.0)
    }

    /// A learnt name is for one test, unless it says otherwise.
    pub fn is_for_one(&self) -> bool {
        self.entry.is_learnt && !is_for_each(self.name)
    }

    pub fn site(&self) -> Site<'m> {
        Site {
            name: self.name,
            number: self.number,
            place: &self.entry.place,
            count: self.entry.count,
            is_learnt: self.entry.is_learnt,
        }
    }
}
