use bstr::ByteSlice;
use similar::{Algorithm, TextDiff};
use workloads::{Dice, keep, run, texts};

fn process(text: &str, width: usize, algorithm: Algorithm) {
    let mut dice = Dice::new(1);
    let edit = |line: &str| match dice.below(width / 2) {
        0 => String::new(),
        1 => format!("{line} {}\n", dice.phrase(3)),
        _ => format!("{line}\n"),
    };
    let edited = String::from_iter(text.lines().map(edit));
    keep(
        TextDiff::configure()
            .algorithm(algorithm)
            .diff_lines(text, &edited)
            .unified_diff()
            .to_string(),
    );

    let lines = Vec::from_iter(text.lines());
    for pair in lines.windows(2).step_by(4) {
        keep(TextDiff::from_words(pair[0], pair[1]).ratio());
    }
    lines.chunks(5).for_each(|paragraph| _ = keep(textwrap::fill(&paragraph.join(" "), width)));
    for line in text.as_bytes().lines() {
        keep((
            line.trim().len(),
            line.fields().count(),
            line.chars().count(),
            line.to_lowercase(),
            line.to_str_lossy(),
        ));
    }
}

fn main() {
    run(&[
        ("prose", || process(&texts("prose").concat(), 72, Algorithm::Myers)),
        ("code", || process(&texts("code")[..4].concat(), 100, Algorithm::Patience)),
        ("messages", || {
            let mut dice = Dice::new(2);
            process(&String::from_iter((0..1500).map(|_| dice.paragraph())), 40, Algorithm::Myers)
        }),
    ]);
}
