//! Keeps the lines of a manual as derived structs in JSON, and reads them back.
#[derive(serde::Deserialize, serde::Serialize)]
struct Line {
    number: usize,
    indent: Option<u8>,
    words: Vec<Word>,
}

#[derive(serde::Deserialize, serde::Serialize)]
enum Word {
    Tag { name: String, closes: bool },
    Plain(String),
}

fn main() {
    checks::repeat("manual.xml", 10, |text| {
        let word = |word: &str| match word.strip_prefix('<') {
            Some(name) => Word::Tag { name: name.into(), closes: name.starts_with('/') },
            None => Word::Plain(word.into()),
        };
        let line = |(number, line): (usize, &str)| Line {
            number,
            indent: line.find(|letter| letter != ' ').map(|at| at as u8),
            words: line.split_whitespace().map(word).collect(),
        };
        let json = serde_json::to_vec(&Vec::from_iter(text.lines().enumerate().map(line))).unwrap();
        (0..12).map(|_| serde_json::from_slice::<Vec<Line>>(&json).unwrap().len()).sum()
    });
}
