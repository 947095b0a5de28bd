use im_rc::{HashMap, OrdMap, Vector};
use std::hash::{BuildHasherDefault, DefaultHasher};

#[derive(Clone, Default)]
struct Index<'a> {
    counts: HashMap<&'a str, usize, BuildHasherDefault<DefaultHasher>>,
    latest: OrdMap<&'a str, usize>,
    window: Vector<&'a str>,
}

impl<'a> Index<'a> {
    /// Adds a word, and forgets the one that leaves the window.
    fn add(&mut self, word: &'a str, line: usize) {
        *self.counts.entry(word).or_insert(0) += 1;
        self.latest.insert(word, line);
        self.window.push_back(word);
        if self.window.len() > 5000 {
            let old = self.window.pop_front().expect("a full window");
            self.counts[old] -= 1;
            if self.counts[old] == 0 {
                self.counts.remove(old);
                self.latest.remove(old);
            }
        }
    }
}

fn main() {
    for path in std::env::args().skip(1) {
        let bytes = std::fs::read(path).expect("a readable file");
        let text = String::from_utf8_lossy(&bytes);
        let (mut index, mut versions, mut total) = (Index::default(), Vec::new(), 0);
        for (number, line) in text.lines().enumerate() {
            for word in
                line.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty())
            {
                index.add(word, number);
            }
            if number % 20 == 19 {
                versions.push(index.clone());
            }
        }
        for version in &versions {
            total += version.latest.range("b".."e").map(|(_, line)| line).sum::<usize>();
            total += version.counts.values().filter(|&&count| count > 3).count();
            let mut front = version.window.clone();
            let mut rotated = front.split_off(front.len() / 3);
            rotated.append(front);
            total += (0..rotated.len())
                .step_by(37)
                .filter_map(|at| index.latest.get(rotated[at]))
                .sum::<usize>();
        }
        println!("{} {} {total}", index.counts.len(), versions.len());
    }
}
