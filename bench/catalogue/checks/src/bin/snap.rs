//! Packs a manual once, and unpacks it several times.
fn main() {
    checks::repeat("manual.ps", 40, |text| {
        let packed = snap::raw::Encoder::new().compress_vec(text.as_bytes()).unwrap();
        (0..3).map(|_| snap::raw::Decoder::new().decompress_vec(&packed).unwrap().len()).sum()
    });
}
