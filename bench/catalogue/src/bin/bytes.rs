use workloads::{Dice, keep, run, texts};

fn pack(bytes: &[u8], block: usize) {
    for block in bytes.chunks(block) {
        let packed = snap::raw::Encoder::new().compress_vec(block).unwrap();
        keep(snap::raw::Decoder::new().decompress_vec(&packed).unwrap());
    }
}

fn main() {
    run(&[
        ("code", || pack(texts("code").concat().as_bytes(), 1 << 20)),
        ("prose", || pack(texts("prose").concat().repeat(4).as_bytes(), 4000)),
        ("messages", || pack(Dice::new(1).log(10_000).as_bytes(), 301)),
        ("numbers", || {
            let mut dice = Dice::new(2);
            pack(
                &Vec::from_iter((0..300_000).flat_map(|_| (dice.number(6) as u32).to_le_bytes())),
                1 << 16,
            )
        }),
    ]);
}
