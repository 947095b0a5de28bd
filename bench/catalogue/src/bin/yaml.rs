use serde::{Serialize, de::DeserializeOwned};
use serde_yaml::{Value, from_str, to_string};
use workloads::documents::{articles, events, services, shapes};
use workloads::{keep, run};
use yaml_rust2::{YamlEmitter, YamlLoader};

fn untyped(text: &str) {
    keep(to_string(&from_str::<Value>(text).unwrap()).unwrap());
    let documents = YamlLoader::load_from_str(text).unwrap();
    YamlEmitter::new(&mut String::new()).dump(&documents[0]).unwrap();
}

fn typed_and_untyped<T: Serialize + DeserializeOwned>(data: &T) {
    let text = to_string(data).unwrap();
    keep(from_str::<T>(&text).unwrap());
    untyped(&text.replace("\n  replicas:", "\n  # How many are to run.\n  replicas:"));
}

fn main() {
    run(&[
        ("records", || typed_and_untyped(&events(2500))),
        ("prose", || typed_and_untyped(&articles(1200))),
        ("nested", || typed_and_untyped(&services(1200))),
        ("flow", || {
            untyped(&serde_json::to_string_pretty(&events(1000)).unwrap());
            untyped(&serde_json::to_string(&shapes(100)).unwrap());
        }),
    ]);
}
