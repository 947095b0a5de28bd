use png::{AdaptiveFilterType, ColorType, Compression, Decoder, Encoder, FilterType, Transformations};

const ROUNDS: usize = 6;
const WIDTH: u32 = 320;
const HEIGHT: u32 = 240;

fn picture(channels: u32) -> Vec<u8> {
    let sample = |i: u32| {
        let (x, y, c) = (i / channels % WIDTH, i / channels / WIDTH, i % channels);
        let wave = (x as f32 * 0.04 + c as f32 + 3.0 * (y as f32 * 0.05).sin()).sin();
        let grain = i.wrapping_mul(i).wrapping_mul(2654435761) >> 29;
        match channels {
            3 => (120.0 + 90.0 * wave) as u8 + grain as u8,
            _ if y > x / 16 * 53 % HEIGHT => (x / 16 * (40 + c * 9) + grain / 7) as u8,
            _ => 255 - 60 * u8::from(y % 20 == 0),
        }
    };
    (0..WIDTH * HEIGHT * channels).map(sample).collect()
}

fn main() {
    let filters = [FilterType::NoFilter, FilterType::Sub, FilterType::Up, FilterType::Avg, FilterType::Paeth];
    for color in [ColorType::Rgb, ColorType::Rgba, ColorType::Indexed] {
        let pixels = picture(color.samples() as u32);
        for round in 0..6 * ROUNDS {
            let mut file = Vec::new();
            let mut encoder = Encoder::new(&mut file, WIDTH, HEIGHT);
            encoder.set_color(color);
            if color == ColorType::Indexed {
                encoder.set_palette((0..768).map(|i| (i * 7) as u8).collect::<Vec<_>>());
            }
            encoder.set_compression(if round % 4 == 1 { Compression::Default } else { Compression::Fast });
            match filters.get(round % 6) {
                Some(&filter) => encoder.set_filter(filter),
                None => encoder.set_adaptive_filter(AdaptiveFilterType::Adaptive),
            }
            encoder.write_header().unwrap().write_image_data(&pixels).unwrap();
            let mut decoder = Decoder::new(&file[..]);
            decoder.set_transformations(Transformations::EXPAND);
            let mut reader = decoder.read_info().unwrap();
            let mut back = vec![0; reader.output_buffer_size()];
            reader.next_frame(&mut back).unwrap();
            assert!(color == ColorType::Indexed || back == pixels);
            println!("{}", file.len());
        }
    }
}
