use csv::{ByteRecord, QuoteStyle, Reader, ReaderBuilder, Trim, WriterBuilder};
use std::collections::BTreeMap;
use std::error::Error;

const ROUNDS: usize = 3;

type Play = (
    String,
    u8,
    Option<i32>,
    Option<i32>,
    String,
    String,
    Option<u8>,
    Option<u8>,
    Option<u8>,
    String,
);
type City = (String, String, String, String, Option<u64>, f64, f64);

fn main() -> Result<(), Box<dyn Error>> {
    let folder = std::env::args().nth(1).ok_or("a folder of tables")?;
    for _ in 0..ROUNDS {
        let mut passes = BTreeMap::<String, u32>::new();
        for play in Reader::from_path(format!("{folder}/nfl.csv"))?.deserialize::<Play>().flatten()
        {
            *passes.entry(play.4).or_default() += u32::from(play.6 == Some(3));
        }

        let mut northern = WriterBuilder::new().delimiter(b'\t').from_writer(Vec::new());
        let mut cities = ReaderBuilder::new()
            .trim(Trim::All)
            .from_path(format!("{folder}/worldcitiespop.csv"))?;
        for city in cities.deserialize::<City>() {
            let (country, _, name, _, population, latitude, longitude) = city?;
            if latitude > 20.0 {
                northern.serialize((name, country, population, latitude, longitude))?;
            }
        }

        let mut stops = Reader::from_path(format!("{folder}/gtfs-mbta-stop-times.csv"))?;
        let mut copy =
            WriterBuilder::new().quote_style(QuoteStyle::Necessary).from_writer(Vec::new());
        copy.write_record(stops.headers()?)?;
        let mut record = ByteRecord::new();
        while stops.read_byte_record(&mut record)? {
            copy.write_byte_record(&record)?;
        }
        println!(
            "{:?} {} {}",
            passes.last_key_value(),
            northern.into_inner()?.len(),
            copy.into_inner()?.len()
        );
    }
    Ok(())
}
