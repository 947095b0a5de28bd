//! Reads the description of a service, and writes it again.
fn main() {
    checks::repeat("manual.xml", 2000, |_| {
        let text = include_str!("../../../../programs/yaml-rust2/service.yaml");
        let read =
            |document| <serde_yaml::Value as serde::Deserialize>::deserialize(document).unwrap();
        serde_yaml::Deserializer::from_str(text)
            .map(|document| serde_yaml::to_string(&read(document)).unwrap().len())
            .sum()
    });
}
