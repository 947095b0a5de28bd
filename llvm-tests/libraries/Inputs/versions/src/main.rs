fn main() {
    println!("{}", semver::Version::parse("1.20.3").unwrap().minor);
}
