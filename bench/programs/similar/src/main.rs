use similar::{Algorithm, TextDiff, get_close_matches};

const ROUNDS: usize = 33;

/// Drops, moves and rewrites some lines.
fn edit(text: &str, mut state: u64) -> String {
    let lines: Vec<&str> = text.split_inclusive('\n').collect();
    let mut edited = String::new();
    for line in &lines {
        state = state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        let random = (state >> 33) as usize;
        match random % 50 {
            0 => {}
            1 => edited.extend(lines.iter().skip(random / 50 % lines.len()).take(4).copied()),
            2..5 => edited += &line.replacen('e', "ee", 1).replace("  ", " "),
            _ => edited += line,
        }
    }
    edited
}

fn main() {
    for path in std::env::args().skip(1) {
        let old = std::fs::read_to_string(path).expect("a text file");
        let words: Vec<&str> = old.split_whitespace().take(400).collect();
        for round in 0..ROUNDS {
            let new = edit(&old, round as u64);
            let algorithm = [Algorithm::Myers, Algorithm::Patience][round % 2];
            let diff = TextDiff::configure().algorithm(algorithm).diff_lines(&old, &new);
            let patch = diff.unified_diff().header("old", "new").to_string();
            let inline: usize = diff.ops().iter().map(|op| diff.iter_inline_changes_deadline(op, None).count()).sum();
            let by_word = TextDiff::from_words(&old[..8000], &new[..8000]).ratio();
            let by_char = TextDiff::configure().algorithm(Algorithm::Lcs).diff_chars(&old[900..1000], &new[900..1000]);
            let close = get_close_matches("compresion", &words, 3, 0.5);
            println!("{} {inline} {by_word} {} {close:?}", patch.len(), by_char.ratio());
        }
    }
}

/// Replaces the source of the standard hash maps' random keys, so that branch counts repeat exactly.
#[unsafe(no_mangle)]
unsafe extern "C" fn getrandom(buffer: *mut u8, length: usize, _flags: u32) -> isize {
    unsafe { buffer.write_bytes(1, length) };
    length as isize
}
