//! Makes a sorted index of the words of a manual.
use std::collections::{BTreeMap, HashSet};

fn main() {
    checks::repeat("manual.xml", 50, |text| {
        let mut index = BTreeMap::<String, HashSet<usize>>::new();
        for (number, line) in text.lines().enumerate() {
            for word in
                line.split(|letter: char| !letter.is_alphanumeric()).filter(|word| !word.is_empty())
            {
                index.entry(word.to_uppercase()).or_default().insert(number);
            }
        }
        let mut rows =
            Vec::from_iter(index.iter().map(|(word, lines)| format!("{:5} {word}", lines.len())));
        rows.sort();
        rows.concat().len()
    });
}
