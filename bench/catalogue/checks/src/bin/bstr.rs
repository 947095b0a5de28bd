//! Counts the fields and the characters of a manual, as wc does.
use bstr::ByteSlice;

fn main() {
    checks::repeat("manual.html", 300, |text| {
        let fields = text.as_bytes().lines().flat_map(|line| line.trim_end().fields());
        fields
            .map(|field| field.char_indices().filter(|(.., letter)| letter.is_alphabetic()).count())
            .sum()
    });
}
