use std::env::var;
use std::process::Command;

include!("seen.rs");

/// The usual probe for a nightly compiler.
fn has_features(programs: &[&str]) -> bool {
    let mut words: Vec<String> = programs.iter().filter_map(|name| var(name).ok()).collect();
    words.extend(var("CARGO_ENCODED_RUSTFLAGS").unwrap().split('\x1f').map(String::from));
    words.retain(|word| !word.is_empty());
    let mut rustc = Command::new(&words[0]);
    rustc.args(&words[1..]).args(["unstable.rs", "--out-dir", &var("OUT_DIR").unwrap()]);
    let output = rustc.output().unwrap();
    assert!(output.status.success() || String::from_utf8_lossy(&output.stderr).contains("E0554"));
    output.status.success()
}

fn main() {
    let direct = has_features(&["RUSTC"]);
    let wrapped = has_features(&["RUSTC_WRAPPER", "RUSTC_WORKSPACE_WRAPPER", "RUSTC"]);
    println!("cargo::rustc-env=BUILD_SCRIPT={}, features {direct} {wrapped}", seen());
}
