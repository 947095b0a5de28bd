use serde::{Serialize, de::DeserializeOwned};
use toml_edit::{DocumentMut, value};
use workloads::documents::{articles, events, services};
use workloads::{keep, run, texts};

fn edit(text: &str) {
    keep(toml::to_string(&text.parse::<toml::Table>().unwrap()).unwrap());
    let mut document: DocumentMut = text.parse().unwrap();
    document["edited"] = value(true);
    keep(document.to_string());
}

fn typed_and_untyped<T: Serialize + DeserializeOwned>(data: &T) {
    let text = toml::to_string(data).unwrap();
    keep(toml::from_str::<T>(&text).unwrap());
    edit(&text);
}

fn main() {
    run(&[
        ("manifests", || texts("manifests").iter().cycle().take(600).for_each(|text| edit(text))),
        ("records", || typed_and_untyped(&events(4000))),
        ("prose", || typed_and_untyped(&articles(2500))),
        ("nested", || typed_and_untyped(&services(2000))),
    ]);
}
