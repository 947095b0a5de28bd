//! Lists the words that follow each word of a manual.
use indexmap::IndexMap as Map;

fn main() {
    checks::repeat("manual.xml", 150, |text| {
        let (words, mut followers) =
            (Vec::from_iter(text.split_whitespace()), Map::<_, Map<_, usize>>::new());
        for pair in words.windows(2) {
            *followers.entry(pair[0]).or_default().entry(pair[1]).or_default() += 1;
        }
        words.iter().filter_map(|word| followers.get(word)).map(Map::len).sum()
    });
}
