use std::error::Error;
use zune_jpeg::JpegDecoder;
use zune_jpeg::zune_core::{colorspace::ColorSpace, options::DecoderOptions};

fn main() -> Result<(), Box<dyn Error>> {
    for path in std::env::args().skip(1) {
        let file = std::fs::read(path)?;
        let forms = if file.len() < 100_000 { 3 } else { 1 };
        for &space in &[ColorSpace::RGB, ColorSpace::RGBA, ColorSpace::Luma][..forms] {
            let options = DecoderOptions::default().jpeg_set_out_colorspace(space);
            let mut decoder = JpegDecoder::new_with_options(&file[..], options);
            let pixels = decoder.decode()?;
            println!(
                "{:?} {}",
                decoder.dimensions(),
                pixels.iter().step_by(97).map(|&p| u64::from(p)).sum::<u64>()
            );
        }
    }
    Ok(())
}
