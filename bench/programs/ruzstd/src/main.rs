use ruzstd::decoding::{FrameDecoder, StreamingDecoder};
use ruzstd::encoding::{CompressionLevel, compress_to_vec};
use std::error::Error;
use std::io::Read;

const READS: usize = 6;

fn main() -> Result<(), Box<dyn Error>> {
    let mut frames = FrameDecoder::new();
    for path in std::env::args().skip(1) {
        let data = std::fs::read(path)?;
        let packed = compress_to_vec(&data[..], CompressionLevel::Fastest);
        for _ in 0..READS {
            let mut streamed = Vec::new();
            StreamingDecoder::new(&packed[..])?.read_to_end(&mut streamed)?;
            let mut whole = Vec::with_capacity(data.len());
            frames.decode_all_to_vec(&packed, &mut whole)?;
            assert!(streamed == data && whole == data);
        }
        println!("{} {}", data.len(), packed.len());
    }
    Ok(())
}
