//! Finds symbols and types by name, in a time that does not depend on how many there are.

use rustc_hash::FxHashMap;

use crate::llvm::names;

pub struct Directory<T> {
    all: Vec<(T, Vec<String>)>,
    /// Positions in `all`, by the part of a name that is left without any scopes.
    by_ending: FxHashMap<String, Vec<usize>>,
}

impl<T> FromIterator<(T, Vec<String>)> for Directory<T> {
    fn from_iter<I: IntoIterator<Item = (T, Vec<String>)>>(named: I) -> Self {
        let (all, mut by_ending) = (Vec::from_iter(named), FxHashMap::<_, Vec<_>>::default());
        for (position, (_, names)) in all.iter().enumerate() {
            for name in names {
                let positions = by_ending.entry(ending(name).to_owned()).or_default();
                positions.extend((positions.last() != Some(&position)).then_some(position));
            }
        }
        Self { all, by_ending }
    }
}

fn ending(name: &str) -> &str {
    name.rsplit([':', '.']).next().unwrap_or(name)
}

impl<T: Copy> Directory<T> {
    /// All that have this very name: overloads and instances of a generic share one.
    pub fn named(&self, name: &str) -> Vec<T> {
        self.having(name, |names| names.iter().any(|known| known == name))
    }

    /// All that have this name, with or without leading scopes.
    pub fn ending_in(&self, name: &str) -> Vec<T> {
        self.having(name, |names| names::is_among(name, names))
    }

    fn having(&self, name: &str, matches: impl Fn(&[String]) -> bool) -> Vec<T> {
        let candidates = self.by_ending.get(ending(name)).into_iter().flatten();
        let candidates = candidates.map(|&position| &self.all[position]);
        candidates.filter(|(_, names)| matches(names)).map(|&(named, _)| named).collect()
    }

    /// The end of a message, "; nearest: …". Finding it does look at every name.
    pub fn nearest(&self, name: &str) -> String {
        let shown = self.all.iter().filter_map(|(_, names)| names.last());
        names::nearest(name, shown.map(String::as_str))
    }
}
