//! What the workloads share: their inputs, and the choice of one by its name.

pub mod documents;

use std::path::PathBuf;
use std::{env, fs};

pub use std::hint::black_box as keep;

/// Runs the workload that the first argument names. Without one, it lists their names.
pub fn run(workloads: &[(&str, fn())]) {
    match env::args().nth(1) {
        Some(wanted) => {
            workloads.iter().find(|(name, _)| *name == wanted).expect("it is listed").1()
        }
        None => workloads.iter().for_each(|(name, _)| println!("{name}")),
    }
}

/// The texts in a folder of `INPUTS`: `prose`, `code`, `manifests` or `metadata`.
pub fn texts(folder: &str) -> Vec<String> {
    let folder = PathBuf::from(env::var_os("INPUTS").expect("INPUTS names a folder")).join(folder);
    let mut paths =
        Vec::from_iter(fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()));
    paths.sort();
    paths.iter().map(|path| fs::read_to_string(path).unwrap()).collect()
}

pub struct Dice {
    state: u64,
    words: Vec<String>,
}

const FOREIGN: [&str; 8] = ["größer", "déjà", "привет", "東京都", "señor", "κόσμος", "안녕", "🙂"];

impl Dice {
    pub fn new(seed: u64) -> Self {
        let prose = texts("prose").concat();
        let words = prose
            .split(|letter: char| !letter.is_ascii_alphabetic())
            .filter(|word| !word.is_empty());
        Self { state: seed, words: words.map(String::from).collect() }
    }

    pub fn bits(&mut self) -> u64 {
        self.state = self.state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (self.state ^ (self.state >> 29)).wrapping_mul(0xbf58476d1ce4e5b9) >> 1
    }

    pub fn below(&mut self, bound: usize) -> usize {
        (self.bits() >> 20) as usize % bound
    }

    pub fn one_in(&mut self, cases: usize) -> bool {
        self.below(cases) == 0
    }

    /// Short numbers are as likely as long ones.
    pub fn number(&mut self, most_digits: usize) -> u64 {
        self.bits() % 10_u64.pow(1 + self.below(most_digits) as u32)
    }

    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())]
    }

    pub fn word(&mut self) -> String {
        let at = self.below(self.words.len());
        self.words[at].clone()
    }

    pub fn phrase(&mut self, most_words: usize) -> String {
        let (length, start) =
            (1 + self.below(most_words), self.below(self.words.len() - most_words));
        self.words[start..start + length].join(" ")
    }

    /// Some lines with punctuation, quotes and a few words that are not English.
    pub fn paragraph(&mut self) -> String {
        let sentence = |_| {
            let foreign = if self.one_in(4) { self.pick(&FOREIGN) } else { "" };
            format!(
                "{}{foreign}{}",
                self.phrase(14),
                self.pick(&[". ", ". ", ", ", ", ", ".\n", " \"so\" ", ": "])
            )
        };
        (0..4).map(sentence).collect()
    }

    pub fn timestamp(&mut self) -> String {
        let [year, month, day, hour, minute, second] =
            [40, 12, 28, 24, 60, 60].map(|bound| self.below(bound));
        format!(
            "{}-{:02}-{:02}T{hour:02}:{minute:02}:{second:02}Z",
            1990 + year,
            1 + month,
            1 + day
        )
    }

    pub fn url(&mut self) -> String {
        let (scheme, domain) =
            (self.pick(&["https", "https", "http"]), self.pick(&["com", "org", "net"]));
        let path = self.phrase(4).replace(' ', "/");
        let query = if self.one_in(3) {
            format!("?{}={}", self.word(), self.number(6))
        } else {
            String::new()
        };
        format!("{scheme}://www.{}.{domain}/{path}{query}", self.word().to_lowercase())
    }

    /// The log of a web server.
    pub fn log(&mut self, lines: usize) -> String {
        let line = |_| {
            let address = [256; 4].map(|bound| self.below(bound).to_string()).join(".");
            let (method, status) =
                (self.pick(&["GET", "GET", "GET", "POST"]), self.pick(&[200, 200, 200, 304, 404]));
            format!(
                "{address} [{}] \"{method} {}\" {status} {}\n",
                self.timestamp(),
                self.url(),
                self.number(6)
            )
        };
        (0..lines).map(line).collect()
    }
}
