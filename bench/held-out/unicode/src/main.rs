use unicode_normalization::{UnicodeNormalization, is_nfc};
use unicode_segmentation::UnicodeSegmentation;

const ROUNDS: usize = 500;

const FOREIGN: [&str; 6] = [
    "Où est passé l'été dernier? Größe und Maß ändern sich.",
    "Tiếng Việt có rất nhiều dấu.",
    "Съешь ещё этих мягких булок.",
    "오늘은 날씨가 좋습니다.",
    "東京で３，０００円のﾊﾟﾝを買った。",
    "नमस्ते दुनिया 👩‍👩‍👧 🇳🇿",
];

fn main() {
    let english = std::fs::read_to_string(std::env::args().nth(1).expect("a text file"))
        .expect("a readable file");
    for round in 0..ROUNDS {
        let mut counts = [0; 6];
        for (number, paragraph) in english.split("\n\n").enumerate() {
            let text = format!("{paragraph} {}", FOREIGN[(number + round) % FOREIGN.len()]);
            let decomposed: String = text.nfd().collect();
            counts[0] += usize::from(is_nfc(&decomposed));
            counts[1] += decomposed.nfkc().count();
            counts[2] += decomposed.graphemes(true).count();
            counts[3] += text.unicode_words().count();
            counts[4] += text.unicode_sentences().count();
            counts[5] += text.graphemes(true).rev().take(40).map(str::len).sum::<usize>();
        }
        println!("{counts:?}");
    }
}
