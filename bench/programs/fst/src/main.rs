use fst::automaton::{Automaton, Levenshtein, Str};
use fst::{IntoStreamer, Map, Set, Streamer};
use std::error::Error;

fn main() -> Result<(), Box<dyn Error>> {
    for path in std::env::args().skip(1) {
        let text = std::fs::read_to_string(path)?;
        let mut keys: Vec<&str> = text.lines().collect();
        keys.sort();
        keys.dedup();
        let map = Map::from_iter(keys.iter().zip(0..))?;
        let thirds = Set::from_iter(keys.iter().step_by(3))?;
        let fifths = Set::from_iter(keys.iter().step_by(5))?;
        let mut total = 0;
        for number in 0..keys.len() {
            let key = keys[number * 7919 % keys.len()];
            total += map.get(key).unwrap_or(0) + u64::from(thirds.contains(key));
        }
        let mut found = 0;
        for key in keys.iter().step_by(2500) {
            let prefix: String = key.chars().take(key.chars().count() * 2 / 3).collect();
            found +=
                map.search(Str::new(&prefix).starts_with()).into_stream().into_str_keys()?.len();
            if key.len() < 12 {
                found += map.search(Levenshtein::new(key, 1)?).into_stream().into_values().len();
            }
        }
        found += thirds.range().ge("c").lt("k").into_stream().into_bytes().len();
        let mut union = thirds.op().add(&fifths).union();
        while let Some(key) = union.next() {
            found += key.len();
        }
        let mut common = thirds.op().add(&fifths).intersection();
        while let Some(key) = common.next() {
            found += key.len();
        }
        println!("{} {total} {found}", map.as_fst().size());
    }
    Ok(())
}
