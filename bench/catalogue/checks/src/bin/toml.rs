//! Reads a file of settings.
fn main() {
    checks::repeat("manual.xml", 20_000, |_| {
        toml::from_str::<toml::Table>(include_str!("../../../../programs/toml-edit/settings.toml"))
            .unwrap()
            .len()
    });
}
