//! Compares what the builds print and write.
//!
//! A line that varies between runs of one build, as a time or an address does, says nothing. Two
//! builds differ only in a line that each of them always gives in the same way.

use std::collections::BTreeMap;
use std::fs::File;
use std::hash::{DefaultHasher, Hasher};
use std::io::{BufRead, BufReader};
use std::path::Path;

/// All further lines count as one.
const MAX_LINES: usize = 100_000;

/// A hash of each line, or none for one that varies.
type Lines = Vec<Option<u64>>;

/// What one build gave in all its runs so far. An output has no lines if their number varies.
#[derive(Default)]
pub struct Outputs(BTreeMap<String, Option<Lines>>);

impl Outputs {
    /// `home` is the build's folder, which a program may print.
    pub fn read(&mut self, name: String, file: &Path, home: &Path) {
        if let Ok(file) = File::open(file) {
            self.add(name, lines(BufReader::new(file), &home.to_string_lossy()));
        }
    }

    fn add(&mut self, name: String, new: Lines) {
        let known = self.0.entry(name).or_insert_with(|| Some(new.clone()));
        known.take_if(|known| known.len() != new.len());
        for (known, new) in known.iter_mut().flatten().zip(new) {
            known.take_if(|known| Some(*known) != new);
        }
    }

    /// The first output that is not always the same.
    pub fn varying(&self) -> Option<&str> {
        let varies = |lines: &Option<Lines>| lines.as_ref().is_none_or(|l| l.contains(&None));
        self.0.iter().find(|(_, lines)| varies(lines)).map(|(name, _)| name.as_str())
    }

    /// Says where two builds differ. A file that only one wrote may just have a random name.
    pub fn difference(&self, other: &Self) -> Option<String> {
        self.0.iter().find_map(|(name, ours)| {
            let (ours, theirs) = (ours.as_ref()?, other.0.get(name)?.as_ref()?);
            if ours.len() != theirs.len() {
                // The lines that vary may be binary data, with line breaks anywhere.
                let is_steady = !ours.contains(&None) && !theirs.contains(&None);
                return is_steady.then(|| format!("the length of {name}"));
            }
            let differs = |(a, b): (&Option<u64>, &Option<u64>)| a.zip(*b).is_some() && a != b;
            let line = ours.iter().zip(theirs).position(differs)?;
            Some(format!("line {} of {name}", line + 1))
        })
    }
}

fn lines(mut reader: impl BufRead, home: &str) -> Lines {
    let (mut hashes, mut hasher, mut line) = (Vec::new(), DefaultHasher::new(), Vec::new());
    while reader.read_until(b'\n', &mut line).is_ok_and(|length| length > 0) {
        match str::from_utf8(&line) {
            Ok(text) => text.split(home).for_each(|part| hasher.write(part.as_bytes())),
            Err(_) => hasher.write(&line),
        }
        if hashes.len() < MAX_LINES {
            hashes.push(Some(std::mem::take(&mut hasher).finish()));
        }
        line.clear();
    }
    hashes.push(Some(hasher.finish()));
    hashes
}

#[cfg(test)]
mod tests {
    use super::*;

    fn outputs(home: &str, runs: &[&str]) -> Outputs {
        let mut outputs = Outputs::default();
        runs.iter().for_each(|run| outputs.add("out".into(), lines(run.as_bytes(), home)));
        outputs
    }

    #[test]
    fn a_line_that_varies_hides_no_difference_in_another() {
        let plain = outputs("/a", &["3 ms\nsum 7\n", "4 ms\nsum 7\n"]);
        assert_eq!(plain.varying(), Some("out"));
        assert_eq!(plain.difference(&outputs("/b", &["2 ms\nsum 7\n"])), None);
        let wrong = outputs("/b", &["2 ms\nsum 8\n"]);
        assert_eq!(plain.difference(&wrong).unwrap(), "line 2 of out");
    }

    #[test]
    fn a_missing_line_counts_and_the_folder_of_the_build_does_not() {
        let plain = outputs("/a", &["in /a/x\nend\n"; 2]);
        assert_eq!(plain.varying(), None);
        assert_eq!(plain.difference(&outputs("/b", &["in /b/x\nend\n"])), None);
        assert_eq!(plain.difference(&outputs("/b", &["in /b/x\n"])).unwrap(), "the length of out");
    }

    #[test]
    fn the_end_of_a_long_output_counts() {
        let [a, b] = ["a", "b"].map(|end| outputs("/a", &[&("\n".repeat(MAX_LINES + 9) + end)]));
        assert!(a.difference(&b).is_some());
    }
}
