use std::collections::{BTreeMap, BTreeSet, BinaryHeap, HashMap, HashSet, VecDeque};
use std::fmt::Write as _;
use std::io::{BufRead, BufReader, BufWriter, Write};

use indexmap::{IndexMap, IndexSet};
use workloads::{Dice, keep, run, texts};

macro_rules! count {
    ($words:expr, $($map:ty),*) => {$(
        let mut counts = <$map>::default();
        $words.iter().for_each(|word| *counts.entry(word.to_string()).or_insert(0_usize) += 1);
        keep($words.iter().filter(|word| counts.contains_key(&word[1..])).count() + counts.values().sum::<usize>());
    )*};
}

macro_rules! search {
    ($edges:expr, $($set:ty),*) => {$(
        let (mut seen, mut waiting) = (<$set>::default(), VecDeque::from([0]));
        while let Some(node) = waiting.pop_front() {
            waiting.extend($edges[node].iter().filter(|&&next| seen.insert(next)));
        }
    )*};
}

macro_rules! records {
    ($dice:expr, $($map:ty),*) => {$(
        for _ in 0..10_000 {
            let record = <$map>::from_iter((0..1 + $dice.below(12)).map(|_| ($dice.word(), $dice.number(6))));
            keep((record.get("the").copied(), record.clone().into_iter().count()));
        }
    )*};
}

fn main() {
    run(&[
        ("words", || {
            let text = texts("prose").concat().repeat(2).to_lowercase();
            let mut words = Vec::from_iter(text.split_whitespace().filter(|word| word.is_ascii()));
            count!(words, HashMap<_, _>, BTreeMap<_, _>, IndexMap<_, _>);
            words.sort();
        }),
        ("graph", || {
            let mut dice = Dice::new(1);
            let edges = Vec::from_iter(
                (0..60_000).map(|_| Vec::from_iter((0..4).map(|_| dice.below(60_000)))),
            );
            search!(edges, HashSet<usize>, BTreeSet<usize>, IndexSet<usize>);
            let mut heap = BinaryHeap::from(edges.concat());
            while heap.pop().is_some_and(|node| node > 40_000) {}
            edges.concat().sort_unstable();
        }),
        ("records", || {
            let mut dice = Dice::new(2);
            records!(dice, HashMap<_, _>, BTreeMap<_, _>, IndexMap<_, _>);
        }),
        ("cache", || {
            let (mut dice, mut plain, mut ordered) =
                (Dice::new(3), HashMap::new(), IndexMap::new());
            let mut sorted = BTreeMap::new();
            for time in 0..150_000 {
                let key = dice.number(5);
                if dice.one_in(5) {
                    keep((plain.remove(&key), ordered.swap_remove(&key), sorted.remove(&key)));
                } else if plain.contains_key(&key) {
                    keep((ordered[&key], sorted[&key]));
                } else {
                    keep((
                        plain.insert(key, time),
                        ordered.insert(key, time),
                        sorted.insert(key, time),
                    ));
                }
            }
        }),
        ("lines", || {
            let (text, mut out) =
                (Dice::new(4).log(10_000) + &texts("code").concat(), BufWriter::new(Vec::new()));
            for line in BufReader::new(text.as_bytes()).lines().map(Result::unwrap) {
                let (mut report, fields) = (String::new(), Vec::from_iter(line.trim().split(' ')));
                let size = fields.last().and_then(|last| last.parse::<u32>().ok());
                report.extend(line.chars().filter(|letter| letter.is_alphanumeric()));
                write!(report, " {size:?} {}", line.replace("GET", "get").contains("www")).unwrap();
                writeln!(out, "{report} {}", fields.join(",")).unwrap();
            }
        }),
    ]);
}
