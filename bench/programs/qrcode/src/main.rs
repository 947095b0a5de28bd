use qrcode::render::{svg, unicode::Dense1x2};
use qrcode::{EcLevel, QrCode, types::QrError};

fn main() -> Result<(), QrError> {
    let text = std::fs::read_to_string(std::env::args().nth(1).expect("a text file"))
        .expect("a readable file");
    let (mut modules, mut drawn) = (0, 0);
    for (number, paragraph) in text.split("\n\n").take(24).enumerate() {
        let serial = (number as u64 + 1) * 7_046_029_254_386_353;
        let address = format!("https://shop.example.org/orders/{}?lang=en", serial % 1_000_000);
        let ticket = format!("TICKET:AMS-LHR/{serial}/SEAT {}C", number + 1);
        for (message, level) in
            [(&address[..], EcLevel::M), (&ticket, EcLevel::H), (paragraph, EcLevel::L)]
        {
            let code = QrCode::with_error_correction_level(message, level)?;
            modules += code.width();
            drawn += match number % 3 {
                0 => code.render::<svg::Color>().min_dimensions(200, 200).build().len(),
                1 => code.render::<Dense1x2>().build().len(),
                _ => code.render::<char>().module_dimensions(2, 1).build().len(),
            };
        }
    }
    println!("{modules} {drawn}");
    Ok(())
}
