//! Tells what each part of a build sees of the environment.

include!("../seen.rs");

fn main() {
    println!("build script: {}", env!("BUILD_SCRIPT"));
    println!("macro: {}", macros::seen_in_rustc!());
    println!("option_env: {:?}", [option_env!("RUSTC_BOOTSTRAP"), option_env!("LD_PRELOAD")]);
    println!("program: {}", seen());
    println!("RUST_LOG: {:?}", std::env::var("RUST_LOG").ok());
}
