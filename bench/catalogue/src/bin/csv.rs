use csv::{ByteRecord, Reader, ReaderBuilder, StringRecord, Writer, WriterBuilder};
use workloads::documents::{Event, articles, events, shapes};
use workloads::{keep, run};

fn main() {
    run(&[
        ("structs", || {
            let mut writer = Writer::from_writer(Vec::new());
            events(20_000).items.iter().for_each(|event| writer.serialize(event).unwrap());
            let bytes = writer.into_inner().unwrap();
            for _ in 0..2 {
                Reader::from_reader(&bytes[..])
                    .deserialize::<Event>()
                    .for_each(|event| _ = keep(event.unwrap()));
            }
        }),
        ("numbers", || {
            let mut writer = WriterBuilder::new().delimiter(b'\t').from_writer(Vec::new());
            for [x, y] in shapes(2000).items.into_iter().flat_map(|shape| shape.points) {
                writer
                    .write_record(
                        [x, y, x.round(), y.abs().round(), 0.0].map(|number| number.to_string()),
                    )
                    .unwrap();
            }
            let (bytes, mut record) = (writer.into_inner().unwrap(), StringRecord::new());
            let mut reader =
                ReaderBuilder::new().delimiter(b'\t').has_headers(false).from_reader(&bytes[..]);
            while reader.read_record(&mut record).unwrap() {
                keep(record.iter().map(str::len).sum::<usize>() + record[2].len());
            }
        }),
        ("quoted", || {
            let mut writer = Writer::from_writer(Vec::new());
            for article in articles(8000).items {
                writer
                    .write_record([
                        article.title,
                        article.link,
                        article.body,
                        article.tags.join(","),
                    ])
                    .unwrap();
            }
            let bytes = writer.into_inner().unwrap();
            keep(Vec::from_iter(Reader::from_reader(&bytes[..]).records().map(Result::unwrap)));
        }),
        ("copy", || {
            let line = |Event { id, time, user, message, referrer, .. }: &Event| {
                format!(
                    "{id},{time},{user},,{message},{},{},Y\r\n",
                    referrer.as_deref().unwrap_or(""),
                    id % 7
                )
            };
            let (text, mut record) =
                (String::from_iter(events(30_000).items.iter().map(line)), ByteRecord::new());
            let (mut reader, mut writer) =
                (Reader::from_reader(text.as_bytes()), Writer::from_writer(Vec::new()));
            while reader.read_byte_record(&mut record).unwrap() {
                writer.write_byte_record(&record).unwrap();
                writer.write_record(record.iter().rev()).unwrap();
            }
        }),
    ]);
}
