//! Resolves the links of a manual, and takes them apart.
fn main() {
    let base = url::Url::parse("https://sourceware.org/bzip2/manual/manual.html").unwrap();
    checks::repeat("manual.html", 1, |text| {
        let links =
            Vec::from_iter(text.split("href=\"").skip(1).filter_map(|rest| rest.split('"').next()));
        let length = |link: &&str| {
            let url = url::Url::parse(base.join(link).unwrap().as_str()).unwrap();
            url.path_segments().map_or(0, Iterator::count) + url.fragment().map_or(0, str::len)
        };
        links.iter().cycle().take(400_000).map(length).sum()
    });
}
