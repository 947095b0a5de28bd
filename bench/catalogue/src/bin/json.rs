use std::io::{BufReader, BufWriter};

use serde::{Serialize, de::DeserializeOwned};
use serde_json::{
    Value, from_reader, from_slice, from_str, to_string, to_string_pretty, to_vec, to_writer,
};
use workloads::documents::{Event, articles, events, services, shapes};
use workloads::{keep, run, texts};

fn typed_and_untyped<T: Serialize + DeserializeOwned>(data: &T) {
    let text = to_string(data).unwrap();
    keep(from_str::<T>(&text).unwrap());
    keep(to_vec(&from_slice::<Value>(text.as_bytes()).unwrap()).unwrap());
}

fn main() {
    run(&[
        ("lines", || {
            for event in events(20_000).items {
                let line = to_string(&event).unwrap();
                keep(from_str::<Event>(&line).unwrap());
                keep(from_str::<Value>(&line).unwrap()["user"].as_str());
            }
        }),
        ("numbers", || typed_and_untyped(&shapes(4000))),
        ("prose", || typed_and_untyped(&articles(10_000))),
        ("indented", || {
            let text = to_string_pretty(&services(6000)).unwrap();
            let value: Value = from_reader(BufReader::new(text.as_bytes())).unwrap();
            keep(from_str::<Value>(&to_string_pretty(&value).unwrap()).unwrap());
        }),
        ("packages", || {
            for text in texts("metadata").iter().cycle().take(6) {
                let value: Value = from_str(text).unwrap();
                keep(from_reader::<_, Value>(text.as_bytes()).unwrap() == value);
                to_writer(BufWriter::new(Vec::new()), &value).unwrap();
                keep(from_str::<serde::de::IgnoredAny>(text).unwrap());
            }
        }),
    ]);
}
