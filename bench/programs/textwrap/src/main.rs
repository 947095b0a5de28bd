use textwrap::{Options, WordSeparator, WrapAlgorithm, dedent, fill, indent, refill, wrap_columns};

const ROUNDS: usize = 71;

fn main() {
    for path in std::env::args().skip(1) {
        let bytes = std::fs::read(path).expect("a readable file");
        let text = String::from_utf8_lossy(&bytes).replace("--", "—").replace('\'', "’");
        let mut total = 0;
        for round in 0..ROUNDS {
            let options = Options::new(24 + round * 7 % 60).subsequent_indent("  ");
            let plain = options.clone().wrap_algorithm(WrapAlgorithm::FirstFit).word_separator(WordSeparator::AsciiSpace);
            for paragraph in text.split("\n\n").map(dedent) {
                let line = paragraph.split_whitespace().collect::<Vec<_>>().join(" ");
                total += indent(&fill(&line, &options), "> ").len() + refill(&paragraph, &plain).len();
                total += wrap_columns(&line, 3, 70 + round % 30, "| ", " | ", " |").len();
            }
        }
        println!("{total}");
    }
}
