fn seen() -> String {
    format!("{:?}", ["RUSTC_BOOTSTRAP", "LD_PRELOAD"].map(|name| std::env::var(name).ok()))
}
